"""Takes the G-code out of a file: plain text, or the sliced plate in a .gcode.3mf."""

import re
import zipfile
import zlib
from pathlib import Path

from ...mesh.readers.package import Package
from ...runtime.errors import InputError
from ...runtime.text_files import read_bytes

_PLATE = re.compile(r"metadata/plate_\d+\.gcode")


def read_gcode(path: Path) -> bytes:
    """Returns the program's bytes. An archive must hold exactly one sliced plate."""
    data = read_bytes(path)
    if not data.startswith(b"PK\x03\x04"):
        return data
    try:
        package = Package(data)
        plates = [name for name in package.names() if _PLATE.fullmatch(name)]
        if len(plates) != 1:
            raise InputError(f"The archive holds {len(plates)} sliced plates. Export one plate, or plain-text G-code.")
        return package.read(plates[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError("The file is packed, and damaged. Export it again, or as plain-text G-code.") from None
