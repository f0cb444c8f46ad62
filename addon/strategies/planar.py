"""Flat layers with walls, skins and infill."""

from .base import Layers, Task
from .flat import flat_layers
from .heights import planes_up_to
from .sites import beside, level_cut
from .tracer import Tracer


def planar(task: Task) -> Layers:
    mesh, settings = task.solid.closed(task.findings), task.settings
    chart = planes_up_to(mesh.bounds[1, 2], settings, mesh)
    site = beside(task.substrate, chart) if settings.supports else None
    batches = flat_layers(level_cut(mesh, chart.cutting_heights), chart, task, Tracer(settings), site=site)
    return Layers(batches, len(chart.layers))
