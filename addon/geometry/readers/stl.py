"""STL, binary and ASCII."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode_text
from ..mesh import Mesh
from ..repair import is_watertight
from .numbers import to_numbers

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_stl(data: bytes) -> tuple[Mesh, float]:
    promised = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(len(data) - _HEADER, _FACET.itemsize)
    # Binary files may begin with "solid" too, so the length decides first.
    if (held, spare) != (promised, 0) and _looks_like_text(data):
        return _read_ascii(decode_text(data)), 1.0
    if held < 0:
        raise InputError("The file is too short to be an STL file. Export or download it again.")
    if held < promised:
        raise InputError(
            f"The file is truncated, or no STL file: it promises {promised} triangles and holds {held}. "
            "Export or download it again."
        )
    # Writers that stream leave the count at 0, or too low; trailing bytes are seldom whole facets.
    count = held if not spare or not promised else promised
    facets = np.frombuffer(data, _FACET, count, _HEADER)
    with np.errstate(invalid="ignore"):
        return Mesh.from_triangles(facets["corners"]), 1.0


def _looks_like_text(data: bytes) -> bool:
    start = decode_text(data[:4096]).lower()
    return "\0" not in start and bool(re.search(r"^\s*solid|facet\s+normal", start))


def _read_ascii(text: str) -> Mesh:
    text = text.lower()
    ends_properly = "endsolid" in text[text.rfind("endfacet") + 1 :]
    # A solid's name may hold any word.
    text = re.sub(r"solid(?:(?!facet\s+normal)[^\n])*", "", text)
    corners = re.findall(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", text)
    facets = text.count("endfacet")
    if not ends_properly and text.rpartition("endfacet")[2].strip(" \t\nend"):
        raise InputError(f"The file is truncated after facet {facets}. Export or download it again.")
    if len(corners) != 3 * facets:
        raise InputError(f"{facets} facets have {len(corners)} vertices, not three each. Export the file again.")
    mesh = Mesh.from_triangles(to_numbers(corners, "A vertex coordinate"))
    if not ends_properly and not is_watertight(mesh):
        raise InputError(f"The file is truncated after facet {facets}. Export or download it again.")
    return mesh
