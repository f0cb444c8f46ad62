"""Sketches what holds a machine's head and bed, where its preset gives no bodies. Nothing here touches the scene.

A kinematics says only where bed and head are for given joints. So each joint is nudged in turn, to see whether it
moves the bed or the head, and along or about which axis. Rails, hubs and cradles are then drawn to suit. They are not
checked for collisions, and so are shown as wire frames.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats, normalized
from ...geometry.transforms import UP, transform
from ...machines.links import link_poses
from ...machines.machine import Machine
from ...machines.mounting import Link
from ...mesh.primitives import box
from ...mesh.triangle_mesh import Mesh
from .solids import bar

Anchor = str  # "bed", "head", or the index of a linkage's bar
_NUDGE = 10.0  # mm or degrees
_MIN_SPIN_AXIS_Z = 0.9  # a bed spins about an axis that is this upright, and tilts about any other


@dataclass(frozen=True)
class ModelPiece:
    """A rigid piece of the model. It is posed as its anchor would be if only the joints that it follows had moved."""

    name: str
    material: str  # a key of bodies.COLOURS
    anchor: Anchor
    follows: Bools  # for each joint
    shape: Mesh  # in the anchor's frame
    home: Floats  # the values of the joints that it does not follow
    checked_as: str = ""  # its name in findings; empty for a sketch
    is_outline: bool = False


def body_pose(machine: Machine, anchor: Anchor, joints: Floats) -> Floats:
    """Returns the 4×4 from an anchor's frame to the machine's fixed frame, for one pose."""
    return link_poses(machine, Link(anchor), joints[None])[0]


def home_joints(machine: Machine, start: Floats) -> Floats:
    """Returns the joints at which the model is drawn: the rotary ones at their zero, the others at the job's start.

    The zero of a linear joint need not be a pose that exists. Nor need a linkage's: then only the periodic joints go
    to their zero.
    """
    home = np.where(machine.rotary, machine.per_joint("offset"), start)
    return home if machine.can_take(home[None])[0] else np.where(machine.periodic, home, start)


def sketched_pieces(machine: Machine, home: Floats) -> list[ModelPiece]:
    """Returns the sketch's pieces, without any that an impossible pose has left with no finite shape."""
    return [piece for piece in _ModelBuilder(machine, home).pieces() if np.isfinite(piece.shape.vertices).all()]


class _ModelBuilder:
    """Works out the sketch of one machine. A `joint` here is a mask that is true for that one joint."""

    def __init__(self, machine: Machine, home: Floats) -> None:
        self._machine = machine
        self._home = home
        self._masks = np.eye(len(home), dtype=bool)  # a row for each joint
        self._all_joints = np.ones(len(home), bool)
        # The radius of a rail, in mm. All other sizes are multiples of it, so the model grows with the bed.
        self._gauge = machine.bed.radius / 30 if machine.bed.is_round else min(machine.bed.size) / 80
        self._cradle_depth = 6 * self._gauge
        self._moves_bed = np.array([not np.allclose(self._bed_motion(joint, home), np.eye(4)) for joint in self._masks])
        bed_axes = [self._rotation_axis(joint, home)[0] for joint in self._masks[self._moves_bed & machine.rotary]]
        bed_tilts = any(abs(direction[2]) < _MIN_SPIN_AXIS_Z for direction in bed_axes)
        swing = machine.bed.radius if bed_tilts else 0
        self._floor = -(swing + self._cradle_depth + 2 * self._gauge)  # the Z at which the machine stands

    def _piece(self, name: str, material: str, anchor: Anchor, follows: Bools, shape: Mesh) -> ModelPiece:
        return ModelPiece(name, material, anchor, follows, shape, self._home)

    def pieces(self) -> Iterator[ModelPiece]:
        """Yields what carries the head, and then what carries the bed."""
        machine = self._machine
        yield self._piece("Bed Mark", "Frame", "bed", self._all_joints, self._bed_mark())
        has_linkage = machine.bars(self._home[None]).shape[1]
        yield from self._linkage_bars() if has_linkage else self._gantry()
        yield from self._rails("bed", self._moves_bed & ~machine.rotary, self._floor * UP)
        for index in np.flatnonzero(self._moves_bed & machine.rotary):
            yield from self._bed_bearing(index)

    def _gantry(self) -> Iterator[ModelPiece]:
        """Yields the rails that move the head, and a neck from the head's top up to them."""
        top = self._machine.head.profile[-1][0]
        mount = self._mount_height()
        if mount > top:
            yield self._piece("Neck", "Moving", "head", self._all_joints, bar(top * UP, mount * UP, 2 * self._gauge))
        yield from self._rails("head", ~self._moves_bed & ~self._machine.rotary, mount * UP)

    def _linkage_bars(self) -> Iterator[ModelPiece]:
        """Yields the bars of a linkage, if there is one. Those that move get a pin at each end, across its plane."""
        gauge = self._gauge
        poses = self._machine.bars(np.vstack([self._home, self._home + self._masks]))
        at_home, nudged = poses[0], poses[1:]
        for index, (start, end) in enumerate(at_home):
            if any(body.link == Link(str(index)) for body in self._machine.bodies):
                continue
            length = float(np.linalg.norm(end - start))
            moves = not np.allclose(nudged[:, index], at_home[index])
            pieces = [bar(np.zeros(3), length * UP, gauge * (0.8 if moves else 2))]
            if moves:
                for z in (0, length):
                    pieces.append(bar(np.array([0, -3 * gauge, z]), np.array([0, 3 * gauge, z]), 1.3 * gauge))
            material = "Moving" if moves else "Frame"
            yield self._piece(f"Bar {index + 1}", material, str(index), self._all_joints, Mesh.join(pieces))

    def _bed_motion(self, joint: Bools, joints: Floats) -> Floats:
        """Returns the 4×4, in the fixed frame, by which a nudge of one joint from this pose moves the bed."""
        before = body_pose(self._machine, "bed", joints)
        after = body_pose(self._machine, "bed", joints + _NUDGE * joint)
        return after @ np.linalg.inv(before)

    def _rotation_axis(self, joint: Bools, joints: Floats) -> tuple[Floats, Floats]:
        """Returns the direction of a joint that turns the bed, and the point on its axis nearest the bed's centre."""
        motion = self._bed_motion(joint, joints)
        rotation = motion[:3, :3]
        centre = body_pose(self._machine, "bed", joints)[:3, 3]
        # The points that do not move form the axis. Least squares picks the one with the shortest offset.
        offset = np.linalg.lstsq(np.eye(3) - rotation, transform(motion, centre) - centre, rcond=1e-6)[0]
        # R - Rᵀ is the cross-product matrix of the direction, times twice the sine of the angle.
        direction = normalized((rotation - rotation.T)[[2, 0, 1], [1, 2, 0]])
        return direction, centre + offset

    def _bed_mark(self) -> Mesh:
        """Returns a strip on the bed's +X side, without which a round bed could not be seen to spin."""
        edge = self._machine.bed.size[0] / 2
        gauge = self._gauge
        return box((0.6 * edge, -gauge, -gauge), (edge + gauge, gauge, 0.03 * gauge))

    def _mount_height(self) -> float:
        """Returns the height above the tip at which the head is held.

        That is the point of the tool axis which moves least when the head tilts, or else the head's top.
        """
        at_home = body_pose(self._machine, "head", self._home)
        for joint in self._masks[~self._moves_bed & self._machine.rotary]:
            change = body_pose(self._machine, "head", self._home + _NUDGE * joint) - at_home
            axis_change, tip_change = change[:3, 2], change[:3, 3]
            if axis_change @ axis_change > 1e-6:
                # The point at a height h moves by tip_change + h · axis_change.
                height = -(tip_change @ axis_change) / (axis_change @ axis_change)
                if height > 1:
                    return float(height)
        return self._machine.head.profile[-1][0]

    def _rails(self, body: Anchor, linear_joints: Bools, mount: Floats) -> Iterator[ModelPiece]:
        """Yields a gantry for the linear joints that move a body, which is held at the point `mount` of its frame.

        Each rail is as long as its joint's range, and carries the ends of the rails before it: for X, Y and Z there
        are one, two and four. A rail follows the joints after its own.
        """
        machine = self._machine
        indices = np.flatnonzero(linear_joints)
        ranges = np.c_[machine.per_joint("min"), machine.per_joint("max")]
        to_body = np.linalg.inv(body_pose(machine, body, self._home))
        for count, index in enumerate(indices, 1):
            # Every combination of the ends of the ranges so far. This joint varies fastest, so a pair is one rail.
            extremes = np.tile(self._home, (2**count, 1))
            extremes[:, indices[:count]] = list(itertools.product(*ranges[indices[:count]]))
            mounts = [transform(body_pose(machine, body, joints), mount) for joints in extremes]
            ends = np.array(mounts).reshape(-1, 2, 3)
            follows = self._masks[indices[count:]].any(axis=0)
            is_fixed = not follows.any()
            if is_fixed and np.allclose(ends[:, 0, :2], ends[:, 1, :2]):  # upright posts reach down to the floor
                ends[..., 2] = min(self._floor, ends[..., 2].min()), ends[..., 2].max()
            shape = Mesh.join([bar(start, end, self._gauge) for start, end in ends]).transformed(to_body)
            yield self._piece(
                f"{machine.joints[index].letter} Rail", "Frame" if is_fixed else "Moving", body, follows, shape
            )

    def _bed_bearing(self, index: int) -> Iterator[ModelPiece]:
        """Yields a hub for a joint that spins the bed, or a cradle between two stands for one that tilts it."""
        machine = self._machine
        gauge = self._gauge
        joint = self._masks[index]
        letter = machine.joints[index].letter
        direction, pivot = self._rotation_axis(joint, self._home)
        # The bearing rides on the bed's linear joints, and on those rotary ones that swing its axis.
        nudged_axes = [self._rotation_axis(joint, self._home + _NUDGE * other)[0] for other in self._masks]
        swings_axis = np.array([not np.allclose(axis, direction) for axis in nudged_axes])
        carriers = self._moves_bed & (~machine.rotary | swings_axis)

        to_bed = np.linalg.inv(body_pose(machine, "bed", self._home))
        direction = to_bed[:3, :3] @ direction
        pivot = transform(to_bed, pivot)
        if abs(direction[2]) >= _MIN_SPIN_AXIS_Z:
            hub = bar(pivot - 2 * gauge * UP, pivot - self._cradle_depth * UP, 6 * gauge, sides=24)
            yield self._piece(f"{letter} Hub", "Moving", "bed", carriers, hub)
            return

        if any(body.link.anchor == "bed" and any(body.link.follows or ()) for body in machine.bodies):
            return
        # The cradle is a U: from the axis on one side of the bed, under it, and up to the axis on the other.
        both_ways = np.outer([-1, 1], direction)
        ends = pivot + both_ways * (machine.bed.radius + 4 * gauge)
        bottom = ends - pivot - self._cradle_depth * UP
        cradle = [bar(start, end, 1.5 * gauge) for start, end in itertools.pairwise([ends[0], *bottom, ends[1]])]
        stand_tops = ends + both_ways * 4 * gauge
        axles = [bar(end, top, 3 * gauge) for end, top in zip(ends, stand_tops, strict=True)]
        legs = [bar(top, np.append(top[:2], self._floor), 1.5 * gauge) for top in stand_tops]
        yield self._piece(f"{letter} Cradle", "Moving", "bed", carriers | joint, Mesh.join(cradle))
        yield self._piece(f"{letter} Stands", "Frame", "bed", carriers, Mesh.join(axles + legs))
