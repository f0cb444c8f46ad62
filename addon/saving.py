"""Presets of the user's own: their names, their text, and those of processes and materials."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import presets
from .errors import SettingError
from .files import replacing
from .settings import DECLARED, Settings
from .settings.placing import PLACING_GROUP


def save_settings(kind: presets.PresetKind, name: str, settings: Settings) -> Path:
    """A material holds the settings of its group; a process the rest, but for those that belong to one part."""
    values = {
        key: value
        for key, value in settings.in_use().items()
        if (DECLARED[key].group == "Material") == (kind == "material")
        and DECLARED[key].group != PLACING_GROUP
        and DECLARED[key].kind != "point"
    }
    path = presets.user_path(kind, name)
    with replacing(path) as stream:
        stream.write(as_toml({"format": presets.FORMAT, "description": f"Your own {kind}", **values}).encode())
    return path
