"""Turning the rows at which a check fails into a few findings, each with its place and time."""

from dataclasses import dataclass, replace

import numpy as np

from ..clearance.contacts import Collisions
from ..geometry.arrays import Floats, Ints, lengths
from ..machines.motion import Motion
from ..runtime.findings import Finding, Severity, report_position

MAX_PLACES = 10  # findings of one kind that are reported
SAME_PLACE = 10.0  # mm within which two faults count as one. Less reports one fault many times


@dataclass(frozen=True)
class TimedMotion:
    """A batch of motion, with the duration of each row and the time of the job at which it ends."""

    motion: Motion
    seconds: Floats
    end_times: Floats

    def finding(self, severity: Severity, code: str, message: str, row: int, tip: Floats) -> Finding:
        """A finding at a `tip` along the move of that row, with the joints and the time there."""
        motion = self.motion
        share_left = lengths(motion.tip[row] - tip) / max(motion.length[row], 1e-9)
        joints = motion.joints[row] + share_left * (motion.joints[row - 1] - motion.joints[row])
        time = round(float(self.end_times[row] - share_left * self.seconds[row]), 6)
        return Finding(
            severity, code, message, int(motion.layer[row]), report_position(tip), report_position(joints), time
        )


def with_contact(finding: Finding, collisions: Collisions, index: int) -> Finding:
    """Returns the finding with the two bodies of one of the collisions, and the point at which they meet."""
    return replace(finding, bodies=tuple(collisions.names[index]), contact=report_position(collisions.obstacle[index]))


class ReportedPlaces:
    """Where one kind of fault has been reported.

    A fault shows on many moves, so each neighbourhood is told only once.
    """

    def __init__(self) -> None:
        self._places: list[Floats] = []

    @property
    def is_full(self) -> bool:
        return len(self._places) >= MAX_PLACES

    def take_new(self, points: Floats) -> Ints:
        """The indices of the first of the points (n, 3) in each new neighbourhood, which then count as reported."""
        is_new = np.ones(len(points), bool)
        for place in self._places:
            is_new &= lengths(points - place) > SAME_PLACE
        chosen = []
        while is_new.any() and not self.is_full:
            chosen.append(is_new.argmax())
            self._places.append(points[chosen[-1]])
            is_new &= lengths(points - self._places[-1]) > SAME_PLACE
        return np.array(chosen, np.int64)
