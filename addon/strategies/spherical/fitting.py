"""Chooses the centre of spherical shells, the radius of the core, and the radius and height of the stem."""

import logging
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ...clearance.reach import Reach
from ...clearance.tilt import Pillar, clear_tilt
from ...geometry.arrays import Floats, arctan2, lengths, normalized
from ...mesh.cutter import Cutter
from ...mesh.interior import Interior
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import InputError, SettingError
from ...runtime.findings import Finding, report_position
from ...settings import Settings
from ..task import Task
from .tooling import MIN_FLARE, Tooling

log = logging.getLogger(__name__)

# These bound the sizes that are found from the part. A size that the user sets is taken as it is.
MIN_CORE_RADIUS = 1.5  # mm
MIN_STEM_RADIUS = 2.0  # mm, unless the core is smaller
MIN_RADIUS_IN_LINES = 1.5  # line widths, of the core and the stem
MIN_STEM_HEIGHT = 2  # mm from the bed to the part
MAX_STEM_HEIGHT = 500  # mm; at this height the bed is taken to be out of the head's way
CORE_TO_STEM = 1.4  # the ratio of their radii: the core then overhangs its stem by no more than 45°
# The centroid stays the centre while it has this share of the room that a deeper point would give the core.
MIN_CENTROID_ROOM_SHARE = 0.6
CONE_TAPER = np.tan(np.radians(8))  # mm of radius for each mm of depth, for stem_shape "cone"
LEAN_MARGIN = 1.0  # degrees of the head's lean that are left unused; more makes the stem wider or taller


def place_core(mesh: Mesh, task: Task) -> Tooling:
    """Returns the centre and the core, on a stem that is sturdy enough for the part's size. See also `fit_stem`."""
    settings = task.settings
    for name in ("core_radius", "stem_radius"):
        if 0 < getattr(settings, name) < settings.line_width:
            raise SettingError(f"{name} is under line_width, too small to print. Raise it, or let it be found.")

    printable_radius = MIN_RADIUS_IN_LINES * settings.line_width
    # A stem is a quarter as thick as a ball of the part's volume.
    sturdy_radius = settings.stem_radius or max(
        MIN_STEM_RADIUS, printable_radius, np.cbrt(3 * mesh.volume() / (4 * np.pi)) / 4
    )
    min_radius = settings.core_radius or max(MIN_CORE_RADIUS, printable_radius)
    wanted_radius = settings.core_radius or max(CORE_TO_STEM * sturdy_radius, min_radius)

    center, room = _choose_center(mesh, settings, min_radius, wanted_radius)
    core_radius = min(wanted_radius, room)
    stem_radius = settings.stem_radius or min(sturdy_radius, core_radius)
    return Tooling(center, core_radius, stem_radius, taper=CONE_TAPER if settings.stem_shape == "cone" else 0.0)


def _choose_center(mesh: Mesh, settings: Settings, min_radius: float, wanted_radius: float) -> tuple[Floats, float]:
    """Returns the centre, and the radius of the largest ball around it that is inside the part.

    It is the user's centre, else the surface's centroid, else a point deeper inside. Raises if no core fits there.
    """
    interior = Interior(mesh)
    if settings.center is not None:
        center = np.array(settings.center)
        room = interior.room(center)
        if room < min_radius:
            raise SettingError(
                f"A core of radius {min_radius:g} mm does not fit inside the part at that center, which has "
                f"{room:.1f} mm of room. Move center, or lower core_radius."
            )
        return center, room

    center = mesh.surface_centroid()
    room = interior.room(center)
    if room < wanted_radius:
        deeper = interior.roomy_point(center, wanted_radius)
        deeper_room = interior.room(deeper)
        if room < max(min_radius, MIN_CENTROID_ROOM_SHARE * min(deeper_room, wanted_radius)):
            center = deeper
            room = deeper_room
    if room < min_radius:
        raise InputError(
            f"The part has no room for a core of radius {min_radius:g} mm: {room:.1f} mm at most. "
            "Scale it up, lower core_radius, or use the planar strategy."
        )
    return center, room


def fit_stem(mesh: Mesh, tooling: Tooling, task: Task) -> tuple[Tooling, float]:
    """Widens the stem over all that the head cannot reach, and finds the lift, in mm, that the rest of the part needs.

    The tooling that is returned is not raised yet. `mesh` must be fine enough for directions from the centre to vary
    little along an edge.
    """
    settings = task.settings
    bottom = mesh.bounds[0, 2]
    # A machine that cannot reach under the equator gets ordinary tooling, and the checks say why it fails.
    reach = task.reach if task.reach.max_tilt >= 90 else Reach()
    lift = given_lift(mesh, task)
    if not settings.stem_radius:
        best_lift = MAX_STEM_HEIGHT if lift is None else lift
        tooling = _widen_stem(tooling, _unreachable_points(mesh, tooling.center, best_lift, reach, settings), task)
    if lift is None:
        lift = _min_stem_height(mesh, tooling, reach, settings) - bottom
    return with_foot(tooling, bottom + lift, task), float(lift)


def given_lift(mesh: Mesh, task: Task) -> float | None:
    """Returns the mm by which the part is raised, or None if that is to be found."""
    if not task.may_move:
        return 0.0
    return task.settings.stem_height - mesh.bounds[0, 2] if task.settings.stem_height else None


def with_foot(tooling: Tooling, stem_height: float, task: Task) -> Tooling:
    """Returns the tooling with a foot for a stem of that height, unless the user has set the stem's radius."""
    if task.settings.stem_radius:
        return tooling
    return replace(tooling, foot=max(0.0, min(1.5 * tooling.stem_radius, stem_height / 5)))


def _widen_stem(tooling: Tooling, unreachable: Floats, task: Task) -> Tooling:
    """Returns tooling whose stem and flare take in the `unreachable` points, which are relative to the centre."""
    from_axis = lengths(unreachable[:, :2])
    depth = np.maximum(-unreachable[:, 2], 1e-3)
    radius = max(tooling.stem_radius, from_axis.max(initial=0))
    flare = ((from_axis - tooling.core_radius) / depth).max(initial=MIN_FLARE)
    report_wide_stem(radius, tooling, task)
    return replace(tooling, stem_radius=radius, flare=flare)


def report_wide_stem(radius: float, sturdy: Tooling, task: Task) -> None:
    """Warns if the head's reach makes the stem more than twice as wide as that of tooling which is just sturdy."""
    if radius > 2 * sturdy.stem_radius:
        message = (
            f"The head cannot reach the underside near the stem, so the stem widens to a radius of {radius:.0f} mm "
            "and takes in that piece of the part. Turn the part, or use a slimmer head or a machine that tilts further."
        )
        task.findings.add(Finding("warning", "wide_stem", message))


def _min_stem_height(mesh: Mesh, tooling: Tooling, reach: Reach, settings: Settings) -> int:
    """Returns the lowest lift, in whole mm, at which the bed keeps the head from nothing outside the stem.

    What the head cannot reach even on the tallest stem is not the bed's doing, and does not count.
    """

    def unreachable_radius(lift: float) -> float:
        points = _unreachable_points(mesh, tooling.center, lift, reach, settings)
        return lengths(points[:, :2]).max(initial=0)

    allowed_radius = max(tooling.stem_radius, unreachable_radius(MAX_STEM_HEIGHT)) + 1e-6
    heights = range(MIN_STEM_HEIGHT, MAX_STEM_HEIGHT)
    return heights.start + bisect_left(heights, True, key=lambda height: unreachable_radius(height) <= allowed_radius)


def _unreachable_points(mesh: Mesh, center: Floats, lift: float, reach: Reach, settings: Settings) -> Floats:
    """Returns the points of the surface where the head cannot tilt near enough to the shell's normal.

    They are (n, 3), relative to the centre: the vertices in such an area, and the points where edges cross its border.
    """
    from_center = mesh.vertices - center
    normal_tilt = np.degrees(arctan2(lengths(from_center[:, :2]), from_center[:, 2]))
    # The tip rides above the bead's middle, and higher still on a travel.
    tip = center + [0, 0, lift] + from_center + normalized(from_center) * (settings.layer_height + settings.z_hop)
    wanted_tilt = np.minimum(normal_tilt, reach.max_tilt)
    heading = normalized(from_center[:, :2])
    head_tilt = clear_tilt(reach.head, [Pillar.bed(reach.bed_radius)], tip, heading, wanted_tilt)
    excess_lean = normal_tilt - head_tilt - (reach.head.clear_lean - LEAN_MARGIN)
    border = Cutter(mesh, excess_lean, np.zeros(1)).contours(range(1)).points
    return np.concatenate([from_center[excess_lean > 0], border - center])


def report_tooling(mesh: Mesh, tooling: Tooling, lift: float, task: Task) -> None:
    """Logs the tooling's sizes, and adds a finding if the centre was moved off the centroid. Neither is raised yet."""
    center = tooling.raised(lift).center
    log.info(
        "Spherical tooling: center (%.2f, %.2f, %.2f), core_radius %.2f mm, stem_radius %.2f mm, stem_height %.2f mm",
        *center,
        tooling.core_radius,
        tooling.stem_radius,
        mesh.bounds[0, 2] + lift,
    )
    if task.settings.center is None and lengths(tooling.center - mesh.surface_centroid()) > 0.01:
        message = "The centroid has no room for the core, so the shells are centred on a point deeper inside."
        task.findings.add(Finding("info", "center_moved", message, position=report_position(center)))
