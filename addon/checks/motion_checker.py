"""All checks on motion, batch after batch: the same for a sliced job and for an imported program."""

from dataclasses import replace

import numpy as np
import shapely

from ..clearance.contacts import Collisions
from ..clearance.material import BeadSegments, Material, bead_clock, bead_segments
from ..geometry.arrays import Floats
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..mesh.triangle_mesh import Mesh
from ..runtime.findings import Finding, Findings, report_position
from ..settings import Settings
from . import custom_code, remedies
from .collision import CollisionFinder, relies_on_head
from .limits import first_deep_dip, limit_faults
from .reporting import ReportedPlaces, TimedMotion
from .unsupported import rows_on_air

# On the bead clock: from its start, and from its end.
_BEFORE_ALL_BEADS = -1.0
_AFTER_ALL_BEADS = 10.0


class MotionChecker:
    """Checks one job.

    For each batch, call `find_collisions` on any number of plans, then `inspect` on the chosen one.
    """

    def __init__(
        self,
        machine: Machine,
        findings: Findings,
        substrate: Mesh | None = None,
        leeway: float = 0.0,
        strategy: str = "",
        is_lenient: bool = False,
    ) -> None:
        """`leeway` is the mm by which a bead's place is in doubt. `strategy` chooses the remedies that messages name.

        If the check `is_lenient`, what only an assumed head would strike is a warning, as it always is in the start and
        end code. That is for moves which Lamina cannot change.
        """
        self._assumed = machine
        self._certain = machine.without_assumptions()
        self._machine = self._certain if is_lenient else machine  # whose faults are errors
        self._findings = findings
        self._strategy = strategy
        self._material = Material(substrate)
        self._assumed_finder = CollisionFinder(machine, self._material, leeway)
        self._certain_finder = CollisionFinder(self._certain, self._material, leeway)
        self._finder = self._certain_finder if is_lenient else self._assumed_finder
        self._collision_places = ReportedPlaces()
        self._assumed_places = ReportedPlaces()
        self._unsupported_places = ReportedPlaces()
        self._primed: shapely.Geometry = shapely.Polygon()
        self._relies_on_head = machine.has_bodies_on_bed
        # As they were before the batch at hand:
        self._clock = 0.0
        self._seconds = 0.0
        self._top = self._material.top
        self._last_layers: BeadSegments | None = None
        # Of the batch at hand:
        self._plans: list[tuple[Motion, Collisions]] = []

    def find_collisions(self, motion: Motion) -> Collisions:
        """Finds where one plan for the batch collides, and reports nothing. All its plans must lay the same beads."""
        clock = bead_clock(motion, self._clock)
        if not self._plans:
            self._first_plan_beads = bead_segments(motion, clock)
            self._material.add(self._first_plan_beads[0])
        collisions = self._finder.find(motion, clock, self._top)
        self._plans.append((motion, collisions))
        return collisions

    def inspect(self, motion: Motion, seconds: Floats) -> None:
        """Reports the faults of the chosen plan, whose rows take these `seconds`, and moves on to the next batch."""
        known = [collisions for plan, collisions in self._plans if plan is motion]
        collisions = known[0] if known else self.find_collisions(motion)
        clock = bead_clock(motion, self._clock)
        timed = TimedMotion(motion, seconds, self._seconds + np.cumsum(seconds))
        for row, topic, message in limit_faults(self._machine, motion):
            self._findings.add(timed.finding("error", "out_of_reach", message, row, motion.tip[row]), topic)
        self._report_collisions(timed, collisions)
        if self._assumed.head.is_assumed:
            self._relies_on_head = self._relies_on_head or relies_on_head(self._assumed, motion, self._top)
        if self._machine is not self._assumed:
            self._report_assumed_faults(timed, clock)
        self._report_prime_line(timed)
        self._report_unsupported(timed, clock)
        self._clock = clock[-1]
        self._seconds = timed.end_times[-1]
        self._top = self._material.top
        self._plans = []

    def inspect_start_code(self, settings: Settings, first: Motion, bed_is_clear: bool) -> None:
        """Checks the start code, and the way from it to the `first` batch. Call it before `inspect` gets that batch."""
        moves = custom_code.start_moves(self._assumed, settings, first, bed_is_clear)
        self._primed = moves.primed_area()
        self._report_custom_code("start", moves, _BEFORE_ALL_BEADS)

    def inspect_end_code(self, settings: Settings, last: Motion) -> None:
        """Checks the end code, after `inspect` has had the `last` batch."""
        moves = custom_code.end_moves(self._assumed, settings, last)
        self._report_custom_code("end", moves, self._clock + _AFTER_ALL_BEADS)
        if moves.homes_z:
            message = (
                f"The end code of {self._machine.name} homes Z with the print on the bed, and cannot be checked from "
                "there. Unless Z homes away from the bed, home only X and Y."
            )
            self._findings.add(Finding("warning", "custom_code", message), "homing")

    def finish(self) -> None:
        """Warns if the head is only assumed, and the job's safety or its layers depend on that."""
        head = self._assumed.head
        if head.is_assumed and (self._relies_on_head or self._findings.has("fell_back")):
            self._findings.add(Finding("warning", "assumed_head", remedies.assumed_head_message(head)))

    def _report_collisions(self, timed: TimedMotion, collisions: Collisions) -> None:
        """Adds an error for each place at which a body first strikes something."""
        for index in self._collision_places.take_new(collisions.tip):
            row = collisions.row[index]
            is_printing = timed.motion.lays_bead[row]
            message = remedies.collision_message(
                collisions.kind[index], collisions.names[index], is_printing, self._strategy
            )
            finding = timed.finding("error", "collision", message, row, collisions.tip[index])
            self._findings.add(_with_contact(finding, collisions, index), str(finding.position))

    def _report_assumed_faults(self, timed: TimedMotion, clock: Floats) -> None:
        """Adds a warning for each place at which the assumed head would strike something, or dig into the layer."""
        if self._assumed_places.is_full:
            return
        head = self._assumed.head
        motion = timed.motion
        collisions = self._assumed_finder.find(motion, clock, self._top)
        for index in self._assumed_places.take_new(collisions.tip):
            row = collisions.row[index]
            tip = collisions.tip[index]
            struck = collisions.kind[index], collisions.names[index]
            message = remedies.assumed_strike_message(head, *struck, bool(motion.lays_bead[row]), tip)
            finding = timed.finding("warning", "assumed_head", message, row, tip)
            self._findings.add(_with_contact(finding, collisions, index), str(finding.position))
        if (row := first_deep_dip(self._assumed, motion)) is not None:
            tip = motion.tip[row]
            message = remedies.assumed_fault_message(head, "the nozzle's flat would dig into the beads", tip)
            self._findings.add(timed.finding("warning", "assumed_head", message, row, tip), "flat")

    def _report_custom_code(self, which: str, moves: custom_code.CustomMoves, clock: float) -> None:
        """Adds a finding for the first collision of the "start" or the "end" code, with the material at that clock."""
        for motion in moves.motions:
            clocks = np.full(len(motion), clock)
            if collisions := self._certain_finder.find(motion, clocks, self._top):
                message = remedies.custom_code_message(
                    collisions.kind[0], collisions.names[0], which, self._machine.name
                )
                finding = Finding("error", "collision", message)
            elif self._certain is not self._assumed and (
                collisions := self._assumed_finder.find(motion, clocks, self._top)
            ):
                struck = collisions.kind[0], collisions.names[0]
                message = remedies.assumed_strike_message(self._assumed.head, *struck, which, collisions.tip[0])
                finding = Finding("warning", "assumed_head", message)
            else:
                continue
            untimed = TimedMotion(motion, motion.seconds, motion.seconds)
            placed = untimed.finding(finding.severity, finding.code, message, collisions.row[0], collisions.tip[0])
            finding = replace(placed, layer=None, time_s=None)
            self._findings.add(_with_contact(finding, collisions, 0), f"{which} code")

    def _report_prime_line(self, timed: TimedMotion) -> None:
        """Adds a warning if the part is laid on what the start code has extruded."""
        if crossing := custom_code.first_bead_on(self._primed, timed.motion):
            message = (
                f"The start code of {self._machine.name} primes the nozzle where the part is printed, so the "
                "first layer runs over that line. Move the part, or change where the start code primes."
            )
            self._findings.add(timed.finding("warning", "prime_line", message, *crossing))

    def _report_unsupported(self, timed: TimedMotion, clock: Floats) -> None:
        """Adds a warning for each place at which beads are laid on air."""
        motion = timed.motion
        is_first_plan = self._plans[0][0] is motion
        segments, segment_row = self._first_plan_beads if is_first_plan else bead_segments(motion, clock)
        if not len(segments) or self._unsupported_places.is_full:
            return
        rows = rows_on_air(motion, segments, segment_row, self._last_layers, self._material)
        message = remedies.on_air_message(self._strategy)
        for row in rows[self._unsupported_places.take_new(motion.tip[rows])]:
            finding = timed.finding("warning", "unsupported", message, row, motion.tip[row])
            self._findings.add(finding, str(motion.tip[row]))
        self._last_layers = segments[segments.layer >= segments.layer[-1] - 1]


def _with_contact(finding: Finding, collisions: Collisions, index: int) -> Finding:
    """Returns the finding with the two bodies of one of the collisions, and the point at which they meet."""
    return replace(finding, bodies=tuple(collisions.names[index]), contact=report_position(collisions.obstacle[index]))
