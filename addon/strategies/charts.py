"""Layers as 2D charts of surfaces in space, and the tracer that turns paths in a chart into a Toolpath."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..geometry.arrays import Floats, Ints, between, divide_moves, expand
from ..settings import Settings
from ..toolpath.ordering import Route, order_paths
from ..toolpath.paths import Paths
from ..toolpath.roles import FIRST_BEAD, Role
from ..toolpath.toolpath import Toolpath
from ..toolpath.travels import lift_travels


class Chart(Protocol):
    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        """The tip's position on top of the layer, and the normal there."""

    def flatten(self, position: Floats) -> Floats:
        """The chart point that lies over a position."""

    def straighten(self, points: Floats, travels: Ints, layer: Ints) -> tuple[Floats, Ints]:
        """Points renamed so that those travels are straight in the chart, and the pieces each must be cut in."""


@dataclass(frozen=True)
class Planes:
    layer_height: float

    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        return np.c_[points, (layer + 1) * self.layer_height], np.tile([0.0, 0.0, 1.0], (len(points), 1))

    def flatten(self, position: Floats) -> Floats:
        return position[:2]

    def straighten(self, points: Floats, travels: Ints, layer: Ints) -> tuple[Floats, Ints]:
        return points, np.ones(len(travels), np.int64)


class Tracer:
    """Follows the tip from batch to batch.

    Travels stay on the current layer. All that is printed lies under it, so they are clear of the part.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._last: Toolpath | None = None

    @property
    def position(self) -> Floats:
        return np.zeros(3) if self._last is None else self._last.position[0]

    def order(self, paths: Paths, island_layer: Ints, chart: Chart) -> Route:
        positions = chart.lift(paths.points, np.repeat(island_layer[paths.island], paths.counts))[0]
        return order_paths(paths, island_layer, positions, self.position)

    def trace(self, route: Route, layer: Ints, chart: Chart) -> Toolpath:
        # The tip first rises to a new layer, and only then travels on it.
        rises = np.diff(layer, prepend=layer[0] if self._last is None else -1) != 0
        source, copy = expand(1 + rises)
        behind = np.vstack([chart.flatten(self.position), route.points])
        points = behind[source + 1 - (rises[source] & (copy == 0))]

        pieces = np.ones(len(source), np.int64)
        travels = np.flatnonzero(route.role[source][1:] < FIRST_BEAD) + 1
        points, pieces[travels] = chart.straighten(points, travels, layer[source])
        move, share = divide_moves(pieces)
        source = source[move]
        position, normal = chart.lift(between(points, move, share), layer[source])
        height = np.full(len(source), self._settings.layer_height)
        return self.finish(position, normal, route.role[source], route.width[source], height, layer[source])

    def finish(
        self, position: Floats, normal: Floats, role: Ints, width: Floats, height: Floats, layer: Ints
    ) -> Toolpath:
        """Gives points in space their speeds, and joins them to the batch before."""
        settings = self._settings
        speed = np.minimum(settings.print_speed, settings.max_volumetric_speed / np.maximum(width * height, 1e-9))
        speed = np.where(layer == 0, np.minimum(speed, settings.first_layer_speed), speed)
        speed = np.where(role < FIRST_BEAD, settings.travel_speed, speed)
        path = Toolpath(position, normal, role.astype(np.uint8), width, height, speed, layer.astype(np.int32))
        if self._last is not None:
            path = Toolpath.join([self._last, path])
        self._last = replace(path[-1:], role=np.full(1, Role.TRAVEL, np.uint8))
        return lift_travels(path, settings.retraction_min_travel, settings.z_hop)
