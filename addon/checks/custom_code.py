"""Checks a machine's start and end code against the bed, what stands on it, and the print."""

from dataclasses import replace

import numpy as np

from ..clearance.contacts import Collisions
from ..clearance.head import HEAD_NAME
from ..geometry.arrays import Bools
from ..geometry.polygons import EMPTY
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..runtime.findings import Finding, Findings, Severity
from ..settings import Settings
from . import remedies
from .collision import CollisionFinder
from .custom_moves import CustomMoves, end_moves, first_bead_on, start_moves
from .reporting import TimedMotion, with_contact

MAX_WIPE_DEPTH = 0.3  # mm by which an upright tip may be pressed onto the bed with only a warning, as to wipe it
# On the bead clock: from its start, and from its end.
_BEFORE_ALL_BEADS = -1.0
_AFTER_ALL_BEADS = 10.0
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
        self._primed = EMPTY

    def inspect_start(self, settings: Settings, first: Motion, bed_is_clear: bool, top: float) -> None:
        """Checks the start code, and the way from it to the `first` batch. `top` is the substrate's height."""
        moves = start_moves(self._machine, settings, first, bed_is_clear)
        self._primed = moves.primed
        self._report("start", moves, _BEFORE_ALL_BEADS, top)

    def inspect_prime_line(self, timed: TimedMotion) -> None:
        """Warns if a batch is laid on what the start code has extruded."""
        if crossing := first_bead_on(self._primed, timed.motion):
            message = (
                f"The start code of {self._machine.name} primes the nozzle where the part is printed, so the "
                "first layer runs over that line. Move the part, or change where the start code primes."
            )
            self._findings.add(timed.finding("warning", "prime_line", message, *crossing))

    def inspect_end(self, settings: Settings, last: Motion, clock: float, top: float) -> None:
        """Checks the end code, from where the `last` batch ends at that bead clock. `top` is the print's height."""
        moves = end_moves(self._machine, settings, last)
        self._report("end", moves, clock + _AFTER_ALL_BEADS, top)
        if moves.homes_z:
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

    def _add(self, said: tuple[Severity, str, str], motion: Motion, collisions: Collisions, which: str) -> None:
        """Adds a finding at the first of the collisions. The code is outside the job's layers and its time."""
        untimed = TimedMotion(motion, motion.seconds, motion.seconds)
        finding = replace(untimed.finding(*said, collisions.row[0], collisions.tip[0]), layer=None, time_s=None)
        self._findings.add(with_contact(finding, collisions, 0), f"{which} code")


def _is_wipe(collisions: Collisions) -> Bools:
    """Whether each collision is only the upright tip, a little under the bed's surface."""
    is_tip = (collisions.kind == Collisions.BED) & (collisions.names[:, 0] == HEAD_NAME)
    return is_tip & (collisions.axis[:, 2] > 1 - 1e-9) & (collisions.tip[:, 2] >= -MAX_WIPE_DEPTH)
