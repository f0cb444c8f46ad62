"""Proposes splits into a flat core or base with cylinders or cones on it.

They suit overhangs on all sides, and a head that leans in only one plane.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.arrays import Floats, Ints, Shapes, lengths, normalized
from ...geometry.polygons import polygons_of
from ...geometry.transforms import UP
from ...mesh.core_profile import CoreProfile
from ...mesh.cutter import Cutter
from ...mesh.plane_split import split
from ...mesh.sectioning import section_at, sections
from ...mesh.subdivision import refine
from ...mesh.triangle_mesh import Mesh
from ...support.mesh_overhang import area_beyond_limit, overhang_sines
from ..revolved.conical import max_cone_angle
from ..revolved.core import MIN_CORE_RADIUS, cylindrical_chart
from ..revolved.curved_sections import CurvedSections
from ..task import Task
from .region import BED_CONTACT_HEIGHT, Region

MIN_SWING_FOR_CONES = 20.0  # degrees that the head must lean outward
# mm. Cones begin this far under the lowest overhang, and cylinders this far above the lowest that a level head gets.
START_MARGIN = 1.0
# Layers in which islands that begin in mid-air are looked for, and core radii that are tried. More miss less, slowly.
TRIAL_LAYERS = 40
TRIAL_TOLERANCE = 0.1  # mm by which a trial cone may be off, on the mesh that is refined for it
MIN_ISLAND_AREA = 0.05  # mm²; a smaller island in mid-air is passed over

_Split = tuple[list[Region], float]  # the regions in printing order, and the mm² that they lay on air


def curved_splits(whole: Region, task: Task) -> Iterator[_Split]:
    """Yields the split with cylinders and then that with cones, each if the machine and the part allow it."""
    settings = task.settings
    reach = task.reach
    surface = whole.surface
    flat_on_air = _samples_on_air(whole, overhang_sines(surface.normal), settings.max_overhang)
    if reach.is_indexed or not flat_on_air.any():
        return
    lowest_overhang = surface.point[flat_on_air > 0, 2].min()
    flat_layer_count = max((lowest_overhang - START_MARGIN) // settings.layer_height, 0)
    floor = float(flat_layer_count * settings.layer_height)
    is_held_on_bed_axis = reach.is_polar and not task.may_move
    axis = np.zeros(2) if is_held_on_bed_axis else _section_center(whole.mesh, floor + START_MARGIN / 2)
    if reach.swing[1] >= 90:
        yield from _cylindrical_split(whole, axis, flat_on_air, task)
    max_angle = min(reach.swing[1], max_cone_angle(reach, reach.head, "outward", float(lengths(whole.mesh.size))))
    if max_angle >= MIN_SWING_FOR_CONES:
        yield from _conical_split(whole, axis, floor, settings.cone_angle or max_angle, task)


def _section_center(mesh: Mesh, height: float) -> Floats:
    """Returns the centre of the smallest circle around the section at a height; with no section, that of the bounds."""
    section = section_at(mesh, height)
    if section.is_empty:
        return mesh.bounds[:, :2].mean(axis=0)
    return shapely.get_coordinates(shapely.minimum_bounding_circle(section).centroid)[0].round(3)


def _samples_on_air(whole: Region, overhang_sine: Floats, max_overhang: float) -> Floats:
    """Returns the mm² on air at each sample of the surface, given the sine of the angle by which it overhangs."""
    surface = whole.surface
    return surface.area * area_beyond_limit(overhang_sine, max_overhang) * (surface.point[:, 2] > BED_CONTACT_HEIGHT)


def _curved_on_air(whole: Region, axis: Floats, lean_degrees: float, max_overhang: float) -> Floats:
    """Returns the mm² on air at each sample of the surface, in layers whose normal leans away from the axis."""
    surface = whole.surface
    lean = np.radians(lean_degrees)
    outward = normalized(surface.point[:, :2] - axis)
    layer_normal = np.c_[np.sin(lean) * outward, np.full(len(surface), np.cos(lean))]
    return _samples_on_air(whole, overhang_sines(surface.normal, layer_normal), max_overhang)


def _cylindrical_split(whole: Region, axis: Floats, flat_on_air: Floats, task: Task) -> Iterator[_Split]:
    """Yields a flat core with cylinders around it, unless a cylinder would begin an island in mid-air.

    The core holds all that is too low for a level head, and more if that lays less on air.
    """
    settings = task.settings
    too_low, _ = split(whole.mesh, UP, float(task.reach.head.min_tip_height(np.array(90.0))) + START_MARGIN)
    min_radius = lengths(too_low.vertices[:, :2] - axis).max(initial=MIN_CORE_RADIUS)
    from_axis = lengths(whole.surface.point[:, :2] - axis)
    max_radius = from_axis.max()
    if min_radius > max_radius - settings.line_width:
        return

    radii = np.linspace(min_radius, max_radius, TRIAL_LAYERS, endpoint=False)
    curved_on_air = _curved_on_air(whole, axis, 90, settings.max_overhang)
    total_on_air = np.where(from_axis < radii[:, None], flat_on_air, curved_on_air).sum(axis=1)
    radius = float(radii[total_on_air.argmin()])
    profile = CoreProfile.cylinder(radius)

    coarse = replace(task, settings=replace(settings, layer_height=(max_radius - radius) / TRIAL_LAYERS))
    cut = CurvedSections(whole.mesh, cylindrical_chart(profile, axis, whole.mesh, 0, coarse))
    floating, _ = _floating_islands(cut(range(-1, cut.layers.stop)))
    if len(floating):
        return
    volume = profile.solid(axis, -1, whole.mesh.bounds[1, 2] + 1)
    core = replace(whole, within=(volume,))
    around = replace(whole, strategy="cylindrical", origin=np.append(axis, 0), without=(volume,), core_radius=radius)
    yield [core, around], float(total_on_air.min())


def _conical_split(whole: Region, axis: Floats, floor: float, cone_angle: float, task: Task) -> Iterator[_Split]:
    """Yields a flat base up to the height `floor` with outward cones on it, unless a cone would begin in mid-air."""
    base, top = split(whole.mesh, UP, floor) if floor else (None, whole.mesh)

    def drop_from_apex(points: Floats) -> Floats:
        return np.tan(np.radians(cone_angle)) * lengths(points[:, :2] - axis)

    refined = refine(top, drop_from_apex, TRIAL_TOLERANCE)
    apex_height = refined.vertices[:, 2] + drop_from_apex(refined.vertices)
    levels, spacing = np.linspace(apex_height.min(), apex_height.max(), TRIAL_LAYERS, retstep=True)
    layers = range(TRIAL_LAYERS)
    islands, layer = _floating_islands(sections(Cutter(refined, apex_height, levels).contours(layers), layers))

    # An island that touches no cone before it is still carried if one of its corners is on the base.
    corners, island = shapely.get_coordinates(islands, return_index=True)
    is_on_base = levels[layer[island]] - drop_from_apex(corners) < floor + spacing
    if not np.bincount(island, is_on_base).all():
        return
    cones = replace(whole, mesh=top, strategy="conical", origin=np.append(axis, floor), cone_angle=cone_angle)
    regions = [replace(whole, mesh=base), cones] if base else [cones]
    on_air = _curved_on_air(whole, axis, cone_angle, task.settings.max_overhang)
    yield regions, float(on_air[whole.surface.point[:, 2] > floor].sum())


def _floating_islands(layer_sections: Shapes) -> tuple[Shapes, Ints]:
    """Returns the islands that touch nothing in the section before theirs, and the index of the section of each."""
    islands, previous = polygons_of(layer_sections[1:])
    is_floating = ~shapely.intersects(islands, layer_sections[previous]) & (shapely.area(islands) > MIN_ISLAND_AREA)
    return islands[is_floating], previous[is_floating] + 1
