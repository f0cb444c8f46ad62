"""Reading a plate file: TOML with a [[part]] for each mesh file, and settings for the plate and for each part."""

from pathlib import Path
from typing import Any

from ..geometry.transforms import scale_and_shift
from ..mesh.readers import read_mesh
from ..runtime.errors import InputError, SettingError, prefixed, unknown_name
from ..runtime.text_files import read_bytes
from ..runtime.toml_files import MAX_TOML_BYTES, parse_toml
from ..settings import parse_values, presets
from .plates import Plate, PlatePart

_MAX_SHIFT = 1e9  # mm; this also refuses inf and nan


def read_plate(path: Path) -> Plate:
    """Reads a plate file and the meshes that it names, relative to its own folder. The plate is in mm."""
    table = parse_toml(read_bytes(path, MAX_TOML_BYTES + 1))
    presets.check_format(table)
    _check_keys(table, "settings", "part")
    entries = table.get("part")
    if not isinstance(entries, list) or not entries:
        raise InputError("A plate needs at least one [[part]], with the name of its file.")
    pieces = [_read_piece(entry, path.parent) for entry in entries]
    return Plate.of(path.name, pieces, values=_parse_settings(table))


def _read_piece(entry: Any, folder: Path) -> PlatePart:
    """Reads the mesh of one [[part]], and shifts it to its place on the plate."""
    if not isinstance(entry, dict):
        raise SettingError("Each part must be a [[part]] table.")
    _check_keys(entry, "file", "name", "shift", "settings")
    file = entry.get("file")
    if not isinstance(file, str):
        raise SettingError('Each [[part]] needs a file, as in file = "block.stl".')
    shift = entry.get("shift", [0, 0])
    if not isinstance(shift, list) or len(shift) not in (2, 3) or not all(map(_is_length, shift)):
        raise SettingError(f"The shift of {file} must be two or three numbers, such as [20, 0].")
    with prefixed(f"{file}: "):
        mesh, unit = read_mesh(folder / file)
    shift_xyz = [*shift, 0][:3]
    name = str(entry.get("name", Path(file).stem))
    return PlatePart(name, mesh.transformed(scale_and_shift(unit, shift_xyz)), _parse_settings(entry))


def _check_keys(table: dict[str, Any], *known: str) -> None:
    for key in table:
        if key not in known:
            raise unknown_name("key", key, known)


def _parse_settings(table: dict[str, Any]) -> dict[str, Any]:
    """Returns the checked values under the key `settings`, of the plate or of one part."""
    values = table.get("settings", {})
    if not isinstance(values, dict):
        raise SettingError("settings must be a table, as in settings = { mark_speed = 900 }.")
    return parse_values(values)


def _is_length(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _MAX_SHIFT
