"""Reads a job from the scene: the part, its settings, and all that steers it. The objects are left as they were."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...machines.machine import Machine
from ...mesh.region_marks import RegionMark
from ...mesh.triangle_mesh import Mesh
from ...pipeline.drawing import Sketch, box_around
from ...pipeline.job import Job, Part
from ...pipeline.plates import Plate, PlatePart
from ...procedural.scene_curves import SceneCurves
from ...runtime.errors import InputError, LaminaError
from ...runtime.executor import default_workers
from ...settings import Settings, presets, strategy_has
from ...settings.job_options import check_place, format_named
from ..properties import overrides
from ..properties.machine_kind import takes_only_paths
from ..properties.preset_values import settings_on_machine
from ..properties.regions import marking_objects
from ..properties.scene_settings import center_object, read_settings
from ..properties.setting_properties import as_typed
from .body_input import read_fixtures, read_machine
from .curve_objects import read_curves_of_all
from .guide_input import guides_key, read_guides
from .pattern_input import pattern_key, read_pattern
from .region_marks import read_marks
from .scene_objects import check_present, read_mesh, read_substrate, read_triangles, revealed, unit_length

log = logging.getLogger(__name__)

_NO_FACES = "The chosen objects have no faces. Select a mesh, give the curve a bevel, or choose the curves strategy."
_NO_CURVES = "The chosen objects have no curves or loose edges. Select some, or choose a strategy that slices faces."


def read_job(
    context: Any, objects: Sequence[Any], machine: Machine | None = None, adjust: Callable[[Job], Job] = lambda job: job
) -> Job:
    """Returns the job for these objects, on the given machine or else the scene's.

    `adjust` applies the command line's options. It is called twice: first on a job with an empty part, since the
    settings decide what is read of the objects, and then on the finished job.
    """
    if not objects:
        raise InputError("Nothing to slice. Select a mesh object first.")
    group = context.scene.lamina
    for kind in presets.SETTING_KINDS:
        presets.check_if_installed(kind, getattr(group, f"{kind}_name"))
    to_reveal = list(objects)
    if center := center_object(group):
        check_present(context, center, "centre")
        to_reveal.append(center)
    with revealed(context, to_reveal):
        settings = read_settings(group)
        empty_part = Part(", ".join(sorted(obj.name for obj in objects)), Mesh.join([]))
        job = Job(
            empty_part,
            read_machine(group, machine),
            settings_on_machine(group, settings, machine.defaults) if machine else settings,
            format_named(group.format_name),
            as_typed(group.scale),
            check_place(group.place_name),
            workers=default_workers(),
        )
        part = _read_part(context, objects, adjust(job))
    part = replace(
        part, substrate=read_substrate(context), marks=_read_all_marks(context), fixtures=read_fixtures(context)
    )
    return adjust(replace(job, part=part))


def read_shape(context: Any, objects: Sequence[Any], strategy: str) -> tuple[Mesh, tuple[SceneCurves, ...]]:
    """Returns the objects' faces and no curves; or, to be printed as drawn, a box around their curves, and those.

    Curves are read if the strategy takes nothing else, or if it takes both and there are no faces. A strategy that is
    not registered gets the faces.
    """
    if not takes_only_paths(strategy):
        mesh = read_mesh(context, objects)
        if len(mesh.faces) or not strategy_has(strategy, "takes_paths"):
            return mesh, ()
    curves = read_curves_of_all(context, objects)
    return box_around(curves), curves


def read_shown_marks(context: Any) -> tuple[RegionMark, ...]:
    """Returns the marks of regions without unhiding any object, so that a redraw may call it."""
    group = context.scene.lamina
    depsgraph = context.evaluated_depsgraph_get()
    for obj in marking_objects(group):
        check_present(context, obj, "region mark")
    return read_marks(group, lambda obj: read_triangles(obj.evaluated_get(depsgraph)))


def part_key(context: Any, objects: Sequence[Any], mesh: Mesh, curves: Sequence[SceneCurves]) -> str:
    """Returns a cache key of what `read_shape` gave, and of the pattern and the guides on the objects."""
    columns = b"".join(column.astype(np.float32).tobytes() for each in curves for column in vars(each).values())
    curves_key = hashlib.sha256(columns).hexdigest() if curves else ""
    settings = read_settings(context.scene.lamina)
    paint_key = pattern_key(context, objects, settings) + guides_key(read_guides(context, objects, settings))
    return geometry_key(mesh) + curves_key + paint_key


def geometry_key(mesh: Mesh | None) -> str:
    """Returns the cache key of a mesh, at Blender's single precision. It is "" for None."""
    if mesh is None:
        return ""
    digest = hashlib.sha256(mesh.vertices.astype(np.float32).tobytes())
    digest.update(mesh.faces.astype(np.int32).tobytes())
    return digest.hexdigest()


def _read_all_marks(context: Any) -> tuple[RegionMark, ...]:
    """Returns the marks of regions, hidden ones too.

    They are read whatever the scene's strategy, since the command line may choose another. But a bad mark stops only
    a scene whose strategy uses marks.
    """
    group = context.scene.lamina
    objects = marking_objects(group)
    try:
        for obj in objects:
            check_present(context, obj, "region mark")
        with revealed(context, objects):
            return read_shown_marks(context)
    except LaminaError as error:
        if strategy_has(group.strategy_name, "takes_region_marks"):
            raise
        log.debug("Left out the marks of regions: %s", error)
        return ()


def _read_part(context: Any, objects: Sequence[Any], job: Job) -> Part:
    """Returns the objects as a Sketch if they are curves, a Plate if any has overrides, and otherwise as one Part."""
    settings = job.settings
    mesh, curves = read_shape(context, objects, settings.strategy)
    if not len(mesh.faces):
        raise InputError(_NO_FACES if settings.strategy_info.takes_meshes else _NO_CURVES)
    size = max(mesh.size.max(), 1e-30)
    unit = unit_length(context.scene, size)
    if context.scene.lamina.units_name == "auto":
        log.info("One Blender unit is read as %g mm", unit)
    printed_unit = settings.fit_size / size if settings.fit_size else unit * job.scale
    pattern = read_pattern(context, objects, settings, printed_unit)
    part = replace(job.part, mesh=mesh, unit=unit, pattern=pattern, guides=read_guides(context, objects, settings))
    if curves:
        return Sketch(**vars(part), wires=curves)
    if settings.strategy_info.takes_paths:
        _refuse_curves_among_faces(context, objects)
    pieces = _read_plate_parts(context, objects, settings)
    return Plate(**vars(part), pieces=pieces) if pieces else part


def _refuse_curves_among_faces(context: Any, objects: Sequence[Any]) -> None:
    """Refuses a curve with no faces, which would silently be left out of a job of faces."""
    for obj in objects:
        if obj.type in ("CURVE", "CURVES") and not len(read_mesh(context, [obj]).faces):
            raise InputError(
                f"{obj.name!r} is a curve, and cannot be printed in one job with faces. Select the one or the other."
            )


def _read_plate_parts(context: Any, objects: Sequence[Any], settings: Settings) -> tuple[PlatePart, ...]:
    """Returns each object as a part of its own, if the layers are flat and any object has overrides.

    A laser's plate is put together in laser/job_input.py instead.
    """
    if not settings.strategy_info.is_flat or settings.strategy_info.needs_laser:
        return ()
    values = {obj: overrides.read_values(obj, settings.strategy) for obj in objects}
    if not any(values.values()):
        return ()
    by_name = sorted(objects, key=lambda obj: obj.name_full)
    parts = (PlatePart(obj.name, read_mesh(context, [obj]), values[obj]) for obj in by_name)
    return tuple(part for part in parts if len(part.mesh.faces))
