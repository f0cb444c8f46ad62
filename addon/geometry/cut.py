"""Cutting a mesh by the level sets of a field, many levels at once."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, expand, follow_chains, offsets_of
from .mesh import Mesh


@dataclass(frozen=True)
class Contours:
    """Polylines with the solid on their left, seen from where the field is higher.

    A closed one repeats its first point. They are sorted by level.
    """

    points: Floats
    offsets: Ints
    closed: Bools
    level: Ints


class Cutter:
    """A vertex on a level counts as above it, so cuts through vertices and flat faces need no special case."""

    def __init__(self, mesh: Mesh, field: Floats, levels: Floats) -> None:
        self._mesh, self._field, self._levels = mesh, field, levels
        self._levels_below = np.searchsorted(levels, field, side="right")
        a, b, c = self._levels_below[mesh.faces.T]
        self._first, self._stop = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)

    def contours(self, levels: range) -> Contours:
        near = np.flatnonzero((self._first < levels.stop) & (self._stop > levels.start))
        first = np.maximum(self._first[near], levels.start)
        face, rank = expand(np.minimum(self._stop[near], levels.stop) - first)
        by_level = np.argsort(first[face] + rank, kind="stable")
        level, corners = (first[face] + rank)[by_level], self._mesh.faces[near[face[by_level]]]

        # A segment runs from the side that descends through the level to the side that ascends.
        above = self._levels_below[corners] > level[:, None]
        next_above, rows = np.roll(above, -1, axis=1), np.arange(len(level))
        down, up = (above & ~next_above).argmax(axis=1), (~above & next_above).argmax(axis=1)
        entry = np.stack([corners[rows, down], corners[rows, (down + 1) % 3]])
        leave = np.stack([corners[rows, (up + 1) % 3], corners[rows, up]])

        size, step = len(self._mesh.vertices), level - levels.start
        entry_key, leave_key = ((step * size + high) * size + low for high, low in (entry, leave))
        order, offsets, closed = follow_chains(_match(leave_key, entry_key))
        last = order[offsets[1:] - 1]
        points = np.insert(
            self._crossing(entry[:, order], level[order]),
            offsets[1:],
            self._crossing(leave[:, last], level[last]),
            axis=0,
        )
        return Contours(points, offsets_of(np.diff(offsets) + 1), closed, level[last])

    def _crossing(self, edges: Ints, level: Ints) -> Floats:
        (high, low), vertices = edges, self._mesh.vertices
        share = (self._field[high] - self._levels[level]) / (self._field[high] - self._field[low])
        return vertices[high] + share[:, None] * (vertices[low] - vertices[high])


def _match(wanted: Ints, offered: Ints) -> Ints:
    """For each wanted key an equal offered one, or -1. None is used twice: bodies may share an edge."""
    by_wanted, by_offered = np.argsort(wanted, kind="stable"), np.argsort(offered, kind="stable")
    wanted, offered = wanted[by_wanted], np.append(offered[by_offered], -1)
    repeat = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
    slot = np.minimum(np.searchsorted(offered[:-1], wanted) + repeat, len(wanted))
    match = np.empty(len(wanted), np.int64)
    match[by_wanted] = np.where(offered[slot] == wanted, np.append(by_offered, -1)[slot], -1)
    return match


def vertical_hits(mesh: Mesh, field: Floats, at: Floats) -> tuple[Floats, Ints]:
    """Where a ray straight up from `at` meets the mesh: the field there, and +1 on leaving, -1 on entering.

    The ray must miss every edge; nudge a point that may lie in a plane of symmetry.
    """
    corners = (mesh.vertices - at)[mesh.faces]
    x, y = corners[..., 0], corners[..., 1]
    weights = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
    sign = (weights > 0).all(axis=1).astype(np.int64) - (weights < 0).all(axis=1)
    hit = np.flatnonzero(sign)
    weights = weights[hit] / weights[hit].sum(axis=1, keepdims=True)
    ahead = (weights * corners[hit, :, 2]).sum(axis=1) > 0
    return (weights * field[mesh.faces[hit]]).sum(axis=1)[ahead], sign[hit][ahead]
