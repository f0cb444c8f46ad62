"""The files of OrcaSlicer and Bambu Studio: a .json with its ancestors, an exported bundle, and a project."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .files import is_plain_file_name, read_json_parent
from .inheritance import Layer, lineage
from .profile import Notes, Printer, Profiles
from .slic3r_config import Config
from .slic3r_printer import read_printer

_PROGRAM = "OrcaSlicer or Bambu Studio"
# For each kind of profile: its folder's name, and keys that only it has.
_KIND_KEYS = {
    "machine": ("printer_settings_id", "printable_area", "machine_start_gcode", "printer_model"),
    "process": ("print_settings_id", "layer_height", "wall_loops"),
    "filament": ("filament_settings_id", "nozzle_temperature", "filament_type"),
}
_DEFAULT_KEYS = {"process": "default_print_profile", "filament": "default_filament_profile"}
_ID_KEYS = {kind: keys[0] for kind, keys in _KIND_KEYS.items()}
_ABOUT_THE_FILE = ("inherits", "include", "name", "type", "from", "version", "instantiation", "setting_id")


def kind_of(values: Mapping[str, Any]) -> str | None:
    """Returns "machine", "process" or "filament"; None for any other JSON. A project counts as a machine."""
    if "type" in values:
        return values["type"] if values["type"] in list(_KIND_KEYS) else None
    by_keys = (kind for kind, keys in _KIND_KEYS.items() if any(key in values for key in keys))
    return next(by_keys, "machine" if "inherits" in values else None)


def json_profiles(
    files: Mapping[str, dict[str, Any]], folder: Path | None, assumed: list[str], vendor_roots: Sequence[Path]
) -> Profiles:
    """Returns the printers among some parsed files, by their names; if there is none, their processes and filaments.

    Parents are looked for among them, in the `folder` that they are from, and under the `vendor_roots`.
    """
    library = _Library(files, folder, vendor_roots, assumed)
    for kind in _KIND_KEYS:
        if layers := [layer for layer in library.own[kind].values() if layer.values.get("instantiation") != "false"]:
            return {layer.name: partial(library.read, kind, layer) for layer in layers}
    return {}


class _Library:
    """The profiles that were given, and those on the disk around them."""

    def __init__(
        self, files: Mapping[str, dict[str, Any]], folder: Path | None, vendor_roots: Sequence[Path], assumed: list[str]
    ) -> None:
        self._assumed = assumed
        self._folder = folder
        # The user's presets are in user/<account>/<kind>, beside system/<vendor>/<kind>.
        nearby = [root for parent in folder.parents[1:3] for root in (parent, parent / "system")] if folder else []
        self._vendor_roots = [*(root for root in nearby if root.name in ("system", "profiles")), *vendor_roots]
        self.own: dict[str, dict[str, Layer]] = {kind: {} for kind in _KIND_KEYS}
        for stem, values in files.items():
            if kind := kind_of(values):
                layer = _as_layer(stem, values, folder)
                self.own[kind][layer.name] = layer

    def read(self, kind: str, layer: Layer) -> Printer:
        notes = Notes()
        values, missing, places = self._merged(kind, layer)
        values[_ID_KEYS[kind]] = layer.name
        if kind != "machine":
            notes.assumed += [f"Its parent {name!r} is missing, so only its own settings were read" for name in missing]
            missing = []
        for other in _DEFAULT_KEYS if kind == "machine" else ():
            if not any(key in values for key in _KIND_KEYS[other][1:]):
                values = self._default_profile(other, values, places, notes) | values
        notes.assumed[:0] = self._assumed
        return read_printer(layer.name, _PROGRAM, Config(values, is_escaped=False), notes, missing)

    def _default_profile(
        self, kind: str, printer: Mapping[str, Any], places: list[Path], notes: Notes
    ) -> dict[str, Any]:
        """Returns the settings of a printer's process or filament: the bundle's own, or its default."""
        name = Config(printer, is_escaped=False).text(_DEFAULT_KEYS[kind]) or ""
        own = self.own[kind]
        layer = own.get(name) or next(iter(own.values()), None) or self._on_disk(kind, name, places)
        if not layer:
            named = f", {name!r}," if name else ""
            notes.assumed.append(f"The printer's {kind}{named} is not at hand, so Lamina's own defaults apply")
            return {}
        values, missing, _ = self._merged(kind, layer)
        notes.assumed += [f"The parent {each!r} of {layer.name!r} is missing" for each in missing]
        return values | {_ID_KEYS[kind]: layer.name}

    def _merged(self, kind: str, layer: Layer) -> tuple[dict[str, Any], list[str], list[Path]]:
        """Returns the settings with the inherited ones, the missing parents, and the others' folders."""

        def find_parent(name: str, child: Layer) -> Layer | None:
            places = [child.place] if isinstance(child.place, Path) else []
            own = self.own[kind].get(name)
            return own if own and child.place == self._folder else self._on_disk(kind, name, places) or own

        layers, missing = lineage(layer, find_parent)
        values = {key: value for each in layers for key, value in each.values.items() if key not in _ABOUT_THE_FILE}
        return values, missing, [each.place for each in reversed(layers) if isinstance(each.place, Path)]

    def _on_disk(self, kind: str, name: str, places: Sequence[Path]) -> Layer | None:
        if not is_plain_file_name(name):
            return None
        for path in self._paths(kind, f"{glob.escape(name)}.json", places, is_common=name.startswith("fdm_")):
            return _as_layer(name, read_json_parent(path, self._assumed) | {"name": name}, path.parent)
        return None

    def _paths(self, kind: str, pattern: str, places: Sequence[Path], is_common: bool) -> Iterator[Path]:
        """Yields the files of this name, the nearest first. Every vendor has common profiles of the same names."""
        for place in places:
            yield from sorted(place.glob(pattern))
            # A vendor sorts its filaments into folders.
            for folder in (place.parent / kind, *(parent for parent in place.parents[:2] if parent.name == kind)):
                yield from sorted([*folder.glob(pattern), *folder.glob(f"*/{pattern}")])
        for root in self._vendor_roots:
            vendors = "OrcaFilamentLibrary" if is_common else "*"
            yield from sorted([*root.glob(f"{vendors}/{kind}/{pattern}"), *root.glob(f"{vendors}/{kind}/*/{pattern}")])


def _as_layer(stem: str, values: Mapping[str, Any], folder: Path | None) -> Layer:
    """Bambu Studio keeps long code in files that a profile includes. A project has a name only for its printer."""
    is_project = values.get("name") == "project_settings"
    name = values.get("printer_settings_id") if is_project else values.get("name")
    included = values.get("include", [])
    parents = [values.get("inherits"), *(included if isinstance(included, list) else [included])]
    return Layer(str(name or stem), values, [str(parent) for parent in parents if parent], folder)
