"""Where a machine's links are, for given joints. It needs nothing of a kinematics that a plug-in's may lack."""

import numpy as np

from ..geometry.arrays import Bools, Floats, normalized
from .kinematics.base import upright
from .machine import Machine
from .mounting import Link

_NUDGE = 10.0  # mm or degrees by which a joint is moved, to see what it does
RESTING_HEIGHT = 0.2  # mm from the bed to the tip of a machine at rest: a first layer


def link_poses(machine: Machine, link: Link, joints: Floats) -> Floats:
    """Returns the 4×4 from the link's frame to the machine's fixed frame, for each pose."""
    if link.follows is None:
        return _anchor_poses(machine, link.anchor, joints)
    zero = zero_joints(machine)
    moved = _anchor_poses(machine, link.anchor, np.where(link.follows, joints, zero))
    return moved @ inverted(_anchor_poses(machine, link.anchor, zero[None]))


def _anchor_poses(machine: Machine, anchor: str, joints: Floats) -> Floats:
    """The head's frame has the tip at its origin, and Z along the tool axis. A bar's has Z from its start to its end."""
    if anchor.isdigit():
        start, end = machine.bars(joints)[:, int(anchor)].transpose(1, 0, 2)
        return poses_along(start, end - start)
    bed = machine.bed_pose(joints)
    if anchor == "bed":
        return bed
    tip, axis = (np.einsum("nij,nj->ni", bed[:, :3, :3], vectors) for vectors in machine.forward(joints))
    return poses_along(tip + bed[:, :3, 3], axis, machine.head_side(joints))


def poses_along(origin: Floats, direction: Floats, side: Floats | None = None) -> Floats:
    """Returns 4×4s that take (0, 0, 0) to each `origin` (n, 3), Z to its `direction`, and X to its `side`.

    With no sides, the turn is the shortest. For straight down that is half a turn about Y.
    """
    axis = normalized(direction)
    if side is None:
        x, y, z = axis.T
        share = x / np.maximum(1 + z, 1e-12)
        side = np.where((z > 1e-9 - 1)[:, None], np.c_[1 - x * share, -y * share, -x], [-1.0, 0.0, 0.0])
    poses = np.zeros((len(origin), 4, 4))
    for column, vectors in enumerate((side, np.cross(axis, side), axis, origin)):
        poses[:, :3, column] = vectors
    poses[:, 3, 3] = 1
    return poses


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
    tilts_bed = machine.rotary & joints_moving(machine, Link("bed"), column=2)
    links = {
        "head": Link("head"),
        "carriage": Link("head", tuple(is_linear.tolist())),
        "gantry": Link("head", tuple((is_linear & ~is_x).tolist())),
        "frame": Link("bed", (False,) * len(machine.joints)),
        "bed": Link("bed"),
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
