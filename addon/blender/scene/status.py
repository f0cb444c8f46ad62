"""What the panel says of the scene: the part's size, and whether the preview is out of date.

The panel asks at every redraw, so what is read of the objects is cached. Meshes are read again only after Blender
reports a change, and heavy ones not before the change has ended. Curves and paint need temporary objects (see
probe.py), which a redraw may not make, so a timer reads them. The engine is imported late: it brings numpy.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.app.handlers import persistent

from ...runtime.errors import LaminaError
from ...runtime.logs import ignoring
from ...settings import strategy_has
from .. import PREVIEW_TAG
from ..properties.guides import chosen_guides
from ..properties.machine_kind import takes_only_paths
from ..properties.scene_settings import chosen_head, fixture_objects
from .cache_keys import chosen_pattern, file_key, machine_key, settings_key

MAX_READ_TIME = 0.02  # seconds; a mesh that takes longer is heavy. Larger keeps the panel fresher, but drags stutter
SETTLE_TIME = 0.4  # seconds without a change, after which the change counts as ended
# A pattern is polled after this many times the duration of its reading, and at most once a second.
_POLL_FACTOR = 20
_MAX_READINGS = 8  # selections that are remembered
# The beginnings of the ids of modal operators that a temporary object would disturb: dragging, painting, drawing.
_INTERACTIVE_OPERATORS = ("TRANSFORM_OT", "PAINT_OT", "SCULPT", "GREASE_PENCIL_OT", "CURVE")


class _Subject(NamedTuple):
    """What a reading is of."""

    object_ids: frozenset[int]
    probed_for: str  # the choices for which curves, paint or guides are read too; empty if faces are enough


@dataclass(frozen=True)
class _Reading:
    """The size and the cache key of some objects. Times are in seconds of `time.perf_counter`."""

    size: tuple[float, ...] | None  # in Blender units; None if there was nothing to read
    geometry_key: str
    duration: float
    taken_at: float

    @property
    def poll_at(self) -> float:
        return self.taken_at + (0 if bpy.app.background else max(1, _POLL_FACTOR * self.duration))


_readings: dict[_Subject, _Reading] = {}
_pending: set[_Subject] = set()  # left to the timer
_changed_at = 0.0  # when Blender last reported a change to any of the user's objects


def part_size(context: Any) -> tuple[tuple[float, ...], float] | None:
    """Returns the printed size in mm of what Slice would take, and the mm in one Blender unit. None if unknown."""
    from . import scene_objects

    group = context.scene.lamina
    objects = scene_objects.objects_to_slice(context)
    if not objects:
        return None
    if reading := _get_reading(context, objects):
        size = reading.size
    else:
        size = tuple(group.result.size) if objects == scene_objects.last_sliced(context) else None
    if not size or not any(size):
        return None
    unit = scene_objects.unit_length(context.scene, max(size))
    scale = group.fit_size / max(size) if group.fit_size else unit * group.scale
    return tuple(side * scale for side in size), unit


def is_out_of_date(context: Any) -> bool:
    """Whether the preview's inputs have changed. Objects that cannot be read just now count as unchanged."""
    from . import scene_objects
    from .laser.job_input import laser_key

    group = context.scene.lamina
    result = group.result
    if result.imported:
        if result.machine_key != machine_key(group.machine_name, chosen_head(group)):
            return True
        if result.file_key != file_key(Path(result.imported)):
            return True
    else:
        objects = scene_objects.last_sliced(context)
        if result.settings_key != settings_key(context.scene):
            return True
        if result.laser.key and result.laser.key != laser_key(context.scene, objects):
            return True
        if _differs(_get_reading(context, objects), result.geometry_key):
            return True
    substrates = [group.substrate] if group.substrate else []
    return _has_changed(context, substrates, result.substrate_key) or _has_changed(
        context, fixture_objects(group), result.fixtures_key
    )


def _has_changed(context: Any, objects: list[Any], geometry_key: str) -> bool:
    """Whether objects that are no part, such as a substrate, differ from those that had this key."""
    from . import scene_objects

    if not objects:
        return bool(geometry_key)
    if not geometry_key or not all(scene_objects.is_present(context, obj) for obj in objects):
        return True
    return _differs(_get_reading(context, objects, is_part=False), geometry_key)


def redraw_sidebars() -> None:
    """Asks Blender to redraw the sidebar of every viewport."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


def _differs(reading: _Reading | None, geometry_key: str) -> bool:
    return reading is not None and reading.geometry_key != geometry_key


def _is_animated(obj: Any) -> bool:
    """Whether the object, its data, its shape keys or any of its parents has animation."""
    owners = (obj, obj.data, getattr(obj.data, "shape_keys", None))
    if any(getattr(owner, "animation_data", None) for owner in owners):
        return True
    return bool(obj.parent) and _is_animated(obj.parent)


def _is_readable(context: Any, obj: Any) -> bool:
    """Whether a redraw can read the object. It can neither unhide one, nor take the timeline back from a simulation."""
    return obj.visible_get() and not (context.scene.lamina.simulation.is_on and _is_animated(obj))


def _subject_of(context: Any, objects: list[Any], is_part: bool) -> _Subject:
    """Returns what must be read of these objects under the scene's settings. Of a substrate that is only the faces."""
    object_ids = frozenset(obj.session_uid for obj in objects)
    if not is_part:
        return _Subject(object_ids, "")
    group = context.scene.lamina
    strategy = group.strategy_name
    may_be_curves = takes_only_paths(strategy) or (
        strategy_has(strategy, "takes_paths") and not all(obj.type == "MESH" and obj.data.polygons for obj in objects)
    )
    paint_choices = chosen_pattern(group) | chosen_guides(group)
    return _Subject(object_ids, (strategy if may_be_curves else "") + "".join(map(repr, paint_choices.values())))


def _get_reading(context: Any, objects: list[Any], is_part: bool = True) -> _Reading | None:
    """Returns a current reading if that is cheap. Otherwise returns the last one, or None, and sees to a new one."""
    subject = _subject_of(context, objects, is_part)
    cached = _readings.get(subject)
    now = time.perf_counter()
    if cached and cached.taken_at > _changed_at:
        # Blender reports no change of an image or a texture that no object uses, so a pattern is polled.
        is_poll_due = subject.probed_for and chosen_pattern(context.scene.lamina) and now > cached.poll_at
        if not is_poll_due:
            return cached
    if not all(_is_readable(context, obj) for obj in objects):
        return cached
    if subject.probed_for and not bpy.app.background:
        _pending.add(subject)
        if not bpy.app.timers.is_registered(_read_pending):
            bpy.app.timers.register(_read_pending)
        return cached
    is_heavy = cached and cached.duration > MAX_READ_TIME
    if is_heavy and not subject.probed_for and now - _changed_at < SETTLE_TIME:
        if not bpy.app.timers.is_registered(redraw_sidebars):
            bpy.app.timers.register(redraw_sidebars, first_interval=SETTLE_TIME)
        return cached
    return _read(context, objects, subject)


def _read(context: Any, objects: list[Any], subject: _Subject) -> _Reading:
    """Reads the objects now, and caches the reading."""
    from . import scene_input, scene_objects

    began = time.perf_counter()
    size = None
    key = ""
    with ignoring(LaminaError, why="Slice reports it"):
        if subject.probed_for:
            mesh, curves = scene_input.read_shape(context, objects, context.scene.lamina.strategy_name)
        else:
            mesh = scene_objects.read_mesh(context, objects)
        size = tuple(mesh.size) if len(mesh.faces) else None
        if subject.probed_for:
            key = scene_input.part_key(context, objects, mesh, curves)
        else:
            key = scene_input.geometry_key(mesh)
    if len(_readings) > _MAX_READINGS:
        _readings.clear()
    ended = time.perf_counter()
    _readings[subject] = _Reading(size, key, ended - began, ended)
    return _readings[subject]


def _read_pending() -> float | None:
    """A timer: takes the readings that a redraw could not. During a drag or a render it returns the time to wait."""
    context = bpy.context
    running = (each.bl_idname for window in context.window_manager.windows for each in window.modal_operators)
    is_busy = bpy.app.is_job_running("RENDER") or any(name.startswith(_INTERACTIVE_OPERATORS) for name in running)
    if is_busy or time.perf_counter() - _changed_at < SETTLE_TIME:
        return SETTLE_TIME
    while _pending:
        subject = _pending.pop()
        objects = [obj for obj in context.view_layer.objects if obj and obj.session_uid in subject.object_ids]
        if subject != _subject_of(context, objects, is_part=True):
            continue  # an object or a setting has changed meanwhile
        old = _readings.get(subject)
        new = _read(context, objects, subject)
        if not old or (old.size, old.geometry_key) != (new.size, new.geometry_key):
            redraw_sidebars()
            # A panel grows only on its second redraw.
            bpy.app.timers.register(redraw_sidebars, first_interval=SETTLE_TIME)
    return None


@persistent
def _note_update(scene: Any, depsgraph: Any) -> None:
    """Notes the time if the shape or the place of any of the user's objects has changed."""
    global _changed_at
    for update in depsgraph.updates:
        has_moved = update.is_updated_geometry or update.is_updated_transform
        if has_moved and isinstance(update.id, bpy.types.Object) and PREVIEW_TAG not in update.id.original:
            _changed_at = time.perf_counter()


@persistent
def _note_frame(scene: Any, *_: Any) -> None:
    """Notes a new frame as a change, since objects may be animated. A simulation's frames do not count."""
    global _changed_at
    if scene.lamina.simulation.is_on:
        redraw_sidebars()  # Blender does not redraw the sidebar during playback
    else:
        _changed_at = time.perf_counter()


@persistent
def forget(*_: Any) -> None:
    """Drops all readings."""
    _readings.clear()


TIMERS = (redraw_sidebars, _read_pending)
HANDLERS = {
    "depsgraph_update_post": _note_update,
    "frame_change_post": _note_frame,
    "undo_post": forget,
    "redo_post": forget,
    "load_post": forget,
}
