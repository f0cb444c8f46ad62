"""The settings of a Cura definition, with those of its ancestors. Its formulas are worked out by `templates`."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...runtime.errors import InputError
from ...templates import Scope, TemplateError, Value, evaluate
from .files import MAX_DEPTH, is_plain_file_name, read_json_parent
from .inheritance import Layer, lineage
from .profile import Notes

log = logging.getLogger(__name__)

ENDING = ".def.json"
BASES = ("fdmprinter", "fdmextruder")  # which all definitions descend from
# What those give the settings that are read here. They stand in where Cura is not installed.
_BASE_VALUES: dict[str, Any] = {
    "machine_shape": "rectangular",
    "machine_center_is_zero": False,
    "machine_heated_bed": False,
    "machine_gcode_flavor": "RepRap (Marlin/Sprinter)",
    "machine_nozzle_size": 0.4,
    "machine_extruder_count": 1,
    "material_standby_temperature": 150,
    "build_volume_temperature": 0,
    "retraction_enable": True,
    "retraction_amount": 6.5,
    "retraction_speed": 25,
    "layer_height": 0.1,
    "speed_print": 60,
    "magic_spiralize": False,
}


class Definition(Mapping[str, Value]):
    """A printer's or an extruder's settings by name. As in Cura, a formula wins even over a child's default."""

    def __init__(self, name: str, values: Mapping[str, Any], folders: Sequence[Path], notes: Notes) -> None:
        """Parents are looked for in the `folders`."""
        self.folders = folders
        self._notes = notes
        layers, missing = lineage(_as_layer(name, values), lambda parent, child: self.find(parent))
        self.missing = [parent for parent in missing if parent not in BASES]
        self.metadata: dict[str, Any] = {}
        self._properties = {key: {"default_value": value} for key, value in _BASE_VALUES.items()}
        self.own: dict[str, dict[str, Any]] = {}  # the properties that do not come from a base
        for layer in layers:
            self.metadata |= _table(layer.values.get("metadata"))
            for key, properties in _settings(layer.values):
                self._properties[key] = self._properties.get(key, {}) | properties
                if layer.name not in BASES and properties.keys() & {"value", "default_value"}:
                    self.own[key] = self.own.get(key, {}) | properties
        self._known: dict[str, Value] = {}
        self._pending: list[str] = []  # the settings whose formulas are being worked out
        self.given: dict[str, Value] = {}  # values that override the definition's

    def find(self, name: str) -> Layer | None:
        """Reads the definition of this name from the first folder that has it."""
        for path in (folder / f"{name}{ENDING}" for folder in self.folders if is_plain_file_name(name)):
            if path.is_file():
                return _as_layer(name, read_json_parent(path, self._notes.assumed))
        return None

    def __getitem__(self, key: str) -> Value:
        if key in self.given:
            return self.given[key]
        if key not in self._known:
            self._known[key] = self._work_out(key)
        return self._known[key]

    def __contains__(self, key: object) -> bool:
        return key in self._properties

    def __iter__(self) -> Iterator[str]:
        return iter(self._properties)

    def __len__(self) -> int:
        return len(self._properties)

    @property
    def used(self) -> set[str]:
        return {*self._known, *self.given}

    def _work_out(self, key: str) -> Value:
        properties = self._properties[key]
        default = _as_value(properties.get("default_value"))
        formula = properties.get("value")
        if not isinstance(formula, str):
            return default if formula is None else _as_value(formula)
        if key in self._pending or len(self._pending) > MAX_DEPTH:
            raise InputError(f"The formula of {key} depends on itself, or on over {MAX_DEPTH} others. Correct it.")
        self._pending.append(key)
        try:
            return evaluate(formula, Scope(self), is_python=True)
        except (TemplateError, RecursionError) as error:
            log.debug("The formula of %s: %s", key, error)
            if key.startswith("machine_") and "default_value" not in self.own.get(key, {}) and key in self.own:
                raise InputError(
                    f"Its {key} is a formula that Lamina cannot work out, and nothing in a profile is run as Python. "
                    "Put a plain value in its place."
                ) from None
            if key in self.own:
                self._notes.assumed.append(f"{key} has its plain default, since its formula cannot be worked out")
            return default
        finally:
            self._pending.pop()


def _as_layer(name: str, values: Mapping[str, Any]) -> Layer:
    return Layer(name, values, [str(values["inherits"])] if values.get("inherits") else [])


def _settings(values: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yields each setting's properties: those that a file declares, in a tree, and then those that it overrides."""
    tables = [_table(values.get("settings"))]
    for table in tables:  # the list grows as children are found
        for key, properties in table.items():
            yield key, _table(properties)
            tables.append(_table(_table(properties).get("children")))
    for key, properties in _table(values.get("overrides")).items():
        yield key, _table(properties)


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _as_value(value: Any, depth: int = 0) -> Value:
    """Numbers become floats, since Cura never divides as integers."""
    if isinstance(value, list) and depth < 3:
        return tuple(_as_value(each, depth + 1) for each in value)
    if isinstance(value, bool | str):
        return value
    return float(value) if isinstance(value, int | float) and abs(value) < 1e15 else None
