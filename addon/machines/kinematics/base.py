"""What the planner needs to know of a mechanism."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...geometry.arrays import Floats


class Kinematics(ABC):
    """All arrays have one row for each pose. Tip and axis are in the bed frame; joints in mm and degrees.

    The constructor's arguments are the keys of a preset's [geometry] table.
    """

    rotary: ClassVar[tuple[bool, ...]]  # for each joint, whether it turns

    @abstractmethod
    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        """The tip, and the unit vector from it toward the head."""

    @abstractmethod
    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        """The joints of each solution branch, preferred first, with the axis as near as the mechanism allows.

        Where any value of a joint will do, it takes the one in `rest`, even if that is NaN.
        """

    def bed_pose(self, joints: Floats) -> Floats:
        """4×4 matrices from the bed frame to the machine's fixed frame. Override it if the bed moves."""
        return np.tile(np.eye(4), (len(joints), 1, 1))


def rotated(vectors: Floats, about: int, degrees: Floats) -> Floats:
    """A right-handed rotation about a coordinate axis."""
    i, j = (about + 1) % 3, (about + 2) % 3
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    result = np.array(vectors, dtype=np.float64)
    result[:, i] = cos * vectors[:, i] - sin * vectors[:, j]
    result[:, j] = sin * vectors[:, i] + cos * vectors[:, j]
    return result


def upright(count: int) -> Floats:
    return np.tile([0.0, 0.0, 1.0], (count, 1))
