"""Heads that move and lean in one plane, through the axis of a table that turns under them."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import SINGULARITY_TOLERANCE, Kinematics, Y, Z, along_x, check_number, rotated, rotations


class Polar(Kinematics):
    """The base of polar machines. A subclass solves only the head's plane, in `in_plane` and `joints_for`.

    That plane is the fixed frame's XZ. Tilt is the tool axis's angle from the vertical, outward positive.
    """

    sides: tuple[int, ...] = (1,)  # (1, -1) if the tip can pass the table's axis, which gives a second solution

    @abstractmethod
    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Returns the tip's radius and height in mm, and the tilt and the plane's azimuth over the table in degrees."""

    @abstractmethod
    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        """Returns the joints for such a pose: the inverse of `in_plane`."""

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        """Turns the pose in the head's plane to its azimuth over the table."""
        radius, height, tilt, azimuth = self.in_plane(joints)
        cos, sin = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
        outward = np.sin(np.radians(tilt))
        up = np.cos(np.radians(tilt))
        return np.c_[radius * cos, radius * sin, height], np.c_[outward * cos, outward * sin, up]

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        """Turns the table to bring the tip into the head's plane. Any sideways lean of the axis is dropped."""
        radius = np.hypot(tip[:, 0], tip[:, 1])
        azimuth = np.degrees(arctan2(tip[:, 1], tip[:, 0]))
        is_singular = radius < SINGULARITY_TOLERANCE
        if is_singular.any():
            azimuth[is_singular] = self.in_plane(rest[is_singular])[3]
        outward = rotated(axis, Z, -np.nan_to_num(azimuth))[:, 0]
        tilt = np.degrees(arctan2(outward, axis[:, 2]))
        solutions = []
        for side in self.sides:
            half_turn = 180 if side < 0 else 0
            solutions.append(self.joints_for(side * radius, tip[:, 2], side * tilt, azimuth + half_turn))
        return solutions

    def bed_pose(self, joints: Floats) -> Floats:
        """Turns the bed about Z, so that the tip's azimuth comes to lie in the head's plane."""
        return rotations(Z, -self.in_plane(joints)[3])

    def head_side(self, joints: Floats) -> Floats:
        """Outward when the head is upright, and downward when it lies level."""
        return rotated(along_x(len(joints)), Y, self.in_plane(joints)[2])


@dataclass(frozen=True)
class RTheta(Polar):
    """A head on a hinge, as the Core R-Theta's.

    The joints are the radius and height that the tip has when upright, the hinge's angle (inward positive), and the
    azimuth.
    """

    rotary = (False, False, True, True)
    sides = (1, -1)
    length: float = 42  # mm from the hinge to the tip

    def __post_init__(self) -> None:
        check_number("length", self.length, 0, 1000)

    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        x, z, hinge, azimuth = joints.T
        angle = np.radians(hinge)
        radius = x + self.length * np.sin(angle)
        height = z - self.length * (np.cos(angle) - 1)
        return radius, height, -hinge, azimuth

    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        angle = np.radians(tilt)
        x = radius + self.length * np.sin(angle)
        z = height + self.length * (np.cos(angle) - 1)
        return np.c_[x, z, -tilt, azimuth]
