"""Flat layers with walls, skins and infill."""

from ..geometry.cut import Cutter
from ..geometry.regions import sections
from .base import Layers, Task
from .flat import flat_layers
from .heights import planes_up_to
from .overhangs import Site
from .tracer import Tracer


def planar(task: Task) -> Layers:
    mesh = task.solid.closed(task.findings)
    chart = planes_up_to(mesh.bounds[1, 2], task.settings, mesh)
    cutter = Cutter(mesh, mesh.vertices[:, 2], chart.cutting_heights)
    batches = flat_layers(
        lambda layers: sections(cutter.contours(layers), layers), chart, task, Tracer(task.settings), site=Site()
    )
    return Layers(batches, len(chart.layers))
