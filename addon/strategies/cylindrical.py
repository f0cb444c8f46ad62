"""Concentric cylinders, from the inside out, each filled as a flat layer would be."""

import numpy as np

from ..errors import SettingError
from ..geometry.arrays import Floats, lengths
from ..geometry.mesh import Mesh
from ..geometry.profile import Profile
from ..geometry.rays import Rays
from .base import Layers, Task
from .core import FACETING, LEAST_CORE, bore, check_bore, core_for, has_mandrel, sleeves
from .revolved import CurvedSections, filled_layers


def cylindrical(task: Task, axis: Floats) -> Layers:
    mesh = task.solid.closed(task.findings)
    rays = Rays.cast(mesh, axis)
    profile = Profile.cylinder(_first_radius(mesh, rays, axis, task))
    core = core_for(mesh, profile, axis, task)
    chart = sleeves(profile, axis, mesh, core.count, task)
    part = CurvedSections(mesh, chart)
    return core.under(lambda tracer: filled_layers(part, chart, task, tracer), part.layers.stop, task)


def _first_radius(mesh: Mesh, rays: Rays, axis: Floats, task: Task) -> float:
    settings = task.settings
    if has_mandrel(task):
        check_bore(rays, task)
        gap = bore(rays) - settings.mandrel_radius
        return settings.mandrel_radius + gap * (gap > settings.layer_height / 2 or not settings.mandrel_radius)
    if 0 < settings.core_radius < settings.line_width:
        raise SettingError("core_radius is under line_width, too small to print. Raise it, or let it be found.")
    least = max(LEAST_CORE, 2 * settings.line_width)
    if settings.core_radius or rays.has_bore:
        return settings.core_radius or max(bore(rays), least)
    # As slim as will carry the part, and if it can, inside it.
    sturdy = max(lengths(mesh.vertices[:, :2] - axis).max() / 4, mesh.bounds[1, 2] / 12)
    inside = np.percentile(np.nanmin(rays.first_hit[rays.is_inside], axis=1), 10)
    return max(min(sturdy, inside * (1 - FACETING)), least)
