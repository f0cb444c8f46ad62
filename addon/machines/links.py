"""Where a machine's links are, for given joints. It needs nothing of a kinematics that a plug-in's may lack."""

from functools import cached_property

import numpy as np

from ..clearance.bodies import column_cross
from ..geometry.arrays import Bools, Floats, normalized
from .kinematics.base import upright
from .machine import Machine
from .mounting import BED, HEAD, Link

_NUDGE = 10.0  # mm or degrees by which a joint is moved, to see what it does
RESTING_HEIGHT = 0.2  # mm from the bed to the tip of a machine at rest: a first layer


class LinkPoses:
    """The poses of a machine's links at some rows of joints. What several links need is worked out once."""

    def __init__(self, machine: Machine, joints: Floats) -> None:
        self._machine = machine
        self._joints = joints
        self._known: dict[Link, Floats] = {}

    def of(self, link: Link) -> Floats:
        """Returns the 4×4 from the link's frame to the machine's fixed frame, for each row."""
        if link not in self._known:
            self._known[link] = self._of_anchor(link) if link.follows is None else self._of_follower(link)
        return self._known[link]

    def _of_anchor(self, link: Link) -> Floats:
        """The head's frame has its origin at the tip, and Z along the tool axis. A bar's has Z from start to end."""
        machine = self._machine
        if link.is_bar:
            start, end = self._bars[:, int(link.anchor)].transpose(1, 0, 2)
            return poses_along(start, end - start)
        if link == BED:
            return machine.bed_pose(self._joints)
        bed = self.of(BED)
        tip, axis = (np.einsum("nij,nj->ni", bed[:, :3, :3], vectors) for vectors in machine.forward(self._joints))
        return poses_along(tip + bed[:, :3, 3], axis, machine.head_side(self._joints))

    def _of_follower(self, link: Link) -> Floats:
        if link.is_fixed:
            return np.broadcast_to(np.eye(4), (len(self._joints), 4, 4))
        zero = zero_joints(self._machine)
        joints = np.vstack([zero, np.where(np.array(link.follows), self._joints, zero)])
        poses = link_poses(self._machine, Link(link.anchor), joints)
        return poses[1:] if np.array_equal(poses[0], np.eye(4)) else poses[1:] @ inverted(poses[:1])

    @cached_property
    def _bars(self) -> Floats:
        return self._machine.bars(self._joints)


def link_poses(machine: Machine, link: Link, joints: Floats) -> Floats:
    """Returns the 4×4 from one link's frame to the machine's fixed frame, for each row of joints."""
    return LinkPoses(machine, joints).of(link)


def poses_along(origin: Floats, direction: Floats, side: Floats | None = None) -> Floats:
    """Returns 4×4s that take (0, 0, 0) to each `origin` (n, 3), Z to its `direction`, and X to its `side`.

    With no sides, the turn is the shortest. For straight down that is half a turn about Y.
    """
    poses = np.zeros((4, 4, len(origin)))  # each entry in one piece of memory, since numpy is slow along short rows
    poses[:3, 2] = normalized(direction).T
    x, y, z = poses[:3, 2]
    if side is None:
        share = x / np.maximum(1 + z, 1e-12)
        poses[:3, 0] = np.where(z > 1e-9 - 1, 1 - x * share, -1), -y * share, -x
    else:
        poses[:3, 0] = side.T
    poses[:3, 1] = column_cross(poses[:3, 2], poses[:3, 0])
    poses[:3, 3] = origin.T
    poses[3, 3] = 1
    return poses.transpose(2, 0, 1)


def inverted(poses: Floats) -> Floats:
    """Returns the inverse of each rigid 4×4."""
    inverse = np.zeros_like(poses)
    inverse[:, :3, :3] = poses[:, :3, :3].transpose(0, 2, 1)
    inverse[:, :3, 3] = -np.einsum("nji,nj->ni", poses[:, :3, :3], poses[:, :3, 3])
    inverse[:, 3, 3] = 1
    return inverse


def resting_joints(machine: Machine) -> Floats:
    """Returns the joints at rest: the head as upright as it can be, a first layer over the bed's centre.

    On a polar machine, whose centre is a singularity, the tip is half way to the rim.
    """
    tip = np.array([[machine.bed.radius / 2 if machine.table else 0, 0, RESTING_HEIGHT]])
    return machine.solutions(tip, machine.reachable_axis(tip, upright(1)), machine.per_joint("offset"))[0, 0]


def zero_joints(machine: Machine) -> Floats:
    """Returns the joints at which the kinematics' values are 0. A linkage that cannot close there is left at rest."""
    zero = machine.per_joint("offset").astype(float)
    if machine.can_take(zero[None])[0]:
        return zero
    return np.where(machine.rotary & ~machine.periodic, resting_joints(machine), zero)


def joints_moving(machine: Machine, link: Link, column: int | slice = slice(None)) -> Bools:
    """Whether each joint moves the link in the fixed frame; or with a `column` of its 4×4, that of its axes."""
    zero = zero_joints(machine)
    poses = link_poses(machine, link, np.vstack([zero, zero + _NUDGE * np.eye(len(zero))]))[:, :, column]
    return ~np.isclose(poses[1:], poses[0], atol=1e-6).reshape(len(zero), -1).all(axis=1)


def named_links(machine: Machine) -> dict[str, Link]:
    """Returns the links that a preset can name on this machine."""
    is_linear = ~machine.rotary
    is_x = np.array([letter == "X" for letter in machine.letters])
    tilts_bed = machine.rotary & joints_moving(machine, BED, column=2)
    links = {
        "head": HEAD,
        "carriage": Link("head", tuple(is_linear.tolist())),
        "gantry": Link("head", tuple((is_linear & ~is_x).tolist())),
        "frame": Link("bed", (False,) * len(machine.joints)),
        "bed": BED,
    }
    if tilts_bed.any():
        links["cradle"] = Link("bed", tuple((tilts_bed | is_linear).tolist()))
    return links | {name: Link(str(index)) for index, name in enumerate(bar_names(machine))}


def bar_names(machine: Machine) -> list[str]:
    """Returns the name of each bar of the machine's linkage, if it has one."""
    count = machine.bars(zero_joints(machine)[None]).shape[1]
    names = machine.kinematics.bar_names
    return list(names) if len(names) == count else [f"bar {number}" for number in range(1, count + 1)]


def bar_length(machine: Machine, link: Link) -> float:
    start, end = machine.bars(resting_joints(machine)[None])[0, int(link.anchor)]
    return float(np.linalg.norm(end - start))
