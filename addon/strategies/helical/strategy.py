"""The helical strategy: a solid bottom, then a helix through the loops of each layer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...clearance.tool_axis import max_normal_tilt
from ...geometry.arrays import (
    Floats,
    Shapes,
    lengths,
    lerp,
    moving_average_closed,
    normalized,
    step_lengths,
    subdivide_moves,
)
from ...geometry.transforms import UP
from ...layers.spiralize import WallLine, WallWriter, wind
from ...layers.stack import batches_of
from ...layers.toolpath_builder import ToolpathBuilder
from ...runtime.findings import Finding, report_position
from ...toolpath.nearest_next import NearestNext
from ...toolpath.toolpath import Toolpath
from ..flat_stack import LAYERS_PER_BATCH, flat_layers, lay_brim, with_solid_fill
from ..task import Layers, Task, standing_on_substrate
from .outlines import Outlines, continuations

MIN_MOVES_PER_TURN = 48  # so that ramps and blends are smooth on a polygon with few corners
MIN_MOVE_LENGTH = 0.02  # mm; a corner nearer than this to the one before is left out
# mm to either side, over which the wall's direction is averaged.
# More steadies the head, and follows facets less closely.
DIRECTION_SMOOTHING = 1.5


@standing_on_substrate
def helical(task: Task) -> Layers:
    """Slices a solid or an open surface as a single wall."""
    outlines = Outlines(task)
    fallbacks = []
    if outlines.wall_tilt and not task.reach.head.is_ideal:
        # At this tilt no body is lower than the tip, so none can meet the wall across from it.
        clear_tilt = float(np.floor(task.reach.head.planned_lean))
        fallbacks = [{"wall_tilt": clear_tilt}] if 0 < clear_tilt < outlines.wall_tilt else []
    return Layers(_batches(task, outlines), outlines.count, fallbacks=tuple(fallbacks))


def _batches(task: Task, outlines: Outlines) -> Iterator[Toolpath]:
    """Yields the bottom layers or the brim, and then the wall."""
    settings = task.settings
    builder = ToolpathBuilder(settings)
    if outlines.bottom_layers:
        yield from flat_layers(outlines.areas, outlines.bottom, with_solid_fill(task), builder)
    else:
        yield from lay_brim(outlines.areas(range(1))[0], settings, builder, settings.first_layer_height)
    writer = WallWriter(builder, task.reach, settings.line_width)
    helices = _Helices(task, outlines, writer)
    for layers in batches_of(range(outlines.bottom_layers, outlines.count), LAYERS_PER_BATCH):
        lines = outlines.lines(range(layers.start, layers.stop + 1))
        for layer, own_lines, lines_above in zip(layers, lines, lines[1:], strict=False):
            helices.add_layer(layer, own_lines, lines_above)
        yield from writer.flush()


@dataclass(frozen=True)
class _Below:
    """The loop that a helix has reached, and the number of turns that it took."""

    loop: WallLine
    turns: int


class _Helices:
    """Climbs layer by layer. Where a layer has several loops, each is a helix of its own, and they climb in turn."""

    def __init__(self, task: Task, outlines: Outlines, writer: WallWriter) -> None:
        self._task = task
        self._outlines = outlines
        self._writer = writer
        self._below: dict[int, _Below] = {}  # by the index of the line of the coming layer that continues it

    def add_layer(self, layer: int, lines: Shapes, lines_above: Shapes) -> None:
        """Lays a turn for each loop of the layer, and a level bead for each open line; always the nearest next."""
        below = self._below
        self._below = {}
        if not len(lines):
            return
        self._report_break(layer, lines)
        continued_by = continuations(lines, lines_above, self._task.settings.line_width)
        waiting = NearestNext.of([shapely.get_coordinates(line) for line in lines])
        while waiting:
            index, _ = waiting.take(self._writer.position[:2])
            if not lines[index].is_closed:
                self._add_open_line(layer, shapely.get_coordinates(lines[index]))
                continue
            reached = self._add_turn(layer, lines[index], below.get(index), is_last=index not in continued_by)
            if index in continued_by:
                self._below[continued_by[index]] = reached

    def _report_break(self, layer: int, lines: Shapes) -> None:
        if len(lines) > 1 or not shapely.is_closed(lines).all():
            message = "The part has separate or open outlines here, so the helix is broken by travels."
            where = report_position([*shapely.get_coordinates(lines[-1])[0], self._outlines.floors[layer + 1]])
            self._task.findings.add(Finding("info", "broken_helix", message, layer, where))

    def _add_open_line(self, layer: int, points: Floats) -> None:
        """Lays a level bead from its nearer end."""
        here = self._writer.position[:2]
        if lengths(points[-1] - here) < lengths(points[0] - here):
            points = points[::-1]
        self._writer.add(self._upright_line(layer, points), layer, is_detached=True)

    def _add_turn(self, layer: int, ring: shapely.Geometry, below: _Below | None, is_last: bool) -> _Below:
        """Lays the turn up to a ring of this layer, from the loop below if there is one."""
        seam = _centers(below.loop)[0] if below else self._writer.position
        loop = self._upright_line(layer, _resampled_from_seam(ring, seam[:2]))
        start = _matching_points(below.loop, loop) if below else None
        if start and self._outlines.wall_tilt:
            loop = self._leaning_line(loop, start)
        turn = below.turns if below else 0
        for line in wind(loop, start, turn, is_last):
            if not below:  # the ramp begins with no thickness, but the tip must not scrape the bed
                line = replace(line, tip=np.maximum(line.tip, [-np.inf, -np.inf, loop.rise[0, 2] / 2]))
            self._writer.add(line, layer, is_detached=True)
        return _Below(loop, turn + 1)

    def _upright_line(self, layer: int, points: Floats) -> WallLine:
        """The bead along points (n, 2), as if the wall were vertical."""
        floor, top = self._outlines.floors[layer : layer + 2]
        up = np.tile(UP, (len(points), 1))
        return WallLine(np.c_[points, np.full(len(points), top)], up, up * (top - floor))

    def _leaning_line(self, loop: WallLine, below: WallLine) -> WallLine:
        """The loop with its beads turned about their centres, to lie in the wall that leads up from `below`."""
        centers = _centers(loop)
        distance = np.cumsum(step_lengths(centers))
        rise = moving_average_closed(centers - _centers(below), distance, min(DIRECTION_SMOOTHING, distance[-1] / 8))
        rise[-1] = rise[0]
        max_slope = np.tan(
            np.radians(max_normal_tilt(self._task.reach, centers, rise, min(self._outlines.wall_tilt, 89)))
        )
        # Beyond twice the pitch the step is a ledge, and no wall to lean on.
        max_sideways = np.minimum(rise[:, 2] * max_slope, 2 * self._task.settings.layer_height)
        rise[:, :2] *= np.minimum(max_sideways / np.maximum(lengths(rise[:, :2]), 1e-12), 1)[:, None]
        return WallLine(centers + rise / 2, normalized(rise), rise)


def _centers(line: WallLine) -> Floats:
    return line.tip - line.rise / 2


def _resampled_from_seam(ring: shapely.Geometry, near: Floats) -> Floats:
    """The ring's points (n, 2), begun and ended at its point nearest to `near`, with its long sides cut up."""
    points = shapely.get_coordinates(ring)
    distance = np.cumsum(step_lengths(points))
    perimeter = distance[-1]
    seam = ring.project(shapely.Point(near))
    # From here on, places are distances along the ring from the seam.
    corners = np.unique((distance[:-1] - seam) % perimeter)
    corners = corners[(np.diff(corners, prepend=0) > MIN_MOVE_LENGTH) & (corners < perimeter - MIN_MOVE_LENGTH)]
    places = np.concatenate([[0], corners, [perimeter]])
    max_move = max(perimeter / MIN_MOVES_PER_TURN, 5 * MIN_MOVE_LENGTH)
    pieces = np.ceil(np.diff(places, prepend=0) / max_move).astype(np.int64).clip(1)
    places = lerp(places, *subdivide_moves(pieces))
    loop = np.stack([np.interp((places + seam) % perimeter, distance, column) for column in points.T], axis=1)
    loop[-1] = loop[0]
    return loop


def _matching_points(below: WallLine, loop: WallLine) -> WallLine:
    """For each point of `loop`, the point of `below` that is nearest when seen from above.

    The seams match each other.
    """
    outline = _centers(below)[:, :2]
    sides = shapely.linestrings(np.stack([outline[:-1], outline[1:]], axis=1))
    points = shapely.points(loop.tip[:, :2])
    side = shapely.STRtree(sides).nearest(points)
    share = shapely.line_locate_point(sides[side], points, normalized=True)
    side[[0, -1]] = 0
    share[[0, -1]] = 0
    rise = lerp(below.rise, side + 1, share)
    return WallLine(lerp(below.tip, side + 1, share), normalized(rise), rise)
