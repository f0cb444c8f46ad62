"""Flat layers that differ in thickness, as a Chart."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, Ints
from . import Planes


@dataclass(frozen=True)
class UnevenPlanes(Planes):
    floors: Floats = field(kw_only=True)  # of each layer, and the top of the last

    @property
    def layers(self) -> range:
        return range(len(self.floors) - 1)

    @property
    def cutting_heights(self) -> Floats:
        """The middle of each layer. Rounded as the vertices are, so that a tie is a tie."""
        return ((self.floors[1:] + self.floors[:-1]) / 2).round(6)

    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        tip, normal = np.empty((len(points), 3)), np.zeros((len(points), 3))
        tip[:, 0], tip[:, 1], tip[:, 2], normal[:, 2] = *points.T, self.floors[1:].take(layer), 1
        return tip, normal

    def thickness(self, points: Floats, layer: Ints) -> Floats:
        return self._thickness.take(layer)

    @cached_property
    def _thickness(self) -> Floats:
        return np.diff(self.floors).round(9)
