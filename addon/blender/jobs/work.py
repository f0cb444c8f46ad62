"""The jobs of the main operators: slice, export, import, and convert to curves.

Each public function reads the scene at once, and returns the steps that do the rest.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...geometry.transforms import scale_and_shift
from ...machines.fixtures import with_fixtures
from ...mesh.triangle_mesh import Mesh
from ...pipeline.gcode_check import GcodeCheck
from ...pipeline.report import Report
from ...runtime.errors import InputError
from ...runtime.steps import Steps
from ...viewing import tasks
from ..preview import toolpaths
from ..scene import curve_objects, scene_input, scene_objects
from ..scene.body_input import read_fixtures, read_machine
from ..scene.cache_keys import file_key, plugin_key
from ..scene.laser import new_objects
from ..scene.request import JobRequest, fixtures_key, machine_keys, read_request, scene_of
from . import laser_work, outcome, overhang
from .preview_draft import PreviewDraft
from .runner import AT_ONCE, Runner, forget_runs

_cached_plugin_key = ""  # of the plug-in's strategy that sliced last


def slice_scene(context: Any, runner: Runner = AT_ONCE) -> Steps[Report]:
    """Slices the selected objects, or else those that were sliced last, and shows the preview."""
    request = _read_request(context, scene_objects.objects_to_slice(context))
    if request.job.machine.laser:
        return laser_work.slice_job(laser_work.complete_request(context, request), runner)
    return _slice(request, runner)


def export_scene(context: Any, path: Path, force: bool, runner: Runner = AT_ONCE) -> Steps[Report]:
    """Writes the file. The scene is read again, so the file is never stale; if it has changed, so does the preview."""
    if imported := context.scene.lamina.result.imported:
        raise InputError(
            f"The preview shows the imported {Path(imported).name}, which is not what Export would write. "
            "Slice first, or clear the preview."
        )
    request = _read_request(context, objects_to_export(context))
    if request.job.machine.laser:
        return laser_work.slice_job(laser_work.complete_request(context, request), runner, path, force)
    request = replace(request, job=replace(request.job, force=force))
    return _write(request, runner, path) if request.is_shown() else _slice(request, runner, path)


def import_layers(context: Any, path: Path, runner: Runner = AT_ONCE) -> Steps[Report]:
    """Adds a laser's layer file to the scene. Its layers can be viewed at once, and the steps work out the totals."""
    objects = new_objects.add_layer_file(context, path)
    request = laser_work.complete_request(context, read_request(context, objects))
    laser_work.show_without_totals(request)
    return laser_work.slice_job(request, runner)


def import_gcode(context: Any, path: Path, runner: Runner = AT_ONCE) -> Steps[Report]:
    """Checks a G-code file for the scene's machine, and shows it in place of the preview.

    It takes the bed of the last slice, so that a file exported from here comes back onto its part.
    """
    scene = context.scene
    bed_in_world = toolpaths.bed_in_world(scene)
    if not scene_objects.last_sliced(context) or not bed_in_world.any():
        bed_in_world = scale_and_shift(1 / scene_objects.unit_of_selection(context))
    with scene_objects.at_own_frame(scene):
        substrate = scene_objects.read_substrate(context)
        machine = with_fixtures(read_machine(scene.lamina), read_fixtures(context), np.linalg.inv(bed_in_world))
        key_of_fixtures = fixtures_key(context)
    origin = machine_keys(scene) | {
        "imported": str(path),
        "file_key": file_key(path),
        "bed_in_world": bed_in_world.ravel(),
        "substrate_key": scene_input.geometry_key(substrate),
        "fixtures_key": key_of_fixtures,
    }
    on_bed = substrate.transformed(np.linalg.inv(bed_in_world)) if substrate else None
    check = GcodeCheck(path, machine, True, on_bed)
    return _import_gcode(scene.session_uid, check, on_bed, origin, runner)


def convert_to_curves(context: Any, runner: Runner = AT_ONCE) -> Steps[Report]:
    """Turns the toolpath into an object that the user can bend, and hides the part."""
    return _convert_to_curves(_read_request(context, objects_to_export(context)), runner)


def objects_to_export(context: Any) -> list[Any]:
    """Returns the objects of the preview, or with no preview, those that Slice would take."""
    return scene_objects.last_sliced(context) or scene_objects.objects_to_slice(context)


def clear(scene: Any) -> None:
    """Removes the preview and the result, and frees the cached slice."""
    outcome.clear(scene)
    laser_work.clear(scene)
    forget_runs()


def _read_request(context: Any, objects: list[Any]) -> JobRequest:
    """Reads the job. The cached slice is dropped if a plug-in has been edited, since the settings do not show that."""
    global _cached_plugin_key
    request = read_request(context, objects)
    key = plugin_key(request.job.settings.strategy)
    if key and key != _cached_plugin_key:
        forget_runs()
        _cached_plugin_key = key
    return request


def _normal_options(scene_id: int) -> tuple[float, float]:
    view = scene_of(scene_id).lamina.view
    return view.normal_density, view.normal_length


def _slice(request: JobRequest, runner: Runner, path: Path | None = None) -> Steps[Report]:
    """Slices a printer's job and shows it. With a path it writes the file too.

    There is no step between adopting the preview and replacing the file, so Esc gives neither. A job that fails a
    check is shown, with its findings, before it is refused.
    """
    job = request.job
    with PreviewDraft(request.scene_id, runner) as draft, runner.writing(path) as output:
        sliced = yield from draft.run(tasks.preview_job, job, output, _normal_options(request.scene_id))
        to_bed = sliced.report.placement
        yield from overhang.finish_colours(draft, job.part.substrate and job.part.substrate.transformed(to_bed))
        origin = request.origin | {"bed_in_world": np.linalg.inv(to_bed).ravel(), "size": job.part.mesh.size}
        outcome.show(request.scene, sliced, draft, origin, request.objects())
        laser_work.clear(request.scene)
        if sliced.refusal:
            raise sliced.refusal
    return sliced.report


def _write(request: JobRequest, runner: Runner, path: Path) -> Steps[Report]:
    """Writes the file of a job whose preview is shown already."""
    with runner.writing(path) as output:
        return (yield from runner.steps(tasks.write, request.job, output))


def _convert_to_curves(request: JobRequest, runner: Runner) -> Steps[Report]:
    """Adds the toolpath as an object. It stands upright as on the bed, in the part's place."""
    path, report = yield from runner.steps(tasks.draw_path, request.job)
    context = bpy.context
    if context.scene != request.scene:
        raise InputError("Another scene was opened meanwhile. Go back, and try again.")
    bed_in_world = np.linalg.inv(report.placement)
    unit = 1 / math.hypot(*bed_in_world[:3, 0])
    obj = curve_objects.add_path_object(context, f"{request.job.part.name} Path", path, unit)
    obj.location = bed_in_world[:3, 3]
    clear(context.scene)
    curve_objects.select_for_slicing(context, obj)
    for source in request.objects():
        source.hide_set(True)
    context.scene.lamina.modulation_name = "off"  # the path holds the modulation already
    return report


def _import_gcode(
    scene_id: int, check: GcodeCheck, substrate: Mesh | None, origin: dict[str, Any], runner: Runner
) -> Steps[Report]:
    """Runs the check of a G-code file, and shows its motion. The objects that were sliced last stay on record."""
    with PreviewDraft(scene_id, runner, origin["bed_in_world"].reshape(4, 4)) as draft:
        imported = yield from draft.run(tasks.preview_program, check, _normal_options(scene_id))
        yield from overhang.finish_colours(draft, substrate)
        scene = scene_of(scene_id)
        sources = [source.object for source in scene.lamina.result.sources if source.object]
        outcome.show(scene, imported, draft, origin, sources)
    laser_work.clear(scene)
    return imported.report
