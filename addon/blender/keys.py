"""Marks by which Lamina knows its own things in a .blend, and whether they are up to date."""

import hashlib
from typing import Any

from .. import VERSION, presets
from ..errors import LaminaError
from ..files import read_bytes
from .properties import read_settings

PREVIEW_TAG = "lamina_preview"  # a custom property, which says what the object or material shows


def settings_key(scene: Any) -> str:
    """Changes with everything that decides the file, except the geometry."""
    group = scene.lamina
    try:
        machine = read_bytes(presets.locate("machine", group.machine_name))
        settings = read_settings(group).in_use()
    except LaminaError:
        return ""
    choices = (group.machine_name, group.format_name, group.place_name, group.units_name, group.scale)
    return hashlib.sha256(
        repr((VERSION, machine, settings, choices, scene.unit_settings.scale_length)).encode()
    ).hexdigest()
