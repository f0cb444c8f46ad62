"""Meridians side by side on a core that has the part's own profile, layer by layer outward."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ..errors import InputError
from ..fill.helices import helices
from ..fill.layers import Filled
from ..fill.revolved import from_polar, to_polar
from ..fill.sleeves import Sleeves
from ..findings import Finding
from ..geometry.arrays import Floats, Shapes, between, divide_moves, offsets_of, step_lengths
from ..geometry.cut import Cutter
from ..geometry.mesh import Mesh
from ..geometry.profile import Profile
from ..geometry.rays import Rays
from ..geometry.regions import line_strings, polygons_of, wound_area
from ..toolpath.roles import Role
from .base import Layers, Task
from .core import LEAST_CORE, check_bore, core_for, has_mandrel, sleeves
from .revolved import BATCH, CurvedSections
from .stack import Stack, stacked_layers

LONGEST_EDGE = 1.0


def radial(task: Task, axis: Floats) -> Layers:
    settings, is_open = task.settings, task.solid.is_open
    mesh = task.solid.surface if is_open else task.solid.closed(task.findings)
    rays = Rays.cast(mesh, axis)
    profile = _profile(rays, task)
    is_free = settings.free_standing and not has_mandrel(task) and (is_open or rays.has_bore)
    core = core_for(Mesh(mesh.vertices, mesh.faces[:0]) if is_open else mesh, profile, axis, task, is_free)
    chart = sleeves(profile, axis, mesh, core.count, task)
    cut: Callable[[range], Shapes]
    if is_open:
        area = _covered_area(task, chart)
        cut, layers = lambda some: np.full(len(some), area), range(core.count, core.count + settings.radial_layers)
    else:
        cut = part = CurvedSections(mesh, chart)
        layers = part.layers
    if is_free:
        message = "With no core, the first meridian stands on the bed alone. Print it slowly and cool it well."
        task.findings.add(Finding("warning", "free_standing", message))

    def fill(sections: Shapes, some: range) -> Filled:
        islands, index = polygons_of(sections)
        layer, twist = some.start + index, np.full(len(islands), settings.twist_angle)
        paths = helices(chart, islands, layer, twist, settings.line_width, Role.SOLID_INFILL)
        # The first and last layer are the part's walls; a free-standing first one rests on its own beads.
        on, role = np.repeat(layer[paths.island], paths.counts), paths.role.copy()
        role[(role == Role.SOLID_INFILL) & (on == layers.stop - 1)] = Role.OUTER_WALL
        role[(role != Role.TRAVEL) & (on == layers.start) & is_free] = Role.INNER_WALL
        return Filled(replace(paths, role=role), islands, layer, np.full(len(islands), None))

    bare = replace(task, settings=replace(settings, top_layers=0, bottom_layers=0))
    stack = Stack(chart, layers, cut, fill, BATCH)
    return core.under(lambda tracer: stacked_layers(stack, bare, tracer), layers.stop, task)


def _profile(rays: Rays, task: Task) -> Profile:
    """The bore. With none, it lies so deep under the skin that the layers end there, or straddle an open surface."""
    settings, is_open = task.settings, task.solid.is_open
    if has_mandrel(task):
        check_bore(rays, task)
    is_hollow = rays.has_bore and not is_open
    radius = np.where((rays.is_inside != is_hollow)[:, None] | is_open, rays.first_hit, np.nan)
    if np.isnan(radius).all():
        raise InputError("The part has no wall that faces the axis. Set center or axis, or use another strategy.")
    least = max(settings.mandrel_radius or LEAST_CORE, 2 * settings.line_width)
    profile, thickness = (
        Profile.within(rays.heights, radius.clip(least)),
        settings.radial_layers * settings.layer_height,
    )
    if is_hollow:
        skin = Profile.within(rays.heights, np.where(np.isnan(radius), np.nan, rays.last_hit))
        return profile.spread_to(skin, settings.layer_height)
    # On a substrate an open surface is the first layer's underside.
    depth = 0 if has_mandrel(task) and not settings.mandrel_radius else thickness / (1 + is_open)
    return profile.inset(depth, least)


def _covered_area(task: Task, chart: Sleeves) -> shapely.Geometry:
    """What the rims of an open surface enclose in the chart."""
    caps, surface = task.solid.caps, task.solid.surface
    is_hub = np.arange(len(caps.vertices)) >= len(surface.vertices)
    rims = Cutter(caps, is_hub.astype(float), np.array([1e-9])).contours(range(1))
    pieces = np.ceil(step_lengths(rims.points) / LONGEST_EDGE).astype(np.int64).clip(1)
    pieces[rims.offsets[:-1]] = 1
    points, offsets = chart.flatten(between(rims.points, *divide_moves(pieces))), offsets_of(pieces)[rims.offsets]
    azimuth = to_polar(points)[:, 0]
    rings = list(line_strings(*chart.true_to_chart(points, offsets)))
    if turns := round((azimuth[offsets[1:] - 1] - azimuth[offsets[:-1]]).sum() / (2 * np.pi)):
        # Closed at one end, the surface ends there in the chart: at the end that is further from its rims.
        end = surface.bounds[np.abs(surface.bounds[:, 2] - rims.points[:, 2].mean()).argmax(), 2]
        circle = from_polar(np.c_[np.linspace(0, -np.sign(turns) * 2 * np.pi, 721), np.full(721, chart.zenith - end)])
        rings += [shapely.LineString(np.vstack([circle[:-1], circle[:1]]))] * abs(turns)
        message = "Meridians cannot close the end of an open surface, so it stays open. Give the surface a thickness."
        task.findings.add(Finding("warning", "end_left_open", message))
    return wound_area(np.array(rings))
