"""Where a machine's bodies meet the print, the bed, the head or each other, as its joints move.

Each pair is one question to the clearance query, asked in the frame of the obstacle's link. What is round about the
tool axis needs no joints to be placed against the print and the bed: `checks/collision.py` does that.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import permutations, product

import numpy as np

from ..clearance.bodies import Body
from ..clearance.contacts import BRUSH_HEIGHT, Collisions, Obstacles, Poses
from ..clearance.head import CLEARANCE, attached_body
from ..clearance.material import Material
from ..clearance.primitives import Box, Primitive, Revolution
from ..clearance.query import find_contacts
from ..clearance.sampled_solid import SampledSolid
from ..geometry.arrays import Bools, Floats, Ints, lengths, step_lengths
from .links import inverted, joints_moving, link_poses
from .machine import Bed, Machine
from .mounting import BED, HEAD, Link, MountedBody
from .places import BODY_POSE_SPACING, Places, places_along

BED_NAME = "bed"
PRINT_NAME = "print"
SUBSTRATE_NAME = "substrate"
_BED_THICKNESS = 0.01  # mm. Only the bed's surface is known; what is under that is a body of its own


@dataclass(frozen=True)
class _Pair:
    """A body on one link, and what it may strike on another."""

    body: Body
    link: Link
    obstacle: Primitive | None  # None for the print, with any substrate
    obstacle_link: Link = BED
    is_bed: bool = False


def bed_shape(bed: Bed, thickness: float = _BED_THICKNESS) -> Primitive:
    """Returns the bed as a disc or a box, with its top at Z = 0."""
    if bed.is_round:
        return Revolution(BED_NAME, ((-thickness, bed.radius), (0.0, bed.radius)))
    x, y = bed.size
    return Box(BED_NAME, (-x / 2, -y / 2, -thickness), (x / 2, y / 2, 0.0))


class Interference:
    """The pairs of one machine that can meet."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._pairs = list(_pairs_that_can_meet(machine))

    def find(self, joints: Floats, clock: Floats, material: Material, top: Floats, leeway: float) -> list[Collisions]:
        """Finds the collisions as the joints move from row to row.

        For each row, `clock` is the bead clock, and `top` the height of the material before it. `leeway` is the mm by
        which the place of a bead is in doubt.
        """
        poses_of = cache(partial(link_poses, self._machine, joints=joints))
        relative = cache(lambda link, other: inverted(poses_of(other)) @ poses_of(link))
        found = []
        for pair in self._pairs:
            corners = material.bounds if pair.obstacle is None else pair.obstacle.corners
            if corners is None:
                continue
            bounds = _Bounds.of(corners, pair.obstacle, top)
            steps, is_near = self._near_moves(pair, relative(pair.link, pair.obstacle_link), bounds)
            for places in places_along(steps, is_near, thinned=True):
                found.append(self._collisions(pair, places, joints, clock, material, leeway))
        return found

    def _near_moves(self, pair: _Pair, matrices: Floats, bounds: "_Bounds") -> tuple[Floats, Bools]:
        """Returns the length of each move in steps between poses, and whether the body may come near on it.

        Most moves keep the body outside the box around the obstacle, or outside the ball.
        """
        body = pair.body
        poses = self._as_poses(pair.link, matrices, np.zeros(len(matrices)))
        turn = step_lengths(matrices[:, :3, :3].reshape(-1, 9)) / np.sqrt(2)  # radians, nearly
        center_from_body = np.einsum("nji,nj->ni", matrices[:, :3, :3], bounds.center - matrices[:, :3, 3])
        center_moves = step_lengths(center_from_body)
        # No point of the one moves further than this, as seen from the other.
        moves = np.minimum(step_lengths(matrices[:, :3, 3]) + body.reach * turn, center_moves + bounds.radius * turn)

        low, high = body.bounds(poses.tips, poses.axes, poses.sides)
        bulge = moves * turn / 4  # of an arc over its chord, with room to spare
        padding = max(body.clearance, CLEARANCE * (not pair.is_bed)) + bulge
        is_near = (np.minimum(low, np.roll(low, 1, axis=1)) < bounds.high + padding).all(axis=0)
        is_near &= (np.maximum(high, np.roll(high, 1, axis=1)) > bounds.low - padding).all(axis=0)
        if is_near[1:].any():
            apart = poses.distance(body, np.arange(len(poses)), bounds.center[:, None])
            is_near &= (apart + np.roll(apart, 1) - center_moves) / 2 < bounds.radius + padding
        return moves / BODY_POSE_SPACING + 1e-9, is_near

    def _collisions(
        self, pair: _Pair, places: Places, joints: Floats, clock: Floats, material: Material, leeway: float
    ) -> Collisions:
        """Asks the clearance query at these places, and gives its answer in the bed frame."""
        machine = self._machine
        joints = places.of(joints)
        obstacle_poses = link_poses(machine, pair.obstacle_link, joints)
        matrices = inverted(obstacle_poses) @ link_poses(machine, pair.link, joints)
        obstacles: Obstacles = material
        margin = -leeway
        if pair.obstacle:
            obstacles = SampledSolid.of(pair.obstacle)
            margin = obstacles.margin + (CLEARANCE - pair.body.clearance) * (not pair.is_bed)
        contacts = find_contacts([pair.body], self._as_poses(pair.link, matrices, places.of(clock)), obstacles, margin)

        joints = joints[contacts.pose]
        to_bed = inverted(machine.bed_pose(joints)) @ obstacle_poses[contacts.pose]
        points = np.einsum("nij,nj->ni", to_bed[:, :3, :3], contacts.point) + to_bed[:, :3, 3]
        row = places.row[contacts.pose]
        if pair.obstacle is None:
            return collisions_with_material(pair.body, row, *machine.forward(joints), points, contacts.time)
        kind = np.full(len(row), Collisions.BED if pair.is_bed else Collisions.MACHINE)
        names = np.tile(np.array([pair.body.name, pair.obstacle.name], object), (len(row), 1))
        return Collisions(row, *machine.forward(joints), points, kind, names)

    def _as_poses(self, link: Link, matrices: Floats, clock: Floats) -> Poses:
        """As the query takes them. Where the kinematics does not say which way the head faces, neither do they."""
        sides, _, axes, origins = np.ascontiguousarray(matrices[:, :3].transpose(2, 1, 0), np.float32)
        faces_any_way = link == HEAD and self._machine.head_side(self._machine.middle[None]) is None
        return Poses(origins, axes, axes, clock, np.full(len(clock), BRUSH_HEIGHT), None if faces_any_way else sides)


def collisions_with_material(
    body: Body, row: Ints, tip: Floats, axis: Floats, points: Floats, time: Floats
) -> Collisions:
    """Returns the collisions of a body with points of the material, which are there since these times."""
    is_substrate = np.isinf(time)
    names = np.array([(body.name, PRINT_NAME), (body.name, SUBSTRATE_NAME)], object)[is_substrate.astype(int)]
    return Collisions(row, tip, axis, points, np.where(is_substrate, Collisions.SUBSTRATE, Collisions.PRINT), names)


@dataclass(frozen=True)
class _Bounds:
    """A box and a ball that each hold an obstacle, in the frame of its link."""

    low: Floats  # (3, 1)
    high: Floats  # (3, 1), or (3, rows) for the print, which grows
    center: Floats  # (3,)
    radius: float

    @staticmethod
    def of(corners: Floats, shape: Primitive | None, print_top: Floats) -> "_Bounds":
        low = corners.min(axis=0)
        high = corners.max(axis=0)
        center = (low + high) / 2
        if shape:
            return _Bounds(low[:, None], high[:, None], center, float(lengths(shape.mesh.vertices - center).max()))
        growing = np.vstack([np.tile(high[:2, None], len(print_top)), print_top])
        return _Bounds(low[:, None], growing, center, float(lengths(high - center)))


def _pairs_that_can_meet(machine: Machine) -> Iterator[_Pair]:
    """Yields each body against the print, the bed and the head, and what carries the head against what the bed rides."""
    head = machine.head
    one_sided = [MountedBody(shape, HEAD) for shape in head.attachments if not shape.is_centred]
    on_head = one_sided + [mounted for mounted in machine.bodies if mounted.link == HEAD]
    others = [mounted for mounted in machine.bodies if mounted.link != HEAD]

    for mounted in on_head + others:
        if mounted.link != BED:
            yield _Pair(_body_of(mounted), mounted.link, None)
        if mounted.link != BED and mounted.joined_to != "bed":
            yield _Pair(_body_of(mounted), mounted.link, bed_shape(machine.bed), is_bed=True)

    can_meet_head = [each for each in others if each.joined_to != "head" and not _head_slides_on(machine, each.link)]
    for body, mounted in product([*head.round_part.bodies, *map(_body_of, on_head)], can_meet_head):
        yield _Pair(body, HEAD, mounted.shape, mounted.link)

    for one, other in permutations(others, 2):
        carries_head = one.link.anchor != "bed" and not one.link.is_fixed
        rides_with_bed = other.link.anchor == "bed" and not other.link.is_fixed
        stands_on_bed = other.link == BED and one.link != BED and one.joined_to != "bed"
        if (carries_head and rides_with_bed) or stands_on_bed:
            yield _Pair(_body_of(one), one.link, other.shape, other.link)


def _body_of(mounted: MountedBody) -> Body:
    return attached_body(mounted.shape) if mounted.link == HEAD else Body.of(mounted.shape, CLEARANCE)


def _head_slides_on(machine: Machine, link: Link) -> bool:
    """Whether the link carries the head, with only linear joints between them. It then passes through it by design."""
    if link.anchor != "head" or link.follows is None or link.is_fixed:
        return False
    return not (joints_moving(machine, HEAD) & machine.rotary & ~np.array(link.follows)).any()
