"""The zip archive of a 3MF file, and streaming the XML files in it. The 3MF specification calls those "parts"."""

import io
import zipfile
from collections.abc import Callable
from urllib.parse import unquote
from xml.parsers import expat

from ...runtime.errors import InputError
from . import limits

MAX_COMPRESSION_RATIO = 200  # meshes pack about 10 to 1, so an archive beyond this is a zip bomb
_HARMLESS_BYTES = 20_000_000  # an archive that unpacks to less may have any ratio
_BLOCK_BYTES = 1 << 20  # unpacked and parsed at a time
_MIN_TRIANGLE_BYTES = len('<triangle v1="0" v2="1" v3="2"/>')

Attributes = dict[str, str]


class Package:
    """An opened 3MF archive. One that would unpack to too much is refused at once."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        entries = self._archive.infolist()
        self._entries = {part_name(entry.filename): entry for entry in entries}
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise InputError("The file is packed by a method that 3MF forbids. Export it again.")
        unpacked_bytes = sum(entry.file_size for entry in entries)
        limits.check_bytes(unpacked_bytes, "The file unpacks to")
        if unpacked_bytes > max(_HARMLESS_BYTES, MAX_COMPRESSION_RATIO * len(data)):
            raise InputError(
                f"The file unpacks to over {MAX_COMPRESSION_RATIO} times its size, as no mesh does. Export it again."
            )
        if unpacked_bytes > limits.MAX_TRIANGLES * _MIN_TRIANGLE_BYTES:
            limits.check_triangles(sum(map(self._count_triangles, entries)))

    def __contains__(self, name: str) -> bool:
        return part_name(name) in self._entries

    def names(self) -> list[str]:
        """Returns the names of its files, as `part_name` spells them."""
        return list(self._entries)

    def read(self, name: str) -> bytes:
        return self._archive.read(self._entries[part_name(name)])

    def parse(
        self,
        name: str,
        on_element: Callable[[str, Attributes], None],
        after_block: Callable[[], None] = lambda: None,
    ) -> None:
        """Streams one XML file. Calls `on_element` at each opening tag, and `after_block` after each block of bytes."""
        parser = expat.ParserCreate()
        parser.StartElementHandler = on_element
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(self._entries[part_name(name)]) as stream:
            while block := stream.read(_BLOCK_BYTES):
                parser.Parse(block)
                after_block()
        parser.Parse(b"", True)
        after_block()

    def _count_triangles(self, entry: zipfile.ZipInfo) -> int:
        """Counts a file's triangle tags as plain bytes, which is many times faster than parsing them."""
        count = 0
        with self._archive.open(entry) as stream:
            while block := stream.read(_BLOCK_BYTES):
                count += block.count(b"<triangle ")
        return count


def part_name(name: str) -> str:
    """Returns the one spelling by which a file of the archive is looked up. Names are URIs, and ignore case."""
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def _refuse_doctype(*_: object) -> None:
    """Refuses a document type declaration, whose entities could expand a small file without bound."""
    raise InputError("The file has a document type declaration, which 3MF forbids. Export it again.")
