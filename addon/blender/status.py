"""What the panel says of the scene: the part's size, and whether the preview is out of date.

The meshes are read again only after Blender reports a change, and heavy ones not before the change has ended.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.app.handlers import persistent

from . import PREVIEW_TAG
from .keys import file_key, machine_key, settings_key

QUICK = 0.02  # seconds that a redraw may spend on reading
PAUSE = 0.4  # without a change, after which a heavy mesh is read


@dataclass(frozen=True)
class _Reading:
    size: tuple[float, ...] | None  # in Blender units
    geometry_key: str
    cost: float
    taken_at: float


_readings: dict[frozenset[int], _Reading] = {}
_changed_at = 0.0


def _is_animated(obj: Any) -> bool:
    owners = (obj, obj.data, getattr(obj.data, "shape_keys", None))
    return any(getattr(owner, "animation_data", None) for owner in owners) or bool(
        obj.parent and _is_animated(obj.parent)
    )


def _is_readable(context: Any, obj: Any) -> bool:
    """A redraw can neither reveal an object, nor take the timeline back from a simulation."""
    return obj.visible_get() and not (context.scene.lamina.simulation.is_on and _is_animated(obj))


def _reading(context: Any, objects: list[Any]) -> _Reading | None:
    from . import scene_input

    key, now = frozenset(obj.session_uid for obj in objects), time.perf_counter()
    known = _readings.get(key)
    if (known and known.taken_at > _changed_at) or not all(_is_readable(context, obj) for obj in objects):
        return known
    if known and known.cost > QUICK and now - _changed_at < PAUSE:
        if not bpy.app.timers.is_registered(redraw):
            bpy.app.timers.register(redraw, first_interval=PAUSE)
        return known
    mesh = scene_input.read_mesh(context, objects)
    if len(_readings) > 8:
        _readings.clear()
    size, geometry = tuple(mesh.size) if len(mesh.faces) else None, scene_input.geometry_key(mesh)
    _readings[key] = _Reading(size, geometry, time.perf_counter() - now, time.perf_counter())
    return _readings[key]


def part_size(context: Any) -> tuple[tuple[float, ...], float] | None:
    """The size in mm of what Slice would take, and the millimetres in one Blender unit."""
    from . import scene_input

    objects = scene_input.to_slice(context)
    if not objects:
        return None
    if reading := _reading(context, objects):
        size = reading.size
    else:
        size = tuple(context.scene.lamina.result.size) if objects == scene_input.last_sliced(context) else None
    if not size or not any(size):
        return None
    unit = scene_input.unit_length(context.scene, max(size))
    scale = context.scene.lamina.fit_size / max(size) or unit * context.scene.lamina.scale
    return tuple(side * scale for side in size), unit


def is_out_of_date(context: Any) -> bool:
    from . import scene_input
    from .laser.job_input import laser_key

    group, result = context.scene.lamina, context.scene.lamina.result
    watched = []
    if result.imported:
        is_same = result.machine_key == machine_key(group.machine_name)
        is_same &= result.file_key == file_key(Path(result.imported))
    else:
        is_same = result.settings_key == settings_key(context.scene)
        is_same &= result.laser.key in ("", laser_key(context.scene, scene_input.last_sliced(context)))
        watched.append((scene_input.last_sliced(context), result.geometry_key))
    if not is_same or bool(group.substrate) != bool(result.substrate_key):
        return True
    if group.substrate:
        if not scene_input.is_present(context, group.substrate):
            return True
        watched.append(([group.substrate], result.substrate_key))
    return any((reading := _reading(context, objects)) and reading.geometry_key != key for objects, key in watched)


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


@persistent
def _note_update(scene: Any, depsgraph: Any) -> None:
    global _changed_at
    for update in depsgraph.updates:
        moved = update.is_updated_geometry or update.is_updated_transform
        if moved and isinstance(update.id, bpy.types.Object) and PREVIEW_TAG not in update.id.original:
            _changed_at = time.perf_counter()


@persistent
def _note_frame(scene: Any, *_: Any) -> None:
    global _changed_at
    if scene.lamina.simulation.is_on:
        redraw()  # Blender does not redraw the sidebar during playback
    else:
        _changed_at = time.perf_counter()


@persistent
def forget(*_: Any) -> None:
    _readings.clear()


HANDLERS = {
    "depsgraph_update_post": _note_update,
    "frame_change_post": _note_frame,
    "undo_post": forget,
    "redo_post": forget,
    "load_post": forget,
}
