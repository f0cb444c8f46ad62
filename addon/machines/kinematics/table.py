"""An upright head on three linear axes, over a table that spins about Z and tilts about X or Y."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, arctan2
from .base import SINGULARITY_TOLERANCE, Kinematics, Z, along_x, rotated, rotations

# The columns of the rotary joints, after X, Y and Z.
TILT = 3
SPIN = 4


@dataclass(frozen=True)
class TiltingTable(Kinematics):
    """A trunnion table, with the joints X, Y, Z, tilt and spin.

    A point p of the bed is at XYZ = R_tilt (Rz(spin) p − pivot) + pivot. Each pose has two solutions, (tilt, spin) and
    (−tilt, spin + 180). A tilt of 0 is the singularity, at which any spin will do.
    """

    rotary = (False, False, False, True, True)
    tilt_about: str = "y"
    pivot: tuple[float, float, float] = (0, 0, 0)  # a point on the tilt axis, from the bed's centre

    def __post_init__(self) -> None:
        if self.tilt_about not in ("x", "y"):
            raise ValueError('tilt_about must be "x" or "y"')
        if np.shape(self.pivot) != (3,) or not all(isinstance(v, int | float) and abs(v) < 1e5 for v in self.pivot):
            raise ValueError("pivot must be three numbers")

    def _across(self) -> tuple[int, int]:
        """Returns the level axis across the tilt axis (0 for X), and 1 if positive tilt lowers its + side, else -1."""
        return (0, 1) if self.tilt_about == "y" else (1, -1)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        """Undoes the tilt, and then the spin. The rotations are written out, so that tip and axis share the sines."""
        across, sign = self._across()
        tilt = np.radians(joints[:, TILT]) * sign
        cos_tilt, sin_tilt = np.cos(tilt), np.sin(tilt)
        spin = np.radians(joints[:, SPIN])
        cos_spin, sin_spin = np.cos(spin), np.sin(spin)

        def unspin(across_part: Floats, along_part: Floats | float, z: Floats) -> Floats:
            x, y = (across_part, along_part) if across == 0 else (along_part, across_part)
            return np.stack([cos_spin * x + sin_spin * y, cos_spin * y - sin_spin * x, z], axis=1)

        beside_pivot = joints[:, across] - self.pivot[across]
        above_pivot = joints[:, Z] - self.pivot[Z]
        tip_across = cos_tilt * beside_pivot - sin_tilt * above_pivot + self.pivot[across]
        tip_z = sin_tilt * beside_pivot + cos_tilt * above_pivot + self.pivot[Z]
        return unspin(tip_across, joints[:, 1 - across], tip_z), unspin(-sin_tilt, 0.0, cos_tilt)

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        """Finds the spin and tilt that stand the axis upright, and where they carry the tip. Positive tilt is first."""
        across, sign = self._across()
        x, y, z = tip.T
        axis_x, axis_y, axis_z = axis.T
        axis_level = np.sqrt(axis_x**2 + axis_y**2)
        axis_length = np.maximum(np.sqrt(axis_level**2 + axis_z**2), 1e-300)
        tilt = np.degrees(arctan2(axis_level, axis_z))
        cos_tilt = axis_z / axis_length
        sin_tilt = sign * axis_level / axis_length

        # The spin brings the axis round to the side that a positive tilt raises: -X, or +Y.
        spin = (180 if self.tilt_about == "y" else 90) - np.degrees(arctan2(axis_y, axis_x))
        heading_x = axis_x / np.maximum(axis_level, SINGULARITY_TOLERANCE)
        heading_y = axis_y / np.maximum(axis_level, SINGULARITY_TOLERANCE)
        cos_spin, sin_spin = (-heading_x, heading_y) if self.tilt_about == "y" else (heading_y, heading_x)
        singular = np.flatnonzero(axis_level < SINGULARITY_TOLERANCE)
        tip_at_rest = rotated(tip[singular], Z, rest[singular, SPIN]).T

        solutions = []
        for side, half_turn in ((1, 0), (-1, 180)):
            joints = np.empty((5, len(tip)))  # each joint in one piece of memory
            joints[0] = side * (cos_spin * x - sin_spin * y)
            joints[1] = side * (sin_spin * x + cos_spin * y)
            joints[TILT] = side * tilt
            joints[SPIN] = spin + half_turn
            joints[:2, singular] = tip_at_rest[:2]
            joints[SPIN, singular] = rest[singular, SPIN]
            beside_pivot = joints[across] - self.pivot[across]
            above_pivot = z - self.pivot[Z]
            joints[across] = cos_tilt * beside_pivot + side * sin_tilt * above_pivot + self.pivot[across]
            joints[Z] = cos_tilt * above_pivot - side * sin_tilt * beside_pivot + self.pivot[Z]
            solutions.append(joints.T)
        return solutions

    def bed_pose(self, joints: Floats) -> Floats:
        """Spins the bed about its centre, and then tilts it about the pivot."""
        tilt = rotations("xy".index(self.tilt_about), joints[:, TILT])
        pose = tilt @ rotations(Z, joints[:, SPIN])
        pose[:, :3, 3] = self.pivot - np.einsum("nij,j->ni", tilt[:, :3, :3], np.array(self.pivot, float))
        return pose

    def head_side(self, joints: Floats) -> Floats:
        return along_x(len(joints))
