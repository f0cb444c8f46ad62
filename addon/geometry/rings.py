"""Offsetting on any curved surface: every side moves along it, and what the moved rings wind around is the result."""

import numpy as np

from .arrays import Floats, Ints, Shapes, expand, lengths, offsets_of, unit
from .regions import line_strings, sound, wound_anticlockwise

_SHARP = 0.6  # cosine of the turn at a corner beyond which it is not mitred


def corners_of(points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """The points of closed rings without those that repeat, and the ring of each."""
    ring = expand(np.diff(offsets))[0]
    keep = np.append((ring[1:] == ring[:-1]) & (lengths(np.diff(points, axis=0)) > 1e-9), False)
    return points[keep], ring[keep]


def closed_rings(corners: Floats, ring: Ints) -> tuple[Floats, Ints, Ints]:
    """The reverse: points, offsets, and which of the rings each is."""
    kept, counts = np.unique(ring, return_counts=True)
    offsets = offsets_of(counts)
    return corners[np.insert(np.arange(len(ring)), offsets[1:], offsets[:-1])], offsets_of(counts + 1), kept


def moved_corners(at: Floats, normal: Floats, ring: Ints, distance: Floats) -> tuple[Floats, Ints]:
    """Corners in space, each moved outward in its tangent plane; some become three."""
    first, count = np.searchsorted(ring, ring), np.bincount(ring)[ring]
    after, before = (first + (np.arange(len(at)) - first + step) % count for step in (1, -1))
    # Outward from the side that begins at each corner, and from the one that ends there.
    ahead, behind = unit(np.cross(at[after] - at, normal)), unit(np.cross(at - at[before], normal))
    reach, straightness = distance[:, None], np.einsum("ij,ij->i", ahead, behind)
    mitre = at + reach * (ahead + behind) / np.maximum(1 + straightness, 0.5)[:, None]

    # Where the moved sides overlap, a detour through the corner itself keeps the winding right.
    overlaps = np.einsum("ij,ij->i", np.cross(behind, ahead), normal) * distance < 0
    reverses = np.einsum("ij,ij->i", mitre[after] - mitre, at[after] - at) <= 0
    is_detour = overlaps & ((straightness < _SHARP) | reverses | reverses[before])
    is_bevel = ~overlaps & (straightness < -0.5)
    corner, rank = expand(np.where(is_detour | is_bevel, 3, 1))
    middle = np.where(
        is_detour[:, None], at, np.where(is_bevel[:, None], at + reach * 1.5 * unit(ahead + behind), mitre)
    )
    ends = np.stack([at + reach * behind, middle, at + reach * ahead])
    return ends[np.where((is_detour | is_bevel)[corner], rank, 1), corner], ring[corner]


def wound_shapes(points: Floats, offsets: Ints, shape: Ints, count: int) -> Shapes:
    """For each of `count` shapes, what its rings wind around anticlockwise."""
    return sound(wound_anticlockwise(line_strings(points, offsets), shape, count))
