"""Reading 3MF: the items of the build, with their components, transforms and unit, joined into one mesh."""

import re
import zipfile
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.transforms import scale_and_shift
from ...runtime.errors import InputError
from ...runtime.findings import Finding, Findings
from ..triangle_mesh import Assembly, Mesh
from .limits import check_triangles
from .numbers import to_numbers
from .package import Attributes, Package, part_name
from .slicer_metadata import SlicerMetadata

# The millimetres in each unit that a file may name.
UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1e3}
# Components may refer to each other in a circle, or multiply at every level. These two limits end that.
MAX_INSTANCES = 100_000
MAX_NESTING = 32
_RELATIONSHIPS_FILE = "_rels/.rels"  # names the root model
_USUAL_ROOT_MODEL = "3D/3dmodel.model"
# These give shape by other means than triangles. Materials, colours and the like do no harm when ignored.
_UNSUPPORTED_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")
# Lamina reads the production extension, and that of materials gives only colours.
_KNOWN_EXTENSIONS = re.compile(
    r"http://schemas\.microsoft\.com/3dmanufacturing/(core/2015/02|production/2015/06|material/2015/02|trianglesets/2021/07)"
)
_SUPPORT_TYPES = ("support", "solidsupport")
# What the zip and XML libraries, and the conversion of attributes, raise for a damaged file.
_DAMAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
    LookupError,
)
_MAX_QUOTED = 80  # characters of such an error that a message shows


@dataclass
class _Object:
    """An <object> as it is read: flat blocks of its vertices and triangles, and its references to other objects."""

    name: str = ""
    is_support: bool = False
    coordinates: list[Floats] = field(default_factory=lambda: [np.zeros(0)])
    corners: list[Ints] = field(default_factory=lambda: [np.zeros(0, np.int64)])
    components: list[Attributes] = field(default_factory=list)

    def mesh(self) -> Mesh:
        """Returns the object's own triangles, without those of its components."""
        vertices = np.concatenate(self.coordinates).reshape(-1, 3)
        faces = np.concatenate(self.corners).reshape(-1, 3)
        if ((faces < 0) | (faces >= len(vertices))).any():
            raise InputError("A triangle names a vertex that the file does not have. Export it again.")
        return Mesh(vertices, faces)


class _XmlFile:
    """The contents of one XML file of the package: a model, or the relationships that name the root model."""

    def __init__(self, package: Package, name: str) -> None:
        self.objects: dict[str, _Object] = {}
        self.items: list[Attributes] = []
        self.unit = 1.0
        self.root_model = _USUAL_ROOT_MODEL
        # The object that is being read, and those of its numbers that are still text.
        self._object = _Object()
        self._coordinates: list[str] = []
        self._corners: list[str] = []
        package.parse(name, self._on_element, self._flush_numbers)

    def _on_element(self, name: str, attributes: Attributes) -> None:
        """Records what one opening tag says, whatever its namespace prefix."""
        match name.rpartition(":")[2]:
            case "triangle":
                self._corners += attributes["v1"], attributes["v2"], attributes["v3"]
            case "vertex" if "z" in attributes or ":" not in name:  # the slice extension has 2D vertices too
                self._coordinates += attributes["x"], attributes["y"], attributes["z"]
            case "object":
                self._flush_numbers()
                self._object = self.objects[attributes["id"]] = _Object(
                    attributes.get("name", ""), attributes.get("type") in _SUPPORT_TYPES
                )
                _check_instances(len(self.objects))
            case "component":
                self._object.components.append(attributes)
                _check_instances(len(self._object.components))
            case "item":
                self.items.append(attributes)
                _check_instances(len(self.items))
            case "model":
                _check_extensions(attributes)
                self.unit = UNITS[attributes.get("unit", "millimeter")]
            case "Relationship" if attributes["Type"].endswith("/3dmodel"):
                self.root_model = attributes["Target"]
            case shape if shape in _UNSUPPORTED_SHAPES:
                raise InputError(f"The file has a {shape}, which Lamina does not read. Export it as a plain mesh.")

    def _flush_numbers(self) -> None:
        """Moves the numbers that are still text into the current object's arrays, which take far less memory."""
        self._object.coordinates.append(to_numbers(self._coordinates, "A vertex coordinate"))
        self._object.corners.append(to_numbers(self._corners, "A triangle's vertex", np.int64))
        self._coordinates = []
        self._corners = []


class _Instance(NamedTuple):
    """One placing of an object, by an <item> of the build or by a <component> of another object."""

    model: str  # the file that holds the tag
    tag: Attributes
    parent_matrix: Floats
    depth: int
    item: int  # the index of the build's item that it belongs to


def read_3mf(data: bytes, findings: Findings) -> tuple[Mesh, float]:
    """Returns all that a 3MF file's build prints as one mesh, and the mm in one unit of its coordinates."""
    try:
        return _read_build(Package(data), findings)
    except KeyError as error:
        missing = str(error)[:_MAX_QUOTED]
        raise InputError(f"The 3MF file is incomplete or unsupported at {missing}. Export it again.") from None
    except _DAMAGE_ERRORS as error:
        cause = str(error)[:_MAX_QUOTED]
        raise InputError(f"The file is truncated, or no 3MF file ({cause}). Export it again.") from None


def _read_build(package: Package, findings: Findings) -> tuple[Mesh, float]:
    """Walks breadth first from the build's items through their components, and joins the meshes that they place."""
    root = _root_model(package)
    metadata = SlicerMetadata(package, findings)  # speaks only of the root model's objects
    models = {root: _XmlFile(package, root)}
    meshes: dict[tuple[str, str], Mesh] = {}  # by model and object, since one may be placed many times
    triangle_count = 0
    items = [item for item in models[root].items if metadata.prints_item(item)]
    instances = [_Instance(root, item, np.eye(4), 0, index) for index, item in enumerate(items)]
    names = [f"object_{index + 1}" for index in range(len(items))]
    placed: list[list[tuple[Mesh, Floats]]] = [[] for _ in items]
    for instance in instances:  # the list grows as components are found
        name = _model_of_object(instance)
        if name not in models:
            models[name] = _XmlFile(package, name)
        object_id = instance.tag["objectid"]
        matrix = instance.parent_matrix @ _matrix(instance.tag)
        source = models[name].objects[object_id]
        if source.is_support:
            message = (
                "The file's support objects are no part, and were left out. Turn on supports if the part needs them."
            )
            findings.add(Finding("warning", "repaired", message), "support objects")
            continue
        if source.name and not instance.depth:
            names[instance.item] = source.name

        if (name, object_id) not in meshes:
            mesh = metadata.printed_faces(object_id, source.mesh()) if name == root else source.mesh()
            meshes[name, object_id] = mesh.without_loose_vertices()
        mesh = meshes[name, object_id]
        placed[instance.item].append((mesh, matrix @ scale_and_shift(models[name].unit / models[root].unit)))

        for component in source.components:
            if name != root or metadata.prints_component(object_id, component):
                instances.append(_Instance(name, component, matrix, instance.depth + 1, instance.item))
        if instance.depth > MAX_NESTING:
            raise InputError(f"The components nest more than {MAX_NESTING} deep. Export the parts as one mesh.")
        _check_instances(len(instances))
        triangle_count += len(mesh.faces)
        check_triangles(triangle_count)
    objects = [Mesh.join([mesh.transformed(matrix) for mesh, matrix in pieces]) for pieces in placed]
    return Assembly.of(list(zip(names, objects, strict=True))), models[root].unit


def _check_extensions(model: Attributes) -> None:
    """Refuses a model that requires an extension which may change what it means. It names them by their prefixes."""
    for prefix in model.get("requiredextensions", "").split():
        namespace = model.get(f"xmlns:{prefix}", prefix)
        if not _KNOWN_EXTENSIONS.fullmatch(namespace):
            raise InputError(
                f"The file requires the 3MF extension {namespace[:_MAX_QUOTED]!r}, which Lamina does not read. "
                "Export it as a plain mesh."
            )


def _root_model(package: Package) -> str:
    """Returns the name of the file that holds the build."""
    if _RELATIONSHIPS_FILE in package:
        return part_name(_XmlFile(package, _RELATIONSHIPS_FILE).root_model)
    return part_name(_USUAL_ROOT_MODEL)


def _model_of_object(instance: _Instance) -> str:
    """Returns the file that holds an instance's object: its own, unless the production extension gives a path."""
    for key, value in instance.tag.items():
        if key.endswith(":path"):
            return part_name(value)
    return instance.model


def _check_instances(count: int) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"The file places more than {MAX_INSTANCES:,} objects. Export the parts as one mesh.")


def _matrix(tag: Attributes) -> Floats:
    """Returns the 4×4 matrix of an item or a component. The file lists its upper three rows column by column."""
    matrix = np.eye(4)
    if tag.get("transform"):
        numbers = to_numbers(tag["transform"].split(), "A transform")
        if len(numbers) != 12:
            raise InputError(f"A transform has {len(numbers)} numbers, not 12. Export the file again.")
        matrix[:3] = numbers.reshape(4, 3).T
    return matrix
