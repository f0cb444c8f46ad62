"""Lists the printers of the slicers that are installed on this computer. Their files are only skimmed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...runtime.errors import InputError, LaminaError
from ...runtime.logs import ignoring
from . import slicer_folders
from .cura_definitions import ENDING as CURA_ENDING
from .files import read_profile_text

_PRINTER_HEADING = re.compile(r"(?m)^\[printer:([^*].*?)\s*\]\s*$")
_RESIN = re.compile(r"\bSL1S?\b|SLA")
_HIDDEN_ORCA_PROFILE = re.compile(r'"instantiation"\s*:\s*"false"|"type"\s*:\s*"machine_model"')
_HIDDEN_DEFINITION = re.compile(r'"visible"\s*:\s*false')
_NAME = re.compile(r'"name"\s*:\s*"([^"\\]*)"')


class InstalledPrinter(NamedTuple):
    program: str
    name: str
    path: Path
    is_in_bundle: bool = False  # the file holds others too, and the name picks it

    @property
    def label(self) -> str:
        return f"{self.program}: {self.name}"

    @property
    def source(self) -> tuple[Path, str | None]:
        """The file and the name by which to import it."""
        return self.path, self.name if self.is_in_bundle else None


def installed_printers() -> list[InstalledPrinter]:
    """Returns them by program, the user's own first. Of two with the same name in a program, the first is kept.

    Raises InputError if there are none.
    """
    found = [
        *(printer for program in slicer_folders.PRUSA_FAMILY for printer in _of_prusa(program)),
        *(printer for program in slicer_folders.ORCA_FAMILY for printer in _of_orca(program)),
        *_of_cura(),
        *(InstalledPrinter("Klipper", "printer.cfg", path) for path in slicer_folders.klipper_configurations()),
    ]
    unique: dict[tuple[str, str], InstalledPrinter] = {}
    for printer in found:
        unique.setdefault((printer.program, printer.name), printer)
    if not unique:
        raise InputError("No slicer's profiles were found on this computer. Import a file instead.")
    return list(unique.values())


def _of_prusa(program: str) -> Iterator[InstalledPrinter]:
    for folder in slicer_folders.user_folders(program):
        yield from (InstalledPrinter(program, path.stem, path) for path in sorted(folder.glob("printer/*.ini")))
    for folder in slicer_folders.prusa_vendor_folders(program):
        for path in sorted(folder.glob("*.ini")):
            names = [name for name in _PRINTER_HEADING.findall(_text(path)) if not _RESIN.search(name + path.stem)]
            yield from (InstalledPrinter(program, name, path, is_in_bundle=True) for name in names)


def _of_orca(program: str) -> Iterator[InstalledPrinter]:
    paths = [
        path
        for folder in slicer_folders.user_folders(program)
        for path in sorted(folder.glob("user/*/machine/**/*.json"))
    ]
    paths += [
        path
        for root in slicer_folders.orca_vendor_roots([program])
        for path in sorted(root.glob("*/machine/**/*.json"))
    ]
    for path in paths:
        if (text := _text(path)) and not _HIDDEN_ORCA_PROFILE.search(text):
            yield InstalledPrinter(program, path.stem, path)


def _of_cura() -> Iterator[InstalledPrinter]:
    for folder in slicer_folders.cura_definition_folders():
        for path in sorted(folder.glob(f"*{CURA_ENDING}")):
            text = _text(path)
            if (name := _NAME.search(text)) and not _HIDDEN_DEFINITION.search(text):
                yield InstalledPrinter("Cura", name[1], path)


def _text(path: Path) -> str:
    with ignoring(LaminaError, why="a file that cannot be read is not offered"):
        return read_profile_text(path, [])
    return ""
