"""A slanted nozzle that turns about the vertical through its tip, on three linear axes."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import SINGULARITY_TOLERANCE, Kinematics, Y, Z, along_x, check_number, rotated


@dataclass(frozen=True)
class TurningNozzle(Kinematics):
    """A head at a fixed tilt, as the RotBot's. The joints are X, Y, Z, and the azimuth toward which it leans."""

    rotary = (False, False, False, True)
    tilt: float = 45  # degrees from the vertical

    def __post_init__(self) -> None:
        check_number("tilt", self.tilt, 1, 90)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        azimuth = np.radians(joints[:, 3])
        tilt = np.full(len(joints), np.radians(self.tilt))
        return joints[:, :3], np.c_[np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)]

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        is_upright = np.hypot(axis[:, 0], axis[:, 1]) < SINGULARITY_TOLERANCE
        azimuth = np.degrees(arctan2(axis[:, 1], axis[:, 0]))
        return [np.c_[tip, np.where(is_upright, rest[:, 3], azimuth)]]

    def head_side(self, joints: Floats) -> Floats:
        """The side that faces the bed."""
        return rotated(rotated(along_x(len(joints)), Y, np.full(len(joints), self.tilt)), Z, joints[:, 3])
