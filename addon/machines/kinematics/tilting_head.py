"""A head that turns about the vertical and tilts, on three linear axes, over a bed that does neither."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import SINGULARITY_TOLERANCE, Kinematics, Y, Z, along_x, check_number, rotated

# The columns of the rotary joints, after X, Y and Z.
TILT = 3
YAW = 4


@dataclass(frozen=True)
class TiltingHead(Kinematics):
    """A head as the Rep5x's, with the joints X, Y, Z, tilt and yaw. Its tool axis is Rz(yaw) Ry(tilt) Z.

    XYZ is the tip's position while both angles are 0. Each pose has two solutions, (tilt, yaw) and (−tilt, yaw + 180).
    A tilt of 0 is the singularity, at which any yaw will do.
    """

    rotary = (False, False, False, True, True)
    lb: float = 54.67  # mm from the tip to the tilt axis
    lc: float = 0  # mm along Y from the tip to the yaw axis, while both angles are 0

    def __post_init__(self) -> None:
        check_number("lb", self.lb, 0, 1000)
        check_number("lc", self.lc, -1000, 1000)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        offset, axis = self._offset_and_axis(joints[:, TILT], joints[:, YAW])
        return joints[:, :3] - offset, axis

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        """Turns the head toward the axis's azimuth, or away from it. Positive tilt is first."""
        axis_level = np.hypot(axis[:, 0], axis[:, 1])
        is_singular = axis_level < SINGULARITY_TOLERANCE
        tilt = np.degrees(arctan2(axis_level, axis[:, 2]))
        azimuth = np.degrees(arctan2(axis[:, 1], axis[:, 0]))
        solutions = []
        for side, half_turn in ((1, 0), (-1, 180)):
            yaw = np.where(is_singular, rest[:, YAW], azimuth + half_turn)
            offset, _ = self._offset_and_axis(side * tilt, yaw)
            solutions.append(np.c_[tip + offset, side * tilt, yaw])
        return solutions

    def head_side(self, joints: Floats) -> Floats:
        """The side that a positive tilt lowers."""
        return rotated(rotated(along_x(len(joints)), Y, joints[:, TILT]), Z, joints[:, YAW])

    def _offset_and_axis(self, tilt: Floats, yaw: Floats) -> tuple[Floats, Floats]:
        """Returns XYZ less the tip (n, 3), and the tool axis (n, 3), at these angles in degrees."""
        sin_tilt = np.sin(np.radians(tilt))
        cos_tilt = np.cos(np.radians(tilt))
        sin_yaw = np.sin(np.radians(yaw))
        cos_yaw = np.cos(np.radians(yaw))
        axis = np.c_[sin_tilt * cos_yaw, sin_tilt * sin_yaw, cos_tilt]
        offset = self.lb * axis
        offset[:, 0] -= self.lc * sin_yaw
        offset[:, Y] += self.lc * (cos_yaw - 1)
        offset[:, Z] -= self.lb
        return offset, axis
