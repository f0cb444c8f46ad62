"""3MF: the build's items, with their components, transforms and unit."""

import io
import zipfile
import zlib
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ..arrays import Floats
from ..mesh import Mesh, scale_and_shift
from .numbers import to_numbers

UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1e3}
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_TRIANGLES = 20_000_000
MOST_USES = 100_000
DEEPEST_NESTING = 32

Attributes = dict[str, str]


@dataclass
class _Object:
    coordinates: list[str] = field(default_factory=list)
    corners: list[str] = field(default_factory=list)
    components: list[Attributes] = field(default_factory=list)

    def mesh(self) -> Mesh:
        vertices = to_numbers(self.coordinates, "A vertex coordinate").reshape(-1, 3)
        faces = to_numbers(self.corners, "A triangle's vertex", np.int64).reshape(-1, 3)
        if ((faces < 0) | (faces >= len(vertices))).any():
            raise InputError("A triangle names a vertex that the file does not have. Export it again.")
        return Mesh(vertices, faces)


class _Part:
    """One XML file of the package."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.objects: dict[str, _Object] = {}
        self.items: list[Attributes] = []
        self.unit, self.start_part = 1.0, "3D/3dmodel.model"
        self._object = _Object()
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        with archive.open(name.lstrip("/")) as stream:
            parser.ParseFile(stream)

    def _element(self, name: str, attributes: Attributes) -> None:
        match name.rpartition(":")[2]:
            case "triangle":
                self._object.corners += attributes["v1"], attributes["v2"], attributes["v3"]
            case "vertex":
                self._object.coordinates += attributes["x"], attributes["y"], attributes["z"]
            case "object":
                self._object = self.objects[attributes["id"]] = _Object()
            case "component":
                self._object.components.append(attributes)
            case "item":
                self.items.append(attributes)
            case "model":
                self.unit = UNITS[attributes.get("unit", "millimeter")]
            case "Relationship" if attributes["Type"].endswith("/3dmodel"):
                self.start_part = attributes["Target"]


def read_3mf(data: bytes) -> tuple[Mesh, float]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError("The file unpacks to more than 2 GB. Decimate the mesh.")
            return _read_build(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, expat.ExpatError, ValueError) as error:
        raise InputError(f"The file is truncated, or no 3MF file ({error}). Export it again.") from None
    except KeyError as error:
        raise InputError(f"The 3MF file is incomplete or unsupported at {error}. Export it again.") from None


def _read_build(archive: zipfile.ZipFile) -> tuple[Mesh, float]:
    start = _Part(archive, "_rels/.rels").start_part
    parts = {start: _Part(archive, start)}
    meshes: dict[tuple[str, str], Mesh] = {}
    placed: list[tuple[Mesh, Floats]] = []
    waiting = [(start, item, np.eye(4), 0) for item in parts[start].items]
    triangles = 0
    for name, use, outer, depth in waiting:
        name = next((value for key, value in use.items() if key.endswith(":path")), name)
        if name not in parts:
            parts[name] = _Part(archive, name)
        key, matrix = (name, use["objectid"]), outer @ _matrix(use)
        used = parts[name].objects[use["objectid"]]
        if key not in meshes:
            meshes[key] = used.mesh()
        placed.append((meshes[key], scale_and_shift(parts[name].unit / parts[start].unit) @ matrix))
        waiting += [(name, component, matrix, depth + 1) for component in used.components]
        triangles += len(meshes[key].faces)
        if depth > DEEPEST_NESTING or len(waiting) > MOST_USES or triangles > MOST_TRIANGLES:
            raise InputError("The components nest too deep or repeat too often. Export the parts as one mesh.")
    return Mesh.join([mesh.transformed(matrix) for mesh, matrix in placed]), parts[start].unit


def _matrix(use: Attributes) -> Floats:
    matrix = np.eye(4)
    if "transform" in use:
        matrix[:3] = to_numbers(use["transform"].split(), "A transform").reshape(4, 3).T
    return matrix
