"""Slicing, exporting and importing, as steps that an operator can run at once or a few at a time.

Between steps the user may undo or delete anything, so no Blender data is held across a yield.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..choices import FORMATS
from ..errors import InputError
from ..geometry.mesh import scale_and_shift
from ..inputs import naming
from ..machines.loading import load_machine
from ..pipeline import Run, Steps
from ..procedural.design import Design
from ..report import Report
from ..review import Review
from ..toolpath.toolpath import Toolpath
from . import outcome, preview, scene_input, wire_objects
from .keys import file_key
from .laser import adding
from .laser import work as laser
from .request import Request, machine_origin, read_request, scene_of

_latest: dict[str, Run] = {}  # one entry, by its origin: the run that the preview shows


def slice_scene(context: Any) -> Steps[Report]:
    request = read_request(context, scene_input.to_slice(context))
    return laser.steps(laser.complete(context, request)) if request.job.machine.laser else _slice(request)


def export_scene(context: Any, path: Path, force: bool) -> Steps[Report]:
    """The scene is read anew, so the file is never stale: if anything has changed, it is sliced again."""
    if imported := context.scene.lamina.result.imported:
        raise InputError(
            f"The preview shows the imported {Path(imported).name}, which is not what Export would write. "
            "Slice first, or clear the preview."
        )
    request = read_request(context, to_export(context))
    if request.job.machine.laser:
        return laser.steps(laser.complete(context, request), path, force)
    return _export(request, path, force)


def import_layers(context: Any, path: Path) -> Steps[Report]:
    """The layers can be stepped through at once; the totals follow."""
    request = laser.complete(context, read_request(context, adding.add_layer_file(context, path)))
    laser.open_at_once(request)
    return laser.steps(request)


def import_program(context: Any, path: Path) -> Steps[Report]:
    """It takes the bed of the last slice, so that a file exported from here comes back onto its part."""
    scene = context.scene
    origin = machine_origin(scene) | {"imported": str(path), "file_key": file_key(path)}
    if scene_input.last_sliced(context) and preview.bed_in_world(scene).any():
        bed = preview.bed_in_world(scene)
    else:
        bed = scale_and_shift(1 / scene_input.unit_of_selection(context))
    with scene_input.at_own_frame(scene):
        substrate = scene_input.read_substrate(context)
    origin |= {"bed_in_world": bed.ravel(), "substrate_key": scene_input.geometry_key(substrate)}
    on_bed = substrate.transformed(np.linalg.inv(bed)) if substrate else None
    return _import(scene.session_uid, Review(path, load_machine(scene.lamina.machine_name), True, on_bed), origin)


def to_curves(context: Any) -> Steps[Report]:
    return _to_curves(read_request(context, to_export(context)))


def to_export(context: Any) -> list[Any]:
    return scene_input.last_sliced(context) or scene_input.to_slice(context)


def clear(scene: Any) -> None:
    outcome.clear(scene)
    laser.clear(scene)
    _latest.clear()


def _slice(request: Request) -> Steps[Report]:
    job = request.job
    run = Run(job, keep=True)
    yield from run.steps()
    made = yield from outcome.prepare(job.machine, run.motions, run.report, not FORMATS[job.format].machine_free)
    place = {"bed_in_world": np.linalg.inv(run.report.placement).ravel(), "size": job.part.mesh.size}
    outcome.show(scene_of(request.scene), made, request.origin | place, request.objects())
    laser.clear(scene_of(request.scene))
    _latest.clear()
    _latest[repr(request.origin)] = run
    return run.report


def _export(request: Request, path: Path, force: bool) -> Steps[Report]:
    if not request.is_shown():
        yield from _slice(replace(request, job=replace(request.job, force=force)))
    run = _latest.get(repr(request.origin)) or Run(request.job)
    run.job = replace(request.job, force=force)
    yield from run.steps(path)
    return run.report


def _to_curves(request: Request) -> Steps[Report]:
    """The path stands upright as on the bed, in the part's place. Its modulation is in it, so that is turned off."""
    run = _latest.get(repr(request.origin)) or Run(request.job, keep=True)
    if not run.motions:
        yield from run.steps()
    assert run.sliced is not None
    design, context = Design.of(Toolpath.from_batches(list(run.sliced.layers.batches))), bpy.context
    if context.scene != scene_of(request.scene):
        raise InputError("Another scene was opened meanwhile. Go back, and try again.")
    bed = np.linalg.inv(run.sliced.placement)
    obj = wire_objects.add_design(context, f"{request.job.part.name} Path", design, 1 / math.hypot(*bed[:3, 0]))
    obj.location = bed[:3, 3]
    clear(context.scene)
    wire_objects.take_up(context, obj)
    for source in request.objects():
        source.hide_set(True)
    context.scene.lamina.modulation_name = "off"
    return run.report


def _import(scene_id: int, review: Review, origin: dict[str, Any]) -> Steps[Report]:
    with naming(review.path):
        yield from review.steps()
        made = yield from outcome.prepare(review.machine, review.motions, review.report, has_joints=True)
    scene = scene_of(scene_id)
    outcome.show(scene, made, origin, [source.object for source in scene.lamina.result.sources if source.object])
    laser.clear(scene)
    _latest.clear()
    return review.report
