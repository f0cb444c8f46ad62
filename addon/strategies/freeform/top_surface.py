"""A top surface of a part, with the layers of skin that hang under it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ...geometry.arrays import Bools, Floats, Shapes, lengths, normalized
from ...geometry.polygons import EMPTY, difference, offset, polygons_of
from ...geometry.projection import Projection
from ...layers.charts.height_field import HeightFieldChart
from ...layers.charts.planar import VariablePlanarChart
from ...layers.gap_fill import NARROWEST
from ...mesh.cutter import Cutter
from ...mesh.raster import Raster, interpolate_on_faces
from ...mesh.repair.holes import unpaired_edges
from ...mesh.sectioning import horizontal_cut, section_at, sections
from ...mesh.subdivision import subdivide
from ...mesh.triangle_mesh import Mesh

EDGE_OVERLAP = 0.03  # mm by which a top's area is grown, so that no sliver of flat layer is left along its edge
# The raster that holds the surface. Finer follows it more closely, and takes more time and memory.
MIN_RASTER_CELL = 0.2  # mm
MAX_RASTER_CELLS = 300_000
MAX_CUT_FACES = 30_000  # about as many faces are cut to find each skin layer's area
FAR_BELOW = -100.0  # mm; a height under everything


class _Tables(NamedTuple):
    """A value for each point of a top surface's raster."""

    height: Floats  # it goes straight on a little past the surface's edge
    spacing: Floats  # vertically, from one layer of skin down to the next
    beyond_edge: Floats  # mm from the surface, seen from above; 0 on it


@dataclass(frozen=True, eq=False)
class TopSurface:
    """Connected faces that look up, seen from above as a height field. Its skin layers are copies of it, moved down."""

    patch: Mesh
    spacing: Floats  # at each vertex: the vertical mm from one layer of skin down to the next
    layer_count: int

    @cached_property
    def raster(self) -> Raster:
        low, high = self.patch.bounds[:, :2]
        cell = max(MIN_RASTER_CELL, np.sqrt((high - low + 2).prod() / MAX_RASTER_CELLS))
        return Raster.over(low - 1 - 2 * cell, high + 1 + 2 * cell, cell)

    @cached_property
    def normals(self) -> Floats:
        """(n, 3) at the raster's points, smoothed over the facets."""
        smooth = gaussian_filter(self._tables.height.reshape(self.raster.shape), 1, mode="nearest")
        x_slope, y_slope = np.gradient(smooth, self.raster.cell)
        return normalized(np.c_[-x_slope.ravel(), -y_slope.ravel(), np.ones(len(self.raster.points))])

    @property
    def max_slope(self) -> float:
        """Of its faces, in degrees from the level."""
        normals = normalized(self.patch.area_vectors())[self.patch.areas() > 1e-9]
        return float(np.degrees(np.arccos(normals[:, 2].min())))

    def height(self, points: Floats) -> Floats:
        """The surface's height over or under points (n, 2) or (n, 3)."""
        return self.raster.read(self._tables.height, points[:, :2])

    def is_near(self, points: Floats, distance: float) -> Bools:
        """Whether points (n, 2) are within that many mm of the surface, seen from above."""
        return self.raster.read(self._tables.beyond_edge, points) < distance

    def sections(self, mesh: Mesh) -> Shapes:
        """Cuts a solid by the middle of each skin layer, the lowest first. The areas are seen from above."""
        low, high = self.patch.bounds
        low = low - (2, 2, self.layer_count * self.spacing.max() + 4)
        corners = mesh.vertices[mesh.faces]
        is_near = (corners.max(axis=1) > low).all(axis=1) & (corners.min(axis=1)[:, :2] < high[:2] + 2).all(axis=1)
        near = mesh.submesh(is_near)
        fine = subdivide(near, max(1.0, np.sqrt(near.areas().sum() / MAX_CUT_FACES)))
        fine = extrude_down(fine, low[2] + FAR_BELOW)
        spacing = self.raster.read(self._tables.spacing, fine.vertices[:, :2])
        layers_over_top = (fine.vertices[:, 2] - self.height(fine.vertices)) / spacing
        layers = range(self.layer_count)
        return sections(Cutter(fine, layers_over_top, np.arange(-self.layer_count, 0) + 0.5).contours(layers), layers)

    def trim_flat_layers(self, skin_areas: Shapes, flat: Shapes, heights: Floats, width: float) -> Shapes:
        """Takes from the `flat` sections at these heights what the skin fills, and the slivers that this leaves."""
        low, high = self.patch.bounds[:, 2]
        near = np.flatnonzero((heights > low - self.layer_count * self.spacing.max()) & (heights < high + 1))
        trimmed = flat.copy()
        if not len(near):
            return trimmed
        for area, under_skin in zip(skin_areas, self._solids_under_layers, strict=True):
            still_under = horizontal_cut(under_skin, heights[near])(range(len(near)))
            in_skin = difference(np.full(len(near), area), offset(still_under, 1.5 * EDGE_OVERLAP))
            trimmed[near] = difference(trimmed[near], in_skin)
        pieces, section = polygons_of(trimmed[near])
        is_sliver = shapely.is_empty(offset(pieces, -NARROWEST * width / 2))
        for piece, row in zip(pieces[is_sliver], near[section[is_sliver]], strict=True):
            # A sliver that was one before the trimming is a thin feature of the part, and stays to be reported.
            was_wider = (
                piece.buffer(EDGE_OVERLAP).intersection(flat[row]).area > piece.area + EDGE_OVERLAP * piece.length / 10
            )
            if was_wider:
                trimmed[row] = difference(trimmed[[row]], piece)[0]
        return trimmed

    @property
    def tip_heights(self) -> tuple[float, float]:
        """The least and the greatest height of the tip on its skin layers."""
        low, high = self.patch.bounds[:, 2]
        return low - (self.layer_count - 1) * self.spacing.max(), high

    def areas_over(self, height: float) -> Shapes:
        """For each skin layer, the lowest first, the area in which its tip is higher than this."""
        solids = [*self._solids_under_layers[1:], extrude_down(self.patch, FAR_BELOW)]
        return offset(np.array([section_at(solid, height) for solid in solids]), 1.5 * EDGE_OVERLAP)

    def chart(self, skin_areas: Shapes, flat_chart: VariablePlanarChart, first_layer: int) -> HeightFieldChart:
        """The chart of the skin layers, which are numbered from `first_layer` and lie on the flat ones."""
        height, spacing, beyond_edge = self._tables
        count = self.layer_count
        normals = self.normals
        points = self.raster.points
        tops = height - np.arange(count)[::-1, None] * spacing
        # A layer that lies on flat ones fills their stair steps, where those are long enough for the flow to follow.
        step_tops = flat_chart.floors[np.searchsorted(flat_chart.cutting_heights, tops - spacing)]
        tread = flat_chart.layer_height * normals[:, 2] / lengths(normals[:, :2]).clip(1e-6)
        skin_below = np.append(EMPTY, offset(skin_areas[:-1], 0.3))
        lies_on_flat = ~shapely.contains_xy(skin_below[:, None], *points.T)
        follows_steps = np.interp(tread / self.raster.cell, (4, 8), (0, 1)) * lies_on_flat
        vertical = np.minimum(spacing + follows_steps * (tops - step_tops - spacing), tops).clip(
            spacing / 3, 2 * spacing
        )
        thickness = vertical * normals[:, 2]
        tips = np.c_[np.tile(points, (count, 1)), np.maximum(tops, spacing / 3).ravel()]
        tables = tips, np.tile(normals, (count, 1)), thickness.ravel(), np.tile(beyond_edge == 0, count)
        return HeightFieldChart(
            flat_chart.layer_height, flat_chart.infill_angles, Projection.upright(), self.raster, first_layer, *tables
        )

    @cached_property
    def _tables(self) -> _Tables:
        """Reads the patch at the raster's points. A point beside it takes the plane of the nearest face."""
        raster = self.raster
        face, _ = raster.top_faces(self.patch)
        cells_apart, nearest = distance_transform_edt(face.reshape(raster.shape) < 0, return_indices=True)
        beyond_edge = raster.cell * cells_apart.ravel()
        nearest = np.ravel_multi_index(tuple(nearest), raster.shape).ravel()
        on_patch = raster.points[nearest]
        max_overshoot = 0.5 + 2 * raster.cell
        points = (
            on_patch + (raster.points - on_patch) * (max_overshoot / np.maximum(beyond_edge, max_overshoot))[:, None]
        )
        height = interpolate_on_faces(self.patch, self.patch.vertices[:, 2], face[nearest], points)
        return _Tables(height, interpolate_on_faces(self.patch, self.spacing, face[nearest], on_patch), beyond_edge)

    @cached_property
    def _solids_under_layers(self) -> list[Mesh]:
        """For each skin layer, the lowest first, the solid that lies under it."""
        undersides = (
            self.patch.vertices - np.outer(self.spacing * depth, (0, 0, 1)) for depth in range(self.layer_count, 0, -1)
        )
        return [extrude_down(Mesh(vertices, self.patch.faces), FAR_BELOW) for vertices in undersides]


def extrude_down(mesh: Mesh, floor: float) -> Mesh:
    """Adds a wall from each open edge down to the floor. Above that, the mesh then bounds the solid under its faces."""
    start, end = unpaired_edges(mesh)
    count = len(mesh.vertices)
    vertices = np.concatenate([mesh.vertices, np.c_[mesh.vertices[:, :2], np.full(count, floor)]])
    walls = [np.c_[end, start, start + count], np.c_[end, start + count, end + count]]
    return Mesh(vertices, np.concatenate([mesh.faces, *walls]))
