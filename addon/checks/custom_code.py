"""Checks a machine's start, end and layer code against the bed, what stands on it, the print and the firmware."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ..clearance.contacts import Collisions
from ..clearance.head import HEAD_NAME
from ..geometry.arrays import Bools, Ints
from ..machines.custom_code.filled import FilledCode, moves_head
from ..machines.custom_code.heaters import follow_heaters
from ..machines.kinematics.delta import Delta
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..runtime.findings import Finding, Findings, Severity, report_position
from . import remedies
from .collision import CollisionFinder
from .custom_moves import PRIME_HEIGHT, CustomMoves, end_moves, first_bead_on, start_moves
from .firmware_limits import extrusion_faults, long_line_finding, temperature_findings
from .reporting import TimedMotion, with_contact

MAX_WIPE_DEPTH = 0.3  # mm by which an upright tip may be pressed onto the bed with only a warning, as to wipe it
# On the bead clock: from its start, and from its end.
_BEFORE_ALL_BEADS = -1.0
_AFTER_ALL_BEADS = 10.0
_RANGE_TOLERANCE = 0.01  # mm or degrees
_MAX_QUOTE = 60  # characters of a line in a message


class CustomCodeChecker:
    """Checks the code of one job. What only the `assumed` finder strikes, and not the `certain` one, is a warning."""

    def __init__(
        self, machine: Machine, certain: CollisionFinder, assumed: CollisionFinder, findings: Findings
    ) -> None:
        self._machine = machine
        self._certain = certain
        self._assumed = assumed
        self._findings = findings
        self._low_batches: list[TimedMotion] = []  # those whose beads could run over a prime line
        self._first: Motion | None = None  # the job's first row, and its last
        self._last: Motion | None = None

    def remember(self, timed: TimedMotion) -> None:
        """Keeps what the code is checked against of each batch. The code itself is known only after the last."""
        motion = timed.motion
        self._first = self._first or motion[:1]
        self._last = motion[-1:]
        low = np.flatnonzero(motion.lays_bead & (motion.tip[:, 2] < PRIME_HEIGHT))
        if len(low):
            rows = np.arange(low[-1] + 1)
            self._low_batches.append(TimedMotion(motion[rows], timed.seconds[rows], timed.end_times[rows]))

    def inspect(self, code: FilledCode, bed_is_clear: bool, clock: float, tops: tuple[float, float]) -> None:
        """Checks all of the code. The job ends at that bead `clock`, and `tops` are the heights before and after it."""
        assert self._first and self._last
        start = [*code.setup, *code.start, *code.filament_start]
        end = [*code.filament_end, *code.end]
        self._inspect_start(start_moves(self._machine, start, self._first, bed_is_clear), tops[0])
        self._inspect_end(end_moves(self._machine, end, self._last), clock, tops[1])
        self._inspect_commands([*start, *chain.from_iterable(code.layers), *end], coldest=None)
        for heater, (fixed, wanted) in code.heating.fixed.items():
            name = "first_layer_temperature" if heater == "nozzle" else "first_layer_bed_temperature"
            message = (
                f"The start code of {self._machine.name} heats the {heater} to {fixed:g} °C, not to the job's "
                f"{wanted:g} °C. Put {{{name}}} in the place of that number, unless it is meant."
            )
            self._findings.add(Finding("warning", "custom_code", message), heater)
        if any(map(moves_head, code.layers)):
            message = (
                f"The layer code of {self._machine.name} moves the head. Lamina brings it back afterwards, but does "
                "not check that way. Make sure that it keeps clear of the print."
            )
            self._findings.add(Finding("warning", "custom_code", message), "layer")

    def inspect_read_code(self, start: list[str], others: list[str]) -> None:
        """Checks the lines of a file that is read: those before its first bead, and any others."""
        heaters = follow_heaters(start)
        allows_cold = heaters.calls_macro or (self._machine.code.cold and any("M302" in line for line in start))
        self._inspect_commands([*start, *others], None if allows_cold else heaters.nozzle.target)

    def _inspect_commands(self, lines: list[str], coldest: float | None) -> None:
        for finding, topic in temperature_findings(self._machine, follow_heaters(lines), coldest):
            self._findings.add(finding, topic)
        if long_line := long_line_finding(self._machine, lines):
            self._findings.add(long_line, "line")

    def _inspect_start(self, moves: CustomMoves, top: float) -> None:
        """Checks the start code's moves, and whether the part is laid on what it has extruded."""
        self._report("start", moves, _BEFORE_ALL_BEADS, top)
        for timed in self._low_batches:
            if crossing := first_bead_on(moves.primed, timed.motion):
                message = (
                    f"The start code of {self._machine.name} primes the nozzle where the part is printed, so the "
                    "first layer runs over that line. Move the part, or change where the start code primes."
                )
                self._findings.add(timed.finding("warning", "prime_line", message, *crossing))
                break

    def _inspect_end(self, moves: CustomMoves, clock: float, top: float) -> None:
        self._report("end", moves, clock + _AFTER_ALL_BEADS, top)
        if moves.homes_z and not isinstance(self._machine.kinematics, Delta):  # which homes upward
            message = (
                f"The end code of {self._machine.name} homes Z with the print on the bed, and cannot be checked from "
                "there. Unless Z homes away from the bed, home only X and Y."
            )
            self._findings.add(Finding("warning", "custom_code", message), "homing")

    def _report(self, which: str, moves: CustomMoves, clock: float, top: float) -> None:
        """Adds findings for the "start" or the "end" code: its first unreadable line, and its first collision."""
        machine = self._machine
        for line in moves.unreadable[:1]:
            message = (
                f"In the {which} code of {machine.name}, {line.strip()[:_MAX_QUOTE]!r} is no valid move, so it cannot "
                "be checked. Correct its numbers."
            )
            self._findings.add(Finding("warning", "custom_code", message), f"{which} line")
        for motion in moves.motions:
            clocks = np.full(len(motion), clock)
            collisions = self._certain.find(motion, clocks, top)
            self._report_limits(which, motion, collisions.row[collisions.kind == Collisions.BED])
            is_wipe = _is_wipe(collisions)
            if strikes := collisions[~is_wipe]:
                message = remedies.custom_code_message(strikes.kind[0], strikes.names[0], which, machine.name)
                self._add(("error", "collision", message), motion, strikes, which)
            elif wipes := collisions[is_wipe]:
                message = (
                    f"The {which} code of {machine.name} presses the tip {-wipes.tip[:, 2].min():.2g} mm into the bed. "
                    "Correct its heights, unless that is meant."
                )
                self._add(("warning", "custom_code", message), motion, wipes, which)
            elif machine.head.is_assumed and (strikes := self._assumed.find(motion, clocks, top)):
                struck = strikes.kind[0], strikes.names[0]
                message = remedies.assumed_strike_message(machine.head, *struck, which, strikes.tip[0])
                self._add(("warning", "assumed_head", message), motion, strikes, which)

    def _report_limits(self, which: str, motion: Motion, rows_in_bed: Ints) -> None:
        """Adds findings for moves that feed more than the firmware allows, or that leave a joint's range.

        That a move goes into the bed is told otherwise, unless the firmware would stop at it.
        """
        machine = self._machine
        for _, topic, message in extrusion_faults(machine, motion):
            self._findings.add(Finding("error", "firmware_limit", f"In the {which} code: {message}"), topic)
        beyond = np.maximum(machine.per_joint("min") - motion.joints, motion.joints - machine.per_joint("max"))
        # Where a stretch begins may be only a guess, as after homing.
        is_beyond = (beyond[1:] > _RANGE_TOLERANCE) & (np.diff(motion.joints, axis=0) != 0)
        is_beyond[rows_in_bed - 1] &= machine.firmware.stops_out_of_range
        if is_beyond.any() and not machine.code.may_leave_range:
            row, index = np.argwhere(is_beyond)[0]
            joint = machine.joints[index]
            stops = machine.firmware.stops_out_of_range
            message = (
                f"The {which} code of {machine.name} takes axis {joint.letter} beyond its range of {joint.min:g} to "
                f"{joint.max:g}, where the firmware {'stops the job' if stops else 'may cut the move short'}. "
                "Correct the code, or the range."
            )
            finding = Finding("error", "out_of_reach", message) if stops else Finding("warning", "custom_code", message)
            self._findings.add(replace(finding, position=report_position(motion.tip[row + 1])), f"{which} range")

    def _add(self, said: tuple[Severity, str, str], motion: Motion, collisions: Collisions, which: str) -> None:
        """Adds a finding at the first of the collisions. The code is outside the job's layers and its time."""
        untimed = TimedMotion(motion, motion.seconds, motion.seconds)
        finding = replace(untimed.finding(*said, collisions.row[0], collisions.tip[0]), layer=None, time_s=None)
        self._findings.add(with_contact(finding, collisions, 0), f"{which} code")


def _is_wipe(collisions: Collisions) -> Bools:
    """Whether each collision is only the upright tip, a little under the bed's surface."""
    is_tip = (collisions.kind == Collisions.BED) & (collisions.names[:, 0] == HEAD_NAME)
    return is_tip & (collisions.axis[:, 2] > 1 - 1e-9) & (collisions.tip[:, 2] >= -MAX_WIPE_DEPTH)
