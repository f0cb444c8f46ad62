"""Areas on the unit sphere, in the stereographic chart about +Z. It keeps angles, and puts -Z at infinity."""

import numpy as np
import shapely

from .arrays import Floats, Ints, Shapes, between, divide_moves, expand, lengths, offsets_of, unit
from .regions import NOTHING, line_strings, rings_of, sound, wound_area

_SHARP = 0.6  # cosine of the turn at a corner beyond which it is not mitred


def to_chart(directions: Floats) -> Floats:
    return directions[..., :2] / np.maximum(lengths(directions) + directions[..., 2], 1e-12)[..., None]


def from_chart(points: Floats) -> Floats:
    square = np.einsum("ij,ij->i", points, points)
    return np.c_[2 * points, 1 - square] / (1 + square)[:, None]


def chart_scale(points: Floats) -> Floats:
    return 2 / (1 + np.einsum("ij,ij->i", points, points))


def angles_of(directions: Floats) -> tuple[Floats, Floats]:
    """Azimuth, and polar angle from +Z."""
    x, y, z = directions.T
    return np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)


def direction_at(azimuth: Floats, polar: Floats) -> Floats:
    return np.c_[np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]


def cap(axis: Floats, angle: float, sag: float) -> shapely.Geometry:
    """The directions within an angle of the axis. -Z must not be one of them."""
    sides = int(np.pi / np.sqrt(2 * sag / max(np.sin(angle), 1e-3))) + 12
    rim = direction_at(np.arange(sides) * 2 * np.pi / sides, np.full(sides, angle))
    first = unit(np.cross(axis, [0, 1, 0] if abs(axis[1]) < 0.9 else [1, 0, 0]))
    return shapely.Polygon(to_chart(rim @ np.array([first, np.cross(axis, first), axis])))


def true_to_chart(directions: Floats, offsets: Ints, sag: Floats | float) -> tuple[Floats, Ints]:
    """Great arcs as chart points, with enough put in for straight lines between them to stay within `sag`."""
    points = to_chart(directions)
    # A straight line in the chart is a circle through -Z, the tighter the further out it lies.
    bend = np.minimum(np.maximum(lengths(points), np.roll(lengths(points), 1)), 200)
    pieces = np.ceil(lengths(directions - np.roll(directions, 1, axis=0)) * np.sqrt((bend + 1) / (8 * sag)))
    pieces = pieces.astype(np.int64).clip(1)
    pieces[offsets[:-1]] = 1
    return to_chart(between(directions, *divide_moves(pieces))), offsets_of(pieces)[offsets]


def offset_on_sphere(shapes: Shapes, angle: Floats, sag: Floats, lowest: Floats) -> Shapes:
    """Each shape grown by its angle, but to no polar angle beyond `lowest`.

    Every side is moved along the sphere; what the moved rings wind around anticlockwise is the result.
    """
    result = np.full(len(shapes), NOTHING)
    points, offsets, shape = rings_of(_thinned(shapes, sag))
    if not len(shape):
        return result
    ring = np.repeat(np.arange(len(shape)), np.diff(offsets))
    keep = np.append((ring[1:] == ring[:-1]) & (lengths(np.diff(points, axis=0)) > 1e-9), False)
    moved, ring = _moved_corners(from_chart(points[keep]), ring[keep], angle[shape[ring[keep]]])
    azimuth, polar = angles_of(moved)
    moved = direction_at(azimuth, np.minimum(polar, lowest[shape[ring]]))

    offsets = offsets_of(np.unique(ring, return_counts=True)[1])
    closed = np.insert(np.arange(len(ring)), offsets[1:], offsets[:-1])
    shape = shape[ring[offsets[:-1]]]
    offsets = offsets + np.arange(len(offsets))
    points, offsets = true_to_chart(moved[closed], offsets, np.repeat(sag[shape], np.diff(offsets)))
    lines = line_strings(points, offsets)
    for each in np.unique(shape):
        result[each] = wound_area(lines[shape == each], anticlockwise_only=True)
    return sound(result)


def _thinned(shapes: Shapes, sag: Floats) -> Shapes:
    # The chart is nowhere denser than at a shape's point nearest to the origin.
    nearest = np.nan_to_num(shapely.distance(shapely.boundary(shapes), shapely.Point(0, 0)))
    return shapely.simplify(shapes, sag * (1 + nearest**2) / 2)


def _moved_corners(at: Floats, ring: Ints, angle: Floats) -> tuple[Floats, Ints]:
    first, count = np.searchsorted(ring, ring), np.bincount(ring)[ring]
    after, before = (first + (np.arange(len(at)) - first + step) % count for step in (1, -1))
    ahead = unit(np.cross(at[after], at))  # outward from the side that begins at each corner
    behind, reach = ahead[before], np.tan(angle)[:, None]
    straightness = np.einsum("ij,ij->i", ahead, behind)
    mitre = at + reach * (ahead + behind) / np.maximum(1 + straightness, 0.5)[:, None]

    # Where the moved sides overlap, a detour through the corner itself keeps the winding right.
    overlaps = np.einsum("ij,ij->i", np.cross(behind, ahead), at) * angle < 0
    reverses = np.einsum("ij,ij->i", mitre[after] - mitre, at[after] - at) <= 0
    is_detour = overlaps & ((straightness < _SHARP) | reverses | reverses[before])
    is_bevel = ~overlaps & (straightness < -0.5)
    corner, rank = expand(np.where(is_detour | is_bevel, 3, 1))
    middle = np.where(
        is_detour[:, None], at, np.where(is_bevel[:, None], at + reach * 1.5 * unit(ahead + behind), mitre)
    )
    ends = np.stack([at + reach * behind, middle, at + reach * ahead])
    return unit(ends[np.where((is_detour | is_bevel)[corner], rank, 1), corner]), ring[corner]
