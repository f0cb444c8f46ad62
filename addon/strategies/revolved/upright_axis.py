"""Finds the axis that a part's layers wrap around, and stands the part upright on it."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...clearance.head import CLEARANCE
from ...geometry.arrays import Floats, lengths, normalized
from ...geometry.transforms import UP, transform
from ...mesh.symmetry_axis import Axis, find_axis
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import SettingError
from ...runtime.findings import Finding
from ..task import Layers, Strategy, Task, standing_on_substrate

log = logging.getLogger(__name__)

AXIS_SNAP_DISTANCE = 0.25  # mm; for a part that stays in place, an axis this near to the bed's is taken to be that

# A strategy that is given the part around an upright axis, and that axis's (x, y). Any substrate is its mandrel.
AroundAxis = Callable[[Task, Floats], Layers]


def around_an_axis(strategy: AroundAxis) -> Strategy:
    """Decorates a strategy so that the part is first stood upright on its axis, where it may be moved."""

    def run_upright(task: Task) -> Layers:
        upright, axis, moved = _stand_upright(task)
        return replace(strategy(upright, axis), moved=moved)

    def run(task: Task) -> Layers:
        # A substrate that does not rise half way up the part is no mandrel, only something to stand on.
        is_pedestal = task.substrate and task.substrate.bounds[1, 2] <= task.solid.surface.bounds[:, 2].mean()
        if is_pedestal and not task.settings.mandrel_radius:
            return standing_on_substrate(lambda lowered: run_upright(replace(lowered, substrate=None)))(task)
        return run_upright(task)

    return run


def _stand_upright(task: Task) -> tuple[Task, Floats, Floats]:
    """Brings the part's axis onto the bed's. Returns the moved task, the axis's (x, y), and the 4×4 matrix of the move.

    A part alone is raised until a level head clears the bed. One that may be moved together with its substrate is set
    down on that. Any other stays where it is.
    """
    moving_substrate = task.substrate if task.is_centred else None
    may_move = task.may_move or bool(moving_substrate)
    axis = _choose_axis(replace(task, may_move=may_move))
    moved = np.eye(4)
    if may_move:
        moved = axis.to_z_axis()
        bodies = Mesh.join([task.solid.surface, moving_substrate]) if moving_substrate else task.solid.surface
        bottom = 0 if moving_substrate else _stem_height(task)
        log.info("The part's axis is stood on the bed's, with stem_height %.2f mm", bottom)
        moved[2, 3] = bottom - transform(moved, bodies.vertices)[:, 2].min()
        task = replace(task, substrate=moving_substrate and moving_substrate.transformed(moved))
    return task.moved(moved), transform(moved, axis.point)[:2].round(4), moved


def _choose_axis(task: Task) -> Axis:
    """Returns the axis that the settings center and axis give. What they leave open is found from the part's shape."""
    settings = task.settings
    direction = None if settings.axis is None else np.array(settings.axis, float)
    if direction is not None and not direction.any():
        raise SettingError("axis is a direction, so it cannot be 0,0,0. Give one such as 0,0,1, or auto.")
    if not task.may_move and direction is not None and lengths(direction[:2]) > 1e-4 * abs(direction[2]):
        raise SettingError("The axis must be upright when the part stays in place. Stand it up, or let it be centred.")
    if settings.center is not None:
        unit_direction = UP if direction is None or not task.may_move else normalized(direction)
        return Axis(np.array(settings.center), unit_direction, 1.0)

    needs_bore = bool(settings.mandrel_radius or task.substrate) and not task.solid.is_open
    found = find_axis(task.solid.surface, direction if task.may_move else UP, needs_bore)
    # If nothing of the part is round, a polar machine or a mandrel speaks for the bed's axis.
    prefers_bed_axis = not found.share and (task.reach.is_polar or settings.mandrel_radius > 0)
    if not task.may_move and (prefers_bed_axis or lengths(found.point[:2]) < AXIS_SNAP_DISTANCE):
        log.info("The part stays in place, and its layers wrap around the bed's axis")
        return Axis(np.zeros(3), UP, found.share)
    if found.direction[2] < 1 - 1e-9 and direction is None:
        message = "The part was stood upright on the axis that it is round about. Set axis to choose another."
        task.findings.add(Finding("info", "axis_found", message))
    return found


def _stem_height(task: Task) -> float:
    """Returns the mm from the bed up to the part: by default, enough whole layers for a level head to clear the bed."""
    settings = task.settings
    if settings.free_standing and settings.uses("free_standing") and not settings.mandrel_radius:
        return 0.0
    # A head that cannot tilt gets an ordinary stem, and the checks say why the job fails.
    head = task.reach.head if task.reach.max_tilt else task.reach.head.idealised()
    layers = np.ceil((head.radius + CLEARANCE) / settings.layer_height) + 1
    return settings.stem_height or float(layers * settings.layer_height)
