"""Flat layers that differ in thickness, as a Chart."""

from dataclasses import dataclass, field

import numpy as np

from ..geometry.arrays import Floats, Ints
from .charts import Planes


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
        return np.c_[points, self.floors[layer + 1]], np.tile([0.0, 0.0, 1.0], (len(points), 1))

    def thickness(self, points: Floats, layer: Ints) -> Floats:
        return np.diff(self.floors).round(9)[layer]
