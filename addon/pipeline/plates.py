"""What a job may take in place of one mesh: a plate of parts with their own settings, or a laser's layer file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..laser.layer_file.reader import LayerFile
from ..mesh.triangle_mesh import Assembly, Mesh
from ..runtime.errors import SettingError
from ..runtime.text_files import read_bytes
from ..settings import DECLARED, Setting, Settings, parse_values
from ..settings.placing import PLACING_GROUP
from ..settings.strategy_info import DEFAULT_LASER_STRATEGY, DEFAULT_STRATEGY, STRATEGIES, strategy_has
from .job import Part

# Groups of settings that belong to the whole plate, but for those that are declared `per_part`.
_PLATE_GROUPS = ("Job", "Motion", "Material", PLACING_GROUP)


def part_settings(for_laser: bool) -> list[str]:
    """Returns the names of the settings that a part may have for itself. The rest belong to the whole plate."""
    may_differ = _may_differ_on_a_laser if for_laser else _may_differ_when_extruded
    return [name for name, setting in DECLARED.items() if may_differ(setting)]


def _may_differ_on_a_laser(setting: Setting) -> bool:
    is_laser_setting = setting.scope != "all" and setting.applies_to(DEFAULT_LASER_STRATEGY)
    return is_laser_setting and setting.name != "imported_paths" and setting.group != "XY2-100"


def _may_differ_when_extruded(setting: Setting) -> bool:
    if not setting.applies_to(DEFAULT_STRATEGY) or setting.name.startswith("skirt"):
        return False
    return setting.group not in _PLATE_GROUPS or setting.per_part


@dataclass(frozen=True)
class PlatePart:
    """One piece of a plate."""

    name: str
    mesh: Mesh  # in the plate's coordinates
    values: Mapping[str, Any] = field(default_factory=dict)  # of part_settings, over the job's


@dataclass(frozen=True)
class Plate(Part):
    """Several pieces with settings of their own. Its mesh is all of them, so they are placed as one body."""

    pieces: tuple[PlatePart, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)  # what its file says for all parts

    @staticmethod
    def of(
        name: str, pieces: Sequence[PlatePart], unit: float = 1.0, values: Mapping[str, Any] | None = None
    ) -> "Plate":
        """Makes a plate of the pieces."""
        mesh = Assembly.of([(piece.name, piece.mesh) for piece in pieces])
        return Plate(name, mesh, unit, pieces=tuple(pieces), values=values or {})

    def own_values(self, strategy: str) -> list[dict[str, Any]]:
        """Returns each piece's own values that the strategy uses. One that belongs to the whole plate is refused."""
        allowed = part_settings(STRATEGIES[strategy].needs_laser)
        values_by_piece = []
        for piece in self.pieces:
            values = parse_values(piece.values)
            used = {name: value for name, value in values.items() if DECLARED[name].applies_to(strategy)}
            for name in used:
                if name not in allowed:
                    raise SettingError(f"{name} cannot differ from part to part, as it does for {piece.name}.")
            values_by_piece.append(used)
        return values_by_piece

    def groups(self, settings: Settings) -> dict[Settings, list[int]]:
        """Groups the pieces' indices by their settings, which are the job's `settings` with their own values on top."""
        groups: dict[Settings, list[int]] = {}
        for index, values in enumerate(self.own_values(settings.strategy)):
            groups.setdefault(settings.changed(values), []).append(index)
        return groups

    @property
    def is_for_laser(self) -> bool:
        """Whether the plate names a laser's strategy, or any setting that only a laser has."""
        names = [*self.values, *(name for piece in self.pieces for name in piece.values)]
        names_laser_strategy = strategy_has(self.values.get("strategy", ""), "needs_laser")
        return names_laser_strategy or any(DECLARED[name].scope == "laser" for name in names)


@dataclass(frozen=True, kw_only=True)
class ImportedLayers(Part):
    """A laser's layer file, which is hatched or passed on and not sliced. Its mesh is the box around the layers."""

    path: Path
    file: LayerFile


def read_layers(path: Path) -> ImportedLayers:
    """Reads a file in the Common Layer Interface format as a part."""
    file = LayerFile(read_bytes(path))
    return ImportedLayers(path.name, file.box_mesh(), path=path, file=file)
