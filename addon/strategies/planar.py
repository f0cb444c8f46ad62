"""Flat layers with walls, skins and infill."""

from .base import Layers, Task
from .stacking.flat import flat_layers
from .stacking.heights import planes_up_to
from .stacking.sites import beside, level_cut
from .stacking.tracer import Tracer


def planar(task: Task) -> Layers:
    mesh, settings = task.solid.closed(task.findings), task.settings
    chart = planes_up_to(mesh.bounds[1, 2], settings, mesh)
    site = beside(task.substrate, chart) if settings.supports else None
    batches = flat_layers(level_cut(mesh, chart.cutting_heights), chart, task, Tracer(settings), site=site)
    return Layers(batches, len(chart.layers))
