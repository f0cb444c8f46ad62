"""Stacks of flat layers: a whole planar part, the bottom of a helix, the tooling under curved layers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import shapely

from ..fill.layers import Filled, as_support, brim, fill_layers, margins
from ..findings import Finding, Findings, located
from ..geometry.arrays import Floats, Shapes, step_lengths
from ..geometry.regions import NOTHING
from ..settings import Settings
from ..toolpath.ordering import Route
from ..toolpath.roles import Role
from ..toolpath.toolpath import Toolpath
from ..workers import map_in_waves
from .base import Task
from .charts import Planes, Tracer

BATCH = 16  # layers; fixed, so that the result does not depend on the number of workers
LONGEST_GLIDE = 25.0


def cutting_heights(top: float, layer_height: float) -> Floats:
    """The middle of each layer. Rounded as the vertices are, so that a tie is a tie."""
    heights = ((np.arange(max(int(top / layer_height), 0) + 1) + 0.5) * layer_height).round(6)
    return heights[heights <= top]


def batches_of(layers: range, size: int = BATCH) -> list[range]:
    return [layers[first : first + size] for first in range(0, len(layers), size)]


def flat_layers(
    cut: Callable[[range], Shapes], count: int, task: Task, tracer: Tracer, is_tooling: bool = False
) -> Iterator[Toolpath]:
    """`cut` gives the sections of a range of layers."""
    settings, chart = task.settings, Planes(task.settings.layer_height)
    below, above = margins(settings)
    batches = batches_of(range(count))
    coming = (section for batch in map_in_waves(cut, batches, task.workers) for section in batch)
    window = [NOTHING] * below  # the sections from `below` under the current wave

    for wave in range(0, len(batches), task.workers):
        group = batches[wave : wave + task.workers]
        first, size = group[0].start, group[-1].stop - group[0].start
        window += [next(coming, NOTHING) for _ in range(below + size + above - len(window))]
        if first == 0:
            yield from lay_brim(window[below], settings, tracer)
        work = [(np.array(window[b.start - first : b.stop - first + below + above]), b) for b in group]
        for filled in map_in_waves(lambda each: fill_layers(*each, settings), work, task.workers):
            _report_lost_islands(filled, chart, task.findings)
            yield from _trace(as_support(filled) if is_tooling else filled, chart, tracer)
        del window[:size]


def lay_brim(section: shapely.Geometry, settings: Settings, tracer: Tracer) -> Iterator[Toolpath]:
    if loops := brim(section, settings):
        yield from _trace(loops, Planes(settings.layer_height), tracer)


def solid_task(task: Task) -> Task:
    return replace(task, settings=replace(task.settings, infill_density=100, walls=2, top_layers=0, bottom_layers=0))


def _trace(filled: Filled, chart: Planes, tracer: Tracer) -> Iterator[Toolpath]:
    if len(filled.paths.points):
        route = _glide_inside(tracer.order(filled.paths, filled.island_layer, chart), filled.shelter)
        yield tracer.trace(route, filled.island_layer[route.island], chart)


def _glide_inside(route: Route, shelter: Shapes) -> Route:
    length = step_lengths(route.points)
    same_island = np.diff(route.island, prepend=-1) == 0
    hop = np.flatnonzero((route.role == Role.TRAVEL) & same_island & (length > 1) & (length < LONGEST_GLIDE))
    lines = shapely.linestrings(np.stack([route.points[hop - 1], route.points[hop]], axis=1))
    shapely.prepare(shelter)
    role = route.role.copy()
    role[hop[shapely.covers(shelter[route.island[hop]], lines)]] = Role.GLIDE
    return replace(route, role=role)


def _report_lost_islands(filled: Filled, chart: Planes, findings: Findings) -> None:
    lost = np.setdiff1d(np.arange(len(filled.islands)), filled.paths.island)
    # The tip of a slope is lost on one layer; a pin is lost at one place on layer after layer.
    places = shapely.get_coordinates(shapely.centroid(filled.islands[lost]))
    _, first, repeats = np.unique(places.round(), axis=0, return_index=True, return_counts=True)
    if (repeats >= 6).any():
        pin = first[repeats.argmax()]
        layer = filled.island_layer[lost[pin : pin + 1]]
        where = located(chart.lift(places[pin : pin + 1], layer)[0][0])
        message = "A feature is too thin for the line and is left out. Thicken it, or lower line_width."
        findings.add(Finding("warning", "too_thin", message, int(layer[0]), where))
