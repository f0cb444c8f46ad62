"""Saves a table of values as a machine's or a head's preset in the user's folder."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..runtime.atomic_files import atomic_write
from ..runtime.errors import SettingError, prefixed
from ..runtime.toml_files import as_toml
from ..settings import presets
from ..settings.preset_saving import preset_path
from .head_loading import head_table, load_head
from .loading import load_machine

Loaded = TypeVar("Loaded")


def save_machine(name: str, table: Mapping[str, Any]) -> Path:
    """Writes the preset and returns its path."""
    return _save("machine", name, table, load_machine)


def save_head(name: str, hot_end: str, bodies: Sequence[Mapping[str, Any]]) -> Path:
    """Writes the head preset `hot_end` with more bodies under a new name, and returns its path."""
    table = head_table(hot_end) | {"description": f"Your own head, on {hot_end}"}
    return _save("head", name, table | {"bodies": [*table.get("bodies", []), *bodies]}, load_head)


def load_on_trial(kind: presets.PresetKind, name: str, data: bytes, load: Callable[[Path], Loaded]) -> Loaded:
    """Loads a preset that is not saved yet. An error names no file."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, f"{name}.toml")
        trial.write_bytes(data)
        try:
            return load(trial)
        except SettingError as error:
            raise SettingError(str(error).removeprefix(f"The {kind} preset {trial}: ")) from None


def _save(kind: presets.PresetKind, name: str, table: Mapping[str, Any], load: Callable[[Path], object]) -> Path:
    """A trial copy is loaded first, so that a bad value replaces nothing."""
    path = preset_path(kind, name)
    data = as_toml({"format": presets.FORMAT, **table}).encode()
    with prefixed(f"The {kind} was not saved: "):
        load_on_trial(kind, name, data, load)
    with atomic_write(path) as stream:
        stream.write(data)
    return path
