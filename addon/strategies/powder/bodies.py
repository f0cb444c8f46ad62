"""Where the sections of a part come from: a mesh, or an imported layer file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from itertools import groupby

import numpy as np
import shapely

from ...fill.laser.sections import quick_sections
from ...geometry.arrays import Floats, Shapes
from ...geometry.cut import Cutter
from ...geometry.mesh import Mesh
from ...geometry.regions import NOTHING, difference, sound, wound_area
from ...settings import Settings
from ...toolpath.layer_file import HATCHES, HOLE, OPEN, OUTLINE, LayerFile, Record
from ...toolpath.roles import Role
from ...toolpath.scan import LABEL_ENDINGS, Vectors, along_lines
from .supports import Supports


@dataclass(frozen=True)
class Given:
    """Vectors that are not worked out from the section. A power or speed of 0 is that of the settings."""

    role: Role
    vectors: Vectors
    is_path: bool = False
    power: float = 0.0
    speed: float = 0.0


@dataclass
class Body:
    """A part on the plate. Its layers are numbered as in the job without edits."""

    name: str
    settings: Settings
    outline: Floats  # points whose hull holds every section
    roles: set[Role] = field(default_factory=set)  # of what is given

    def sections(self, layers: range) -> Shapes:
        raise NotImplementedError

    def given(self, layer: int) -> list[Given]:
        return []

    def is_hatched(self, layer: int) -> bool:
        """Whether paths are to be made from the section."""
        return True


class MeshBody(Body):
    """Where it overlaps an earlier part it gives way, so that no powder is exposed twice."""

    def __init__(
        self,
        name: str,
        settings: Settings,
        mesh: Mesh,
        heights: Floats,
        supports: Supports | None,
        earlier: Sequence["MeshBody"],
    ) -> None:
        super().__init__(name, settings, mesh.vertices[:, :2], {Role.SUPPORT} if supports else set())
        self._cutter, self._heights, self._supports = Cutter(mesh, mesh.vertices[:, 2], heights), heights, supports
        self._bounds: Floats = mesh.bounds
        low, high = self._bounds
        self._rivals = [each for each in earlier if ((each._bounds[0] < high) & (low < each._bounds[1])).all()]

    def sections(self, layers: range) -> Shapes:
        return reduce(difference, (each._cut(layers) for each in self._rivals), self._cut(layers))

    def _cut(self, layers: range) -> Shapes:
        return quick_sections(self._cutter.contours(layers), layers)

    def given(self, layer: int) -> list[Given]:
        return [Given(Role.SUPPORT, self._supports.at(self._heights[layer]))] if self._supports else []


class ImportedBody(Body):
    """`roles` names the ids of the file that are this part's, and what each is."""

    def __init__(self, name: str, settings: Settings, layers: "PlacedLayers", roles: dict[int, Role]) -> None:
        (left, front), (right, back) = layers.placed(layers.file.extent)
        corners = np.array([[left, front], [right, front], [right, back], [left, back]])
        super().__init__(name, settings, corners, set(roles.values()))
        self._layers, self._roles = layers, roles
        has_paths = any(layers.file.kinds[part] & {OPEN, HATCHES} for part in roles if roles[part] != Role.SUPPORT)
        self._is_hatched = settings.imported_paths == "hatch" or (settings.imported_paths == "auto" and not has_paths)

    def sections(self, layers: range) -> Shapes:
        return sound(np.array([self._section(self._rings(layer)) for layer in layers], object))

    def is_hatched(self, layer: int) -> bool:
        return self._is_hatched and bool(self._rings(layer))

    def given(self, layer: int) -> list[Given]:
        is_hatched, given = self.is_hatched(layer), []
        for record in self._layers.records(layer):
            role = self._roles.get(record.part)
            if role is None or (is_hatched and role != Role.SUPPORT):
                continue
            points = self._layers.placed(record.points)
            if record.kind == HATCHES:
                vectors = points.astype(np.float32).view(np.complex64).reshape(-1, 2)
                vectors = vectors[vectors[:, 0] != vectors[:, 1]]
            else:
                vectors = along_lines([points if record.kind == OPEN else np.r_[points, points[:1]]])
                role = role if role != Role.SOLID_INFILL or record.kind == OPEN else Role.OUTER_WALL
            given.append(Given(role, vectors, record.kind != HATCHES, record.power, record.speed))
        # Some files give every hatch a record of its own.
        alike = (list(run) for _, run in groupby(given, lambda each: (each.role, each.is_path, each.power, each.speed)))
        return [replace(run[0], vectors=np.concatenate([each.vectors for each in run])) for run in alike]

    def _rings(self, layer: int) -> list[Record]:
        own = (each for each in self._layers.records(layer) if self._roles.get(each.part, Role.SUPPORT) != Role.SUPPORT)
        return [each for each in own if each.kind in (HOLE, OUTLINE) and len(each.points) > 2]

    def _section(self, records: list[Record]) -> shapely.Geometry:
        if not records:
            return NOTHING
        points = (self._layers.placed(each.points) for each in records)
        rings = np.array([shapely.LineString(np.r_[each, each[:1]]) for each in points], object)
        # Some writers call every ring an outline; then only the way that it runs can tell a hole.
        if (is_hole := np.array([each.kind == HOLE for each in records])).any():
            rings = np.where(shapely.is_ccw(rings) == is_hole, shapely.reverse(rings), rings)
        return wound_area(rings)


class PlacedLayers:
    """A layer file in the bed frame."""

    def __init__(self, file: LayerFile, placement: Floats) -> None:
        self.file, self._scale, self._shift = file, placement[0, 0], placement[:2, 3]
        self.records = lru_cache(maxsize=32)(lambda layer: [each for each in file.records(layer) if len(each.points)])

    def placed(self, points: Floats) -> Floats:
        return points * self._scale + self._shift

    def parts(self) -> list[tuple[str, dict[int, Role]]]:
        """The name of each part, with its ids. Skins and supports follow their part, and are known by their labels."""
        parts: list[tuple[str, dict[int, Role]]] = []
        for part in sorted({*self.file.kinds, *self.file.labels}):
            label = self.file.labels.get(part, f"part {part}")
            role = next((role for role, end in LABEL_ENDINGS.items() if parts and label == parts[-1][0] + end), None)
            if role is None:
                parts.append((label, {}))
            if part in self.file.kinds:
                parts[-1][1][part] = role or Role.SOLID_INFILL
        return [part for part in parts if part[1]]
