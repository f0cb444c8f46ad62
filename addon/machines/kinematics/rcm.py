"""The rotary printer of Zhao, Zhu and Guo (2022), whose head swings about its own tip: a remote centre of motion."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats, arctan2
from .base import check_number
from .polar import Polar

_SWING_SLACK = 0.05  # degrees; written joints are rounded


@dataclass(frozen=True)
class RotaryRcm(Polar):
    """Joints: Z, the crank θ1 that drives the slider, the five-bar's rocker φ1, and the table.

    The names are the paper's. The swing φ is 0 with the head level, and negative with the head above its tip.
    """

    rotary = (False, True, True, True)
    l1: float = 68.8  # crank
    l2: float = 91.2  # connecting rod
    l3: float = 98.0  # slider
    r1: float = 106.3  # rocker
    r2: float = 173.0  # coupler
    r3: float = 20.67  # output link
    phi0: float = 100.23  # between the output link and the head
    lx: float = 258.0  # R4, the slider's reach, with the tip on the table's axis
    swing_min: float = -45.0
    swing_max: float = 30.0  # the same as swing_min, for a fixed head

    def __post_init__(self) -> None:
        for name in ("l1", "l2", "r1", "r2", "r3", "lx"):
            check_number(name, getattr(self, name), 0.1, 10_000)
        check_number("l3", self.l3, 0, 10_000)
        check_number("phi0", self.phi0, -360, 360)
        check_number("swing_min", self.swing_min, -90, 90)
        check_number("swing_max", self.swing_max, self.swing_min, 90)
        if self.l2 <= self.l1:
            raise ValueError("l2, the connecting rod, must be longer than l1, the crank")

    def slider(self, crank: Floats) -> Floats:
        """R4. The paper's equation (4) has the wrong sign before the root."""
        angle = np.radians(crank)
        return self.l3 - self.l1 * np.cos(angle) + np.sqrt(self.l2**2 - (self.l1 * np.sin(angle)) ** 2)

    def output_link(self, r4: Floats, rocker: Floats) -> tuple[Floats, Bools]:
        """φ3, and whether the five-bar closes."""
        return self._closed(r4, self.r1, rocker, self.r3, 1)

    def _closed(self, r4: Floats, known: float, angle: Floats, other: float, side: int) -> tuple[Floats, Bools]:
        """The angle of the other link at the coupler's ends. Where none closes the loop, the one that comes nearest."""
        x, y = r4 + known * np.cos(np.radians(angle)), known * np.sin(np.radians(angle))
        cosine = (self.r2**2 - other**2 - x**2 - y**2) / np.maximum(2 * other * np.hypot(x, y), 1e-12)
        return np.degrees(arctan2(y, x) + side * np.arccos(cosine.clip(-1, 1))), np.abs(cosine) < 1 - 1e-4

    def transmission(self, r4: Floats, swing: Floats) -> Floats:
        """The acute angle between coupler and output link; 0 where the five-bar does not close."""
        link = swing - self.phi0 + 180
        rocker, closes = self._closed(r4, self.r3, link, self.r1, -1)
        across = r4 * np.sin(np.radians(link)) + self.r1 * np.sin(np.radians(link - rocker))
        return np.degrees(np.arcsin(np.minimum(np.abs(across) / self.r2, 1))) * closes

    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        height, crank, rocker, table = joints.T
        r4 = self.slider(crank)
        return self.lx - r4, height, (self.output_link(r4, rocker)[0] + self.phi0 + 90) % 360 - 180, -table

    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        pin = np.clip(self.lx - radius - self.l3, self.l2 - self.l1, self.l2 + self.l1)
        crank = np.degrees(np.arccos(np.clip((self.l2**2 - self.l1**2 - pin**2) / (2 * self.l1 * pin), -1, 1)))
        link = np.clip(tilt - 90, self.swing_min, self.swing_max) - self.phi0 + 180
        return np.c_[height, crank, self._closed(pin + self.l3, self.r3, link, self.r1, -1)[0] % 360, -azimuth]

    def can_take(self, joints: Floats) -> Bools:
        swing = self.in_plane(joints)[2] - 90
        closes = self.output_link(self.slider(joints[:, 1]), joints[:, 2])[1]
        return closes & (swing > self.swing_min - _SWING_SLACK) & (swing < self.swing_max + _SWING_SLACK)

    def bars(self, joints: Floats) -> Floats:
        """Crank and five-bar are to scale. The parallelograms that carry the swing over to the head are a sketch."""
        radius, height, tilt, _ = self.in_plane(joints)

        def toward(degrees: Floats | float) -> Floats:
            """The paper's angles count from the direction of the table's axis."""
            return np.c_[-np.cos(np.radians(degrees)), 0 * degrees, np.sin(np.radians(degrees))]

        tip, head, outward = np.c_[radius, 0 * radius, height], toward(tilt + 90), toward(180.0)
        # Parallel to the head are two more links, on the slider. The nearer is one piece with the output link.
        near, far = tip + 105 * outward, tip + 175 * outward
        base = near + (self.lx - radius)[:, None] * outward
        crank, rocker = (base - self.l1 * toward(joints[:, 1]), base - self.r1 * toward(joints[:, 2]))
        pin, output = near + self.l3 * outward, near + self.r3 * toward(tilt + 90 - self.phi0)
        foot = base * [1, 1, 0] - [0, 0, self.l1]
        # Each with how far it lies beside the head's plane, so that they pass each other.
        bars = [
            (base, crank, 8), (crank, pin, 8), (pin, near, 0), (far, near, 0),
            (base, rocker, -8), (rocker, output, -8), (output, near, -8),
            (near, near + 55 * head, 0), (far, far + 55 * head, 0),
            *((tip + up * head, far + up * head, 0) for up in (35, 55)),
            (foot, foot + [0, 0, self.l1 + 120], 0),
        ]  # fmt: skip
        return np.stack([np.stack([start, end], axis=1) + [0, side, 0] for start, end, side in bars], axis=1)
