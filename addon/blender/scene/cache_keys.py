"""The cache keys of a scene's settings and files, which tell whether its preview is out of date.

All are cheap enough for a redraw. The key of something that cannot be read is "".
"""

import hashlib
import sys
from pathlib import Path
from typing import Any

import bpy

from ...runtime.errors import LaminaError
from ...runtime.logs import ignoring
from ...runtime.registry import Lazy
from ...runtime.text_files import read_bytes
from ...runtime.version import VERSION
from ...settings import STRATEGIES, presets, strategy_has
from ..properties.guides import chosen_guides
from ..properties.scene_settings import chosen_head, read_settings


def machine_key(name: str, head: str | None = None) -> str:
    """Returns the hash of a machine's preset, and of the head preset that is chosen or that it names."""
    with ignoring(LaminaError, why="Slice reports a missing preset"):
        return hashlib.sha256(_preset_bytes(name, head)).hexdigest()
    return ""


def _preset_bytes(name: str, head: str | None) -> bytes:
    with presets.opened("machine", name) as table:
        own_head = table.get("head")
    head = head or (own_head.get("preset") if isinstance(own_head, dict) else None)
    return read_bytes(presets.locate("machine", name)) + (read_bytes(presets.locate("head", head)) if head else b"")


def file_key(path: Path) -> str:
    """Returns a file's size and time of change. A G-code file is too large to hash at every redraw."""
    with ignoring(OSError, why="a missing file makes the preview out of date"):
        status = path.stat()
        return f"{status.st_size} {status.st_mtime_ns}"
    return ""


def plugin_key(strategy: str) -> str:
    """Returns the hash of the file that defines a plug-in's strategy, which its author may edit. "" for any other."""
    is_built_in = isinstance(STRATEGIES[strategy].slice, Lazy)
    file = getattr(sys.modules.get(STRATEGIES.origin(strategy)), "__file__", None)
    if is_built_in or not file or not Path(file).is_file():
        return ""
    return hashlib.sha256(read_bytes(Path(file))).hexdigest()


def settings_key(scene: Any) -> str:
    """Returns a hash of everything that decides the file, except the geometry of part and substrate."""
    group = scene.lamina
    with ignoring(LaminaError, why="Slice reports it"):
        machine = _preset_bytes(group.machine_name, chosen_head(group))
        settings = read_settings(group).in_use()
        settings |= _region_marks(group) | _overrides(scene) | chosen_pattern(group) | chosen_guides(group)
        if plugin := plugin_key(group.strategy_name):
            settings["plugin"] = plugin
        choices = (group.machine_name, group.format_name, group.place_name, group.units_name, group.scale)
        everything = (VERSION, machine, settings, choices, scene.unit_settings.scale_length)
        return hashlib.sha256(repr(everything).encode()).hexdigest()
    return ""


def chosen_pattern(group: Any) -> dict[str, object]:
    """Returns which pattern is chosen, as an entry for a key. Nothing without modulation."""
    if group.modulation_name == "off":
        return {}
    image = group.pattern_image and group.pattern_image.name_full
    texture = group.pattern_texture and group.pattern_texture.name_full
    return {"pattern": (group.pattern_source, group.pattern_attribute, group.modulation_mapping_name, image, texture)}


def _region_marks(group: Any) -> dict[str, str]:
    """Returns the key of the marks as an entry, if the strategy uses any."""
    if not strategy_has(group.strategy_name, "takes_region_marks") or not group.regions:
        return {}
    from . import region_marks, scene_input  # they import numpy

    marks = scene_input.read_shown_marks(bpy.context)
    return {"marks": region_marks.marks_key(marks)} if marks else {}


def _overrides(scene: Any) -> dict[str, object]:
    """Returns all objects' overrides as an entry, if a printer's strategy uses them. `laser_key` covers a laser's."""
    strategy = STRATEGIES[scene.lamina.strategy_name]
    if not strategy.is_flat or strategy.needs_laser:
        return {}
    entries = [(obj.name_full, entry.name, entry.value) for obj in scene.objects for entry in obj.lamina.overrides]
    return {"overrides": sorted(entries)} if entries else {}
