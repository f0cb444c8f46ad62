"""The conical strategy: cones about an upright axis. They meet a level underside at a slant, so it needs no support."""

import logging
from collections.abc import Iterator

import numpy as np
import shapely

from ...clearance.head import Head
from ...clearance.reach import Reach
from ...geometry.arrays import Floats, lengths
from ...geometry.transforms import UP, scale_and_shift
from ...layers.charts.chart import InfillAngles
from ...layers.charts.conical import ConicalChart
from ...layers.toolpath_builder import ToolpathBuilder
from ...mesh.sectioning import section_at
from ...mesh.subdivision import refine
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import SettingError
from ...support.grid import GridSupports
from ...support.sites import SPREAD, between_heights
from ...toolpath.toolpath import Toolpath
from ..flat_stack import lay_brim
from ..task import Layers, Task, head_in_the_way, standing_on_substrate
from .curved_sections import DEPTH_TOLERANCE, CurvedSections, filled_layers

log = logging.getLogger(__name__)

DEFAULT_CONE_ANGLE = 45.0  # degrees from the level, if the machine reaches that
MIN_CONE_ANGLE = 3.0  # degrees; a machine that cannot follow even this is refused
LEAN_MARGIN = 1.0  # degrees of the head's lean that are left unused, or a tenth of it if that is less
CENTRING_HEIGHT = 0.5  # mm above the part's lowest point, where the section is taken that the axis is centred on
APPROACH_HEIGHT = 1.0  # mm above the first layer, at which the head travels from the brim to the first cone


@standing_on_substrate
def conical(task: Task) -> Layers:
    """Slices the part in cones. For a head that leans only in a plane through the bed's axis, it is moved onto that."""
    settings = task.settings
    mesh = task.solid.closed(task.findings)
    axis = _cone_axis(mesh, task)
    cone_angle = settings.cone_angle or _steepest_cone_angle(task, lengths(mesh.vertices[:, :2] - axis).max())
    slope = np.radians(cone_angle) * (1 if settings.cone_direction == "outward" else -1)
    log.info("Conical layers: %s, cone_angle %g°, center (%.2f, %.2f)", settings.cone_direction, cone_angle, *axis)
    moved = np.eye(4)
    if task.reach.is_polar and task.may_move:
        moved = scale_and_shift(shift=np.append(-axis, 0))
        mesh = mesh.transformed(moved)
        axis = np.zeros(2)

    def apex_height(points: Floats) -> Floats:
        """Returns the height at which the cone through each point meets the axis."""
        return points[:, 2] + np.tan(slope) * lengths(points[:, :2] - axis)

    mesh = refine(mesh, apex_height, DEPTH_TOLERANCE)
    first_apex = float(apex_height(mesh.vertices).min())
    has_supports = settings.supports and not task.substrate
    if has_supports:  # their feet may need cones that pass under the part
        support_radius = lengths(mesh.vertices[:, :2] - axis).max() + SPREAD
        first_apex = min(first_apex, 0.0, np.tan(slope) * support_radius)
    chart = ConicalChart(settings.layer_height, axis, 0, slope, first_apex, InfillAngles.of(settings))
    part = CurvedSections(mesh, chart)
    return Layers(_batches(mesh, part, chart, task, has_supports), part.layers.stop, moved)


def _batches(
    mesh: Mesh, part: CurvedSections, chart: ConicalChart, task: Task, has_supports: bool
) -> Iterator[Toolpath]:
    """Yields the flat brim, the travel to where the first cone is above the bed, and the cones."""
    settings = task.settings
    builder = ToolpathBuilder(settings)
    footprint = section_at(mesh, settings.layer_height / 2)
    supports = None
    if has_supports:
        site = between_heights(chart, mesh, 0, np.inf)
        supports = GridSupports(chart, part.layers, part, settings, site, task.workers)
        footprint = footprint.union(shapely.transform(supports.feet(), lambda points: points + chart.axis))
    yield from lay_brim(footprint, settings, builder)

    travel_height = settings.layer_height + APPROACH_HEIGHT
    if chart.slope > 0:  # out at the brim, the first outward cone is under the bed
        yield from builder.travel_to(task.reach, np.append(chart.axis, travel_height), UP, 0)
    elif not footprint.is_empty:  # and an inward one is under it everywhere but at the outermost foot
        corners = shapely.get_coordinates(footprint)
        outermost = corners[lengths(corners - chart.axis).argmax()]
        yield from builder.travel_to(task.reach, np.append(outermost, travel_height), UP, 0)
    yield from filled_layers(part, chart, task, builder, supports)


def _steepest_cone_angle(task: Task, radius: float) -> float:
    """Returns the default angle, as far as machine and head allow it on cones of this radius."""
    reach = task.reach
    direction = task.settings.cone_direction
    radius += SPREAD * task.settings.supports + task.settings.brim_width
    angle = max_cone_angle(reach, reach.head, direction, radius)
    if angle < MIN_CONE_ANGLE:
        raise SettingError(
            f"This machine's head cannot follow {direction} cones of {MIN_CONE_ANGLE:g}° or more. "
            "Choose flat layers, the other cone_direction, a slimmer head or another machine."
        )
    if angle < max_cone_angle(reach, reach.head.idealised(), direction, radius):
        task.findings.add(head_in_the_way(reach.head, f"leaves room for cones of only {angle:g}°"), "limit")
    return angle


def max_cone_angle(reach: Reach, head: Head, direction: str, radius: float) -> float:
    """Returns the whole degrees to which the head tilts where the cones meet the bed, and leans beyond that."""
    swing = reach.swing[1] if direction == "outward" else -reach.swing[0]
    lean = head.clear_lean_within(radius)
    return min(np.floor(min(swing, head.clear_lean) + lean - min(LEAN_MARGIN, lean / 10)), DEFAULT_CONE_ANGLE)


def _cone_axis(mesh: Mesh, task: Task) -> Floats:
    """Returns the axis's (x, y). By default it is the foot's centroid, so that the first cones stand on the bed."""
    if task.settings.center is not None:
        return np.array(task.settings.center[:2])
    if task.reach.is_polar and not task.may_move:
        return np.zeros(2)
    foot = section_at(mesh, mesh.bounds[0, 2] + min(CENTRING_HEIGHT, mesh.size[2] / 2))
    if foot.is_empty:
        return mesh.bounds[:, :2].mean(axis=0)
    return shapely.get_coordinates(foot.centroid)[0].round(3)
