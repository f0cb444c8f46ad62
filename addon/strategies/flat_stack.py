"""Flat layers with their brim and supports: a planar part, the bottom of a helix, tooling under curved layers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby

import numpy as np
import shapely

from ..geometry.arrays import Ints, Shapes
from ..geometry.polygons import EMPTY
from ..layers.adhesion import brim, skirt
from ..layers.charts.chart import InfillAngles
from ..layers.charts.planar import PlanarChart, VariablePlanarChart
from ..layers.filling import FilledLayers, Trim, as_support, fill_layers, merge_filled, skin_window
from ..layers.stack import FilledBatch, Stack, stacked_layers
from ..layers.toolpath_builder import ToolpathBuilder
from ..mesh.sectioning import Cut
from ..settings import Settings
from ..support.grid import GridSupports
from ..support.sites import Site
from ..toolpath.toolpath import Toolpath
from .task import Task

LAYERS_PER_BATCH = 16  # flat layers that are filled at one go. More saves Python's overhead, and takes more memory


def flat_layers(
    cut: Cut,
    chart: VariablePlanarChart,
    task: Task,
    builder: ToolpathBuilder,
    is_tooling: bool = False,
    site: Site | None = None,
    trimmed: Trim | None = None,
    inserts: Mapping[int, Sequence[FilledBatch]] | None = None,
) -> Iterator[Toolpath]:
    """Yields the skirt, the brim and all the layers of a chart. `cut` gives the sections of a range of layers.

    Tooling is printed with the role of support. Supports are built only on a `site`. For `trimmed`, see `fill_layers`;
    for `inserts`, `Stack`.
    """
    if not chart.layers:
        return
    settings = task.settings
    bottom_counts, top_counts = _skin_counts(chart, settings)
    widest_window = replace(settings, bottom_layers=int(bottom_counts.max()), top_layers=int(top_counts.max()))

    def fill(sections: Shapes, layers: range) -> FilledLayers:
        """Fills each run of layers that have the same skin counts, from its own part of the widest window."""
        pieces = []
        for (bottom, top), alike in groupby(layers, lambda layer: (bottom_counts[layer], top_counts[layer])):
            run = list(alike)
            own = replace(settings, bottom_layers=int(bottom), top_layers=int(top))
            first = run[0] - layers.start + widest_window.bottom_layers - own.bottom_layers
            window = sections[first : first + len(run) + sum(skin_window(own))]
            pieces.append(fill_layers(window, range(run[0], run[-1] + 1), own, chart, trimmed))
        filled = reduce(merge_filled, pieces)
        return as_support(filled) if is_tooling else filled

    stack = Stack(chart, chart.layers, cut, fill, LAYERS_PER_BATCH)
    support_feet = EMPTY
    if site and settings.supports:
        supports = GridSupports(chart, chart.layers, cut, settings, site, task.workers)
        # Askew to the part's lines, none of which can then sink between two of the support's.
        stack = supports.under(stack, replace(chart, infill_angles=InfillAngles(chart.infill_angles.angle - 45)))
        support_feet = supports.feet()
    if settings.brim_width or settings.skirt_loops:
        footprint = cut(range(1))[0]
        footprint = footprint if support_feet.is_empty else footprint.union(support_feet)
        yield from lay_brim(footprint, settings, builder, chart.floors[1])
    yield from stacked_layers(replace(stack, inserts=inserts or {}), replace(task, settings=widest_window), builder)


def _skin_counts(chart: VariablePlanarChart, settings: Settings) -> tuple[Ints, Ints]:
    """For each layer, how many layers under and over it make up a skin.

    Adaptive layers keep the skin's thickness in mm.
    """
    layer = np.array(chart.layers)
    if not settings.adaptive_layers or not settings.uses("adaptive_layers"):
        return np.full(len(layer), settings.bottom_layers), np.full(len(layer), settings.top_layers)
    floors = chart.floors
    bottom_thickness = settings.bottom_layers * settings.layer_height - 1e-4
    top_thickness = settings.top_layers * settings.layer_height - 1e-4
    # One more than the stack has means that the bed or the sky is within reach.
    below = layer + 1 - np.searchsorted(floors, floors[:-1] - bottom_thickness)
    above = np.searchsorted(floors, floors[1:] + top_thickness) - layer - 1
    return below.clip(0), above.clip(0)


def lay_brim(
    footprint: shapely.Geometry, settings: Settings, builder: ToolpathBuilder, height: float | None = None
) -> Iterator[Toolpath]:
    """Yields the skirt and then the brim around a footprint. `height` is the first layer's, if not the usual one."""
    for loops in (skirt(footprint, settings), brim(footprint, settings)):
        if loops:
            yield from builder.add_layers(loops, PlanarChart(height or settings.layer_height))


def with_solid_fill(task: Task) -> Task:
    """The task with settings that fill every layer solid, inside two walls."""
    settings = replace(task.settings, infill_density=100, walls=2, top_layers=0, bottom_layers=0)
    return replace(task, settings=settings)
