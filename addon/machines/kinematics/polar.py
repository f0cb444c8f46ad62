"""Heads that move and lean in one plane, through the axis of a table that turns under them."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import Kinematics, check_number, rotated

Z = 2
ON_THE_AXIS = 1e-9


class Polar(Kinematics):
    """The plane is the fixed frame's XZ. Tilt is the tool axis's angle from the vertical, outward positive."""

    sides: tuple[int, ...] = (1,)  # of the table's axis, on which the tip can be

    @abstractmethod
    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The tip's radius and height, the tilt, and the plane's azimuth over the table."""

    @abstractmethod
    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        """The inverse of `in_plane`."""

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        radius, height, tilt, azimuth = self.in_plane(joints)
        cos, sin, tilt = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), np.radians(tilt)
        outward = np.sin(tilt)
        return np.c_[radius * cos, radius * sin, height], np.c_[outward * cos, outward * sin, np.cos(tilt)]

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        radius, azimuth = np.hypot(tip[:, 0], tip[:, 1]), np.degrees(arctan2(tip[:, 1], tip[:, 0]))
        if (free := radius < ON_THE_AXIS).any():
            azimuth[free] = self.in_plane(rest[free])[3]
        tilt = np.degrees(arctan2(rotated(axis, Z, -np.nan_to_num(azimuth))[:, 0], axis[:, 2]))
        return [
            self.joints_for(side * radius, tip[:, 2], side * tilt, azimuth + 90 * (1 - side)) for side in self.sides
        ]

    def bed_pose(self, joints: Floats) -> Floats:
        pose, azimuth = super().bed_pose(joints), self.in_plane(joints)[3]
        for column in (0, 1):
            pose[:, :3, column] = rotated(pose[:, :3, column], Z, -azimuth)
        return pose


@dataclass(frozen=True)
class RTheta(Polar):
    """A head on a hinge. Joints: the hinge's radius and height, its angle (inward positive), and the azimuth."""

    rotary = (False, False, True, True)
    sides = (1, -1)
    length: float = 42  # from the hinge to the tip

    def __post_init__(self) -> None:
        check_number("length", self.length, 0, 1000)

    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        x, z, hinge, azimuth = joints.T
        angle = np.radians(hinge)
        return x + self.length * np.sin(angle), z - self.length * (np.cos(angle) - 1), -hinge, azimuth

    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        angle = np.radians(tilt)
        return np.c_[radius + self.length * np.sin(angle), height + self.length * (np.cos(angle) - 1), -tilt, azimuth]
