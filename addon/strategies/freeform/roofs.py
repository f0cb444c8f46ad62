"""The upper surfaces of a part that a head can follow, each with the layers of skin that hang under it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ...fill.planes import UnevenPlanes
from ...fill.relief import Relief
from ...fill.strips import NARROWEST
from ...geometry.arrays import Floats, Ints, Shapes, components, lengths, unit
from ...geometry.cut import Cutter
from ...geometry.mesh import Mesh, diced
from ...geometry.obstacles import cornered, in_the_way, taken_axes
from ...geometry.projection import Projection
from ...geometry.raster import Raster, in_planes
from ...geometry.reach import Reach
from ...geometry.regions import NOTHING, difference, intersection, offset, polygons_of, sections
from ...geometry.rims import unpaired_edges
from ...geometry.samples import surface_samples
from ...settings import Settings

STEEPEST = 75.0  # beyond it, flat layers leave no steps to speak of
LEAN_MARGIN = 5.0
LEAST_RISE = 0.02  # a roof that is more level is left to the flat layers
LEAST_WIDTH, LEAST_AREA = 4.0, 60.0  # in line widths, and their squares
THINNEST = 0.5  # of the layer height; on steeper slopes the layers hang further apart
HAIR = 0.03  # by which a roof's area is grown, so that no sliver of flat layer is left along its edge
UPRIGHT = np.cos(np.radians(10))
FINEST_CELL, MOST_CELLS = 0.2, 300_000
MOST_POSES, MOST_OBSTACLES = 5_000, 12_000


@dataclass(frozen=True, eq=False)
class Roof:
    patch: Mesh
    drops: Floats  # at each vertex: from one layer of skin down to the next
    count: int

    @cached_property
    def raster(self) -> Raster:
        low, high = self.patch.bounds[:, :2]
        cell = max(FINEST_CELL, np.sqrt((high - low + 2).prod() / MOST_CELLS))
        return Raster.over(low - 1 - 2 * cell, high + 1 + 2 * cell, cell)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """On the raster: the height, which goes straight on a little past the edge; the drop; and how far past."""
        raster = self.raster
        face = raster.top_faces(self.patch)[0]
        apart, nearest = distance_transform_edt(face.reshape(raster.shape) < 0, return_indices=True)
        apart, nearest = raster.cell * apart.ravel(), np.ravel_multi_index(tuple(nearest), raster.shape).ravel()
        edge, beyond = raster.points[nearest], 0.5 + 2 * raster.cell
        points = edge + (raster.points - edge) * (beyond / np.maximum(apart, beyond))[:, None]
        height = in_planes(self.patch, self.patch.vertices[:, 2], face[nearest], points)
        return height, in_planes(self.patch, self.drops, face[nearest], edge), apart

    @cached_property
    def normals(self) -> Floats:
        slopes = np.gradient(
            gaussian_filter(self._tables[0].reshape(self.raster.shape), 1, mode="nearest"), self.raster.cell
        )
        return unit(np.c_[-slopes[0].ravel(), -slopes[1].ravel(), np.ones(len(self.raster.points))])

    def height(self, points: Floats) -> Floats:
        return self.raster.read(self._tables[0], points[:, :2])

    def is_near(self, points: Floats, distance: float) -> Floats:
        return self.raster.read(self._tables[2], points) < distance

    def sections(self, mesh: Mesh) -> Shapes:
        """Of a solid, by the middle of each layer."""
        (low, high), corners = self.patch.bounds, mesh.vertices[mesh.faces]
        low = low - (2, 2, self.count * self.drops.max() + 4)
        near = (corners.max(axis=1) > low).all(axis=1) & (corners.min(axis=1)[:, :2] < high[:2] + 2).all(axis=1)
        near_mesh = Mesh(mesh.vertices, mesh.faces[near]).without_loose_vertices()
        fine = _curtained(diced(near_mesh, max(1.0, np.sqrt(near_mesh.areas().sum() / 30_000))), low[2] - 100)
        depth = (fine.vertices[:, 2] - self.height(fine.vertices)) / self.raster.read(
            self._tables[1], fine.vertices[:, :2]
        )
        layers = range(self.count)
        return sections(Cutter(fine, depth, np.arange(-self.count, 0) + 0.5).contours(layers), layers)

    def without(self, areas: Shapes, flat: Shapes, heights: Floats, width: float) -> Shapes:
        """Flat sections at these heights, less what the skin takes, and the slivers that this leaves."""
        low, high = self.patch.bounds[:, 2]
        near = np.flatnonzero((heights > low - self.count * self.drops.max()) & (heights < high + 1))
        whole, flat, levels = flat, flat.copy(), range(len(near))
        for area, under in zip(areas, self._undersides, strict=True) if len(near) else ():
            lower = sections(Cutter(under, under.vertices[:, 2], heights[near]).contours(levels), levels)
            flat[near] = difference(flat[near], difference(np.full(len(near), area), offset(lower, 1.5 * HAIR)))
        pieces, level = polygons_of(flat[near])
        is_sliver = shapely.is_empty(offset(pieces, -NARROWEST * width / 2))
        for piece, row in zip(pieces[is_sliver], near[level[is_sliver]], strict=True):
            if piece.buffer(HAIR).intersection(whole[row]).area > piece.area + HAIR * piece.length / 10:
                flat[row] = difference(flat[[row]], piece)[0]
        return flat

    @cached_property
    def _undersides(self) -> list[Mesh]:
        lowered = (self.patch.vertices - np.outer(self.drops * left, (0, 0, 1)) for left in range(self.count, 0, -1))
        return [_curtained(Mesh(vertices, self.patch.faces), -100) for vertices in lowered]

    def chart(self, areas: Shapes, planes: UnevenPlanes, first_layer: int) -> Relief:
        (height, drop, apart), normals, points = self._tables, self.normals, self.raster.points
        tops = height - np.arange(self.count)[::-1, None] * drop
        # A layer that lies on flat ones fills their steps, where those are long enough for the flow to follow.
        steps = planes.floors[np.searchsorted(planes.cutting_heights, tops - drop)]
        tread = planes.layer_height * normals[:, 2] / lengths(normals[:, :2]).clip(1e-6)
        on_flat = ~shapely.contains_xy(np.append(NOTHING, offset(areas[:-1], 0.3))[:, None], *points.T)
        follows = np.interp(tread / self.raster.cell, (4, 8), (0, 1)) * on_flat
        thickness = np.minimum(drop + follows * (tops - steps - drop), tops).clip(drop / 3, 2 * drop) * normals[:, 2]
        tips = np.c_[np.tile(points, (self.count, 1)), np.maximum(tops, drop / 3).ravel()]
        tables = tips, np.tile(normals, (self.count, 1)), thickness.ravel(), np.tile(apart == 0, self.count)
        return Relief(planes.layer_height, planes.lay, Projection.upright(), self.raster, first_layer, *tables)


def roofs_of(mesh: Mesh, settings: Settings, reach: Reach) -> list[tuple[Roof, Shapes]]:
    """The lowest first; each with the area of each of its layers, seen from above."""
    width, taken, found = settings.line_width, NOTHING, []
    obstacles = surface_samples(mesh, spacing := max(0.7, np.sqrt(mesh.areas().sum() / MOST_OBSTACLES)))[0]
    obstacles = obstacles[np.unique(np.floor(obstacles / spacing), axis=0, return_index=True)[1]]
    steepest = settings.skin_slope or _steepest(reach)
    for patch in _patches(mesh, steepest, LEAST_AREA * width**2):
        roof = _hung(patch, settings)
        under = _curtained(patch, -100)
        whole = offset(
            sections(Cutter(under, under.vertices[:, 2], np.array([-99.0])).contours(range(1)), range(1)), HAIR
        )
        if offset(whole, -LEAST_WIDTH * width / 2)[0].is_empty or roof.raster.top_faces(patch)[0].max() < 0:
            continue
        free = difference(difference(whole, _blocked(roof, mesh, obstacles, spacing, reach, steepest)), taken)
        pieces = polygons_of(intersection(free, offset(offset(free, -LEAST_WIDTH * width / 2), LEAST_WIDTH * width)))[0]
        if not len(pieces := pieces[shapely.area(pieces) > LEAST_AREA * width**2]):
            continue
        area, inside = shapely.multipolygons(pieces), roof.sections(mesh)
        # Where flat layers go on beside the skin, it thins out by steps, or the nozzle would not fit into the corner.
        beside = offset(offset(difference(np.array([shapely.union_all(inside)]), area), -0.05), 0.05)[0]
        margins = shapely.buffer(beside, width * np.arange(roof.count)[::-1], quad_segs=2)
        found.append((roof, difference(intersection(inside, area), margins)))
        taken = shapely.union(taken, area)
    return sorted(found, key=lambda each: each[0].patch.bounds[0, 2])


def _steepest(reach: Reach) -> float:
    follows = not reach.is_polar and not reach.is_indexed
    return min(reach.max_tilt * follows + reach.head.clear_lean - LEAN_MARGIN, STEEPEST)


def _patches(mesh: Mesh, steepest: float, least_area: float) -> Iterator[Mesh]:
    """Connected faces that are no steeper, the largest first."""
    areas = mesh.area_vectors()
    is_gentle = areas[:, 2] > np.maximum(np.cos(np.radians(steepest)) * lengths(areas) - 1e-9, 1e-9)
    gentle = Mesh(mesh.vertices, mesh.faces[is_gentle])
    patch: Ints = components(*gentle.half_edges(), len(mesh.vertices))[gentle.faces[:, 0]]
    sizes = np.bincount(patch, areas[is_gentle, 2])
    for each in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > least_area)]:
        own = Mesh(mesh.vertices, gentle.faces[patch == each]).without_loose_vertices()
        if own.size[2] > LEAST_RISE:
            yield own


def _hung(patch: Mesh, settings: Settings) -> Roof:
    drops = np.full(len(patch.vertices), settings.layer_height)
    if unit(patch.area_vectors())[:, 2].min() < THINNEST:
        patch = diced(patch, max(2.0, np.sqrt(patch.areas().sum() / 10_000)))
        gentlest, is_real = np.zeros(len(patch.vertices)), patch.areas() > 1e-9
        np.maximum.at(gentlest, patch.faces[is_real], unit(patch.area_vectors())[is_real, 2:])
        drops = settings.layer_height * np.maximum(THINNEST / np.where(gentlest > 0.1, gentlest, 1), 1)
    return Roof(patch, drops, settings.top_layers)


def _blocked(
    roof: Roof, mesh: Mesh, obstacles: Floats, spacing: float, reach: Reach, steepest: float
) -> shapely.Geometry:
    """Where the rest of the part, which is printed by then, covers the roof or is in the head's way."""
    low, high = roof.patch.bounds[:, :2]
    raster = Raster.over(low, high, cell := max(0.6, np.sqrt((high - low).prod() / MOST_POSES)))
    # Each cell is tried at its steepest place.
    fine = np.flatnonzero(roof.is_near(roof.raster.points, 1e-6))
    fine = fine[np.argsort(roof.normals[fine, 2], kind="stable")]
    place = np.rint((roof.raster.points[fine] - raster.origin) / cell).astype(np.int64)
    cells, first = np.unique(np.ravel_multi_index(place.T, raster.shape, mode="clip"), return_index=True)
    points, normals = roof.raster.points[fine[first]], roof.normals[fine[first]]
    tips = np.c_[points, roof.height(points)]
    is_blocked = roof.raster.top_faces(mesh)[1][fine[first]] > tips[:, 2] + 0.1
    # A roof that winds over itself, as a thread does, has a cliff where its height jumps.
    is_blocked |= normals[:, 2] < np.cos(np.radians(steepest + 3))
    axes = taken_axes(reach, tips, normals)
    others = obstacles[obstacles[:, 2] > roof.height(obstacles) + 0.25 + 0.05 * spacing]
    is_blocked |= in_the_way(reach.head, tips, axes, others, spacing, 0.0).any(axis=1)
    tilts = np.flatnonzero((axes[:, 2] < UPRIGHT) & ~is_blocked)  # only then can the far side of a hollow be in the way
    is_blocked[tilts] = cornered(reach, tips[tilts], axes[tilts], tips, cell + 0.3, 0.6)
    if not is_blocked.any():
        return NOTHING
    x, y = np.unravel_index(cells[is_blocked], raster.shape)
    squares = shapely.coverage_union_all(shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5))
    rounded = shapely.make_valid(squares).buffer(1.0, quad_segs=2).simplify(0.6)
    return shapely.transform(rounded, lambda corners: raster.origin + cell * corners)


def _curtained(mesh: Mesh, floor: float) -> Mesh:
    """With a wall from each open edge down to the floor. Above that, it is the solid that lies under the faces."""
    (start, end), count = unpaired_edges(mesh), len(mesh.vertices)
    vertices = np.concatenate([mesh.vertices, np.c_[mesh.vertices[:, :2], np.full(count, floor)]])
    return Mesh(
        vertices, np.concatenate([mesh.faces, np.c_[end, start, start + count], np.c_[end, start + count, end + count]])
    )
