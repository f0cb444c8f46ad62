"""A body of the machine as an obstacle to another: samples of its surface, in the frame of its own link."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..mesh.sampling import surface_samples
from .bodies import Body
from .contacts import Poses, StrikeRule, Touches
from .material import CELL_SIZE
from .octree import Octree
from .octree_search import search_around_body
from .primitives import Primitive

SAMPLE_SPACING = 0.7  # mm: close enough for nothing to pass between samples and still keep the machine's clearance
MAX_SAMPLES = 300_000  # a larger body is sampled more coarsely, and its `margin` makes up for that


class SampledSolid:
    """The surface of a shape, in an octree."""

    is_rigid = True

    def __init__(self, shape: Primitive) -> None:
        spacing = max(SAMPLE_SPACING, np.sqrt(shape.mesh.areas().sum() / MAX_SAMPLES))
        self.margin = float(spacing - SAMPLE_SPACING)
        samples, _ = surface_samples(shape.mesh, spacing)
        self._tree = Octree(CELL_SIZE)
        self._tree.add(np.ascontiguousarray(samples.T, np.float32), np.full(len(samples), -np.inf))

    @staticmethod
    @lru_cache(maxsize=32)
    def of(shape: Primitive) -> "SampledSolid":
        return SampledSolid(shape)

    def search(self, body: Body, poses: Poses, max_distance: float, strikes: StrikeRule) -> Iterator[Touches]:
        """See Obstacles."""
        return search_around_body(self._tree, body, poses, max_distance, strikes)
