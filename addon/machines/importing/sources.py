"""Tells by its content which program a file is from, and lists the printers in it."""

import re
from functools import partial
from pathlib import Path

from ...runtime.errors import InputError, SettingError, unknown_name
from ...runtime.text_files import read_bytes
from . import cura_printer, klipper_printer, orca_files, prusa_files, reprapfirmware, slicer_folders
from .cura_definitions import ENDING as CURA_ENDING
from .files import (
    MAX_FILE_BYTES,
    archive_members,
    parse_json,
    profile_text,
    read_profile_bytes,
    read_profile_text,
    refuse_device,
)
from .profile import Profiles

_GCODE_ENDINGS = (".gcode", ".gco", ".gc")
_GCODE_END_BYTES = 1_000_000  # of each end of a G-code file, within which its settings are
_PRUSA_PROJECT = "metadata/slic3r_pe.config"
_ORCA_PROJECT = "metadata/project_settings.config"
_KLIPPER = re.compile(r"(?m)^\[(printer|stepper_[a-z]|extruder|mcu|include [^\]\n]+)\]")
_REPRAPFIRMWARE = re.compile(r"(?mi)^[ \t]*M(208|665|584|569|98)\b")
_MAX_LISTED = 30  # printers that a message names


def profiles_in(path: Path) -> Profiles:
    """Returns the printers in a file, or refuses one that has none."""
    refuse_device(path)
    first_bytes = read_bytes(path, 4)
    if first_bytes == b"GCDE":
        raise InputError("It is binary G-code. Export the configuration from PrusaSlicer, or the G-code as text.")
    if first_bytes == b"PK\x03\x04":
        profiles = _archive_profiles(path)
    elif path.suffix.lower() in _GCODE_ENDINGS:
        assumed: list[str] = []
        profiles = prusa_files.commented_profiles(profile_text(_ends(path), path.name, assumed), path.stem, assumed)
    else:
        profiles = _text_profiles(path)
    if not profiles:
        raise InputError(
            "It holds no printer that Lamina can read. Choose an .ini, .json, .3mf or .gcode of PrusaSlicer, "
            "SuperSlicer, OrcaSlicer or Bambu Studio, a .def.json of Cura, a printer.cfg, or a config.g."
        )
    return profiles


def choose(names: list[str], wanted: str | None) -> str:
    """Returns the printer that is meant: the only one, or the one of that name in any case."""
    if wanted is None:
        if len(names) == 1:
            return names[0]
        listed = "; ".join(names[:_MAX_LISTED]) + ("; and more, which --list shows" if len(names) > _MAX_LISTED else "")
        raise SettingError(f"It holds {len(names)} printers. Choose one with --printer: {listed}.")
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if _folded(name) == _folded(wanted)],
    ):
        if matches:
            return matches[0]
    by_folded = {name.lower(): name for name in names}
    error = str(unknown_name("printer", wanted, by_folded))
    raise SettingError(
        re.sub(r"(?<=Did you mean ')(.*)(?='\?$)", lambda match: by_folded.get(match[1], match[1]), error)
    )


def _folded(name: str) -> str:
    return " ".join(name.lower().split())


def _text_profiles(path: Path) -> Profiles:
    assumed: list[str] = []
    text = read_profile_text(path, assumed)
    folder = path.absolute().parent
    if text.lstrip().startswith("{") or path.suffix.lower() == ".json":
        values = parse_json(text)
        if not cura_printer.is_definition(values) and not path.name.endswith(CURA_ENDING):
            return orca_files.json_profiles({path.stem: values}, folder, assumed, slicer_folders.orca_vendor_roots())
        stem = path.name.removesuffix(CURA_ENDING)
        installed = slicer_folders.cura_definition_folders()
        return {
            str(values.get("name") or stem): partial(
                cura_printer.read_definition, stem, values, folder, installed, assumed
            )
        }
    if path.suffix.lower() == ".ini" or re.search(r"(?m)^(bed_shape|start_gcode) *=", text):
        return prusa_files.ini_profiles(text, path.stem, assumed, partial(slicer_folders.prusa_bundle_texts, folder))
    if _KLIPPER.search(text):
        return {path.stem: partial(klipper_printer.read_configuration, path, text, assumed)}
    if commented := prusa_files.commented_profiles(text, path.stem, assumed):
        return commented
    if _REPRAPFIRMWARE.search(text):
        return {path.stem: partial(reprapfirmware.read_configuration, path, text, assumed)}
    return {}


def _archive_profiles(path: Path) -> Profiles:
    """Reads a project, or a bundle that OrcaSlicer or Bambu Studio has exported."""
    assumed: list[str] = []
    members = archive_members(path, (_PRUSA_PROJECT, _ORCA_PROJECT)) or archive_members(path, (".json",))
    texts = {name: profile_text(data, name, assumed) for name, data in members.items()}
    for name, text in texts.items():
        if name.lower().endswith(_PRUSA_PROJECT):
            return prusa_files.commented_profiles(text, path.stem, assumed)
    files = {Path(name).stem: parse_json(text) for name, text in texts.items()}
    return orca_files.json_profiles(files, None, assumed, slicer_folders.orca_vendor_roots())


def _ends(path: Path) -> bytes:
    """Returns a G-code file, or of a large one the whole lines at its two ends."""
    if path.stat().st_size <= MAX_FILE_BYTES:
        return read_profile_bytes(path)
    with path.open("rb") as stream:
        head = stream.read(_GCODE_END_BYTES)
        stream.seek(-_GCODE_END_BYTES, 2)
        return head.rpartition(b"\n")[0] + b"\n" + stream.read().partition(b"\n")[2]
