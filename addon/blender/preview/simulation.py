"""Plays the job on the timeline. A frame handler poses the model from the track, so nothing is baked or can alias."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from mathutils import Matrix

from ...geometry.arrays import Floats
from ...geometry.transforms import scale_and_shift, transform
from ...machines.fixtures import Fixture, with_fixtures
from ...machines.interference import SUBSTRATE_NAME
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import LaminaError
from ...runtime.logs import ignoring
from ..scene import datablocks
from . import bodies, markers, rig, toolpaths, track, workspace

COLLECTION = "Lamina Machine"
LINK = "Link"  # the tag of the model's objects
MAX_FRAME = 1_048_574  # Blender's limit
# The scene's properties that a simulation changes, and restores when it stops.
_TIMELINE = ("frame_start", "frame_end", "use_preview_range", "sync_mode", "frame_current")


def start(scene: Any, substrate: Mesh | None, fixtures: Sequence[Fixture] = ()) -> None:
    """Adds the machine's model, and takes over the timeline. Substrate and fixtures are in world coordinates."""
    state = scene.lamina.simulation
    played = track.read(scene.lamina.result)
    world_to_bed = np.linalg.inv(toolpaths.bed_in_world(scene))
    machine = with_fixtures(played.machine, fixtures, world_to_bed)
    home = rig.home_joints(machine, played.joints[0])
    pieces = [*bodies.checked_pieces(machine), *rig.sketched_pieces(machine, home)]
    if substrate:
        on_bed = substrate.transformed(world_to_bed)
        every_joint = np.ones(len(home), bool)
        pieces.append(rig.ModelPiece("Substrate", "Substrate", "bed", every_joint, on_bed, home, SUBSTRATE_NAME))
    markers.hide_head(scene)
    left_ends = []
    for piece in pieces:
        obj = bodies.new_object(piece, LINK)
        datablocks.link(scene, obj, COLLECTION)
        if not piece.is_outline:
            left_ends.append(transform(bodies.pose_of(obj, machine, home), piece.shape.vertices)[:, 0].min())
    # The model stands beside the part's own bed, since the part would cover the print.
    state.beside = machine.bed.size[0] / 2 - min(left_ends)

    for key in _TIMELINE:
        setattr(state, key, getattr(scene, key))
    state.is_on = True
    scene.use_preview_range = False
    scene.sync_mode = "FRAME_DROP"  # which keeps the speed-up true where the viewport is slow
    fit_timeline(scene, 0)


def show_finding(scene: Any, finding: Any) -> None:
    """Moves the playhead to a finding, and marks the two bodies that meet there, if it is a collision."""
    bodies.highlight(datablocks.tagged_objects(scene, LINK), (finding.body, finding.struck))
    go_to(scene, finding.seconds)


def stop(scene: Any) -> None:
    """Removes the model, puts the preview back on the part, and restores the timeline."""
    state = scene.lamina.simulation
    if not state.is_on:
        return
    state.is_on = False
    datablocks.remove(datablocks.tagged_objects(scene, LINK))
    datablocks.remove_collection_if_empty(scene, COLLECTION)
    datablocks.remove_unused()
    _place_print(scene, toolpaths.bed_in_world(scene))
    workspace.place(scene, toolpaths.bed_in_world(scene))
    for key in _TIMELINE:
        setattr(scene, key, getattr(state, key))
    scene.frame_set(state.frame_current)


def fit_timeline(scene: Any, seconds: float) -> None:
    """Makes frame 1 the job's start and the last frame its end, and moves the playhead to a time of the job."""
    state = scene.lamina.simulation
    duration = scene.lamina.result.seconds
    wanted = state.speed * scene.render.fps_base / scene.render.fps
    state.frame_seconds = max(wanted, duration / (MAX_FRAME - 2))
    scene.frame_start = 1
    scene.frame_end = 2 + math.floor(duration / state.frame_seconds)
    go_to(scene, seconds)


def go_to(scene: Any, seconds: float) -> None:
    """Moves the playhead to a time of the job, between two frames if need be."""
    frames, subframe = divmod(seconds / scene.lamina.simulation.frame_seconds, 1)
    scene.frame_set(1 + int(frames), subframe=subframe)


def pose(scene: Any) -> None:
    """Poses the model, and the print on its bed, for the time at the playhead."""
    with ignoring(LaminaError, why="the panel says why the machine stands still"):
        state = scene.lamina.simulation
        played = track.read(scene.lamina.result)
        joints = played.joints_at(state.seconds())
        machine_in_world = toolpaths.bed_in_world(scene) @ scale_and_shift(shift=(state.beside, 0, 0))
        for obj in datablocks.tagged_objects(scene, LINK):
            obj.matrix_world = Matrix((machine_in_world @ bodies.pose_of(obj, played.machine, joints)).tolist())
        _place_print(scene, machine_in_world @ rig.body_pose(played.machine, "bed", joints))
        workspace.place(scene, machine_in_world)


def _place_print(scene: Any, bed: Floats) -> None:
    toolpaths.place(scene, bed)
    markers.place(scene, bed)
    toolpaths.show(scene)


def readout(scene: Any) -> list[str]:
    """Returns each joint's value at the playhead, as the controller counts. Endless ones are given within a turn."""
    played = track.read(scene.lamina.result)
    values = played.joints_at(scene.lamina.simulation.seconds())
    values = np.where(played.machine.endless, values % 360, values)
    return [
        f"{joint.letter}  {value:z.2f}{'°' if is_rotary else ' mm'}"
        for joint, value, is_rotary in zip(played.machine.joints, values, played.machine.rotary, strict=True)
    ]
