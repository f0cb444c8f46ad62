"""Reads the files that profiles come in, within limits: text in any encoding, JSON, and zip archives."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from ...runtime.errors import InputError, prefixed
from ...runtime.text_files import decode_text, is_unicode, read_bytes

MAX_FILE_BYTES = 10_000_000  # of a profile, or of the profiles in an archive. Prusa's whole bundle has about 2 MB
MAX_FILES = 2000  # in an archive, or that a configuration includes
MAX_DEPTH = 30  # of inheritance, or of includes
LEGACY_ENCODING = (
    "is not in Unicode, and was read as Windows-1252. If its accented letters look wrong, save it as UTF-8"
)


def read_profile_bytes(path: Path) -> bytes:
    """Returns a file's content, or refuses one that is too large before it is read."""
    refuse_device(path)
    data = read_bytes(path, MAX_FILE_BYTES + 1)
    check_size(len(data))
    return data


def read_profile_text(path: Path, assumed: list[str]) -> str:
    """Reads and decodes a profile: see `profile_text`."""
    return profile_text(read_profile_bytes(path), path.name, assumed)


def read_json_parent(path: Path, assumed: list[str]) -> dict[str, Any]:
    """Reads a profile that another one leads to. An error names the file, since the user did not."""
    with prefixed(f"{path}: ", InputError):
        return parse_json(read_profile_text(path, assumed))


class IncludeReader:
    """Reads the files that a configuration includes. Together with its own text, they must keep to the size limit."""

    def __init__(self, own_text: str, assumed: list[str]) -> None:
        self._size = len(own_text)
        self._assumed = assumed

    def read(self, path: Path, kind: str) -> str:
        """Returns a file's text, which may be empty. An error calls the file by its `kind`, such as "macro"."""
        if path.is_file() and not path.stat().st_size:
            return ""
        with prefixed(f"The {kind} {path.name}: ", InputError):
            data = read_profile_bytes(path)
            self._size += len(data)
            check_size(self._size)
            return profile_text(data, path.name, self._assumed)


def refuse_device(path: Path) -> None:
    """Raises InputError for a device or a pipe, whose reading might never end."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError("This is a device or a pipe. Name a file.")


def check_size(count: int) -> None:
    if count > MAX_FILE_BYTES:
        raise InputError(
            f"It is larger than {MAX_FILE_BYTES / 1e6:g} MB, as no profile is. Check that it is the right file."
        )


def profile_text(data: bytes, name: str, assumed: list[str]) -> str:
    """Decodes a profile. If its encoding had to be guessed, that is added to what is `assumed`."""
    if not is_unicode(data):
        assumed.append(f"{name} {LEGACY_ENCODING}")
        data = data.decode("cp1252", errors="replace").encode()
    text = decode_text(data).replace("\xa0", " ")
    if "\0" in text:
        raise InputError("It is binary, or in an encoding that cannot be told. Export it again, or save it as UTF-8.")
    return text


def parse_json(text: str) -> dict[str, Any]:
    """Parses a JSON object. Line breaks within strings are taken, since the slicers take them."""
    try:
        values = json.loads(text, strict=False)
    except RecursionError:
        raise InputError("Its brackets nest too deep. Check that it is the right file.") from None
    except ValueError as error:
        raise InputError(f"It is not valid JSON: {str(error)[:100]}. Correct that, or export it again.") from None
    if not isinstance(values, dict):
        raise InputError("It holds no profile, since it is no JSON object. Check that it is the right file.")
    return values


def archive_members(path: Path, endings: tuple[str, ...]) -> dict[str, bytes]:
    """Returns the members of a zip archive whose names end so, in any case. No other is unpacked."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.lower().endswith(endings)]
            if len(entries) > MAX_FILES:
                raise InputError(f"It holds more than {MAX_FILES} profiles. Export only the printer that you want.")
            check_size(sum(entry.file_size for entry in entries))
            members = {}
            for entry in entries:
                with archive.open(entry) as stream:
                    members[entry.filename] = stream.read(entry.file_size)
            return members
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"The archive is damaged ({str(error)[:80]}). Export it again.") from None


def is_plain_file_name(name: str) -> bool:
    """Whether a name from a profile can be looked for in a folder, and leads nowhere else."""
    return 0 < len(name.encode(errors="replace")) < 200 and name.isprintable() and not set(name) & set("/\\:")
