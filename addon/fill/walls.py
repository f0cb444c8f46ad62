"""Walls along an area's outline, and the brim outside it."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..geometry.arrays import Shapes
from ..geometry.regions import NOTHING, difference, polygons_of, rings_of
from ..toolpath.paths import Paths
from ..toolpath.roles import Role
from .charts import Sheets

# A loop is laid where its two sides overlap by no more than a tenth of a bead.
LEAST_HALF_WIDTH = 0.95
_HAIRLINE = 0.01


@dataclass(frozen=True)
class Walls:
    loops: list[Shapes]  # outermost first; the beads run along these outlines
    inside: Shapes  # what is left for skins and infill
    narrow: list[Shapes]  # strips with no room for a loop or a hatch
    behind_outer: Shapes  # all that lies inside the outer wall


def lay_walls(islands: Shapes, sheets: Sheets, count: int, width: float) -> Walls:
    """Shares out all of each island's area: to loops, to the inside, or to narrow strips."""
    outlined = sheets.chart.has_outline(islands, sheets.layer)
    loops, narrow, left = [], [], np.where(outlined, islands, NOTHING)
    behind_outer = islands
    margin = LEAST_HALF_WIDTH * width
    for depth in range(count + 1):
        core = sheets.offset(left, -margin)
        narrow.append(remainder(left, sheets.offset(core, margin + _HAIRLINE)))
        if depth < count:
            loops.append(sheets.offset(core, margin - width / 2))
            left = sheets.offset(core, margin - width)
            behind_outer = behind_outer if depth else np.where(outlined, left, islands)
    return Walls(loops, np.where(outlined, sheets.offset(core, margin), islands), narrow, behind_outer)


def remainder(whole: Shapes, taken: Shapes) -> Shapes:
    """whole - taken. Mostly nothing is left, which a test of cover finds much faster."""
    shapely.prepare(taken)
    rest = np.full(len(whole), None)
    uncovered = ~shapely.covers(taken, whole)
    rest[uncovered] = difference(whole[uncovered], taken[uncovered])
    return rest


def loop_paths(shapes: Shapes, sheets: Sheets, role: Role, width: float) -> Paths:
    return Paths.of(*sheets.chart.rings(shapes, sheets.layer), role, width, closed=True)


def brim_loops(section: shapely.Geometry, brim_width: float, width: float) -> list[Paths]:
    """Outermost first, so that the flow has settled when the brim meets the part."""
    distances = (np.arange(round(brim_width / width))[::-1] + 0.5) * width
    grown = (polygons_of(np.array([section.buffer(distance, quad_segs=6)]))[0] for distance in distances)
    outlines = (shapely.multipolygons(shapely.polygons(shapely.get_exterior_ring(each))) for each in grown)
    return [Paths.of(*rings_of(np.array([outline])), Role.BRIM, width, closed=True) for outline in outlines]
