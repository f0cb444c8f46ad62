"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import re
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LARGEST_TOML = 1_000_000
_TOML_SLIPS = {
    r"[“”„‘’]": "Use straight quotes.",
    r"=\s*[-+]?\d+,\d": "Write decimals with a point, not a comma, and thousands with no separator.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Write a digit on each side of the decimal point.",
    r"=\s*[-+]?[\d.]+\s*(?![eE][-+\d])[a-zA-Z%°]": "Write the number without its unit.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false)[a-zA-Z]": "Put text in quotes.",
}


def read_bytes(path: Path, limit: int = -1) -> bytes:
    try:
        if path.is_dir():
            raise InputError("This is a folder. Name the files in it instead.")
        with path.open("rb") as stream:
            data = stream.read(limit)
    except FileNotFoundError:
        raise InputError("No such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror}.") from None
    if not data:
        raise InputError("The file is empty. Save or download it again.")
    return data


def decode_text(data: bytes) -> str:
    """Text with `\\n` line ends. Bytes of a legacy code page occur only in names, and are replaced."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 16:
        if not any(data[1:16:2]) and all(data[0:16:2]):
            encoding = "utf-16-le"
        elif not any(data[0:16:2]) and all(data[1:16:2]):
            encoding = "utf-16-be"
    text = data.decode(encoding or "utf-8", errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def parse_toml(data: bytes) -> dict[str, Any]:
    if len(data) > LARGEST_TOML:
        raise InputError("It is larger than 1 MB. Check that the right file was chosen.")
    # Text copied from a web page has spaces that do not break, which TOML does not know.
    text = decode_text(data).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("Its brackets nest too deep. Check that the right file was chosen.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n") if place else text.rstrip().split("\n")
        number = int(place[1]) if place else len(lines)
        line = lines[number - 1].strip()[:200]
        remedy = next((hint for slip, hint in _TOML_SLIPS.items() if re.search(slip, line.partition("#")[0])), None)
        if not isinstance(error, tomllib.TOMLDecodeError):
            raise InputError("It is not valid TOML: a number has thousands of digits. Shorten it.") from None
        if remedy is None:
            raise InputError(f"It is not valid TOML: {str(error)[:200]}. Mend or remove {line[:60]!r}.") from None
        raise InputError(f"It is not valid TOML at line {number}, {line[:60]!r}. {remedy}") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that becomes `path` only if the block ends without an exception."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".lamina-{os.urandom(4).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        nameless = _nameless_file(target.parent)
        with nameless or draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if nameless:
                _give_name(nameless, draft)
        draft.replace(target)
    except OSError as error:
        remedy = "Make room, or choose" if error.errno == errno.ENOSPC else "Choose"
        raise InputError(f"Cannot write {path}: {error.strerror}. {remedy} another place.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _nameless_file(folder: Path) -> BinaryIO | None:
    """Not even a killed process leaves such a file behind. Only Linux has them, and not on every file system."""
    if flag := getattr(os, "O_TMPFILE", 0):
        with suppress(OSError):
            return os.fdopen(os.open(folder, flag | os.O_RDWR, 0o666), "r+b")
    return None


def _give_name(stream: BinaryIO, path: Path) -> None:
    try:
        # Without a descriptor, which an absolute path ignores, Python would link the symbolic link itself.
        os.link(f"/proc/self/fd/{stream.fileno()}", path, src_dir_fd=stream.fileno())
    except OSError:
        stream.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(stream, copy)
            copy.flush()
            os.fsync(copy.fileno())
