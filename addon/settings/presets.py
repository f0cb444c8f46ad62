"""Finding and reading the TOML presets of machines, heads, processes and materials."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from ..runtime.errors import LaminaError, SettingError, unknown_name
from ..runtime.folders import user_folder
from ..runtime.text_files import read_bytes
from ..runtime.toml_files import MAX_TOML_BYTES, parse_toml
from . import Settings, parse_values

FORMAT = 1  # the version of the preset format that is written, and the newest that is read
PresetKind = Literal["machine", "head", "process", "material"]
DEFAULTS: dict[PresetKind, str] = {"machine": "marlin", "process": "standard", "material": "pla"}
DEFAULT_LASER = "slm-galvo"  # for an input or a format that only a laser machine takes
SETTING_KINDS: tuple[PresetKind, ...] = ("material", "process")  # those that hold settings, in the order they apply
FOLDERS = {"machine": "machines", "head": "heads", "process": "processes", "material": "materials"}
NOZZLE_LIMITS = (0.1, 17.0)  # mm
# Each first layer's temperature, by the name of that of the other layers.
_FIRST_LAYER_OF = {"nozzle_temperature": "first_layer_temperature", "bed_temperature": "first_layer_bed_temperature"}
_BUNDLED = Path(__file__).parents[2] / "presets"


def available(kind: PresetKind) -> dict[str, Path]:
    """Returns the file of each preset of a kind, sorted by name.

    The user's own win over bundled ones, so that a preset added to Lamina later cannot displace one.
    """
    files = {}
    for root in (_BUNDLED, user_folder()):
        for path in (root / FOLDERS[kind]).glob("*.toml"):
            files[path.stem] = path
    return dict(sorted(files.items()))


def locate(kind: PresetKind, name: str | Path) -> Path:
    """Returns a preset's file, given its name in any case, or its path. A path need not exist."""
    text = str(name)
    known = available(kind)
    if text in known:
        return known[text]
    for known_name, path in known.items():
        if known_name.lower() == text.lower():
            return path
    path = Path(text)
    has_folder = path.name != text
    if path.suffix.lower() == ".toml" or has_folder or path.is_file():
        return path
    raise unknown_name(kind, text, known)


@lru_cache(maxsize=64)
def _parsed(data: bytes) -> dict[str, Any]:
    """Parses a preset's TOML. It is cached, because the panel lists the presets on every redraw."""
    return parse_toml(data)


def check_format(table: dict[str, Any]) -> None:
    """Removes the format number from a preset's table, and refuses one that is missing or too new."""
    version = table.pop("format", None)
    if type(version) is not int or version < 1:
        raise SettingError(f"It has no format number. Begin it with the line: format = {FORMAT}")
    if version > FORMAT:
        raise SettingError(f"It has format {version}, and this Lamina reads up to {FORMAT}. Update Lamina.")


@contextmanager
def opened(kind: PresetKind, name: str | Path) -> Iterator[dict[str, Any]]:
    """Yields a copy of a preset's table, without its format number. Errors raised in the block name the file."""
    path = locate(kind, name)
    try:
        table = copy.deepcopy(_parsed(read_bytes(path, MAX_TOML_BYTES + 1)))
        check_format(table)
        yield table
    except LaminaError as error:
        raise SettingError(f"The {kind} preset {path}: {error}") from None


def descriptions(kind: PresetKind) -> dict[str, str]:
    """Returns the description of each available preset, by name; for a broken one, what is wrong with it."""
    return {name: _description(kind, path) for name, path in available(kind).items()}


def _description(kind: PresetKind, path: Path) -> str:
    """Returns a preset's description, or the error that reading it gives."""
    try:
        with opened(kind, path) as table:
            return str(table.get("description", ""))
    except SettingError as error:
        return str(error)


def check_if_installed(kind: PresetKind, name: str) -> None:
    """Raises the error of a process or material preset that is installed but broken.

    A scene holds its presets' values, so a missing preset does no harm; but a broken one was never applied.
    """
    if name in available(kind):
        setting_values(kind, name)


def read_nozzle(table: Mapping[str, Any]) -> float | None:
    """Returns the `nozzle_diameter` of a machine's or a process's table, if it gives one."""
    nozzle = table.get("nozzle_diameter")
    low, high = NOZZLE_LIMITS
    if nozzle is not None and not (type(nozzle) in (int, float) and low <= nozzle <= high):
        raise SettingError(f"nozzle_diameter must be a number from {low:g} to {high:g}, not {nozzle!r}.")
    return nozzle and float(nozzle)


def setting_values(kind: PresetKind, name: str | Path, nozzle: float | None = None) -> dict[str, Any]:
    """Returns the checked values that a process or material preset gives, by the names of their settings.

    If the preset says which nozzle it is for, its line width is scaled to the machine's `nozzle`.
    """
    with opened(kind, name) as table:
        own_nozzle = read_nozzle(table)
        values = parse_values({key: table[key] for key in table if key not in ("description", "nozzle_diameter")})
    if nozzle and own_nozzle and "line_width" in values:
        values["line_width"] = round(values["line_width"] * nozzle / own_nozzle, 3)
    return with_first_layer_following(values)


def with_first_layer_following(values: Mapping[str, Any]) -> dict[str, Any]:
    """Where the values give a temperature but none for the first layer, puts that back on auto.

    Otherwise the first layer would keep the temperature of the material before.
    """
    return {first: 0 for other, first in _FIRST_LAYER_OF.items() if other in values} | dict(values)


def apply_presets(
    base: Settings,
    material: str | Path | None,
    process: str | Path | None,
    values: Mapping[str, object],
    nozzle: float | None = None,
) -> Settings:
    """Returns `base` changed by the material, the process and then single values; each overrides those before it."""
    for kind, name in zip(SETTING_KINDS, (material, process), strict=True):
        if name is not None:
            base = base.changed(setting_values(kind, name, nozzle))
    if "bottom_layers" in values:
        # A user who asks for bottom layers wants a bottom, also under a surface that has none.
        values = {"close_bottom": True, **values}
    return base.changed(with_first_layer_following(values))
