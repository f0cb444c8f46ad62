"""Reads the machine's head and bodies from the scene: the chosen head, fixtures, and the hulls of modelled parts."""

from typing import Any

import numpy as np

from ...clearance.primitives import has_volume, hull_around
from ...machines.fixtures import Fixture
from ...machines.loading import load_machine, with_head
from ...machines.machine import Machine
from ...runtime.errors import InputError
from ..properties.scene_settings import chosen_head, fixture_objects, is_sliceable
from .scene_objects import read_object, unit_length


def read_machine(group: Any, machine: Machine | None = None) -> Machine:
    """Returns the given machine, or else the scene's, with the head that the scene has chosen for its printers."""
    machine = machine or load_machine(group.machine_name)
    return machine if machine.laser else with_head(machine, chosen_head(group))


def read_fixtures(context: Any) -> tuple[Fixture, ...]:
    """Returns the scene's fixtures in world coordinates, hidden ones too."""
    objects = fixture_objects(context.scene.lamina)
    return tuple(Fixture(obj.name, read_object(context, obj, "fixture").vertices) for obj in objects)


def selected_hulls(context: Any) -> list[dict[str, Any]]:
    """Returns a preset's table for the convex hull of each selected object, in mm from the 3D cursor."""
    objects = sorted(filter(is_sliceable, context.view_layer.objects.selected), key=lambda obj: obj.name)
    if not objects:
        raise InputError("No mesh is selected. Select the models of the bodies first.")
    vertices = [read_object(context, obj, "body").vertices for obj in objects]
    unit = unit_length(context.scene, float(np.ptp(np.concatenate(vertices), axis=0).max()))
    tables = []
    for obj, points in zip(objects, vertices, strict=True):
        points = (points - np.array(context.scene.cursor.location)) * unit
        if not has_volume(points):
            raise InputError(f"{obj.name!r} is flat. Give it a thickness.")
        tables.append({"name": obj.name[:60], "hull": [list(point) for point in hull_around(obj.name, points).points]})
    return tables
