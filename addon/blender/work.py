"""Slicing and exporting a scene, as steps that an operator can run at once or a few at a time.

Between steps the user may undo or delete anything, so no Blender data is held across a yield.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy

from ..errors import InputError
from ..job import Job
from ..pipeline import Run, Steps
from ..report import Report
from . import preview, scene_input, status, strands
from .keys import settings_key


@dataclass(frozen=True)
class _Request:
    job: Job
    scene: int
    sources: list[int]
    keys: tuple[str, str]  # of the geometry, and of the settings


_latest: dict[tuple[str, str], Run] = {}  # one entry: the run that the preview shows


def _request(context: Any, objects: list[Any]) -> _Request:
    job = scene_input.read_job(context, objects)
    keys = scene_input.geometry_key(job.part.mesh), settings_key(context.scene)
    return _Request(job, context.scene.session_uid, [obj.session_uid for obj in objects], keys)


def slice_scene(context: Any) -> Steps[Report]:
    return _slice(_request(context, scene_input.to_slice(context)))


def export_scene(context: Any, path: Path, force: bool) -> Steps[Report]:
    """The scene is read anew, so the file is never stale: if anything has changed, it is sliced again."""
    return _export(_request(context, to_export(context)), path, force)


def to_export(context: Any) -> list[Any]:
    return scene_input.last_sliced(context) or scene_input.to_slice(context)


def clear(scene: Any) -> None:
    if scene.lamina.view.hide_part:
        scene.lamina.view.hide_part = False
    preview.clear(scene)
    scene.lamina.result.sources.clear()
    scene.lamina.result.findings.clear()
    scene.lamina.result.layers = 0
    _latest.clear()


def _slice(request: _Request) -> Steps[Report]:
    run = Run(request.job, keep=True)
    yield from run.steps()
    assert run.sliced is not None
    pieces = []
    for chunk in strands.chunks(run.sliced.layers.batches):
        pieces += list(strands.by_role(chunk))
        yield 1.0
    scene = _scene(request)
    preview.build(scene, pieces, run.report.placement)
    _store(scene, request, run.report)
    _latest.clear()
    _latest[request.keys] = run
    return run.report


def _export(request: _Request, path: Path, force: bool) -> Steps[Report]:
    result = _scene(request).lamina.result
    if (result.geometry_key, result.settings_key) != request.keys or not result.layers:
        yield from _slice(replace(request, job=replace(request.job, force=force)))
    run = _latest.get(request.keys) or Run(request.job)
    run.job = replace(request.job, force=force)
    yield from run.steps(path)
    return run.report


def _scene(request: _Request) -> Any:
    for scene in bpy.data.scenes:
        if scene.session_uid == request.scene:
            return scene
    raise InputError("The scene was removed while it was being sliced.")


def _store(scene: Any, request: _Request, report: Report) -> None:
    result, view = scene.lamina.result, scene.lamina.view
    result.sources.clear()
    for obj in scene.objects:
        if obj.session_uid in request.sources:
            result.sources.add().object = obj
    result.findings.clear()
    for finding in report.findings.worst_first():
        stored = result.findings.add()
        stored.severity, stored.message = finding.severity, finding.message
        stored.layer = 0 if finding.layer is None else finding.layer + 1
    result.geometry_key, result.settings_key = request.keys
    # Someone who is studying a few layers keeps them in view, unless the layers are other ones now.
    if result.layers != report.layers:
        result.layers = int(report.layers)
        view.first_layer, view.last_layer = 1, result.layers
    result.volume, result.seconds = report.volume, report.seconds
    status.forget()
