"""From paths in a chart to a Toolpath in space."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..fill.charts import Chart
from ..geometry.arrays import Floats, Ints, expand
from ..settings import Settings
from ..toolpath.ordering import Route, order_paths
from ..toolpath.paths import Paths
from ..toolpath.roles import FIRST_BEAD, Role
from ..toolpath.toolpath import Toolpath
from ..toolpath.travels import lift_travels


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

        travels = np.flatnonzero(route.role[source][1:] < FIRST_BEAD) + 1
        points, move = chart.follow(points, travels, layer[source])
        source = source[move]
        position, normal = chart.lift(points, layer[source])
        height = chart.thickness(points, layer[source])
        return self.finish(position, normal, route.role[source], route.width[source], height, layer[source])

    def cross_over(self, to: Floats, top: float, layer: int) -> Iterator[Toolpath]:
        """Takes the head upright to the height `top`, and on to a place from which the next layers can be entered."""
        if self._last is not None:
            way = np.array([[*self.position[:2], top], [*to[:2], top]])
            role, bead = np.full(2, Role.TRAVEL), np.zeros(2)
            yield self.finish(way, np.tile([0.0, 0.0, 1.0], (2, 1)), role, bead, bead, np.full(2, layer))

    def finish(
        self, position: Floats, normal: Floats, role: Ints, width: Floats, height: Floats, layer: Ints
    ) -> Toolpath:
        """Gives points in space their speeds, and joins them to the batch before."""
        settings = self._settings
        speed = np.minimum(settings.print_speed, settings.max_volumetric_speed / np.maximum(width * height, 1e-9))
        is_first = (layer == 0) | (position[:, 2] < 1.25 * settings.layer_height)
        speed = np.where(is_first, np.minimum(speed, settings.first_layer_speed), speed)
        speed = np.where(role < FIRST_BEAD, settings.travel_speed, speed)
        path = Toolpath(position, normal, role.astype(np.uint8), width, height, speed, layer.astype(np.int32))
        if self._last is not None:
            path = Toolpath.join([self._last, path])
        self._last = replace(path[-1:], role=np.full(1, Role.TRAVEL, np.uint8))
        return lift_travels(path, settings.retraction_min_travel, settings.z_hop)
