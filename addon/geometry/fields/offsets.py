"""The field whose level sets are offsets of a substrate."""

import numpy as np
from scipy.spatial import cKDTree

from ...findings import Findings
from ..arrays import Floats, unit
from ..mesh import Mesh
from ..repair import repair
from ..surface import Feet, Surface
from .grid import Field, Grid

TOUCHING = 0.05
MOST_ANCHORS = 60_000
_AGREEING = np.cos(np.radians(15))


def surface_under(substrate: Mesh, points: Floats) -> Surface:
    """Facing outward; or if it is open, toward most of the points."""
    solid = repair(substrate, Findings())
    mesh, surface = solid.surface, Surface(solid.surface)
    if solid.is_open:
        is_reversed = surface.feet(points[:: len(points) // 1000 + 1]).height.sum() < -1e-6
    else:
        is_reversed = np.vdot(mesh.vertices[mesh.faces[:, 0]] - mesh.surface_centroid(), mesh.area_vectors()) < 0
    return Surface(Mesh(mesh.vertices, mesh.faces[:, ::-1])) if is_reversed else surface


def offsets_of_surface(grid: Grid, surface: Surface) -> Field:
    """Where part and substrate end together, the true distance turns down over the edge, just outside the part.

    Interpolated, that would pull the layers down inside it too. So there they go straight on.
    """
    feet = surface.feet(grid.nodes)
    values, slopes = feet.height, _away(grid.nodes, feet)

    points = grid.samples[:: len(grid.samples) // MOST_ANCHORS + 1]
    under = surface.feet(points)
    away = _away(points, under)
    is_anchor = under.height > TOUCHING
    if is_anchor.any():
        outside = np.flatnonzero(~grid.is_inside | (values < 0))
        anchor = np.flatnonzero(is_anchor)[
            cKDTree(points[is_anchor], balanced_tree=False).query(grid.nodes[outside])[1]
        ]
        rise = np.einsum("ij,ij->i", grid.nodes[outside] - under.point[anchor], away[anchor])
        strays = np.einsum("ij,ij->i", slopes[outside], away[anchor]) < _AGREEING
        # Round an edge that the part does wrap, or in a hollow, the nearest anchor's plane is no guide far from it.
        strays &= (rise < values[outside]) & (np.abs(rise - under.height[anchor]) < 3 * grid.cell)
        values[outside[strays]], slopes[outside[strays]] = rise[strays], away[anchor[strays]]
    # Averaged over the cells around, so that the head does not jerk at each facet.
    return Field(grid, values, unit(grid.at_nodes(grid.incidence @ slopes)))


def _away(points: Floats, feet: Feet) -> Floats:
    return unit((points - feet.point) * np.sign(feet.height)[:, None] + 1e-6 * feet.normal)
