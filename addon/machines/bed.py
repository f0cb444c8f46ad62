"""The bed of a machine: its record, and how [bed] is read and tied to the G-code's X and Y."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..geometry.arrays import Bools, Floats
from ..runtime.errors import SettingError
from .preset_table import MAX_VALUE, PresetTable, are_numbers

MAX_CORNERS = 1000  # of an outline, and of all excluded areas together
_KEYS = ("radius", "size", "outline", "origin", "excluded", "heated")
_EDGE_TOLERANCE = 1e-6  # mm

Outline = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Bed:
    """A disc, a rectangle or a polygon. The box around it is centred on the origin of the bed frame."""

    size: tuple[float, float]  # mm along X and Y
    is_round: bool
    outline: Outline = ()  # of a bed that is neither, in the bed frame
    excluded: tuple[Outline, ...] = ()  # nothing may be printed over these, such as clips or a filament cutter
    center: tuple[float, float] | None = None  # in the G-code's X and Y, if [bed] says where that is
    is_heated: bool | None = None  # None if the preset does not say

    @property
    def radius(self) -> float:
        """The radius of the smallest circle around the bed."""
        return (self.size[0] if self.is_round else float(np.hypot(*self.size))) / 2

    def holds(self, points: Floats) -> Bools:
        """Whether each point lies over the bed, at any height."""
        if self.outline:
            return shapely.contains_xy(shapely.Polygon(self.outline).buffer(_EDGE_TOLERANCE), *points[:, :2].T)
        if self.is_round:
            return np.hypot(points[:, 0], points[:, 1]) <= self.radius
        return (np.abs(points[:, :2]) <= np.divide(self.size, 2)).all(axis=1)

    @cached_property
    def excluded_areas(self) -> list[shapely.Geometry]:
        # Some profiles join several areas into one outline, by lines that enclose nothing. The buffer drops those.
        return [shapely.make_valid(shapely.Polygon(outline)).buffer(0) for outline in self.excluded]

    def in_bed_frame(self, sign: Floats, offset: Floats) -> "Bed":
        """Returns the bed with its outlines taken from the G-code's X and Y, by those joints' signs and offsets."""

        def moved(outline: Outline) -> Outline:
            return tuple(map(tuple, ((np.array(outline) - offset) * sign).tolist()))

        return replace(self, outline=self.outline and moved(self.outline), excluded=tuple(map(moved, self.excluded)))


def read_bed(preset: PresetTable) -> Bed:
    """Reads [bed]. Its outlines are still in the G-code's coordinates: see `Bed.in_bed_frame`."""
    table = preset.table("bed", _KEYS)
    shapes = [key for key in ("radius", "size", "outline") if key in table]
    if len(shapes) != 1 or (shapes == ["size"] and not are_numbers(table.get("size"), 2, 1, MAX_VALUE)):
        raise SettingError("[bed] takes either a radius, a size such as [250, 250], or an outline.")
    if "outline" in table:
        bed = _polygonal_bed(table)
    else:
        size = tuple(table.get("size")) if "size" in table else (2 * table.number("radius", 1, MAX_VALUE),) * 2
        bed = Bed(size, is_round="radius" in table, center=_read_center(table, size))
    return replace(bed, excluded=_read_excluded(table), is_heated=table.switch("heated") if "heated" in table else None)


def _polygonal_bed(table: PresetTable) -> Bed:
    if "origin" in table:
        raise SettingError("bed.outline is in the G-code's coordinates, so it takes no origin. Remove that.")
    outline = _read_outline(table.get("outline"), "bed.outline")
    polygon = shapely.Polygon(outline)
    if not polygon.is_valid or polygon.area < 1:
        raise SettingError("bed.outline crosses itself, or encloses nothing. List its corners in order.")
    left, front, right, back = polygon.bounds
    return Bed((right - left, back - front), False, outline, center=((left + right) / 2, (front + back) / 2))


def _read_center(table: PresetTable, size: tuple[float, ...]) -> tuple[float, float] | None:
    """Returns the G-code's X and Y at the middle of the bed, from `origin`."""
    if "origin" not in table:
        return None
    origin = table.get("origin")
    if origin == "center":
        return 0.0, 0.0
    corner = [0, 0] if origin == "corner" else origin
    if not are_numbers(corner, 2, -MAX_VALUE, MAX_VALUE):
        raise SettingError('bed.origin must be "corner", "center", or the X and Y of the front left corner: [5, -3].')
    return corner[0] + size[0] / 2, corner[1] + size[1] / 2


def _read_excluded(table: PresetTable) -> tuple[Outline, ...]:
    areas = table.get("excluded", default=[])
    if not isinstance(areas, list):
        raise SettingError("bed.excluded must be a list of outlines, such as [[[0, 0], [18, 0], [18, 28], [0, 28]]].")
    outlines = tuple(_read_outline(area, "Each area in bed.excluded") for area in areas)
    if sum(map(len, outlines)) > MAX_CORNERS:
        raise SettingError(f"bed.excluded has more than {MAX_CORNERS} corners. Simplify it.")
    return outlines


def _read_outline(corners: Any, what: str) -> Outline:
    is_list = isinstance(corners, list) and 3 <= len(corners) <= MAX_CORNERS
    if not is_list or not all(are_numbers(corner, 2, -MAX_VALUE, MAX_VALUE) for corner in corners):
        raise SettingError(f"{what} must be a list of 3 to {MAX_CORNERS} corners, each such as [20, 0].")
    return tuple((float(x), float(y)) for x, y in corners)
