"""A sparse octree of points that arrive in order of time. Each cell remembers the first point to fall in it."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints

_BITS = 15  # for each axis: ±8 m at half a millimetre
_DEPTH = 10
# The bits of a coordinate, spread out to every third place.
_SPREAD = ((np.arange(1 << _BITS, dtype=np.int64)[:, None] >> np.arange(_BITS) & 1) << 3 * np.arange(_BITS)).sum(axis=1)


@dataclass
class Level:
    """Cells in Morton order, so that the children of a cell are next to each other in the level below."""

    size: float
    keys: Ints
    first: Floats  # (3, n)
    time: Floats

    def centers(self) -> Floats:
        return (np.floor(self.first / self.size) + 0.5) * self.size


class Octree:
    def __init__(self, cell: float) -> None:
        """`cell` must be a power of two, so that every level rounds alike."""
        empty = np.zeros(0, np.int64), np.zeros((3, 0), np.float32), np.zeros(0)
        self.levels = [Level(cell * 2**depth, *empty) for depth in range(_DEPTH)]  # finest first

    def _keys(self, points: Floats) -> Ints:
        cells = np.floor(points / self.levels[0].size).astype(np.int64) + (1 << _BITS - 1)
        x, y, z = _SPREAD[cells.clip(0, (1 << _BITS) - 1).T]
        return x | y << 1 | z << 2

    def add(self, points: Floats, time: Floats) -> None:
        keys: Ints = self._keys(points)
        index: Ints = np.arange(len(points))
        for level in self.levels:
            fresh, first = np.unique(keys[index], return_index=True)
            place = np.asarray(np.searchsorted(level.keys, fresh))
            new = np.append(level.keys, -1)[place] != fresh
            place, index = place[new], index[first[new]]
            level.keys = np.insert(level.keys, place, fresh[new])
            level.first = np.insert(level.first, place, points[index].T, axis=1)
            level.time = np.insert(level.time, place, time[index])
            keys, index = keys >> 3, np.sort(index)

    def cells_at(self, points: Floats) -> Ints:
        """The finest cell around each point, or -1."""
        keys, known = self._keys(points), self.levels[0].keys
        place = np.searchsorted(known, keys)
        return np.where(np.append(known, -1)[place] == keys, place, -1)

    def child_offsets(self, depth: int) -> Ints:
        below = self.levels[depth - 1].keys
        return np.append(np.searchsorted(below, self.levels[depth].keys << 3), len(below))
