"""Flat layers: a whole planar part, the bottom of a helix, the tooling under curved layers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import shapely

from ..fill.charts import Lay, Planes
from ..fill.layers import Filled, as_support, brim, fill_layers
from ..geometry.arrays import Floats, Shapes
from ..settings import Settings
from ..toolpath.toolpath import Toolpath
from .base import Task
from .stack import Stack, stacked_layers, traced
from .tracer import Tracer

BATCH = 16


def cutting_heights(top: float, layer_height: float) -> Floats:
    """The middle of each layer. Rounded as the vertices are, so that a tie is a tie."""
    heights = ((np.arange(max(int(top / layer_height), 0) + 1) + 0.5) * layer_height).round(6)
    return heights[heights <= top]


def flat_layers(
    cut: Callable[[range], Shapes], count: int, task: Task, tracer: Tracer, is_tooling: bool = False
) -> Iterator[Toolpath]:
    """`cut` gives the sections of a range of layers."""
    chart = Planes(task.settings.layer_height, Lay.of(task.settings))

    def fill(sections: Shapes, layers: range) -> Filled:
        filled = fill_layers(sections, layers, task.settings, chart)
        return as_support(filled) if is_tooling else filled

    if count and task.settings.brim_width:
        yield from lay_brim(cut(range(1))[0], task.settings, tracer)
    yield from stacked_layers(Stack(chart, range(count), cut, fill, BATCH), task, tracer)


def lay_brim(section: shapely.Geometry, settings: Settings, tracer: Tracer) -> Iterator[Toolpath]:
    if loops := brim(section, settings):
        yield from traced(loops, Planes(settings.layer_height), tracer)


def solid_task(task: Task) -> Task:
    settings = replace(task.settings, infill_density=100, walls=2, top_layers=0, bottom_layers=0)
    return replace(task, settings=settings)
