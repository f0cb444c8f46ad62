"""Reading files with errors that name the remedy, and decoding text in any encoding that people save it in."""

import codecs
from pathlib import Path

from .errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 16  # by which UTF-16 without a mark is recognised


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """Returns a file's content, or its first `limit` bytes. A missing or empty file is an InputError."""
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
    """Decodes text, with line ends of `\\n`. Bytes of a legacy code page occur only in names, and are replaced."""
    text = data.decode(_guess_encoding(data), errors="replace").replace("\ufeff", "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a\0")  # DOS's end-of-file mark, and padding


def is_unicode(data: bytes) -> bool:
    """Whether `decode_text` can read every character. If not, the text is in some legacy code page."""
    encoding = _guess_encoding(data)
    return encoding != "utf-8" or data.decode(encoding, errors="ignore").encode(encoding) == data


def _guess_encoding(data: bytes) -> str:
    """Returns the encoding that a byte order mark names; UTF-16 if every other byte is zero; or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= _SAMPLE_BYTES:
        even = data[0:_SAMPLE_BYTES:2]
        odd = data[1:_SAMPLE_BYTES:2]
        if all(even) and not any(odd):
            return "utf-16-le"
        if all(odd) and not any(even):
            return "utf-16-be"
    return "utf-8"
