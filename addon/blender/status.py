"""What the panel says of the scene: the part's size, and whether the preview is out of date.

The meshes are read again only after Blender reports a change, and heavy ones not before the change has ended.
"""

import time
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .keys import PREVIEW_TAG, settings_key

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


def _reading(context: Any, objects: list[Any]) -> _Reading:
    from . import scene_input

    key, now = frozenset(obj.session_uid for obj in objects), time.perf_counter()
    known = _readings.get(key)
    if known and (known.taken_at > _changed_at or not all(obj.visible_get() for obj in objects)):
        return known
    if known and known.cost > QUICK and now - _changed_at < PAUSE:
        if not bpy.app.timers.is_registered(redraw):
            bpy.app.timers.register(redraw, first_interval=PAUSE)
        return known
    if not all(obj.visible_get() for obj in objects):
        return _Reading(None, context.scene.lamina.result.geometry_key, 0, now)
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
    if not objects or not (size := _reading(context, objects).size):
        return None
    unit = scene_input.unit_length(context.scene, max(size))
    return tuple(side * unit * context.scene.lamina.scale for side in size), unit


def is_out_of_date(context: Any) -> bool:
    from . import scene_input

    result = context.scene.lamina.result
    if result.settings_key != settings_key(context.scene):
        return True
    return _reading(context, scene_input.last_sliced(context)).geometry_key != result.geometry_key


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
def _note_frame(*_: Any) -> None:
    global _changed_at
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
