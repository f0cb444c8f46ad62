"""All checks on motion, batch after batch: the same for a sliced job and for an imported program."""

import numpy as np

from ..clearance.contacts import Collisions
from ..clearance.material import BeadSegments, Material, bead_clock, bead_segments
from ..geometry.arrays import Floats
from ..machines.custom_code.filled import FilledCode
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..mesh.triangle_mesh import Mesh
from ..runtime.findings import Finding, Findings
from . import remedies
from .collision import CollisionFinder, relies_on_head
from .custom_code import CustomCodeChecker
from .firmware_limits import extrusion_faults, hastened_bead, min_feed_after
from .limits import first_deep_dip, limit_faults
from .reporting import ReportedPlaces, TimedMotion, with_contact
from .unsupported import rows_on_air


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
        certain = machine.without_assumptions()
        self._machine = certain if is_lenient else machine  # whose faults are errors
        self._findings = findings
        self._strategy = strategy
        self._material = Material(substrate)
        self._assumed_finder = CollisionFinder(machine, self._material, leeway)
        self._certain_finder = CollisionFinder(certain, self._material, leeway, has_flank=not machine.head.is_assumed)
        self._doubts_head = is_lenient and machine.head.is_assumed
        self._collision_places = ReportedPlaces()
        self._assumed_places = ReportedPlaces()
        self._unsupported_places = ReportedPlaces()
        self._custom_code = CustomCodeChecker(machine, self._certain_finder, self._assumed_finder, findings)
        self._relies_on_head = machine.has_bodies_on_bed
        self._min_feed = machine.firmware.min_feed
        self._first_top = self._material.top
        # As they were before the batch at hand:
        self._clock = 0.0
        self._seconds = 0.0
        self._top = self._material.top
        self._last_layers: BeadSegments | None = None
        # Of the batch at hand:
        self._plans: list[tuple[Motion, Collisions]] = []
        self._first_plan: Motion | None = None

    def find_collisions(self, motion: Motion) -> Collisions:
        """Finds where one plan for the batch collides, and reports nothing. All its plans must lay the same beads."""
        clock = self._lay(motion)
        finder = self._certain_finder if self._doubts_head else self._assumed_finder
        collisions = finder.find(motion, clock, self._top)
        self._plans.append((motion, collisions))
        return collisions

    def _lay(self, motion: Motion) -> Floats:
        """Adds the batch's beads to the material, unless an earlier plan has. Returns the bead clock of each row."""
        clock = bead_clock(motion, self._clock)
        if self._first_plan is None:
            self._first_plan = motion
            self._first_plan_beads = bead_segments(motion, clock)
            self._material.add(self._first_plan_beads[0])
        return clock

    def inspect(self, motion: Motion, seconds: Floats) -> None:
        """Reports the faults of the chosen plan, whose rows take these `seconds`, and moves on to the next batch."""
        clock = self._lay(motion)
        timed = TimedMotion(motion, seconds, self._seconds + np.cumsum(seconds))
        for row, topic, message in limit_faults(self._machine, motion):
            self._findings.add(timed.finding("error", "out_of_reach", message, row, motion.tip[row]), topic)
        for row, topic, message in extrusion_faults(self._machine, motion):
            self._findings.add(timed.finding("error", "firmware_limit", message, row, motion.tip[row]), topic)
        if slow := hastened_bead(self._machine, motion, self._min_feed):
            finding = timed.finding("warning", "firmware_limit", slow.message, slow.row, motion.tip[slow.row])
            self._findings.add(finding, slow.topic)
        known = next((collisions for plan, collisions in self._plans if plan is motion), None)
        if self._doubts_head:
            self._report_doubtful_collisions(timed, clock, known)
        else:
            self._report_collisions(timed, self.find_collisions(motion) if known is None else known)
        if self._assumed.head.is_assumed:
            self._relies_on_head = self._relies_on_head or relies_on_head(self._assumed, motion, self._top)
        self._custom_code.remember(timed)
        self._report_unsupported(timed, clock)
        self._clock = clock[-1]
        self._seconds = timed.end_times[-1]
        self._top = self._material.top
        self._plans = []
        self._first_plan = None

    def follow_start_code(self, start_code: str) -> None:
        """Takes note of what the start code changes of the firmware's limits. Call it before `inspect`."""
        self._min_feed = min_feed_after(self._machine, start_code)

    def inspect_text(self, start_code: str, other_commands: list[str]) -> None:
        """Checks the temperatures and the lines' lengths of a file that is read. Call it before `inspect`."""
        self.follow_start_code(start_code)
        self._custom_code.inspect_read_code(start_code.splitlines(), other_commands)

    def inspect_custom_code(self, code: FilledCode, bed_is_clear: bool) -> None:
        """Checks the machine's own code, after `inspect` has had the last batch."""
        self._custom_code.inspect(code, bed_is_clear, self._clock, (self._first_top, self._top))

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
            self._findings.add(with_contact(finding, collisions, index), str(finding.position))

    def _report_doubtful_collisions(self, timed: TimedMotion, clock: Floats, certain: Collisions | None) -> None:
        """Adds errors where both the assumed head and the slim one strike, and warnings where only the first does.

        `certain` are the collisions of the slim one, if they are known already.
        """
        head = self._assumed.head
        motion = timed.motion
        collisions = self._assumed_finder.find(motion, clock, self._top)
        if collisions:
            certain = self._certain_finder.find(motion, clock, self._top) if certain is None else certain
            self._report_collisions(timed, certain[np.isin(certain.row, collisions.row)])
            collisions = collisions[~np.isin(collisions.row, certain.row)]
        for index in self._assumed_places.take_new(collisions.tip):
            row = collisions.row[index]
            tip = collisions.tip[index]
            struck = collisions.kind[index], collisions.names[index]
            message = remedies.assumed_strike_message(head, *struck, bool(motion.lays_bead[row]), tip)
            finding = timed.finding("warning", "assumed_head", message, row, tip)
            self._findings.add(with_contact(finding, collisions, index), str(finding.position))
        if (row := first_deep_dip(self._assumed, motion)) is not None:
            tip = motion.tip[row]
            message = remedies.assumed_fault_message(head, "the nozzle's flat would dig into the beads", tip)
            self._findings.add(timed.finding("warning", "assumed_head", message, row, tip), "flat")

    def _report_unsupported(self, timed: TimedMotion, clock: Floats) -> None:
        """Adds a warning for each place at which beads are laid on air."""
        motion = timed.motion
        is_first_plan = self._first_plan is motion
        segments, segment_row = self._first_plan_beads if is_first_plan else bead_segments(motion, clock)
        if not len(segments) or self._unsupported_places.is_full:
            return
        rows = rows_on_air(motion, segments, segment_row, self._last_layers, self._material)
        message = remedies.on_air_message(self._strategy)
        for row in rows[self._unsupported_places.take_new(motion.tip[rows])]:
            finding = timed.finding("warning", "unsupported", message, row, motion.tip[row])
            self._findings.add(finding, str(motion.tip[row]))
        self._last_layers = segments[segments.layer >= segments.layer[-1] - 1]
