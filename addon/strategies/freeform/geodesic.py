"""Layers at growing distances from the bed, measured through the part, so that they follow its bends and branches."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.arrays import Floats, lengths
from ...geometry.polygons import offset
from ...layers.charts.planar import VariablePlanarChart
from ...layers.layer_heights import planar_chart_up_to
from ...layers.toolpath_builder import ToolpathBuilder
from ...mesh.closest_point import Surface
from ...mesh.fields.grid import Field, Grid
from ...mesh.fields.substrate_offsets import refuse_what_is_behind, surface_under
from ...mesh.sectioning import section_at
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import InputError
from ...runtime.findings import Finding, report_position
from ...toolpath.toolpath import Toolpath
from ..flat_stack import flat_layers, lay_brim, with_solid_fill
from ..task import Layers, Task, head_in_the_way
from .chunk_charts import UnchartedError
from .chunk_order import first_unreachable_point, order_chunks
from .chunks import Chunk
from .field_layers import FilledField, subdivide_for_grid
from .floors import floor_of, floor_sections
from .geodesic_field import FALLBACK_TILTS, FieldFamily, field_family, max_layer_tilt
from .levels import Levels
from .single_wall import WalledField, gradient_along_wall

log = logging.getLogger(__name__)

MAX_NODES = 30_000  # of the field's grid. More follow thinner limbs, and take longer to solve
MIN_FLOOR_AREA = 4.0  # square line widths; a smaller floor of an open surface is left to the wall
MIN_TILT_SETTING = 0.1  # degrees; a layer_tilt of 0 would mean auto


@dataclass(frozen=True)
class _Plan:
    """The part, cut by the field for one limit to the tilt."""

    tilt: float
    layers: FilledField | WalledField
    order: list[Chunk]


def geodesic(task: Task) -> Layers:
    """Slices a solid into filled layers, or an open surface into a single wall."""
    settings = task.settings
    is_solid = not task.solid.is_open
    mesh = task.solid.closed(task.findings) if is_solid else task.solid.surface
    bottom = _bottom_layers(task, mesh)
    floor = float(bottom.floors[-1])
    grid = Grid(mesh, is_solid, MAX_NODES, floor if settings.layer_field == "bed" else mesh.bounds[0, 2])
    substrate = surface_under(task.substrate, grid.samples) if task.substrate else None
    fine = subdivide_for_grid(mesh, grid.cell)
    fields = field_family(task, grid, fine, floor, substrate)
    plan = _steepest_reachable_plan(task, fine, fields, floor, substrate)
    log.info("Layers tilt by up to %g°, in %d chunks, on a grid of %.2f mm", plan.tilt, len(plan.order), grid.cell)
    if not settings.layer_tilt and not task.reach.head.is_ideal:
        _report_real_head(task, mesh, plan)

    def batches() -> Iterator[Toolpath]:
        builder = ToolpathBuilder(settings)
        if substrate:
            builder.printed.add_points(substrate.samples)
        if bottom.layers:
            areas = floor_sections(mesh, bottom.cutting_heights, settings.line_width)
            yield from flat_layers(
                lambda layers: areas[layers.start : layers.stop], bottom, with_solid_fill(task), builder
            )
        elif mesh.bounds[0, 2] < settings.layer_height / 2:
            footprint = section_at(mesh, settings.layer_height / 2)
            footprint = footprint if is_solid else offset(np.array([footprint]), settings.line_width / 2)[0]
            yield from lay_brim(footprint, settings, builder)
        yield from plan.layers.batches(plan.order, len(bottom.layers), task, builder)

    count = len(bottom.layers) + sum(len(chunk.levels) for chunk in plan.order)
    gentler = [tilt for tilt in fields.tilts if tilt < min(plan.tilt, FALLBACK_TILTS[0])]
    return Layers(batches(), count, fallbacks=tuple({"layer_tilt": max(tilt, MIN_TILT_SETTING)} for tilt in gentler))


def _steepest_reachable_plan(
    task: Task, mesh: Mesh, fields: FieldFamily, floor: float, substrate: Surface | None
) -> _Plan:
    """Tries each limit to the tilt in turn, until the layers can be charted and the head can reach them.

    The last limit is taken whatever the head can reach, so that the check says what is wrong with it.
    """

    def plan_for(tilt: float) -> _Plan:
        field = fields.field_for(tilt)
        refuse_what_is_behind(field, substrate, task.settings.layer_height)
        layers = _cut_by_field(task, mesh, field, floor)
        return _Plan(tilt, layers, order_chunks(layers.chunks, task.reach))

    for tilt in fields.tilts[:-1]:
        try:
            plan = plan_for(tilt)
            unreachable = first_unreachable_point(plan.order, task.reach)
            if unreachable is None:
                if isinstance(plan.layers, FilledField):
                    plan.layers.check_charts()
                return plan
            _report_tilt_limited(task, unreachable)
        except UnchartedError as error:
            log.info("Layers that tilt by up to %g° cannot be filled: %s", tilt, error)
    try:
        plan = plan_for(fields.tilts[-1])
        if isinstance(plan.layers, FilledField):
            plan.layers.check_charts()
    except UnchartedError as error:
        advice = " Or lower layer_tilt, or set it to auto." if task.settings.layer_tilt else ""
        raise InputError(f"{error}{advice}") from None
    return plan


def _report_tilt_limited(task: Task, place: Floats) -> None:
    message = (
        "The head could not follow the layers here, so they tilt less than the part would have them. "
        "Set layer_tilt to choose how far."
    )
    task.findings.add(Finding("info", "tilt_limited", message, position=report_position(place)))


def _report_real_head(task: Task, mesh: Mesh, plan: _Plan) -> None:
    """Warns if the layers come up against a limit to their tilt that the slim head would not have."""
    head = task.reach.head
    min_normal_z = min((chunk.normals[:, 2].min(initial=1) for chunk in plan.order), default=1)
    meets_limit = min_normal_z <= np.cos(np.radians(plan.tilt / 2))
    if meets_limit and plan.tilt < max_layer_tilt(task.reach, head.idealised(), mesh):
        task.findings.add(head_in_the_way(head, f"lets the layers tilt by only {plan.tilt:.0f}°"), "limit")


def _bottom_layers(task: Task, mesh: Mesh) -> VariablePlanarChart:
    """The flat layers that stand for the floor of an open vessel. There are none for any other part."""
    settings = task.settings
    has_floor = (
        task.solid.is_open
        and settings.layer_field == "bed"
        and floor_of(mesh, settings.layer_height / 2).area > MIN_FLOOR_AREA * settings.line_width**2
    )
    count = settings.bottom_layers if has_floor else 0
    chart = planar_chart_up_to(mesh.bounds[1, 2] / 2, replace(settings, first_layer_height=0.0))
    return replace(chart, floors=chart.floors[: count + 1])


def _cut_by_field(task: Task, mesh: Mesh, field: Field, floor: float) -> FilledField | WalledField:
    """Chooses the field's levels, and cuts the mesh into chunks. `floor` is the height at which the field begins."""
    settings = task.settings
    is_solid = not task.solid.is_open
    grid = field.grid
    points = np.concatenate([grid.samples, grid.nodes[grid.is_inside]])
    values, gradient = field.at(points)
    steepness = lengths(gradient if is_solid else gradient_along_wall(field, points))
    # A wall is cut at the top of its layer, and right on the rim that cut would come and go. So it ends a little short.
    end = (field.end, 0.0 if is_solid else 0.25) if field.end else None
    levels = Levels.of(values, steepness, settings.layer_height, settings.layer_bounds, grid.cell, end)
    if is_solid:
        return FilledField.of(mesh, field, levels, settings)
    # What lies under the floor belongs to the flat layers, and must stay under the first level.
    heights = mesh.vertices[:, 2] - floor
    return WalledField.of(mesh, field, np.where(heights < 0, heights, field.at(mesh.vertices)[0]), levels, settings)
