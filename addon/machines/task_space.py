"""A polar machine in task space: its controller is given the tip and the head's swing, and works out the joints."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats, Ints, arctan2, lengths
from .kinematics.base import Kinematics, Z, rotated
from .machine import Joint, Machine
from .planning.joint_path import split_moves
from .planning.table_axis import AXIS_OFFSET

# The moves are timed from the rounded joints, and the tip is rounded again after that, so it needs digits to spare.
TIP_DECIMALS = 6
_ON_AXIS_RADIUS = 1e-4  # mm; a written tip this near to the table's axis does not say how the table stands
_PROBE_STEP = 10.0  # mm or degrees by which each joint is moved, to see whether the bed follows
_UNLIMITED_SPEED = 1e5  # mm or degrees a second, of a word that is no joint: the true joints set the limits


@dataclass(frozen=True)
class TipAndSwing(Kinematics):
    """The words of task space, as if they were joints: the tip's X, Y and Z, and the swing.

    The swing is 0 with the head level and outward, and negative with it raised.
    """

    rotary = (False, False, False, True)

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        swing = np.radians(joints[:, 3])
        return joints[:, :3], rotated(np.c_[np.cos(swing), 0 * swing, -np.sin(swing)], Z, _azimuth(joints))

    def inverse(self, tip: Floats, axis: Floats, rest: Floats) -> list[Floats]:
        outward, _, up = rotated(axis, Z, -_azimuth(tip)).T
        return [np.c_[tip, np.degrees(arctan2(-up, outward))]]


def _azimuth(tip: Floats) -> Floats:
    return np.degrees(arctan2(tip[:, 1], tip[:, 0]))


def _swing_range(machine: Machine) -> Floats:
    """Returns the limits of the swing, which counts from the horizontal where `Reach` counts from the vertical."""
    return np.subtract(machine.reach.swing, 90.0)


def has_task_space(machine: Machine) -> bool:
    """Whether the words of task space can say every pose of the machine.

    They can on a polar machine whose head leans outward, and where X, Y and Z carry a turning head over a fixed bed.
    """
    if machine.table:
        return machine.reach.swing[0] > 0
    is_on_xyz = machine.letters[:3] == "XYZ" and not machine.rotary[:3].any()
    has_turning_head = len(machine.joints) > 3 and machine.rotary[3:].all()
    bed_poses = machine.bed_pose(machine.middle + _PROBE_STEP * np.eye(len(machine.joints)))
    return bool(is_on_xyz and has_turning_head and np.allclose(bed_poses, np.eye(4)))


def as_addressed(machine: Machine) -> Machine:
    """Returns the machine as its G-code sees it: in task space one whose joints are X, Y, Z and B, and else itself."""
    if not machine.in_task_space:
        return machine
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


def joints_to_task_space(machine: Machine, joints: Floats) -> Floats:
    """Returns the words X, Y, Z and B (pose, 4) for these joints, rounded as they are written."""
    tip, axis = machine.forward(joints)
    swing = np.degrees(arctan2(-axis[:, 2], lengths(axis[:, :2]))).round(2)
    return np.c_[tip.round(TIP_DECIMALS), swing.clip(*_swing_range(machine))]


def task_space_to_joints(machine: Machine, words: Floats) -> tuple[Floats, Ints, Floats]:
    """Returns the joints through which the controller goes for moves to these words X, Y, Z and B.

    It goes straight over the part, with the table at rest while the tip is on its axis. Also returns, for each row of
    joints, the move that it is part of and its share of that move.
    """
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
    return split_moves(machine, tip, joints)
