"""Imports one printer of a file: checks its presets by trial, and only then writes them into the user's folder."""

import hashlib
import re
import textwrap
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...runtime.atomic_files import atomic_write
from ...runtime.errors import InputError, SettingError, prefixed
from ...runtime.formatting import unaccented
from ...runtime.toml_files import as_toml
from ...settings import Settings, presets
from ...settings.preset_saving import preset_path
from ..custom_code.filled import fill_code
from ..custom_code.summary import JobSummary
from ..loading import load_machine
from ..machine import Machine
from ..saving import load_on_trial
from . import preset_tables
from .profile import Notes, Printer
from .sources import choose, profiles_in

_MAX_NAME_LENGTH = 60
_CHECKSUM = b"# Checksum as imported: "  # by which a preset that nobody has edited is known
_MAX_SHOWN_KEYS = 8
_MAX_COMMENT_LENGTH = 100_000  # characters, which keeps a preset under the size that can be loaded


class ImportedPresets(NamedTuple):
    """The outcome of an import. All its presets have the one name."""

    name: str
    kinds: list[presets.PresetKind]
    notes: Notes
    replaced: list[presets.PresetKind]

    def lines(self, with_all_keys: bool = False) -> list[str]:
        """Returns what the user is told besides the names, a sentence each."""
        replaced = [f"Replaced: The earlier {kind} {self.name}." for kind in self.replaced]
        return replaced + _note_lines(self.notes, None if with_all_keys else _MAX_SHOWN_KEYS)


def import_printer(
    path: Path, wanted: str | None = None, name: str | None = None, force: bool = False
) -> ImportedPresets:
    """Imports the printer that is `wanted`, or the file's only one. Without a `name`, it is named after the printer.

    A preset that the user has written or edited is replaced only by `force`.
    """
    if name is not None:
        preset_path("machine", name)
    profiles = profiles_in(path)
    printer = profiles[choose(list(profiles), wanted if len(profiles) > 1 or path.suffix == ".ini" else None)]()
    name = name or _default_name(printer.name)
    tables = _tables(printer, name)
    if "machine" in tables:
        _try_out(tables, printer.name)
    paths = {kind: preset_path(kind, name) for kind in tables}
    replaced = [kind for kind in tables if paths[kind].exists()]
    for kind in replaced:
        if not force and not _is_as_imported(paths[kind]):
            raise SettingError(f"You have a {kind} {name} already. Choose another name, or replace it with --force.")
    for kind in set(tables) - set(replaced):
        if name in presets.available(kind):
            printer.notes.assumed.append(f"It is meant to stand in for Lamina's own {kind} {name}")
    with ExitStack() as files:  # none is put in place before all are written
        for kind, table in tables.items():
            notes = printer.notes if kind == next(iter(tables)) else Notes()
            files.enter_context(atomic_write(paths[kind])).write(_preset_bytes(table, notes))
    return ImportedPresets(name, list(tables), printer.notes, replaced)


def _tables(printer: Printer, name: str) -> dict[presets.PresetKind, dict[str, Any]]:
    machine = preset_tables.machine_table(printer) if printer.bed else {}
    tables: dict[presets.PresetKind, dict[str, Any]] = {
        "machine": machine,
        "process": preset_tables.process_table(printer),
        "material": preset_tables.material_table(printer),
    }
    if machine:
        machine |= {kind: name for kind in presets.SETTING_KINDS if tables[kind]}
    return {kind: table for kind, table in tables.items() if table}


def _try_out(tables: Mapping[presets.PresetKind, dict[str, Any]], title: str) -> None:
    """Loads the machine, and fills in its code for a small job. Raises InputError if either fails."""
    values = {key: value for kind in presets.SETTING_KINDS for key, value in tables.get(kind, {}).items()}
    values = {key: value for key, value in values.items() if key not in ("description", "nozzle_diameter")}
    with prefixed(f"{title!r} cannot be imported. ", InputError):
        machine: Machine = load_on_trial(
            "machine", "the printer", _preset_bytes(tables["machine"], Notes()), load_machine
        )
        settings = Settings().changed(machine.defaults.values(False, False) | values)
        fill_code(machine, settings, "part", JobSummary.of_box(np.array([20.0, 20.0, 20.0]), layer_count=2))


def _default_name(title: str) -> str:
    name = re.sub(r"[^\w.+]+", "-", unaccented(title).lower())[:_MAX_NAME_LENGTH]
    return name.strip("-.+").removesuffix(".toml") or "printer"


def _preset_bytes(table: Mapping[str, Any], notes: Notes) -> bytes:
    """Returns the preset, with the import's notes as comments at its end."""
    said = "\n".join(_note_lines(notes, None))[:_MAX_COMMENT_LENGTH]
    comments = [piece for line in said.splitlines() for piece in textwrap.wrap(line, 118, subsequent_indent="  ")]
    text = as_toml({"format": presets.FORMAT, **table}) + "\n" + "".join(f"# {line}\n" for line in comments)
    data = text.encode(errors="replace")
    return data + _checksum_line(data)


def _checksum_line(data: bytes) -> bytes:
    return _CHECKSUM + hashlib.sha256(data).hexdigest()[:16].encode() + b"\n"


def _is_as_imported(path: Path) -> bool:
    data = path.read_bytes() if path.is_file() else b""
    content = data.rpartition(_CHECKSUM)[0]
    return data == content + _checksum_line(content)


def _note_lines(notes: Notes, max_keys: int | None) -> list[str]:
    lines = [f"Assumed: {note}." for note in notes.assumed] + [f"Left out: {note}." for note in notes.left_out]
    if keys := notes.unused_keys:
        rest = ", and more, which the preset's file lists" if len(keys[:max_keys]) < len(keys) else ""
        lines.append(f"Left out: What Lamina has no use for ({len(keys)}): {', '.join(keys[:max_keys])}{rest}.")
    return ["".join(each if each.isprintable() else "?" for each in line) for line in dict.fromkeys(lines)]
