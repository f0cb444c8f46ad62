"""Obstacles as the planner and the check know them: the substrate, and every bead laid so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, bounds_of, expand_runs, lengths, lerp, step_vectors, subdivide_moves
from ..mesh.triangle_mesh import Mesh
from ..toolpath.toolpath import Columns
from .bodies import Body
from .contacts import Poses, StrikeRule, Touches
from .octree import Octree
from .octree_search import search_along_nozzle, search_around_body, search_on_flank
from .spool import Spool
from .substrate import Substrate

MAX_SEGMENT_LENGTH = 4.0  # mm of bead. Longer segments are fewer, but each search for them must look further
# mm; the side of the octree's finest cells, a power of two. Half the size takes up to eight times the memory.
CELL_SIZE = 0.5


class Moves(Protocol):
    """What is needed of a planned motion. Each row describes the move that ends at its tip."""

    @property
    def tip(self) -> Floats: ...
    @property
    def normal(self) -> Floats: ...
    @property
    def height(self) -> Floats: ...
    @property
    def length(self) -> Floats: ...
    @property
    def layer(self) -> Ints: ...
    @property
    def lays_bead(self) -> Bools: ...


@dataclass(frozen=True)
class BeadSegments(Columns):
    """Short straight stretches of bead, along its centre line."""

    middle: Floats  # (n, 3)
    half: Floats  # (n, 3): from the middle to the end
    clock: Floats  # the bead clock when the segment is finished
    layer: Ints


def bead_clock(motion: Moves, before: float) -> Floats:
    """The mm of bead that are laid by the end of each row, counted on from `before`.

    This serves as the time by which material and poses are ordered. Unlike seconds, it stays the same when a batch is
    planned anew.
    """
    laid = motion.length * motion.lays_bead
    return before + np.cumsum(laid) - laid[0]


def bead_segments(motion: Moves, clock: Floats) -> tuple[BeadSegments, Ints]:
    """Cuts a motion's beads into segments. Also gives the row that lays each."""
    counts = np.ceil(motion.length / MAX_SEGMENT_LENGTH).astype(np.int64) * motion.lays_bead
    counts[0] = 0
    row, share = subdivide_moves(counts)
    step = step_vectors(motion.tip).take(row, 0) / counts[row][:, None]
    to_top = motion.normal.take(row, 0) * (motion.height[row] / 2)[:, None]
    middle = lerp(motion.tip, row, share) - step / 2 - to_top
    half = step / 2
    segments = BeadSegments(
        middle.astype(np.float32), half.astype(np.float32), lerp(clock, row, share), motion.layer[row]
    )
    return segments, row


class Material:
    """All that stands on the bed. Old batches of beads wait on disk, so memory does not grow with the path."""

    is_rigid = False

    def __init__(self, substrate: Mesh | None) -> None:
        self.top = -np.inf  # the highest centre line of a bead, or point of the substrate
        self._batches = Spool(BeadSegments)
        self._batch_bounds: list[Floats] = []
        self._tree = Octree(CELL_SIZE)
        self._batches_in_tree = 0
        self.substrate = Substrate(substrate) if substrate is not None and len(substrate.faces) else None
        if self.substrate:
            # Its points are segments with no length, laid before all time.
            points = self.substrate.points.astype(np.float32)
            count = len(points)
            self.add(BeadSegments(points, np.zeros_like(points), np.full(count, -np.inf), np.full(count, -1)))

    def add(self, segments: BeadSegments) -> None:
        """Adds a batch of beads. Batches must come in printing order."""
        if len(segments):
            self._batches.append(segments)
            self._batch_bounds.append(bounds_of(segments.middle))
            self.top = max(self.top, float((segments.middle[:, 2] + np.abs(segments.half[:, 2])).max()))

    @property
    def bounds(self) -> Floats | None:
        """The low and the high corner (2, 3) of a box around it all; None while there is nothing."""
        if not self._batch_bounds:
            return None
        low = np.min(self._batch_bounds, axis=(0, 1))
        high = np.max(self._batch_bounds, axis=(0, 1))
        return np.array([low - MAX_SEGMENT_LENGTH / 2, high + MAX_SEGMENT_LENGTH / 2])

    def near(self, points: Floats, before: float, below_layer: int) -> BeadSegments | None:
        """The segments that may pass near points (n, 3), and that are on a lower layer or laid before that clock."""
        low, high = bounds_of(points) + [[-2 * MAX_SEGMENT_LENGTH], [2 * MAX_SEGMENT_LENGTH]]
        bounds = np.reshape(self._batch_bounds, (-1, 2, 3))
        found = []
        for index in np.flatnonzero(((bounds[:, 0] <= high) & (bounds[:, 1] >= low)).all(axis=1)):
            segments = self._batches[index]
            is_wanted = (segments.layer < below_layer) | (segments.clock < before)
            for coordinate, start, end in zip(segments.middle.T, low, high, strict=True):
                is_wanted &= (coordinate >= start) & (coordinate <= end)
            found.append(segments[is_wanted])
        return BeadSegments.join(found) if sum(map(len, found)) else None

    def search(self, body: Body, poses: Poses, max_distance: float, strikes: StrikeRule) -> Iterator[Touches]:
        """See Obstacles."""
        if not self._batch_bounds:
            return
        self._update_tree()
        if body.is_thin:
            yield from search_along_nozzle(self._tree, body, poses, strikes)
        elif body.probes is not None and max_distance <= body.clearance:
            yield from search_on_flank(self._tree, body, poses, strikes)
        else:
            yield from search_around_body(self._tree, body, poses, max_distance, strikes)

    def _update_tree(self) -> None:
        """Puts new batches into the octree.

        This waits for a search: flat layers under an upright head never need one.
        """
        for index in range(self._batches_in_tree, len(self._batch_bounds)):
            segments = self._batches[index]
            length = 2 * lengths(segments.half)
            # Points closer than a cell, so that no cell along a bead is skipped.
            counts = np.ceil(length / (0.8 * CELL_SIZE)).astype(np.int64).clip(1)
            segment, number = expand_runs(counts)
            share = (number + 0.5) / counts[segment]
            from_middle = segments.half.T.take(segment, 1) * (2 * share - 1).astype(np.float32)
            points = segments.middle.T.take(segment, 1) + from_middle
            self._tree.add(points, segments.clock[segment] - length[segment] * (1 - share))
        self._batches_in_tree = len(self._batch_bounds)
