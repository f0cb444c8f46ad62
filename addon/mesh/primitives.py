"""Meshes of simple solids."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats
from .triangle_mesh import Mesh


def prism(outline: Floats, bottom: float, top: float) -> Mesh:
    """Returns an upright prism between two heights. Its (n, 2) outline must be convex and anticlockwise."""
    count = len(outline)
    vertices = np.c_[np.tile(outline, (2, 1)), np.repeat([bottom, top], count)]  # the lower ring, then the upper
    corner = np.arange(count)
    following = np.roll(corner, -1)
    sides = [np.c_[corner, following, following + count], np.c_[corner, following + count, corner + count]]
    fan = np.arange(1, count - 1)
    first = np.zeros_like(fan)
    ends = [np.c_[first, fan + 1, fan], np.c_[first, fan, fan + 1] + count]
    return Mesh(vertices.astype(np.float64), np.concatenate([*sides, *ends]))


def box(low: Sequence[float], high: Sequence[float]) -> Mesh:
    """Returns the axis-aligned box between its lowest and its highest corner."""
    left, front, bottom = low
    right, back, top = high
    return prism(np.array([[left, front], [right, front], [right, back], [left, back]]), bottom, top)


def revolve(profile: Sequence[tuple[float, float]], sides: int = 32) -> Mesh:
    """Returns a closed solid of revolution about Z, from (height, radius) pairs in rising order."""
    closed_profile = [(profile[0][0], 0), *profile, (profile[-1][0], 0)]
    height, radius = np.array(closed_profile, np.float64).T
    angle = (np.arange(sides) + 0.5) * 2 * np.pi / sides  # the half step aligns four sides with X and Y
    x, y = np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle))
    rings = np.stack([x, y, np.outer(height, np.ones(sides))], axis=2)
    # Two triangles between each vertex, the next on its ring, and the two above them.
    here = np.arange((len(height) - 1) * sides).reshape(-1, sides)
    beside = np.roll(here, -1, axis=1)
    faces = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=2)
    return Mesh(rings.reshape(-1, 3), faces.reshape(-1, 3))
