"""A machine: kinematics, joints with their limits, a bed, a head, and how it is spoken to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.reach import Head, Reach
from .kinematics.base import Kinematics


@dataclass(frozen=True)
class Joint:
    """As the controller sees it: its value is sign × the kinematics' value + offset."""

    letter: str
    min: float
    max: float
    max_speed: float
    sign: float = 1
    offset: float = 0
    max_acceleration: float = 1500


@dataclass(frozen=True)
class Bed:
    """A disc or a rectangle about the origin."""

    size: tuple[float, float]
    is_round: bool

    @property
    def radius(self) -> float:
        return (self.size[0] if self.is_round else float(np.hypot(*self.size))) / 2

    def holds(self, points: Floats) -> Bools:
        if self.is_round:
            return np.hypot(points[:, 0], points[:, 1]) <= self.radius
        return (np.abs(points[:, :2]) <= np.divide(self.size, 2)).all(axis=1)


@dataclass(frozen=True)
class Code:
    dialect: str
    decimals: int
    extruder: str
    feed_axes: str  # those that F measures in units a minute
    start: str
    end: str
    pause: str = "M0"  # waits for the user; {message} stands for the reason

    def feed_distance(self, joints: tuple[Joint, ...], step: Floats, filament: Floats) -> Floats:
        """What F measures under G94: the feed axes; if they rest, the other joints; failing those, the extruder."""
        distance = np.linalg.norm(step[:, [joint.letter in self.feed_axes for joint in joints]], axis=1)
        distance = np.where(distance > 0, distance, np.linalg.norm(step, axis=1))
        return np.where(distance > 0, distance, np.abs(filament))


@dataclass(frozen=True)
class Machine:
    name: str
    kinematics: Kinematics
    joints: tuple[Joint, ...]
    bed: Bed
    head: Head
    code: Code
    filament_diameter: float

    def per_joint(self, name: str) -> Floats:
        return np.array([getattr(joint, name) for joint in self.joints])

    @property
    def rotary(self) -> Bools:
        return np.array(self.kinematics.rotary)

    @property
    def endless(self) -> Bools:
        return self.rotary & np.isinf(self.per_joint("min")) & np.isinf(self.per_joint("max"))

    @property
    def periodic(self) -> Bools:
        """The joints that reach every angle, endless or not. Their ranges are kept by unwinding."""
        return self.rotary & (self.per_joint("max") - self.per_joint("min") >= 360)

    def ranges(self) -> Floats:
        """The least and greatest value of each joint that limits the tool axis; infinite for the others."""
        limits = [self.per_joint("min"), self.per_joint("max")]
        return np.where(self.rotary & ~self.periodic, limits, [[-np.inf], [np.inf]])

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        return self.kinematics.forward((joints - self.per_joint("offset")) * self.per_joint("sign"))

    def bed_pose(self, joints: Floats) -> Floats:
        return self.kinematics.bed_pose((joints - self.per_joint("offset")) * self.per_joint("sign"))

    def solutions(self, tip: Floats, axis: Floats, rest: Floats) -> Floats:
        """(branch, pose, joint)"""
        sign, offset = self.per_joint("sign"), self.per_joint("offset")
        rest = np.broadcast_to((rest - offset) * sign, (len(tip), len(sign)))
        joints = np.array(self.kinematics.inverse(tip, axis, rest)) * sign + offset
        for index in np.flatnonzero(self.rotary & ~self.periodic):
            middle = (self.joints[index].min + self.joints[index].max) / 2
            joints[..., index] -= 360 * np.round((joints[..., index] - middle) / 360)
        return joints

    def short_way(self, turn: Floats) -> Floats:
        """Differences of joints, with those of periodic ones brought within half a turn."""
        return turn - 360 * np.round(turn / 360) * self.periodic

    def nearest_solution(self, tip: Floats, axis: Floats, near: Floats) -> Floats:
        turn = self.short_way(self.solutions(tip, axis, near) - near)
        branch = np.abs(turn[..., self.rotary]).sum(axis=2).argmin(axis=0)
        return near + turn[branch, np.arange(len(tip))]

    def reachable_axis(self, tip: Floats, axis: Floats) -> Floats:
        """The tool axis nearest to the wanted one that the rotary joints' ranges allow."""
        low, high = self.ranges()
        options = np.array([self.forward(q.clip(low, high))[1] for q in self.solutions(tip, axis, np.zeros(1))])
        nearness = np.einsum("bij,ij->bi", options, axis).round(12)
        return options[nearness.argmax(axis=0), np.arange(len(tip))]

    @cached_property
    def reach(self) -> Reach:
        outward_and_down = np.array([[0.01, 0, -0.99995]])
        axis = self.reachable_axis(np.array([[self.bed.radius / 2, 0, 10]]), outward_and_down)[0]
        return Reach(self.head, round(float(np.degrees(np.arccos(axis[2]))), 6), self.bed.radius)
