"""Where slicers keep their profiles on each system."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...runtime.errors import LaminaError
from ...runtime.logs import ignoring
from .files import read_profile_text

PRUSA_FAMILY = ("PrusaSlicer", "SuperSlicer")
ORCA_FAMILY = ("OrcaSlicer", "BambuStudio")


def user_folders(program: str) -> list[Path]:
    """Returns the folders in which a slicer keeps its user's presets. On Linux it may be a Flatpak."""
    home = Path.home()
    if sys.platform == "win32":
        roots = [Path(os.environ.get("APPDATA") or home)]
    elif sys.platform == "darwin":
        roots = [home / "Library/Application Support"]
    else:
        roots = [Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config"), *sorted(home.glob(".var/app/*/config"))]
    return _existing(root / program for root in roots)


def prusa_vendor_folders(program: str) -> list[Path]:
    """Returns the folders of vendors' bundles: those that the user has installed, and then the program's own."""
    return _existing([*(folder / "vendor" for folder in user_folders(program)), *_resources(program, "profiles")])


def prusa_bundle_texts(near: Path) -> Iterator[str]:
    """Yields the vendors' bundles: those of the presets in the folder `near`, and those of the installed slicers."""
    folders = [
        near.parent / "vendor",
        *(folder for program in PRUSA_FAMILY for folder in prusa_vendor_folders(program)),
    ]
    for path in (path for folder in dict.fromkeys(folders) for path in sorted(folder.glob("*.ini"))):
        with ignoring(LaminaError, why="a bundle that cannot be read is not searched"):
            yield read_profile_text(path, [])


def orca_vendor_roots(programs: Iterable[str] = ORCA_FAMILY) -> list[Path]:
    """Returns the folders that hold a folder for each vendor."""
    roots: list[Path] = []
    for program in programs:
        roots += [*(folder / "system" for folder in user_folders(program)), *_resources(program, "profiles")]
    return _existing(roots)


def cura_definition_folders() -> list[Path]:
    """Returns the folders of the definitions that the user has added, and then of Cura's own."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "cura"
    versions = [version for root in (*user_folders("cura"), data) for version in sorted(root.glob("*"), reverse=True)]
    own = [*_resources("cura", "resources/definitions"), *_resources("cura", "share/cura/resources/definitions")]
    return _existing([*(version / "definitions" for version in versions), *own])


def klipper_configurations() -> list[Path]:
    """Returns the configuration of a Klipper that runs on this computer."""
    return [path for path in (Path.home() / "printer_data/config/printer.cfg",) if path.is_file()]


def _resources(program: str, inside: str) -> list[Path]:
    """Returns where a folder of the program's own resources may be."""
    if sys.platform == "win32":
        root = Path(os.environ.get("PROGRAMFILES") or "C:/Program Files")
        installed = [*root.glob("*"), *root.glob("Prusa3D/*")]
        bases = [base for folder in installed if _names(folder, program) for base in (folder, folder / "resources")]
    elif sys.platform == "darwin":
        installed = [*Path("/Applications").glob("*.app"), *Path("/Applications").glob("*/*.app")]
        bases = [folder / "Contents/Resources" for folder in installed if _names(folder, program)]
    else:
        roots = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
        bases = [Path(root, program) for root in roots]
    return [base / inside for base in sorted(bases, reverse=sys.platform != "linux")]


def _names(folder: Path, program: str) -> bool:
    return program.lower() in folder.name.lower().replace(" ", "")


def _existing(folders: Iterable[Path]) -> list[Path]:
    return [folder for folder in dict.fromkeys(folders) if folder.is_dir()]
