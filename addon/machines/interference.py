"""Where a machine's bodies meet the print, the bed, the head or each other, as its joints move.

Each pair is one question to the clearance query, asked in the frame of the obstacle's link. Two cheap tests come first,
and leave few moves to ask about: the boxes around the two in the machine's frame, and then the obstacle's own bounds.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..clearance.bodies import Body
from ..clearance.contacts import BRUSH_HEIGHT, Collisions, Obstacles, Poses
from ..clearance.head import CLEARANCE
from ..clearance.material import Material
from ..clearance.query import find_contacts
from ..clearance.sampled_solid import SampledSolid
from ..geometry.arrays import Bools, Floats, Ints, bounds_of, lengths, row_max, step_lengths, step_vectors
from .body_pairs import Pair, pairs_that_can_meet
from .links import LinkPoses, inverted
from .machine import Machine
from .mounting import BED, HEAD, Link
from .places import BODY_POSE_SPACING, Places, places_along

PRINT_NAME = "print"
SUBSTRATE_NAME = "substrate"

Boxes = tuple[Floats, Floats]  # the low and the high corners (3, n)


class Interference:
    """The pairs of one machine that can meet, and the `material` on its bed, whose place is in doubt by `leeway` mm."""

    def __init__(self, machine: Machine, material: Material, leeway: float = 0.0) -> None:
        self._machine = machine
        self._material = material
        self._leeway = leeway
        self._pairs = list(pairs_that_can_meet(machine))
        self._head_faces_any_way = machine.head_side(machine.middle[None]) is None

    def find(self, joints: Floats, clock: Floats, top: Floats) -> Iterator[Collisions]:
        """Finds the collisions as the joints move from row to row.

        For each row, `clock` is the bead clock, and `top` the height of the material before it.
        """
        if not self._pairs:
            return
        links = LinkPoses(self._machine, joints)
        turn = np.radians(row_max(np.abs(step_vectors(joints)) * self._machine.rotary)).astype(np.float32)
        poses_of = cache(lambda link: self._as_poses(link, links.of(link), clock))
        boxes_of = cache(lambda body, link: _swept_boxes(body, poses_of(link), turn))
        print_bounds = self._material.bounds
        print_boxes = None if print_bounds is None else _print_boxes(print_bounds, top, poses_of(BED), turn)
        for pair in self._pairs:
            boxes = boxes_of(Body.of(pair.obstacle, CLEARANCE), pair.obstacle_link) if pair.obstacle else print_boxes
            if boxes is None:
                continue
            is_near = _overlap(boxes_of(pair.body, pair.link), boxes, pair.clearance)
            is_near[0] = False
            if is_near.any():
                rows = np.flatnonzero(is_near | np.roll(is_near, -1))  # with the row at which each move begins
                matrices = inverted(links.of(pair.obstacle_link)[rows]) @ links.of(pair.link)[rows]
                steps, is_nearer = self._near_moves(pair, matrices, top[rows])
                for places in places_along(steps, is_near[rows] & is_nearer, thinned=True):
                    yield self._collisions(pair, Places(rows[places.row], places.share), joints, clock)

    def _near_moves(self, pair: Pair, matrices: Floats, top: Floats) -> tuple[Floats, Bools]:
        """Returns the length of each move in steps between poses, and whether the body may come near on it.

        `matrices` place the body in the obstacle's frame. Many moves keep it outside the box there, or the ball.
        """
        body = pair.body
        corners = pair.obstacle.mesh.vertices if pair.obstacle else self._material.bounds
        assert corners is not None
        low, high = bounds_of(corners)
        center = (low + high) / 2
        radius = lengths(corners - center).max()

        turn = step_lengths(matrices[:, :3, :3].reshape(-1, 9)) / np.sqrt(2)  # radians, nearly
        center_moves = step_lengths(np.einsum("nji,nj->ni", matrices[:, :3, :3], center - matrices[:, :3, 3]))
        # No point of the one moves further than this, as seen from the other.
        moves = np.minimum(step_lengths(matrices[:, :3, 3]) + body.reach * turn, center_moves + radius * turn)

        poses = self._as_poses(pair.link, matrices, top)
        highs = np.tile(high[:, None], len(top))
        highs[2] = high[2] if pair.obstacle else top
        is_near = _overlap(_swept_boxes(body, poses, turn), (low[:, None], highs), pair.clearance)
        apart = poses.distance(body, np.arange(len(poses)), center[:, None])
        is_near &= (apart + np.roll(apart, 1) - (1 + turn) * center_moves) / 2 < radius + pair.clearance
        return moves / BODY_POSE_SPACING + 1e-9, is_near

    def _collisions(self, pair: Pair, places: Places, joints: Floats, clock: Floats) -> Collisions:
        """Asks the clearance query at these places, and gives its answer in the bed frame."""
        joints = places.of(joints)
        links = LinkPoses(self._machine, joints)
        matrices = inverted(links.of(pair.obstacle_link)) @ links.of(pair.link)
        obstacles: Obstacles = self._material
        margin = -self._leeway
        if pair.obstacle:
            obstacles = SampledSolid.of(pair.obstacle)
            margin = obstacles.margin
        contacts = find_contacts([pair.body], self._as_poses(pair.link, matrices, places.of(clock)), obstacles, margin)

        to_bed = inverted(links.of(BED)[contacts.pose]) @ links.of(pair.obstacle_link)[contacts.pose]
        points = np.einsum("nij,nj->ni", to_bed[:, :3, :3], contacts.point) + to_bed[:, :3, 3]
        row = places.row[contacts.pose]
        tip, axis = (vectors[contacts.pose] for vectors in self._machine.forward(joints))
        if pair.obstacle is None:
            return collisions_with_material(pair.body, row, tip, axis, points, contacts.time)
        kind = np.full(len(row), Collisions.BED if pair.is_bed else Collisions.MACHINE)
        names = np.tile(np.array([pair.body.name, pair.obstacle.name], object), (len(row), 1))
        return Collisions(row, tip, axis, points, kind, names)

    def _as_poses(self, link: Link, matrices: Floats, clock: Floats) -> Poses:
        """As the query takes them. Where the kinematics does not say which way the head faces, neither do they."""
        sides, axes, origins = (np.ascontiguousarray(matrices[:, :3, column].T, np.float32) for column in (0, 2, 3))
        brush_height = np.broadcast_to(BRUSH_HEIGHT, len(clock))
        faces_any_way = link == HEAD and self._head_faces_any_way
        return Poses(origins, axes, axes, clock, brush_height, None if faces_any_way else sides)


def collisions_with_material(
    body: Body, row: Ints, tip: Floats, axis: Floats, points: Floats, time: Floats
) -> Collisions:
    """Returns the collisions of a body with points of the material, which are there since these times."""
    is_substrate = np.isinf(time)
    names = np.array([(body.name, PRINT_NAME), (body.name, SUBSTRATE_NAME)], object)[is_substrate.astype(int)]
    return Collisions(row, tip, axis, points, np.where(is_substrate, Collisions.SUBSTRATE, Collisions.PRINT), names)


def _swept_boxes(body: Body, poses: Poses, turn: Floats) -> Boxes:
    """Returns a box that holds the body all along each move, in which something turns by so many radians."""
    return _over_moves(*body.bounds(poses.tips, poses.axes, poses.sides), turn)


def _print_boxes(bounds: Floats, top: Floats, bed: Poses, turn: Floats) -> Boxes:
    """The same for the print, as a cylinder about the bed's axis that grows to each row's `top`."""
    radius = float(lengths(np.abs(bounds[:, :2]).max(axis=0)))
    spread = radius * np.sqrt(np.abs(1 - bed.axes**2))
    ends = bed.tips + min(float(bounds[0, 2]), 0) * bed.axes, bed.tips + top.clip(0).astype(np.float32) * bed.axes
    return _over_moves(np.minimum(*ends) - spread, np.maximum(*ends) + spread, turn)


def _over_moves(low: Floats, high: Floats, turn: Floats) -> Boxes:
    """Joins the boxes at both ends of each move, and adds what an arc bulges over its chord, with room to spare."""
    low_before = np.roll(low, 1, axis=1)
    high_before = np.roll(high, 1, axis=1)
    shift = np.maximum(np.abs(low - low_before), np.abs(high - high_before)).max(axis=0)
    bulge = (shift + (high - low) * turn) * turn / 4
    return np.minimum(low, low_before) - bulge, np.maximum(high, high_before) + bulge


def _overlap(one: Boxes, other: Boxes, clearance: float) -> Bools:
    return ((one[0] < other[1] + clearance) & (other[0] < one[1] + clearance)).all(axis=0)
