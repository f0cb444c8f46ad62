"""Finding the top surfaces of a part that the head can follow."""

from collections.abc import Iterator

import numpy as np
import shapely

from ...clearance.contacts import Poses
from ...clearance.point_cloud import PointCloud
from ...clearance.query import is_blocked
from ...clearance.reach import Reach
from ...clearance.tool_axis import axes_for_normals, is_cornered
from ...geometry.arrays import Floats, Ints, Shapes, component_labels, lengths, normalized
from ...geometry.polygons import EMPTY, difference, intersection, offset, polygons_of
from ...mesh.raster import Raster
from ...mesh.sampling import surface_samples
from ...mesh.sectioning import section_at
from ...mesh.subdivision import subdivide
from ...mesh.triangle_mesh import Mesh
from ...settings import Settings
from .top_surface import EDGE_OVERLAP, FAR_BELOW, TopSurface, extrude_down

MAX_SLOPE = 75.0  # degrees; beyond it, flat layers leave no stair steps to speak of
# Degrees of the head's clear lean that are left unused, for the facets between the points tried; at most a tenth of it.
LEAN_MARGIN = 5.0
MIN_RISE = 0.02  # mm; a top that is more level is left to the flat layers
# The smallest top that is worth a curved skin and the travel to it.
MIN_WIDTH = 4.0  # line widths
MIN_AREA = 60.0  # square line widths
# Of the layer height. On steeper slopes the skin's layers hang further apart, to stay this thick.
MIN_THICKNESS_SHARE = 0.5
MAX_COS_TILTED = np.cos(np.radians(10))  # a head that is more upright cannot meet the far side of a hollow
# The points at which the head is tried, and those of the part that it is tried against. Finer ones leave a narrower
# band of flat layers beside a wall; the time grows with their product.
MIN_POSE_SPACING = 0.6  # mm
MAX_POSES = 5_000
MIN_OBSTACLE_SPACING = 0.7  # mm
MAX_OBSTACLES = 12_000


def find_top_surfaces(mesh: Mesh, settings: Settings, reach: Reach) -> list[tuple[TopSurface, Shapes]]:
    """The top surfaces that get a curved skin, the lowest first, each with the areas of its skin layers."""
    width = settings.line_width
    min_area = MIN_AREA * width**2
    max_slope = settings.skin_slope or max_followed_slope(reach)
    spacing = max(MIN_OBSTACLE_SPACING, np.sqrt(mesh.areas().sum() / MAX_OBSTACLES))
    obstacles, _ = surface_samples(mesh, spacing)
    obstacles = obstacles[np.unique(np.floor(obstacles / spacing), axis=0, return_index=True)[1]]
    taken = EMPTY
    found = []
    for patch in _gentle_patches(mesh, max_slope, min_area):
        top = _with_skin_spacing(patch, settings)
        outline = offset(np.array([section_at(extrude_down(patch, FAR_BELOW), FAR_BELOW + 1)]), EDGE_OVERLAP)
        if offset(outline, -MIN_WIDTH * width / 2)[0].is_empty or top.raster.top_faces(patch)[0].max() < 0:
            continue
        free = difference(difference(outline, _blocked_area(top, mesh, obstacles, spacing, reach, max_slope)), taken)
        near_wide_parts = offset(offset(free, -MIN_WIDTH * width / 2), MIN_WIDTH * width)
        pieces, _ = polygons_of(intersection(free, near_wide_parts))
        pieces = pieces[shapely.area(pieces) > min_area]
        if len(pieces):
            area = shapely.multipolygons(pieces)
            found.append((top, _skin_areas(top, mesh, area, width)))
            taken = shapely.union(taken, area)
    return sorted(found, key=lambda each: each[0].patch.bounds[0, 2])


def has_tops_between(mesh: Mesh, low_slope: float, high_slope: float, line_width: float) -> bool:
    """Whether enough of the part for a skin looks up, at a slope between these two."""
    area_vectors = mesh.area_vectors()
    slope = np.degrees(np.arccos(normalized(area_vectors)[:, 2].clip(-1, 1)))
    return bool(area_vectors[(slope > low_slope) & (slope <= high_slope), 2].sum() > MIN_AREA * line_width**2)


def max_followed_slope(reach: Reach) -> float:
    """The steepest top in degrees that the head can print: by tilting, and then by leaning against the layer."""
    tilt = reach.max_tilt if reach.follows_any_normal else 0
    lean = reach.head.clear_lean
    return min(tilt + lean - min(LEAN_MARGIN, lean / 10), MAX_SLOPE)


def _gentle_patches(mesh: Mesh, max_slope: float, min_area: float) -> Iterator[Mesh]:
    """Yields the groups of connected faces that look up and are no steeper than `max_slope`, the largest first."""
    area_vectors = mesh.area_vectors()
    is_gentle = area_vectors[:, 2] > np.maximum(np.cos(np.radians(max_slope)) * lengths(area_vectors) - 1e-9, 1e-9)
    gentle = Mesh(mesh.vertices, mesh.faces[is_gentle])
    patch_of_face = component_labels(*gentle.half_edges(), len(mesh.vertices))[gentle.faces[:, 0]]
    areas = np.bincount(patch_of_face, area_vectors[is_gentle, 2])
    for label in np.argsort(-areas, kind="stable")[: np.count_nonzero(areas > min_area)]:
        patch = gentle.submesh(patch_of_face == label)
        if patch.size[2] > MIN_RISE:
            yield patch


def _with_skin_spacing(patch: Mesh, settings: Settings) -> TopSurface:
    """Hangs skin layers under a patch: a layer height apart, or further where its slope would make them too thin."""
    if normalized(patch.area_vectors())[:, 2].min() >= MIN_THICKNESS_SHARE:
        return TopSurface(patch, np.full(len(patch.vertices), settings.layer_height), settings.top_layers)
    # The spacing is given at vertices, so a large face must not spread that of a steep neighbour.
    patch = subdivide(patch, max(2.0, np.sqrt(patch.areas().sum() / 10_000)))
    has_area = patch.areas() > 1e-9
    cos_slope = np.zeros(len(patch.vertices))  # of the gentlest face at each vertex
    np.maximum.at(cos_slope, patch.faces[has_area], normalized(patch.area_vectors())[has_area, 2:])
    spacing = settings.layer_height * np.maximum(MIN_THICKNESS_SHARE / np.where(cos_slope > 0.1, cos_slope, 1), 1)
    return TopSurface(patch, spacing, settings.top_layers)


def _skin_areas(top: TopSurface, mesh: Mesh, area: shapely.Geometry, width: float) -> Shapes:
    """The part's section on each skin layer, within the `area` that the head can follow.

    Where flat layers go on beside the skin, each lower layer ends a bead sooner, or the nozzle would not fit into the
    corner.
    """
    inside = top.sections(mesh)
    flat_beside = difference(np.array([shapely.union_all(inside)]), area)
    flat_beside = offset(offset(flat_beside, -0.05), 0.05)[0]  # without hairlines
    left_to_flat = shapely.buffer(flat_beside, width * np.arange(top.layer_count)[::-1], quad_segs=2)
    return difference(intersection(inside, area), left_to_flat)


def _blocked_area(
    top: TopSurface, mesh: Mesh, obstacles: Floats, spacing: float, reach: Reach, max_slope: float
) -> shapely.Geometry:
    """The area of a top that the rest of the part covers, or at which it is in the head's way.

    It is all printed by then.
    `obstacles` (n, 3) are points on the part, about `spacing` mm apart.
    """
    low, high = top.patch.bounds[:, :2]
    raster = Raster.over(low, high, max(MIN_POSE_SPACING, np.sqrt((high - low).prod() / MAX_POSES)))
    cells, tried = _steepest_point_by_cell(top, raster)
    normals = top.normals[tried]
    tips = np.c_[top.raster.points[tried], top.height(top.raster.points[tried])]

    _, part_height = top.raster.top_faces(mesh)
    blocked = part_height[tried] > tips[:, 2] + 0.1
    # A top that winds over itself, as a thread does, has a cliff where its height jumps.
    blocked |= normals[:, 2] < np.cos(np.radians(max_slope + 3))

    axes = axes_for_normals(reach, tips, normals)
    over_the_top = obstacles[obstacles[:, 2] > top.height(obstacles) + 0.25 + 0.05 * spacing]
    blocked |= is_blocked(reach.head.bodies, Poses.of(tips, axes), PointCloud(over_the_top), spacing)

    # A tilted head may meet the top itself, on the far side of a hollow.
    tilted = np.flatnonzero((axes[:, 2] < MAX_COS_TILTED) & ~blocked)
    blocked[tilted] = is_cornered(reach, tips[tilted], normals[tilted], PointCloud(tips), raster.cell + 0.3)
    return _area_of_cells(raster, cells[blocked])


def _steepest_point_by_cell(top: TopSurface, coarse: Raster) -> tuple[Ints, Ints]:
    """The cells of a coarse raster that the top covers, and in each the steepest point of the top's own raster."""
    points = np.flatnonzero(top.is_near(top.raster.points, 1e-6))
    points = points[np.argsort(top.normals[points, 2], kind="stable")]
    place = np.rint((top.raster.points[points] - coarse.origin) / coarse.cell).astype(np.int64)
    cells, first = np.unique(np.ravel_multi_index(place.T, coarse.shape, mode="clip"), return_index=True)
    return cells, points[first]


def _area_of_cells(raster: Raster, cells: Ints) -> shapely.Geometry:
    """The area of some cells of a raster, grown by one cell, with its stair steps smoothed."""
    if not len(cells):
        return EMPTY
    x, y = np.unravel_index(cells, raster.shape)
    squares = shapely.coverage_union_all(shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5))
    rounded = shapely.make_valid(squares).buffer(1.0, quad_segs=2).simplify(0.6)
    return shapely.transform(rounded, lambda corners: raster.origin + raster.cell * corners)
