"""A job as it was read from the scene, with the cache keys that tell later whether the scene still says the same."""

from dataclasses import dataclass
from typing import Any

import bpy

from ...pipeline.drawing import Sketch
from ...pipeline.job import Job
from ...runtime.errors import InputError
from ..properties.scene_settings import chosen_head, fixture_objects
from . import scene_input, scene_objects
from .cache_keys import machine_key, settings_key
from .laser.job_input import refuse_layer_files


@dataclass(frozen=True)
class JobRequest:
    """It holds the scene and its objects by `session_uid`, since an undo makes all references to them invalid."""

    job: Job
    scene_id: int
    object_ids: list[int]
    origin: dict[str, Any]  # the values for `scene.lamina.result` that say where the job came from

    @property
    def scene(self) -> Any:
        return scene_of(self.scene_id)

    def is_shown(self) -> bool:
        """Whether the scene's preview is of this very job."""
        result = self.scene.lamina.result
        return bool(result.layers) and all(getattr(result, key) == value for key, value in self.origin.items())

    def objects(self) -> list[Any]:
        """Returns those of the job's objects that are still in the scene."""
        return [obj for obj in self.scene.objects if obj.session_uid in self.object_ids]


def read_request(context: Any, objects: list[Any]) -> JobRequest:
    """Reads the job for these objects, and its cache keys."""
    with scene_objects.at_own_frame(context.scene):
        job = scene_input.read_job(context, objects)
        refuse_layer_files(objects, job)
        curves = job.part.wires if isinstance(job.part, Sketch) else ()
        with scene_objects.revealed(context, objects):
            geometry_key = scene_input.part_key(context, objects, job.part.mesh, curves)
        origin = machine_keys(context.scene) | {
            "imported": "",
            "geometry_key": geometry_key,
            "substrate_key": scene_input.geometry_key(job.part.substrate),
            "fixtures_key": fixtures_key(context),
            "settings_key": settings_key(context.scene),
        }
    return JobRequest(job, context.scene.session_uid, [obj.session_uid for obj in objects], origin)


def machine_keys(scene: Any) -> dict[str, Any]:
    """Returns the names and the cache key of the scene's machine and head, as values for `scene.lamina.result`."""
    name = scene.lamina.machine_name
    head = chosen_head(scene.lamina)
    return {"machine": name, "head": head or "", "machine_key": machine_key(name, head)}


def fixtures_key(context: Any) -> str:
    """Returns the cache key of the scene's fixtures; "" if it has none."""
    objects = fixture_objects(context.scene.lamina)
    with scene_objects.revealed(context, objects):
        return scene_input.geometry_key(scene_objects.read_mesh(context, objects) if objects else None)


def scene_of(session_uid: int) -> Any:
    """Returns the scene with that id, and refuses if it has been removed."""
    for scene in bpy.data.scenes:
        if scene.session_uid == session_uid:
            return scene
    raise InputError("The scene was removed while Lamina was working on it.")
