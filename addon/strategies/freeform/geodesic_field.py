"""The field of geodesic layers, by `layer_field`: from the bed, between two boundaries, or from an attribute."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...clearance.head import Head
from ...clearance.reach import Reach
from ...geometry.arrays import lengths
from ...mesh.closest_point import Surface
from ...mesh.cutter import Cutter
from ...mesh.fields.grid import Field, Grid
from ...mesh.fields.growth import FixedValues, Growth, interpolated_field
from ...mesh.fields.substrate_offsets import SUNK_SHARE, report_sunk
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import InputError, SettingError
from ..task import Task

FALLBACK_TILTS = (60.0, 45.0, 30.0, 15.0, 0.0)  # degrees. More steps keep more of the tilt, and each costs a solve
MIN_TILT_STEP = 5.0  # degrees; a fallback nearer than this to the first limit is not worth trying
# Under a head that cannot follow them, layers tilt by this share of its clear lean, and by no more than so many
# degrees. More carries steeper overhangs, and squeezes the beads more unevenly.
FIXED_HEAD_LEAN_SHARE = 0.6
FIXED_HEAD_MAX_TILT = 30.0


@dataclass(frozen=True)
class FieldFamily:
    """A field for any limit to the layers' tilt, in degrees, and the limits to try in turn."""

    field_for: Callable[[float], Field]
    tilts: list[float]


def field_family(task: Task, grid: Grid, mesh: Mesh, floor: float, substrate: Surface | None) -> FieldFamily:
    """The fields that the settings and the scene's guides ask for. `floor` is the height at which they begin."""
    settings = task.settings
    guides = task.guides
    if settings.layer_field == "attribute":
        field = _attribute_field(task, grid, mesh)
        return FieldFamily(lambda tilt: field, [180.0])
    first = last = None
    if settings.layer_field == "boundaries":
        if guides.first is None and guides.last is None:
            raise _only_in_blender("vertex groups")
        first = guides.first.marked(grid.cell / 2) if guides.first else None
        last = guides.last.marked(grid.cell / 2) if guides.last else None
    start = _contact(task, grid, mesh, floor, substrate) if first is None else FixedValues(first, np.zeros(len(first)))
    if last is not None and np.isin(grid.nearest_node(last), grid.nearest_node(start.points)).any():
        raise InputError("The first and the last boundary touch. Mark them further apart.")
    is_on_bed = start.points[:, 2].max() < floor + settings.layer_height
    growth = Growth(grid, not task.solid.is_open, start, last, floor if is_on_bed else None)
    if settings.layer_tilt:
        return FieldFamily(growth.field, [settings.layer_tilt])
    max_tilt = max_layer_tilt(task.reach, task.reach.head, mesh)
    return FieldFamily(growth.field, [max_tilt, *(tilt for tilt in FALLBACK_TILTS if tilt < max_tilt - MIN_TILT_STEP)])


def _attribute_field(task: Task, grid: Grid, mesh: Mesh) -> Field:
    """The field through the values that the user has painted, scaled to run from 0 to the part's size."""
    guide = task.guides.field
    if guide is None:
        raise _only_in_blender("an attribute")
    points, values = guide.sampled(grid.cell / 2)
    if not np.isfinite(values).all() or not np.ptp(values) > 0:
        raise InputError("The field's attribute must be finite, and rise from the first layer to the last. Correct it.")
    low = guide.values.min()
    high = guide.values.max()
    size = mesh.size.max()
    return replace(interpolated_field(grid, FixedValues(points, (values - low) / (high - low) * size)), end=size)


def _only_in_blender(what: str) -> SettingError:
    return SettingError(
        f"This layer_field needs {what}, which only a .blend holds. Name it in Blender's panel, or set layer_field=bed."
    )


def max_layer_tilt(reach: Reach, head: Head, mesh: Mesh) -> float:
    """The degrees by which layers may tilt on this machine: as far as the head follows, or as it can lean."""
    followed = reach.max_tilt if reach.follows_any_normal else 0
    # A head that cannot stand upright leans already.
    spare_lean = head.clear_lean_within(float(lengths(mesh.size))) - max(reach.swing[0], -reach.swing[1], 0)
    return max(followed, min(FIXED_HEAD_MAX_TILT, FIXED_HEAD_LEAN_SHARE * spare_lean), 0)


def _contact(task: Task, grid: Grid, mesh: Mesh, floor: float, substrate: Surface | None) -> FixedValues:
    """The field's start: where the part stands on the substrate or the bed, or else its lowest points."""
    half_layer = task.settings.layer_height / 2
    if substrate is not None:
        points = np.concatenate([grid.samples, grid.nodes[grid.is_inside]])
        height = substrate.closest_points(points).height
        touches = height < 2 * half_layer
        is_sunk = height < -2 * half_layer
        if is_sunk.mean() > SUNK_SHARE:
            report_sunk(points[is_sunk.argmax()], task.findings)
        # A part that stands on the bed, and only brushes the substrate, begins on the bed.
        if is_sunk.any() or touches.sum() > np.count_nonzero(points[:, 2] < 2 * half_layer):
            return FixedValues(points[touches], height[touches])
    level = max(floor, mesh.bounds[0, 2]) + half_layer
    outline = Cutter(mesh, mesh.vertices[:, 2], np.array([level])).contours(range(1)).points
    points = np.concatenate([outline, grid.nodes[grid.is_inside & (grid.nodes[:, 2] <= level)]])
    if not len(points):
        raise InputError("The part is flatter than one layer. Give it a height, or scale it up.")
    return FixedValues(points, points[:, 2] - level + half_layer)
