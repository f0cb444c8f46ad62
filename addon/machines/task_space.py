"""A polar machine whose controller is given the tip and the swing, and works out the joints."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats, Ints, arctan2, lengths
from .kinematics.base import Kinematics, rotated
from .machine import Joint, Machine
from .planning.joint_path import split_moves

# The tip's place is no longer rounded before the moves are timed, so it needs digits to spare.
DECIMALS = 6
_ON_THE_AXIS = 1e-4
_ANY_SPEED = 1e5


@dataclass(frozen=True)
class TipAndSwing(Kinematics):
    """Joints: the tip's X, Y and Z, and the swing: 0 with the head level and outward, negative with it raised."""

    rotary = (False, False, False, True)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        swing = np.radians(joints[:, 3])
        return joints[:, :3], rotated(np.c_[np.cos(swing), 0 * swing, -np.sin(swing)], 2, _azimuth(joints))

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        return [np.c_[tip, _swing(rotated(axis, 2, -_azimuth(tip)))]]


def _azimuth(tip: Floats) -> Floats:
    return np.degrees(arctan2(tip[:, 1], tip[:, 0]))


def _swing(axis: Floats) -> Floats:
    return np.degrees(arctan2(-axis[:, 2], axis[:, 0]))


def as_addressed(machine: Machine) -> Machine:
    """The machine as its G-code sees it. Any but one in task space is itself."""
    if not machine.in_task_space:
        return machine
    lift, radius = next(joint for joint in machine.joints if joint.letter == "Z"), machine.bed.radius
    least, most = np.subtract(machine.reach.swing, 90)
    low, high = sorted(lift.sign * (end - lift.offset) for end in (lift.min, lift.max))
    joints = (
        *(Joint(letter, -2 * radius, 2 * radius, _ANY_SPEED) for letter in "XY"),
        Joint("Z", low, high, lift.max_speed),
        Joint("B", least, most, _ANY_SPEED),
    )
    code = replace(machine.code, decimals=DECIMALS, feed_axes="XYZ")
    return replace(machine, kinematics=TipAndSwing(), joints=joints, code=code, in_task_space=False)


def task_words(machine: Machine, joints: Floats) -> Floats:
    tip, axis = machine.forward(joints)
    swing = np.degrees(arctan2(-axis[:, 2], lengths(axis[:, :2]))).round(2)
    return np.c_[tip.round(DECIMALS), swing.clip(*np.subtract(machine.reach.swing, 90))]


def joints_along(machine: Machine, words: Floats) -> tuple[Floats, Ints, Floats]:
    """As the controller goes: straight over the part, with the table at rest while the tip is on its axis.

    Also gives each row's move, and its share of that.
    """
    assert machine.table
    tip, index = words[:, :3].copy(), machine.table.joint
    is_off = lengths(tip[:, :2]) > _ON_THE_AXIS
    facing = tip[np.maximum.accumulate(np.where(is_off, np.arange(len(tip)), is_off.argmax())), :2]
    tip[~is_off, :2] = 1e-7 * facing[~is_off] / np.maximum(lengths(facing[~is_off]), _ON_THE_AXIS)[:, None]
    joints = machine.solutions(*TipAndSwing().forward(np.c_[tip, words[:, 3]]), np.zeros(1))[0]
    joints[:, index] = np.unwrap(joints[:, index], period=360)
    return split_moves(machine, tip, joints)
