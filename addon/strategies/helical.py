"""One wall that climbs without a seam: each turn rises one layer and blends one contour into the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..findings import Finding, located
from ..geometry.arrays import Floats, Shapes, between, divide_moves, step_lengths
from ..geometry.cut import Cutter
from ..geometry.regions import offset, polygons_of, polylines, sections
from ..toolpath.roles import Role
from ..toolpath.toolpath import Toolpath
from .base import Layers, Task
from .charts import Tracer
from .flat import batches_of, cutting_heights, flat_layers, lay_brim, solid_task

LEAST_MOVES_IN_A_TURN = 48  # so that ramps and blends are smooth on a polygon with few corners
SHORTEST_MOVE = 0.02
FARTHEST_BLEND = 4.0  # in line widths; between islands, a longer step would lay a bead across a gap


@dataclass(frozen=True)
class _Stroke:
    """An unbroken bead within one layer."""

    points: Floats  # (n, 2)
    level: Floats  # of the tip, in layers
    thickness: Floats  # in layers, of the move that ends at each point


class _Outlines:
    """The lines that the wall's middle follows: on an open surface, or half a bead inside a solid."""

    def __init__(self, task: Task) -> None:
        self._task, self._is_open = task, task.solid.is_open
        mesh = task.solid.surface if self._is_open else task.solid.closed(task.findings)
        heights = cutting_heights(mesh.bounds[1, 2], task.settings.layer_height)
        self._cutter, self.count = Cutter(mesh, mesh.vertices[:, 2], heights), len(heights)

    def areas(self, layers: range) -> Shapes:
        areas = sections(self._cutter.contours(layers), layers)
        return offset(areas, self._task.settings.line_width / 2) if self._is_open else areas

    def lines(self, layers: range) -> list[Shapes]:
        width = self._task.settings.line_width
        if self._is_open:
            contours = self._cutter.contours(layers)
            lines, level = polylines(contours), contours.level
        else:
            islands, index = polygons_of(self.areas(layers))
            if shapely.get_num_interior_rings(islands).any():
                message = "A helix follows only the outside of a solid: inner surfaces are left out."
                self._task.findings.add(Finding("info", "holes_ignored", message))
            outlines = shapely.polygons(shapely.get_exterior_ring(islands))
            middles, island = polygons_of(offset(outlines, -width / 2))
            lines, level = shapely.get_exterior_ring(middles), layers.start + index[island]
        lines = np.where(shapely.is_closed(lines) & ~shapely.is_ccw(lines), shapely.reverse(lines), lines)
        long_enough = shapely.length(lines) > 2 * width
        return [lines[long_enough & (level == layer)] for layer in layers]


def helical(task: Task) -> Layers:
    outlines = _Outlines(task)
    return Layers(_batches(task, outlines), outlines.count)


def _batches(task: Task, outlines: _Outlines) -> Iterator[Toolpath]:
    tracer, bottom = Tracer(task.settings), min(task.settings.bottom_layers, outlines.count)
    if bottom:
        yield from flat_layers(outlines.areas, bottom, solid_task(task), tracer)
    else:
        yield from lay_brim(outlines.areas(range(1))[0], task.settings, tracer)
    helix = _Helix(task, tracer)
    for layers in batches_of(range(bottom, outlines.count)):
        lines = outlines.lines(range(layers.start, layers.stop + 1))
        for layer, current, above in zip(layers, lines, lines[1:], strict=False):
            helix.climb(layer, current, above)
        yield from helix.flush()


class _Helix:
    """Where a layer has several loops, each is a helix of its own, and they climb in turn."""

    def __init__(self, task: Task, tracer: Tracer) -> None:
        self._task, self._tracer = task, tracer
        self._below: dict[int, Floats] = {}  # the turn that each loop of the coming layer continues
        self._tip = tracer.position
        self._rows: list[Floats] = []  # x, y, z, role, height, layer

    def climb(self, layer: int, lines: Shapes, above: Shapes) -> None:
        continued = _continuations(lines, above, self._task.settings.line_width)
        if len(lines) > 1 or not shapely.is_closed(lines).all():
            message = "The part has separate or open outlines here, so the helix is broken by travels."
            where = located([*shapely.get_coordinates(lines[-1])[0], float(self._z(layer + 1))])
            self._task.findings.add(Finding("info", "broken_helix", message, layer, where))
        below, self._below = self._below, {}
        waiting = list(range(len(lines)))
        while waiting:
            index = waiting.pop(shapely.distance(lines[waiting], shapely.Point(self._tip[:2])).argmin())
            if not lines[index].is_closed:
                self._lay(_level_arc(lines[index], self._tip[:2], layer), layer)
                continue
            loop, share = _from_seam(lines[index], below[index][0] if index in below else self._tip[:2])
            self._lay(self._turn(loop, share, below.get(index), layer), layer)
            if index in continued:
                self._below[continued[index]] = loop
            else:
                self._lay(_Stroke(loop, np.full(len(loop), layer + 1.0), 1 - _midway(share)), layer)

    def _turn(self, loop: Floats, share: Floats, below: Floats | None, layer: int) -> _Stroke:
        if below is None:
            # On the bed the tip keeps half a layer's distance, lest it scrape.
            return _Stroke(loop, np.maximum(layer + share, 0.5), _midway(share))
        step = _nearest_on(below, loop) - loop
        step[0] = below[0] - loop[0]
        return _Stroke(loop + (1 - share)[:, None] * step, layer + share, np.ones(len(loop)))

    def _z(self, level: Floats | float) -> Floats:
        return np.multiply(level, self._task.settings.layer_height)

    def _lay(self, stroke: _Stroke, layer: int) -> None:
        points, height = np.c_[stroke.points, self._z(stroke.level)], self._z(stroke.thickness)
        if np.linalg.norm(points[0] - self._tip) > 1e-6:
            # Other islands may be a layer ahead, so the travel keeps to the top of this one.
            way = np.array([[*self._tip[:2], self._z(layer + 1)], [*points[0, :2], self._z(layer + 1)], points[0]])
            way = way[-1:] if self._tip[2] == 0 else way
            self._rows.append(np.c_[way, np.tile([Role.TRAVEL, self._z(1), layer], (len(way), 1))])
        count = len(points) - 1
        self._rows.append(np.c_[points[1:], np.full(count, Role.OUTER_WALL), height[1:], np.full(count, layer)])
        self._tip = points[-1]

    def flush(self) -> Iterator[Toolpath]:
        if self._rows:
            rows, self._rows = np.concatenate(self._rows), []
            normal, width = (
                np.tile([0.0, 0.0, 1.0], (len(rows), 1)),
                np.full(len(rows), self._task.settings.line_width),
            )
            yield self._tracer.finish(rows[:, :3], normal, rows[:, 3], width, rows[:, 4], rows[:, 5])


def _continuations(lines: Shapes, above: Shapes, width: float) -> dict[int, int]:
    """For each loop that carries on in the layer above, the index of the loop that it becomes."""
    lower, upper = (np.flatnonzero(shapely.is_closed(each)) for each in (lines, above))
    if not len(lower) or not len(upper):
        return {}
    if len(lines) == len(above) == 1 and lines[0].envelope.intersects(above[0].envelope):
        return {0: 0}
    near, far = shapely.STRtree(above[upper]).query(lines[lower], "dwithin", FARTHEST_BLEND * width)
    distance = shapely.hausdorff_distance(lines[lower[near]], above[upper[far]])
    pairs: dict[int, int] = {}
    for pair in np.argsort(distance, kind="stable")[: np.count_nonzero(distance <= FARTHEST_BLEND * width)]:
        if lower[near[pair]] not in pairs and upper[far[pair]] not in pairs.values():
            pairs[int(lower[near[pair]])] = int(upper[far[pair]])
    return pairs


def _from_seam(ring: shapely.Geometry, near: Floats) -> tuple[Floats, Floats]:
    """The loop, begun at its point nearest to `near`, and each point's share of the way round."""
    points = shapely.get_coordinates(ring)
    along = np.cumsum(step_lengths(points))
    total, seam = along[-1], ring.project(shapely.Point(near))
    corners = np.unique((along[:-1] - seam) % total)
    corners = corners[(np.diff(corners, prepend=0) > SHORTEST_MOVE) & (corners < total - SHORTEST_MOVE)]
    marks = np.concatenate([[0], corners, [total]])
    longest = max(total / LEAST_MOVES_IN_A_TURN, 5 * SHORTEST_MOVE)
    pieces = np.ceil(np.diff(marks, prepend=0) / longest).astype(np.int64).clip(1)
    marks = between(marks, *divide_moves(pieces))
    loop = np.stack([np.interp((marks + seam) % total, along, column) for column in points.T], axis=1)
    loop[-1] = loop[0]
    return loop, marks / total


def _nearest_on(loop: Floats, points: Floats) -> Floats:
    sides = shapely.linestrings(np.stack([loop[:-1], loop[1:]], axis=1))
    probes = shapely.points(points)
    return shapely.get_coordinates(shapely.shortest_line(sides[shapely.STRtree(sides).nearest(probes)], probes))[::2]


def _midway(share: Floats) -> Floats:
    return share - np.diff(share, prepend=0) / 2


def _level_arc(line: shapely.Geometry, near: Floats, layer: int) -> _Stroke:
    points = shapely.get_coordinates(line)
    if np.linalg.norm(points[-1] - near) < np.linalg.norm(points[0] - near):
        points = points[::-1]
    return _Stroke(points, np.full(len(points), layer + 1.0), np.ones(len(points)))
