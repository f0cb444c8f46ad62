"""Filling a batch of layers: areas are worked out first, paths after."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..geometry.arrays import Ints, Shapes
from ..geometry.regions import polygons_of
from ..settings import Settings
from ..toolpath.paths import Paths
from ..toolpath.roles import Role
from .hatch import hatch
from .skins import common_area, split_exposed
from .strips import fill_strips
from .walls import brim_loops, lay_walls, loop_paths


@dataclass(frozen=True)
class Filled:
    paths: Paths
    islands: Shapes
    island_layer: Ints
    shelter: Shapes  # of each island: where a travel leaves no mark on the outside


def margins(settings: Settings) -> tuple[int, int]:
    """How many sections below and above a layer decide its skins."""
    return settings.bottom_layers, settings.top_layers


def fill_layers(sections: Shapes, layers: range, settings: Settings) -> Filled:
    """`sections` are those of `layers`, with the `margins` before and after."""
    width, (below, above) = settings.line_width, margins(settings)
    islands, index = polygons_of(sections[below : below + len(layers)])
    layer = layers.start + index
    angle = 45.0 + 90 * (layer % 2)

    walls = lay_walls(islands, settings.walls, width)
    solid, sparse = walls.inside, np.full(len(islands), None)
    if settings.infill_density < 100:
        # A skin goes on under the walls of the covering layers, and a bead further to hold their inner edge.
        cover, anchor = common_area(sections, below + above + 1)[index], (settings.walls + 1) * width
        solid, sparse = split_exposed(walls.inside, cover, width, anchor)
    top = np.full(len(islands), None)
    if above:
        top, solid = split_exposed(solid, sections[below + 1 + index], width, width)

    loop_roles = [Role.OUTER_WALL] + [Role.INNER_WALL] * settings.walls
    strip_roles = [Role.OUTER_WALL] + [Role.GAP_FILL] * settings.walls
    stages = [
        # Inner walls go first, so that an overhanging outer wall has something to hold on to.
        *reversed([loop_paths(loops, role, width) for loops, role in zip(walls.loops, loop_roles, strict=False)]),
        *(fill_strips(strips, width, role) for strips, role in zip(walls.narrow, strip_roles, strict=True)),
        hatch(solid, angle, width, width, Role.SOLID_INFILL),
        hatch(top, angle, width, width, Role.TOP_SKIN),
        *_sparse_infill(sparse, angle, settings),
    ]
    shelter = np.where(shapely.area(top) > 0, sparse, walls.loops[0] if walls.loops else islands)
    return Filled(Paths.in_stages(stages), islands, layer, shelter)


def _sparse_infill(areas: Shapes, angle: Ints, settings: Settings) -> list[Paths]:
    if not settings.infill_density:
        return []
    crossed = [np.full(len(areas), 45.0), np.full(len(areas), 135.0)]
    angles = crossed if settings.infill_pattern == "grid" else [angle]
    spacing = settings.line_width * len(angles) * 100 / settings.infill_density
    return [hatch(areas, each, spacing, settings.line_width, Role.SPARSE_INFILL) for each in angles]


def brim(section: shapely.Geometry, settings: Settings) -> Filled | None:
    loops = brim_loops(section, settings.brim_width, settings.line_width)
    if not loops:
        return None
    return Filled(Paths.in_stages(loops), np.array([section]), np.zeros(1, int), np.full(1, None))


def as_support(filled: Filled) -> Filled:
    role = np.where(filled.paths.role > Role.GLIDE, Role.SUPPORT, filled.paths.role).astype(np.uint8)
    return replace(filled, paths=replace(filled.paths, role=role))
