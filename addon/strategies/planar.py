"""Flat layers with walls, skins and infill."""

from ..geometry.cut import Cutter
from ..geometry.regions import sections
from .base import Layers, Task
from .flat import cutting_heights, flat_layers
from .tracer import Tracer


def planar(task: Task) -> Layers:
    mesh = task.solid.closed(task.findings)
    heights = cutting_heights(mesh.bounds[1, 2], task.settings.layer_height)
    cutter = Cutter(mesh, mesh.vertices[:, 2], heights)
    batches = flat_layers(
        lambda layers: sections(cutter.contours(layers), layers), len(heights), task, Tracer(task.settings)
    )
    return Layers(batches, len(heights))
