"""The one clearance query: does the head fit here?"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from .bodies import TABLE_ERROR, Body, column_dot
from .contacts import Contacts, Obstacles, Poses

_INSIDE = 1e-3  # mm
_NO_CONTACTS = Contacts(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 3)), np.zeros(0, int), np.zeros(0))


def find_contacts(bodies: Sequence[Body], poses: Poses, obstacles: Obstacles, margin: float = 0.0) -> Contacts:
    """Finds the poses at which a body comes nearer to an obstacle than its clearance plus `margin`, in mm.

    A positive margin stands for what lies between sampled points. A negative one forgives doubt about where a bead
    lies.
    """
    found = [_NO_CONTACTS]
    for number, body in enumerate(bodies if len(poses) else ()):
        rule = partial(_strikes, body, poses, margin, obstacles.is_rigid)
        for touches in obstacles.search(body, poses, body.clearance + max(margin, 0), rule):
            body_index = np.full(len(touches.pose), number)
            found.append(Contacts(touches.pose, body_index, touches.points.T, touches.index, touches.time))
    return Contacts.join(found)


def is_blocked(bodies: Sequence[Body], poses: Poses, obstacles: Obstacles, margin: float = 0.0) -> Bools:
    """Whether `find_contacts` finds anything, for each pose."""
    blocked = np.zeros(len(poses), bool)
    blocked[find_contacts(bodies, poses, obstacles, margin).pose] = True
    return blocked


def _strikes(
    body: Body, poses: Poses, margin: float, is_rigid: bool, pose: Ints, points: Floats, distance: Floats
) -> Bools:
    """The rule: whether points (3, n) at these distances from the body, at these poses, strike it."""
    # However much is forgiven, what is inside the body strikes it.
    min_distance = max(body.clearance - TABLE_ERROR + min(margin, 0), _INSIDE)
    margin = max(margin, 0)
    if is_rigid or not (margin or body.works_among_beads):
        return distance < min_distance + margin
    rise = column_dot(points - poses.tips.take(pose, 1), poses.normals.take(pose, 1))
    stands_proud = rise > poses.brush_height[pose]
    # The margin grows from nothing at the tip. In full, it would take the layer that the tip is on for an obstacle.
    is_too_near = distance < min_distance + np.minimum(margin, rise * stands_proud)
    return is_too_near & stands_proud if body.works_among_beads else is_too_near
