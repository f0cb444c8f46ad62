"""Shows findings in the viewport: a star at each, and the head as it stands at the chosen one."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from mathutils import Matrix

from ...geometry.arrays import Floats
from ...geometry.transforms import scale_and_shift
from ...machines.body_pairs import BED_NAME
from ...machines.fixtures import Fixture, with_fixtures
from ...machines.machine import Machine
from ...mesh.primitives import revolve
from ...mesh.triangle_mesh import Mesh
from ..scene import datablocks
from . import bodies, toolpaths, track
from .rig import body_pose
from .solids import pose_along

COLLECTION = "Lamina Findings"
MARKER = "Marker"  # the tag of a star
HEAD = "Head at Finding"  # the tag of the head, and of all that is shown with it
STAR_RADIUS = 2.5  # mm
_STAR_COLOURS = {"error": (1.0, 0.0, 0.8), "warning": (0.6, 1.0, 0.0), "info": (0.7, 0.85, 1.0)}


def build(scene: Any) -> None:
    """Replaces the stars with one for each of the result's findings that has a position."""
    clear(scene)
    for number, finding in enumerate(scene.lamina.result.findings, 1):
        if finding.has_position:
            star = _new_star(f"{number} {finding.title()}", MARKER, finding.severity)
            star["position"] = finding.position
            datablocks.link(scene, star, COLLECTION)
    place(scene, toolpaths.bed_in_world(scene))


def _new_star(name: str, tag: str, severity: str) -> Any:
    spike = revolve([(-STAR_RADIUS, 0), (0, STAR_RADIUS / 4), (STAR_RADIUS, 0)], sides=4)
    shape = Mesh.join([spike.transformed(pose_along(np.zeros(3), direction)) for direction in np.eye(3)])
    material = datablocks.get_material(severity.title(), _STAR_COLOURS[severity])
    star = datablocks.new_mesh_object(name, tag, shape, material)
    star.show_in_front = True
    star.hide_render = True
    star.show_name = True  # beads can bury a star, but not its name
    return star


def clear(scene: Any) -> None:
    """Removes the stars and the head."""
    scene.lamina.result.chosen = -1
    datablocks.remove(datablocks.tagged_objects(scene, MARKER) + datablocks.tagged_objects(scene, HEAD))
    datablocks.remove_collection_if_empty(scene, COLLECTION)


def place(scene: Any, bed: Floats) -> None:
    """Moves the stars onto a bed, which is given as its 4×4 in the world."""
    for obj in datablocks.tagged_objects(scene, MARKER):
        obj.matrix_world = Matrix((bed @ scale_and_shift(shift=list(obj["position"]))).tolist())


def show_head_at(scene: Any, index: int, fixtures: Sequence[Fixture] = ()) -> None:
    """Shows the machine's bodies as they stand at one finding, and hides what is printed later.

    Of a collision, the two that meet are red, and a star marks the point.
    """
    result = scene.lamina.result
    finding = result.findings[index]
    bed_in_world = toolpaths.bed_in_world(scene)
    machine = with_fixtures(track.machine_of(result), fixtures, np.linalg.inv(bed_in_world))
    joints = _joints_at(machine, finding)
    machine_in_world = bed_in_world @ np.linalg.inv(body_pose(machine, "bed", joints))
    hide_head(scene)

    objects = [bodies.new_object(piece, HEAD) for piece in bodies.checked_pieces(machine)]
    for obj in objects:
        obj.matrix_world = Matrix((machine_in_world @ bodies.pose_of(obj, machine, joints)).tolist())
        obj.show_in_front = True  # as the preview is, so that each hides the other where it should
        datablocks.link(scene, obj, COLLECTION)
    bodies.highlight(objects, (finding.body, finding.struck))
    if finding.struck != BED_NAME:  # a solid bed would hide the print from below
        objects[0].display_type = "BOUNDS"
        objects[0].display_bounds_type = "CYLINDER" if machine.bed.is_round else "BOX"
    if finding.body:
        star = _new_star(f"{finding.body} meets {finding.struck}", HEAD, finding.severity)
        star.matrix_world = Matrix((bed_in_world @ scale_and_shift(shift=list(finding.contact))).tolist())
        datablocks.link(scene, star, COLLECTION)

    result.chosen = index
    toolpaths.show(scene)


def _joints_at(machine: Machine, finding: Any) -> Floats:
    """Returns the finding's joints; or if it is about no move, those that bring the head to its pose."""
    if finding.joints:
        return np.array(json.loads(finding.joints))
    return machine.solutions(np.array([finding.tip]), np.array([finding.axis]), machine.per_joint("offset"))[0, 0]


def hide_head(scene: Any) -> None:
    """Undoes `show_head_at`."""
    scene.lamina.result.chosen = -1
    datablocks.remove(datablocks.tagged_objects(scene, HEAD))
    datablocks.remove_unused()
    toolpaths.show(scene)
