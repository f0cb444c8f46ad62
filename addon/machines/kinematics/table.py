"""An upright head on three linear axes, over a table that spins about Z and tilts about X or Y."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import Kinematics, rotated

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

    def _level_axes(self) -> tuple[tuple[int, int], int]:
        """The one across the tilt axis and that axis itself; and 1 if a positive tilt lowers the former, else -1."""
        return ((0, 1), 1) if self.tilt_about == "y" else ((1, 0), -1)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        (across, along), sign = self._level_axes()
        tilt, spin = np.radians(joints[:, 3]) * sign, np.radians(joints[:, 4])
        cos, sin, cos_spin, sin_spin = np.cos(tilt), np.sin(tilt), np.cos(spin), np.sin(spin)
        out, up = joints[:, across] - self.pivot[across], joints[:, Z] - self.pivot[Z]
        tip = {across: cos * out - sin * up + self.pivot[across], along: joints[:, along]}
        axis = {across: -sin, along: 0.0}

        def spun_back(level: Mapping[int, Floats | float], z: Floats) -> Floats:
            x, y = level[0], level[1]
            return np.stack([cos_spin * x + sin_spin * y, cos_spin * y - sin_spin * x, z], axis=1)

        return spun_back(tip, sin * out + cos * up + self.pivot[Z]), spun_back(axis, cos)

    def bed_pose(self, joints: Floats) -> Floats:
        pose, pivot = super().bed_pose(joints), np.tile(self.pivot, (len(joints), 1))
        for column, direction in enumerate(np.eye(3)):
            spun = rotated(np.tile(direction, (len(joints), 1)), Z, joints[:, 4])
            pose[:, :3, column] = self._tilted(spun, joints[:, 3])
        pose[:, :3, 3] = pivot - self._tilted(pivot, joints[:, 3])
        return pose

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        (across, _), sign = self._level_axes()
        (x, y, z), (east, north, up) = tip.T, axis.T
        level = np.sqrt(east**2 + north**2)
        tilt, size = np.degrees(arctan2(level, up)), np.maximum(np.sqrt(level**2 + up**2), 1e-300)
        cos, sin = up / size, sign * level / size
        # The spin brings the axis round to the side that a positive tilt raises: -X, or +Y.
        spin = (180 if self.tilt_about == "y" else 90) - np.degrees(arctan2(north, east))
        east, north = east / np.maximum(level, 1e-9), north / np.maximum(level, 1e-9)
        cos_spin, sin_spin = (-east, north) if self.tilt_about == "y" else (north, east)
        free = np.flatnonzero(level < 1e-9)
        resting = rotated(tip[free], Z, rest[free, 4]).T
        solutions = []
        for side, half_turn in ((1, 0), (-1, 180)):
            joints = np.empty((5, len(tip)))
            joints[:2] = side * (cos_spin * x - sin_spin * y), side * (sin_spin * x + cos_spin * y)
            joints[3:] = side * tilt, spin + half_turn
            joints[:2, free], joints[4, free] = resting[:2], rest[free, 4]
            out, height = joints[across] - self.pivot[across], z - self.pivot[Z]
            joints[across] = cos * out + side * sin * height + self.pivot[across]
            joints[Z] = cos * height - side * sin * out + self.pivot[Z]
            solutions.append(joints.T)
        return solutions
