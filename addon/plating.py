"""A plate of parts that are extruded, each with its own settings."""

import itertools
from dataclasses import replace

import numpy as np
import shapely

from .errors import InputError, SettingError
from .findings import Findings
from .geometry.arrays import Floats, Shapes
from .geometry.cut import Cutter
from .geometry.mesh import Mesh
from .geometry.regions import sections
from .geometry.repair import repair
from .plates import Plate
from .settings import Settings
from .strategies import BY_NAME
from .strategies.base import Layers, Task
from .strategies.flat import lay_brim
from .strategies.interleaving import interleaved
from .strategies.sites import SPREAD
from .strategies.tracer import Tracer
from .workload import check_workload

TRIAL_HEIGHTS = 64


def plate_layers(plate: Plate, placement: Floats, task: Task) -> Layers:
    """Parts with the same settings are sliced as one solid, as if there were no plate."""
    strategy, alike = task.settings.strategy, dict[Settings, list[int]]()
    for index, values in enumerate(plate.own_values(strategy)):
        alike.setdefault(task.settings.changed(values), []).append(index)
    for settings in alike:
        settings.check_together()
    if len(alike) == 1:
        check_workload(task.solid.surface, next(iter(alike)))
        return BY_NAME[strategy](replace(task, settings=next(iter(alike))))
    if strategy != "planar":
        raise SettingError(
            f"Parts can differ in their settings only in flat layers, not in {strategy} ones. "
            "Choose the planar strategy, or give them the same settings."
        )

    tasks, names = [], []
    for settings, members in alike.items():
        mesh = Mesh.join([plate.pieces[index].mesh for index in members]).transformed(placement)
        check_workload(mesh, settings)
        tasks.append(replace(task, settings=settings, solid=repair(mesh, Findings())))
        names.append(plate.pieces[members[0]].name)
    feet = _check_apart(tasks, names)
    stacks = [BY_NAME[strategy](replace(each, settings=replace(each.settings, skirt_loops=0))) for each in tasks]
    lowest = min(each.settings.first_layer_height or each.settings.layer_height for each in tasks)
    skirt = lay_brim(feet, replace(task.settings, brim_width=0), Tracer(task.settings), lowest)
    batches = interleaved([skirt, *(stack.batches for stack in stacks)], task.settings)
    # Layers of different heights end at different tops, so there may be as many as of all stacks together.
    return Layers(batches, sum(stack.count for stack in stacks))


def _check_apart(tasks: list[Task], names: list[str]) -> shapely.Geometry:
    """Each is sliced as if alone, so where two meet, or their brims or supports do, there would be material twice.

    Gives what they cover of the bed.
    """
    top = max(task.solid.surface.bounds[1, 2] for task in tasks)
    bottoms = [task.solid.surface.bounds[0, 2] + task.settings.layer_height / 2 for task in tasks]
    heights = np.unique([*bottoms, *(np.arange(TRIAL_HEIGHTS) + 0.5) * top / TRIAL_HEIGHTS])
    taken = [_room_taken(task, heights) for task in tasks]
    for (one, name), (other, other_name) in itertools.combinations(zip(taken, names, strict=True), 2):
        if shapely.area(shapely.intersection(one, other)).max() > tasks[0].settings.line_width ** 2:
            raise InputError(
                f"{name!r} and {other_name!r} have different settings, and overlap, or their brims or supports do. "
                "Move them apart, or give them the same settings."
            )
    return shapely.union_all([areas[0] for areas in taken])


def _room_taken(task: Task, heights: Floats) -> Shapes:
    mesh, settings, every = task.solid.closed(Findings()), task.settings, range(len(heights))
    areas = sections(Cutter(mesh, mesh.vertices[:, 2], heights).contours(every), every)
    if settings.supports:
        areas = np.array([*itertools.accumulate(areas[::-1], shapely.union)][::-1])
        areas = shapely.buffer(areas, SPREAD)
    areas[0] = areas[0].buffer(settings.brim_width)
    return areas
