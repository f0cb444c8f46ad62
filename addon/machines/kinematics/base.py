"""The interface that the planner needs of a mechanism, and helpers for writing one."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...geometry.arrays import Bools, Floats
from ...geometry.transforms import UP

Y = 1  # the index of that coordinate
Z = 2
SINGULARITY_TOLERANCE = 1e-9  # a tip (mm) or a unit axis this near to a singularity leaves a joint free


class Kinematics(ABC):
    """The geometry of a machine: where its joints put the tip, and which joints put it at a given place.

    All arrays have one row for each pose. Tip and axis are in the bed frame, and joints in mm and degrees.
    The constructor's arguments are the keys of a preset's [geometry] table.
    """

    rotary: ClassVar[tuple[bool, ...]]  # for each joint, whether it turns
    bar_names: ClassVar[tuple[str, ...]] = ()  # by which a preset puts bodies on the `bars`; else "bar 1" and so on

    @abstractmethod
    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        """Returns the tip (n, 3), and the tool axis (n, 3): the unit vector from the tip toward the head."""

    @abstractmethod
    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        """Returns the joints of each solution branch, preferred first, with the axis as near as the mechanism allows.

        At a singularity, where any value of a joint will do, it takes the one in `rest`, even if that is NaN.
        """

    def bed_pose(self, joints: Floats) -> Floats:
        """Returns 4×4 matrices from the bed frame to the machine's fixed frame. Override it if the bed moves."""
        return np.tile(np.eye(4), (len(joints), 1, 1))

    def head_side(self, joints: Floats) -> Floats | None:
        """Returns the head's own X (n, 3) in the fixed frame, which says where its one-sided bodies are.

        Override it if the machine has a rotary joint. With None, such bodies are taken to stand all round the head.
        """
        return None if any(self.rotary) else along_x(len(joints))

    def can_take(self, joints: Floats) -> Bools:
        """Whether each pose is possible. Override it if joints within range can be impossible together (a linkage)."""
        return np.ones(len(joints), bool)

    def bars(self, joints: Floats) -> Floats:
        """Returns the ends (pose, bar, 2, 3) of a linkage's bars in the fixed frame."""
        return np.zeros((len(joints), 0, 2, 3))


def check_number(name: str, value: object, low: float, high: float) -> None:
    """Raises ValueError unless the value of this key of [geometry] is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}")


def rotated(vectors: Floats, about: int, degrees: Floats) -> Floats:
    """Returns the vectors (n, 3), each turned right-handed by its angle about a coordinate axis: 0, 1 or 2."""
    i, j = (about + 1) % 3, (about + 2) % 3
    angle = np.radians(degrees)
    cos, sin = np.cos(angle), np.sin(angle)
    result = np.array(vectors, dtype=np.float64)
    result[:, i] = cos * vectors[:, i] - sin * vectors[:, j]
    result[:, j] = sin * vectors[:, i] + cos * vectors[:, j]
    return result


def rotations(about: int, degrees: Floats) -> Floats:
    """Returns the 4×4 matrices that turn right-handed by each angle about a coordinate axis."""
    i, j = (about + 1) % 3, (about + 2) % 3
    angle = np.radians(degrees)
    matrices = np.tile(np.eye(4), (len(angle), 1, 1))
    matrices[:, i, i] = matrices[:, j, j] = np.cos(angle)
    matrices[:, j, i] = np.sin(angle)
    matrices[:, i, j] = -matrices[:, j, i]
    return matrices


def along_x(count: int) -> Floats:
    """Returns `count` unit vectors along X."""
    return np.tile([1.0, 0.0, 0.0], (count, 1))


def upright(count: int) -> Floats:
    """Returns `count` vertical tool axes."""
    return np.tile(UP, (count, 1))
