"""Mesh files that need no Blender."""

from collections.abc import Callable
from pathlib import Path

from ...errors import InputError
from ...files import read_bytes
from ...findings import Findings
from ..mesh import Mesh
from .obj import read_obj
from .stl import read_stl
from .threemf import read_3mf

# Each gives the mesh in the file's coordinates, and the millimetres in one unit of them.
READERS: dict[str, Callable[[bytes], tuple[Mesh, float]]] = {
    ".stl": read_stl,
    ".obj": read_obj,
    ".3mf": read_3mf,
}


def read_mesh(path: Path, findings: Findings | None = None) -> tuple[Mesh, float]:
    data = read_bytes(path)
    if path.suffix.lower() not in READERS:
        raise InputError(f"Cannot read {path.suffix or 'such'} files. Export the part as STL, 3MF or OBJ.")
    return READERS[path.suffix.lower()](data)
