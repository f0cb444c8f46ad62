"""The rotary printer of Zhao, Zhu and Guo (2022), whose head swings about its own tip: a remote centre of motion."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats, arctan2
from .base import check_number
from .polar import Polar

_SWING_SLACK = 0.05  # degrees by which a pose may pass the swing's limits, since written joints are rounded

# The sizes of the parts that the paper does not give, in mm. They are estimates.
_NEAR_LINK_DISTANCE = 115  # outward from the tip
_FAR_LINK_DISTANCE = 185
_LOWER_BAR_HEIGHT = 35  # along the head, from the tip
_UPPER_BAR_HEIGHT = 55
_COLUMN_HEIGHT = 120
_SIDE_OFFSET = 8  # of the crank and of the five-bar from the head's plane, so that they pass each other


@dataclass(frozen=True)
class RotaryRcm(Polar):
    """A head that a slider-crank moves along the radius, and a five-bar linkage swings, over a turning table.

    The joints are Z, the crank θ1, the five-bar's rocker φ1, and the table. The names are the paper's, lengths are in
    mm, and angles in degrees. The swing φ is 0 with the head level, and negative with the head above its tip.
    """

    rotary = (False, True, True, True)
    bar_names = (
        "crank", "connecting rod", "slider", "slider arm", "rocker", "coupler", "output link",
        "near link", "far link", "lower bar", "upper bar", "column",
    )  # fmt: skip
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
        """Returns the slider's reach R4 at the crank's angle θ1. The paper's equation (4) has the root's sign wrong."""
        angle = np.radians(crank)
        return self.l3 - self.l1 * np.cos(angle) + np.sqrt(self.l2**2 - (self.l1 * np.sin(angle)) ** 2)

    def output_link(self, r4: Floats, rocker: Floats) -> tuple[Floats, Bools]:
        """Returns the output link's angle φ3 at the rocker's angle φ1, and whether the five-bar closes."""
        return self._close_loop(r4, self.r1, rocker, self.r3, side=1)

    def _rocker(self, r4: Floats, output_angle: Floats) -> tuple[Floats, Bools]:
        """Returns the rocker's angle φ1 at the output link's angle φ3, and whether the five-bar closes."""
        return self._close_loop(r4, self.r3, output_angle, self.r1, side=-1)

    def _close_loop(
        self, r4: Floats, known_length: float, known_angle: Floats, other_length: float, side: int
    ) -> tuple[Floats, Bools]:
        """Returns the angle of the link at one end of the coupler, given that at its other end, by the law of cosines.

        `side` picks one of the two ways to assemble the loop. Also returns whether it closes. Where it does not, the
        angle is the one that comes nearest.
        """
        x = r4 + known_length * np.cos(np.radians(known_angle))
        y = known_length * np.sin(np.radians(known_angle))
        cosine = (self.r2**2 - other_length**2 - x**2 - y**2) / np.maximum(2 * other_length * np.hypot(x, y), 1e-12)
        return np.degrees(arctan2(y, x) + side * np.arccos(cosine.clip(-1, 1))), np.abs(cosine) < 1 - 1e-4

    def transmission(self, r4: Floats, swing: Floats) -> Floats:
        """Returns the transmission angle, the acute one between coupler and output link; 0 if the loop is open."""
        output_angle = swing - self.phi0 + 180
        rocker, closes = self._rocker(r4, output_angle)
        # The part of the coupler that is square to the output link.
        across = r4 * np.sin(np.radians(output_angle)) + self.r1 * np.sin(np.radians(output_angle - rocker))
        return np.degrees(np.arcsin(np.minimum(np.abs(across) / self.r2, 1))) * closes

    def in_plane(self, joints: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        height, crank, rocker, table = joints.T
        r4 = self.slider(crank)
        # The swing is φ3 + φ0 − 180, and the tilt 90 more. This brings that between −180 and 180.
        tilt = (self.output_link(r4, rocker)[0] + self.phi0 + 90) % 360 - 180
        return self.lx - r4, height, tilt, -table

    def joints_for(self, radius: Floats, height: Floats, tilt: Floats, azimuth: Floats) -> Floats:
        """Solves the slider-crank and then the five-bar. A radius or a swing out of reach is clipped."""
        pin_distance = np.clip(self.lx - radius - self.l3, self.l2 - self.l1, self.l2 + self.l1)  # from the crankshaft
        cosine = (self.l2**2 - self.l1**2 - pin_distance**2) / (2 * self.l1 * pin_distance)
        crank = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        output_angle = np.clip(tilt - 90, self.swing_min, self.swing_max) - self.phi0 + 180
        rocker = self._rocker(pin_distance + self.l3, output_angle)[0] % 360
        return np.c_[height, crank, rocker, -azimuth]

    def can_take(self, joints: Floats) -> Bools:
        """Whether the five-bar closes, with the swing within its limits."""
        swing = self.in_plane(joints)[2] - 90
        closes = self.output_link(self.slider(joints[:, 1]), joints[:, 2])[1]
        return closes & (swing > self.swing_min - _SWING_SLACK) & (swing < self.swing_max + _SWING_SLACK)

    def bars(self, joints: Floats) -> Floats:
        """Returns the ends (pose, bar, 2, 3) of the linkage's bars, in the fixed frame.

        From the table's axis outward, at the tip's height, lie the tip, the slider's `near` and `far` pivots, and the
        `shaft` of both crank and rocker. Crank and five-bar are to scale. The two parallelograms that carry the swing
        from the slider over to the head are a sketch.
        """
        radius, height, tilt, _ = self.in_plane(joints)
        tip = np.array([radius, np.zeros(len(joints)), height]).T
        along_head = _direction(tilt + 90)
        outward = _direction(180.0)
        near = tip + _NEAR_LINK_DISTANCE * outward
        far = tip + _FAR_LINK_DISTANCE * outward
        shaft = near + (self.lx - radius)[:, None] * outward
        crank_end = shaft - self.l1 * _direction(joints[:, 1])
        rocker_end = shaft - self.r1 * _direction(joints[:, 2])
        pin = near + self.l3 * outward
        output_end = near + self.r3 * _direction(tilt + 90 - self.phi0)
        foot = shaft * [1, 1, 0] - [0, 0, self.l1]
        lower = _LOWER_BAR_HEIGHT * along_head
        upper = _UPPER_BAR_HEIGHT * along_head
        # Each bar's endpoints, and how far it lies beside the head's plane.
        bars = [
            (shaft, crank_end, _SIDE_OFFSET),  # crank, L1
            (crank_end, pin, _SIDE_OFFSET),  # connecting rod, L2
            (pin, near, 0),  # slider, L3
            (far, near, 0),  # the slider's arm
            (shaft, rocker_end, -_SIDE_OFFSET),  # rocker, R1
            (rocker_end, output_end, -_SIDE_OFFSET),  # coupler, R2
            (output_end, near, -_SIDE_OFFSET),  # output link, R3
            (near, near + upper, 0),  # near link: parallel to the head, and one piece with the output link
            (far, far + upper, 0),  # far link, also parallel to the head
            (tip + lower, far + lower, 0),  # lower parallel bar
            (tip + upper, far + upper, 0),  # upper parallel bar
            (foot, foot + [0, 0, self.l1 + _COLUMN_HEIGHT], 0),  # column
        ]
        ends = np.array([(start.T, end.T) for start, end, _ in bars])  # each coordinate in one piece of memory
        ends[:, :, 1] += np.array([side for _, _, side in bars])[:, None, None]
        return ends.transpose(3, 0, 1, 2)


def _direction(degrees: Floats | float) -> Floats:
    """Returns unit vectors in the head's plane at the paper's angles, which count from the way to the table's axis."""
    angle = np.radians(np.atleast_1d(degrees))
    return np.array([-np.cos(angle), 0 * angle, np.sin(angle)]).T
