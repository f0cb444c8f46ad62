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


def preset_path(kind: presets.PresetKind, name: str) -> Path:
    if not re.fullmatch(r"\w[\w .+-]{0,62}(?<![ .])", name) or name.lower().endswith(".toml"):
        raise SettingError(
            f"{name!r} cannot be a {kind}'s name. Use letters, digits, spaces and dashes, as in my-{kind}."
        )
    return presets.user_folder() / presets.FOLDERS[kind] / f"{name}.toml"


def save_settings(kind: presets.PresetKind, name: str, settings: Settings) -> Path:
    """A material holds the settings of its group; a process the rest, but for those that belong to one part."""
    values = {
        key: value
        for key, value in settings.in_use().items()
        if (DECLARED[key].group == "Material") == (kind == "material")
        and DECLARED[key].group != PLACING_GROUP
        and DECLARED[key].kind != "point"
    }
    path = preset_path(kind, name)
    with replacing(path) as stream:
        stream.write(as_toml({"format": presets.FORMAT, "description": f"Your own {kind}", **values}).encode())
    return path


def as_toml(table: Mapping[str, Any]) -> str:
    sections = {key: value for key, value in table.items() if isinstance(value, dict)}
    lines = [_entry(key, value) for key, value in table.items() if key not in sections]
    for name, section in sections.items():
        lines += ["", f"[{_key(name)}]", *(_entry(key, value) for key, value in section.items())]
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(value: Any) -> str:
    if isinstance(value, str) and "\n" in value:
        return '"""\n' + "\n".join(_quoted(line)[1:-1] for line in value.split("\n")) + '"""'
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(_entry(*item) for item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return str(value).lower()
