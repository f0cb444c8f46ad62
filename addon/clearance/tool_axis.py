"""The planner's rules for choosing a tool axis. Strategies apply the same ones, to know what the head will do."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Bools, Floats, arctan2, lengths, normalized, row_dots
from .contacts import Obstacles, Poses
from .query import find_contacts
from .reach import Reach
from .tilt import Pillar, clear_tilt

# The degrees by which the planner leans the head further away from what it meets, attempt by attempt.
ESCAPE_ANGLES = (8, 10, 12, 15, 20, 25)
# How many of those attempts a strategy counts on. The rest are left to the planner, which must also blend the axis
# along the path. More would let layers follow tighter hollows, and be sliced again more often.
RELIABLE_ESCAPES = 3


def tilt_and_heading(axis: Floats) -> tuple[Floats, Floats]:
    """Splits unit vectors (n, 3) into degrees from the vertical (n,) and horizontal unit vectors (n, 2)."""
    return np.degrees(arctan2(lengths(axis[:, :2]), axis[:, 2])), normalized(axis[:, :2])


def tilted(tilt: Floats, heading: Floats) -> Floats:
    """The inverse of `tilt_and_heading`."""
    return np.c_[heading * np.sin(np.radians(tilt))[:, None], np.cos(np.radians(tilt))]


def clear_axes(reach: Reach, tip: Floats, tilt: Floats, heading: Floats, tooling: Sequence[Pillar] = ()) -> Floats:
    """The tool axes (n, 3) nearest to a wanted tilt and heading that the joints, the bed and the tooling allow."""
    pillars = [Pillar.bed(reach.bed_radius), *tooling]
    return tilted(clear_tilt(reach.head, pillars, tip, heading, np.minimum(tilt, reach.max_tilt)), heading)


def axes_for_normals(reach: Reach, tip: Floats, normal: Floats) -> Floats:
    """The tool axes (n, 3) that the planner begins with, for layers with these normals."""
    return clear_axes(reach, tip, *tilt_and_heading(normal))


def max_normal_tilt(reach: Reach, tip: Floats, direction: Floats, wanted: float) -> Floats:
    """The degrees (n,), up to `wanted`, by which a normal may tilt toward each direction (n, 3), this near the bed."""
    wanted_tilt = np.full(len(tip), wanted)
    head_tilt = clear_tilt(reach.head, [Pillar.bed(reach.bed_radius)], tip, normalized(direction[:, :2]), wanted_tilt)
    return np.minimum(head_tilt + reach.head.planned_lean, wanted)


def lean_away(tip: Floats, axis: Floats, obstacle: Floats, degrees: float) -> Floats:
    """Turns each tool axis by so many degrees, straight away from its obstacle. All arrays are (n, 3)."""
    toward = obstacle - tip
    aside = -normalized(toward - axis * row_dots(toward, axis)[:, None])
    return normalized(axis + np.tan(np.radians(degrees)) * aside)


def limit_lean(axis: Floats, normal: Floats, max_degrees: float) -> Floats:
    """Turns each axis (n, 3) back toward its normal, until it is no more than so many degrees from it."""
    along = row_dots(axis, normal)[:, None]
    cos = np.cos(np.radians(max_degrees))
    sin = np.sin(np.radians(max_degrees))
    return np.where(along < cos, cos * normal + sin * normalized(axis - along * normal), axis)


def is_cornered(
    reach: Reach, tip: Floats, normal: Floats, obstacles: Obstacles, margin: float, clock: Floats | float = np.inf
) -> Bools:
    """Whether the head meets an obstacle at each tip (n, 3), even after it has leant away as the planner would."""
    clock = np.broadcast_to(clock, len(tip))
    stuck = np.arange(len(tip))
    axis = axes_for_normals(reach, tip, normal)
    for degrees in (*ESCAPE_ANGLES[:RELIABLE_ESCAPES], 0):
        poses = Poses.of(tip[stuck], axis, normal[stuck], clock[stuck])
        contacts = find_contacts(reach.head.bodies, poses, obstacles, margin)
        pose, first = np.unique(contacts.pose, return_index=True)
        stuck = stuck[pose]
        if not len(stuck) or not degrees:
            break
        wanted = lean_away(tip[stuck], axis[pose], contacts.point[first], degrees)
        axis = axes_for_normals(reach, tip[stuck], limit_lean(wanted, normal[stuck], reach.head.planned_lean))
    return np.isin(np.arange(len(tip)), stuck)
