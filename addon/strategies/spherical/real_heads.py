"""Fits the tooling to a head with a block, which cannot get into the corner between a thin stem and a shell.

The stem is widened until the shells meet it where the head, tilted no further than the stem allows, can still lean to
their normal. The core grows with it, since a flare from a small core to a wide stem is in the head's way too.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...clearance.tilt import Pillar, clear_tilt
from ...geometry.arrays import Floats, arctan2, lengths, normalized
from ...mesh.interior import Interior
from ...mesh.triangle_mesh import Mesh
from ..task import Task
from .fitting import MAX_STEM_HEIGHT, MIN_STEM_HEIGHT, given_lift, report_wide_stem, with_foot
from .tooling import MIN_FLARE, Tooling

LEAN_MARGIN = 2.0  # degrees of the head's lean that are left unused, for what lies between the points that are tried
SAME_LEAN = 0.5  # degrees by which two trials may differ, since their points do
STEM_GROWTH = 1.06  # from one radius that is tried to the next. Less finds a slimmer stem, and takes longer
FLARES = (MIN_FLARE, *np.tan(np.radians([25, 35, 45, 55])))
MAX_SURFACE_POINTS = 1500  # at which the head is tried
CORNER_POINTS = 60  # along the stem, at which it is tried too
_BALL_RADII = np.geomspace(1, 500, 28)  # mm; the head's lean on shells of other radii is interpolated


def fit_stem_to_head(mesh: Mesh, tooling: Tooling, task: Task) -> tuple[Tooling, float]:
    """Returns the slimmest tooling that the head clears, not raised yet, and the lift in mm that it then needs.

    Sizes that the user has set are kept. If none is clear, it is the one that comes nearest, and the checks tell.
    """
    trial = _Trial(mesh, tooling.center, task)
    lift = given_lift(mesh, task)
    best_lift = MAX_STEM_HEIGHT if lift is None else lift
    best = tooling
    least_excess = np.inf
    for candidate in _candidates(mesh, tooling, task):
        excess = trial.excess_lean(candidate, best_lift)
        if excess < least_excess:
            best = candidate
            least_excess = excess
        if excess <= 0:
            break
    report_wide_stem(best.stem_radius, tooling, task)

    bottom = mesh.bounds[0, 2]
    if lift is None:
        heights = range(MIN_STEM_HEIGHT, MAX_STEM_HEIGHT)
        # What the head cannot reach even on the tallest stem is not the bed's doing, and does not count.
        allowed_excess = max(least_excess + SAME_LEAN, 0)

        def is_tall_enough(height: int) -> bool:
            return trial.excess_lean(with_foot(best, height, task), height - bottom) <= allowed_excess

        lift = heights.start + bisect_left(heights, True, key=is_tall_enough) - bottom
    return with_foot(best, bottom + lift, task), float(lift)


def _candidates(mesh: Mesh, tooling: Tooling, task: Task) -> Iterator[Tooling]:
    """Yields ever wider tooling, up to one that takes in the whole underside."""
    settings = task.settings
    room = settings.core_radius or Interior(mesh).room(tooling.center)
    widest = settings.stem_radius or lengths(mesh.vertices[:, :2] - tooling.center[:2]).max()
    steps = max(np.ceil(np.log(widest / tooling.stem_radius) / np.log(STEM_GROWTH) - 1e-9), 0)
    for radius in tooling.stem_radius * STEM_GROWTH ** np.arange(steps + 1):
        core_radius = max(tooling.core_radius, min(radius, room))
        for flare in FLARES if radius > core_radius else FLARES[:1]:
            yield replace(tooling, core_radius=core_radius, stem_radius=radius, flare=flare)


class _Trial:
    """Tries the head on the part's surface, and in the corner between each shell and the stem."""

    def __init__(self, mesh: Mesh, center: Floats, task: Task) -> None:
        self._reach = task.reach
        self._settings = task.settings
        from_center = mesh.vertices - center
        under_center = from_center[from_center[:, 2] < 0]
        self._from_axis = lengths(under_center[:, :2])
        self._distance = lengths(under_center)
        self._surface = from_center[:: len(from_center) // MAX_SURFACE_POINTS + 1]
        self._max_leans = [task.reach.head.clear_lean_on_ball(radius) - LEAN_MARGIN for radius in _BALL_RADII]

    def excess_lean(self, tooling: Tooling, lift: float) -> float:
        """Returns the degrees by which the head would have to lean too far, at worst; negative if it has some spare."""
        raised = tooling.raised(lift)
        points = np.vstack([self._surface, self._corner_points(raised)])
        radius = lengths(points)
        normal_tilt = arctan2(lengths(points[:, :2]), points[:, 2])
        # No bead is nearer to the stem than half its width.
        is_printed = normal_tilt <= raised.stem_polar_angle(radius) - 0.49 * self._settings.line_width / radius
        points, radius, normal_tilt = points[is_printed], radius[is_printed], np.degrees(normal_tilt[is_printed])

        reach = self._reach
        pillars = [Pillar.bed(reach.bed_radius), raised.pillar()]
        tilt = np.minimum(normal_tilt, reach.max_tilt)
        # The tip rides above the bead's middle, and higher still on a travel.
        for rise in (0, self._settings.layer_height + self._settings.z_hop):
            tip = raised.center + points + rise * normalized(points)
            tilt = clear_tilt(reach.head, pillars, tip, normalized(points[:, :2]), tilt)
        return float((normal_tilt - tilt - np.interp(radius, _BALL_RADII, self._max_leans)).max(initial=-np.inf))

    def _corner_points(self, tooling: Tooling) -> Floats:
        """Returns the middle of the bead beside the stem, from the centre, on each shell that may reach the stem."""
        last = self._distance[self._from_axis < STEM_GROWTH * tooling.stem_radius + 1].max(initial=0)
        radius = np.linspace(tooling.core_radius, max(last, tooling.core_radius), CORNER_POINTS)
        polar = tooling.stem_polar_angle(radius) - self._settings.line_width / 2 / radius
        return radius[:, None] * np.c_[np.sin(polar), 0 * polar, np.cos(polar)]
