"""A linear delta, whose firmware does the kinematics: its joints here are the tip's X, Y and Z."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats
from .base import check_number
from .cartesian import Cartesian


@dataclass(frozen=True)
class Delta(Cartesian):
    """It reaches a cylinder. Near the top that narrows to a point, as the nearest carriage comes to its end stop."""

    print_radius: float = 100.0  # mm
    # The taper needs all three of these, and is left out without them.
    arm_length: float = 0.0
    delta_radius: float = 0.0  # how far an arm spans, level, with the tip in the middle
    homed_height: float = 0.0  # of the tip, with all carriages at their end stops

    def __post_init__(self) -> None:
        check_number("print_radius", self.print_radius, 1, 100_000)
        taper = {name: getattr(self, name) for name in ("arm_length", "delta_radius", "homed_height")}
        for name, value in taper.items():
            check_number(name, value, 0, 100_000)
        if any(taper.values()) and not (all(taper.values()) and self.arm_length > self.delta_radius):
            raise ValueError("give all of arm_length, delta_radius and homed_height, with the arm the longer")

    def can_take(self, joints: Floats) -> Bools:
        radius = np.hypot(joints[:, 0], joints[:, 1])
        is_inside = radius <= self.print_radius + 1e-6
        if not self.arm_length:
            return is_inside
        # As Klipper does, it takes the tip to be on the side of a tower, whichever way that is.
        span = np.minimum(np.abs(self.delta_radius - radius), self.delta_radius)
        carriage_rise = np.sqrt(self.arm_length**2 - span**2) - np.sqrt(self.arm_length**2 - self.delta_radius**2)
        return is_inside & (joints[:, 2] + carriage_rise <= self.homed_height + 1e-6)
