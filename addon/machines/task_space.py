"""Task space: the controller is given the tip and the head's angles as words, and works out the joints.

A polar machine's words are those of `TipAndSwing`, and those of a head over a fixed bed are those of `TipAndAngles`.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats, Ints, arctan2, lengths
from .kinematics.base import Kinematics, Z, rotated
from .machine import Joint, Machine
from .planning.joint_path import split_moves
from .planning.table_axis import AXIS_OFFSET

# The moves are timed from the rounded joints, and the tip is rounded again after that, so it needs digits to spare.
TIP_DECIMALS = 6
LIMIT_TOLERANCE = 0.01  # mm or degrees by which rounded words may pass the machine's reach
_ON_AXIS_RADIUS = 1e-4  # mm; a written tip this near to the table's axis does not say how the table stands
_PROBE_STEP = 10.0  # mm or degrees by which each joint is moved, to see whether the bed follows
_UNLIMITED_SPEED = 1e5  # mm or degrees a second, of a word that is no joint: the true joints set the limits


@dataclass(frozen=True)
class TipAndSwing(Kinematics):
    """The words of a polar machine, as if they were joints: the tip's X, Y and Z, and the swing.

    The swing is 0 with the head level and outward, and negative with it raised.
    """

    rotary = (False, False, False, True)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        swing = np.radians(joints[:, 3])
        return joints[:, :3], rotated(np.c_[np.cos(swing), 0 * swing, -np.sin(swing)], Z, _azimuth(joints))

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        outward, _, up = rotated(axis, Z, -_azimuth(tip)).T
        return [np.c_[tip, np.degrees(arctan2(-up, outward))]]


@dataclass(frozen=True)
class TipAndAngles(Kinematics):
    """The words of a head that X, Y and Z carry, as if they were joints: the tip's X, Y and Z, and its two angles."""

    rotary = (False, False, False, True, True)
    mechanism: Kinematics

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        return joints[:, :3], self.mechanism.forward(joints)[1]

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        return [np.c_[tip, joints[:, 3:]] for joints in self.mechanism.inverse(tip, axis, rest)]

    def head_side(self, joints: Floats) -> Floats | None:
        return self.mechanism.head_side(joints)


def _azimuth(tip: Floats) -> Floats:
    return np.degrees(arctan2(tip[:, 1], tip[:, 0]))


def _swing_range(machine: Machine) -> Floats:
    """Returns the limits of the swing, which counts from the horizontal where `Reach` counts from the vertical."""
    return np.subtract(machine.reach.swing, 90.0)


def has_task_space(machine: Machine) -> bool:
    """Whether the words of task space can say every pose of the machine.

    They can on a polar machine whose head leans outward, and where X, Y and Z carry a head with two rotary joints over
    a fixed bed.
    """
    if machine.table:
        return machine.reach.swing[0] > 0
    if machine.letters[:3] != "XYZ" or tuple(machine.rotary) != TipAndAngles.rotary:
        return False
    bed_poses = machine.bed_pose(machine.middle + _PROBE_STEP * np.eye(len(machine.joints)))
    return np.allclose(bed_poses, np.eye(4))


def as_addressed(machine: Machine) -> Machine:
    """Returns the machine as its G-code sees it: in task space one whose joints are the words, and else itself."""
    if not machine.in_task_space:
        return machine
    return _polar_as_addressed(machine) if machine.table else _head_as_addressed(machine)


def _polar_as_addressed(machine: Machine) -> Machine:
    """Returns a machine whose joints are the tip in the bed frame as X, Y and Z, and the swing as B."""
    z_joint = machine.joints[machine.letters.index("Z")]
    min_height, max_height = sorted(z_joint.sign * (limit - z_joint.offset) for limit in (z_joint.min, z_joint.max))
    min_swing, max_swing = _swing_range(machine)
    diameter = 2 * machine.bed.radius
    joints = (
        Joint("X", -diameter, diameter, _UNLIMITED_SPEED),
        Joint("Y", -diameter, diameter, _UNLIMITED_SPEED),
        Joint("Z", min_height, max_height, z_joint.max_speed),
        Joint("B", min_swing, max_swing, _UNLIMITED_SPEED),
    )
    code = replace(machine.code, decimals=TIP_DECIMALS, feed_axes="XYZ")
    return replace(machine, kinematics=TipAndSwing(), joints=joints, code=code, in_task_space=False)


def _head_as_addressed(machine: Machine) -> Machine:
    """Returns a machine whose X, Y and Z are the tip, with the joints' signs, offsets and ranges above the bed."""
    x, y, z, *angles = machine.joints
    z = replace(z, min=max(z.min, z.offset)) if z.sign > 0 else replace(z, max=min(z.max, z.offset))
    return replace(machine, kinematics=TipAndAngles(machine.kinematics), joints=(x, y, z, *angles), in_task_space=False)


def joints_to_task_space(machine: Machine, joints: Floats) -> Floats:
    """Returns the words (pose, joint of `as_addressed`) for these joints, rounded as they are written."""
    tip, axis = machine.forward(joints)
    if not machine.table:
        xyz = tip * machine.per_joint("sign")[:3] + machine.per_joint("offset")[:3]
        return np.c_[xyz.round(machine.code.decimals), joints[:, 3:]]
    swing = np.degrees(arctan2(-axis[:, 2], lengths(axis[:, :2]))).round(2)
    return np.c_[tip.round(TIP_DECIMALS), swing.clip(*_swing_range(machine))]


def joints_at(machine: Machine, words: Floats) -> Floats:
    """Returns the joints at each of a sequence of words. Outside task space those are the words themselves."""
    if not machine.in_task_space:
        return words
    return _solve_polar(machine, words)[1] if machine.table else _solve_head(machine, words)[1]


def task_space_to_joints(machine: Machine, words: Floats) -> tuple[Floats, Ints, Floats]:
    """Returns the joints through which the controller goes for moves to these words, with the tip going straight.

    Also returns, for each row of joints, the move that it is part of and its share of that move.
    """
    if machine.table:
        return split_moves(machine, *_solve_polar(machine, words))
    joints, source, share = split_moves(machine, *_solve_head(machine, words))
    # A joint that was planned to stop right at its limit is a rounding error from it here.
    in_range = joints.clip(machine.per_joint("min"), machine.per_joint("max"))
    return np.where(np.abs(joints - in_range) < LIMIT_TOLERANCE, in_range, joints), source, share


def _solve_head(machine: Machine, words: Floats) -> tuple[Floats, Floats]:
    """Returns the tips and the joints at these words. The angles stay as written, and X, Y and Z make up for them."""
    tip = as_addressed(machine).forward(words)[0]
    shift = (tip - machine.forward(words)[0]) * machine.per_joint("sign")[:3]
    return tip, np.c_[words[:, :3] + shift, words[:, 3:]]


def _solve_polar(machine: Machine, words: Floats) -> tuple[Floats, Floats]:
    """Returns the tips and the joints at these words. The table rests while the tip is on its axis."""
    assert machine.table
    tip = words[:, :3].copy()
    is_off_axis = lengths(tip[:, :2]) > _ON_AXIS_RADIUS
    # A point on the axis is nudged toward the latest point off it, or toward the first if there is none before it.
    latest_off_axis = np.maximum.accumulate(np.where(is_off_axis, np.arange(len(tip)), is_off_axis.argmax()))
    facing = tip[latest_off_axis[~is_off_axis], :2]
    tip[~is_off_axis, :2] = AXIS_OFFSET * facing / np.maximum(lengths(facing), _ON_AXIS_RADIUS)[:, None]
    axis = TipAndSwing().forward(np.c_[tip, words[:, 3]])[1]
    joints = machine.solutions(tip, axis, np.zeros(1))[0]
    joints[:, machine.table.joint] = np.unwrap(joints[:, machine.table.joint], period=360)
    return tip, joints
