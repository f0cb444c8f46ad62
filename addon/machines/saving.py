"""From a table of values to a machine preset in the user's folder."""

import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import presets
from ..errors import SettingError
from ..files import replacing
from .loading import load_machine


def preset_path(name: str) -> Path:
    if not re.fullmatch(r"\w[\w .+-]{0,62}(?<![ .])", name) or name.lower().endswith(".toml"):
        raise SettingError(
            f"{name!r} cannot be a machine's name. Use letters, digits, spaces and dashes, as in my-printer."
        )
    return presets.user_folder() / "machines" / f"{name}.toml"


def save_machine(name: str, table: Mapping[str, Any]) -> Path:
    """The text is loaded as a machine first, so that a bad value replaces nothing."""
    path, data = preset_path(name), as_toml({"format": presets.FORMAT, **table}).encode()
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, path.name)
        trial.write_bytes(data)
        try:
            load_machine(trial)
        except SettingError as error:
            reason = str(error).removeprefix(f"The machine preset {trial}: ")
            raise SettingError(f"The machine was not saved: {reason}") from None
    with replacing(path) as stream:
        stream.write(data)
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
