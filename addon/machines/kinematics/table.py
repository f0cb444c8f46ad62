"""An upright head on three linear axes, over a table that spins about Z and tilts about X or Y."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from .base import Kinematics, rotated, upright

Z = 2


@dataclass(frozen=True)
class TiltingTable(Kinematics):
    """Joints: X, Y, Z, tilt, spin."""

    rotary = (False, False, False, True, True)
    tilt_about: str = "y"
    pivot: tuple[float, float, float] = (0, 0, 0)  # a point on the tilt axis, from the bed's centre

    def __post_init__(self) -> None:
        if self.tilt_about not in ("x", "y"):
            raise ValueError('tilt_about must be "x" or "y"')
        if np.shape(self.pivot) != (3,) or not all(isinstance(v, int | float) and abs(v) < 1e5 for v in self.pivot):
            raise ValueError("pivot must be three numbers")

    def _tilted(self, vectors: Floats, degrees: Floats) -> Floats:
        return rotated(vectors, "xy".index(self.tilt_about), degrees)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        tilt, spin = joints[:, 3], joints[:, 4]
        tip = self._tilted(joints[:, :3] - self.pivot, -tilt) + self.pivot
        return rotated(tip, Z, -spin), rotated(self._tilted(upright(len(joints)), -tilt), Z, -spin)

    def bed_pose(self, joints: Floats) -> Floats:
        pose, pivot = super().bed_pose(joints), np.tile(self.pivot, (len(joints), 1))
        for column, direction in enumerate(np.eye(3)):
            spun = rotated(np.tile(direction, (len(joints), 1)), Z, joints[:, 4])
            pose[:, :3, column] = self._tilted(spun, joints[:, 3])
        pose[:, :3, 3] = pivot - self._tilted(pivot, joints[:, 3])
        return pose

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        level = np.hypot(axis[:, 0], axis[:, 1])
        tilt = np.degrees(np.arctan2(level, axis[:, 2]))
        # The spin brings the axis round to the side that a positive tilt raises: -X, or +Y.
        spin = (180 if self.tilt_about == "y" else 90) - np.degrees(np.arctan2(axis[:, 1], axis[:, 0]))
        solutions = []
        for sign, half_turn in ((1, 0), (-1, 180)):
            turn = np.where(level < 1e-9, rest[:, 4], spin + half_turn)
            linear = self._tilted(rotated(tip, Z, turn) - self.pivot, sign * tilt) + self.pivot
            solutions.append(np.c_[linear, sign * tilt, turn])
        return solutions
