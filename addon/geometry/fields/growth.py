"""The field along which a part grows: the distance through it from where it starts, evened out."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bmat, coo_matrix, csr_matrix, diags
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import cg

from ..arrays import Bools, Floats, lengths, unit
from .grid import CORNERS, Field, Grid

SMOOTHING_ROUNDS = 120  # spreads a direction over about nine cells
EVENNESS = 0.05  # what even thickness counts for, beside lying square to the direction of growth
FIRMNESS = 30.0  # of a given value
TILT_OVER_BED = ((0.0, 3.0, 12.0), (0.0, 45.0, 120.0))  # at these heights, the degrees that leave a head room
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Given:
    """Places at which the field's value is known."""

    points: Floats
    values: Floats


class Growth:
    """True distance would run up the outside of a bend in stair steps, and fold sharply round every corner.

    So its direction is smoothed, though never into a wall, where a layer would overhang; and the field is the one
    whose level sets lie squarest to that direction. Where nothing overhangs, they stay flat.
    """

    def __init__(self, grid: Grid, is_solid: bool, first: Given, last: Floats | None, bed: float | None) -> None:
        """`last` are points that the last layer passes through. `bed` is the height at which layers must be level."""
        self._grid, self._is_solid, self._bed = grid, is_solid, bed
        self._links = (grid.incidence.T @ grid.incidence).astype(bool).astype(np.float64).tocsr()
        self._given = first = self._with_every_body(first)
        self._distance, self._steepness = self._distance_from(first), np.ones(len(grid.nodes))
        if last is not None:
            left = self._distance_from(Given(last, np.zeros(len(last))))
            whole = float(np.median(self._distance[grid.nearest_node(last)]))
            ends = np.isfinite(left)  # in the bodies that have a last boundary
            self._steepness[ends] = whole / np.maximum(self._distance + left, grid.cell)[ends]
            self._distance = self._distance * self._steepness
            self._given = Given(
                np.concatenate([first.points, last]), np.append(first.values, np.full(len(last), whole))
            )
        self._is_wall = ~grid.is_inside
        self._is_wall[grid.weights(first.points).indices] = False
        self._walls = self._outward(self._is_wall)

    def _with_every_body(self, first: Given) -> Given:
        """A body that touches no start begins at its lowest nodes."""
        nodes, body = self._grid.nodes, connected_components(self._links, directed=False)[1]
        lowest = np.full(body.max() + 1, np.inf)
        np.minimum.at(lowest, body, nodes[:, 2])
        is_seed = ~np.isin(body, body[self._grid.nearest_node(first.points)]) & (nodes[:, 2] == lowest[body])
        heights = nodes[is_seed, 2] - (self._bed or 0)
        return Given(np.concatenate([first.points, nodes[is_seed]]), np.append(first.values, heights))

    def _distance_from(self, start: Given) -> Floats:
        nodes, links = self._grid.nodes, self._links.tocoo()
        edges = coo_matrix((lengths(nodes[links.row] - nodes[links.col]), (links.row, links.col)))
        near, which = np.unique(self._grid.nearest_node(start.points), return_index=True)
        entries = coo_matrix((start.values[which] + 1e-9, (0 * near, near)), shape=(1, len(nodes)))
        graph = bmat([[edges, coo_matrix((len(nodes), 1))], [entries, None]]).tocsr()
        return dijkstra(graph, indices=len(nodes))[:-1]

    def _outward(self, chosen: Bools) -> Floats:
        grid = self._grid
        sample = grid.nearest_sample(grid.nodes[chosen])
        normals = grid.normals[sample]
        return -normals if np.vdot(normals, grid.nodes[chosen] - grid.samples[sample]) < 0 else normals

    def field(self, most_tilt: float) -> Field:
        """Its layers tilt by about that many degrees at most."""
        grid, direction = self._grid, unit(self._grid.slopes(self._distance))
        mean = diags(1 / self._links.sum(axis=1).A1) @ self._links
        limit = np.full(len(direction), most_tilt)
        if self._bed is not None:
            limit = np.minimum(limit, np.interp(grid.nodes[:, 2] - self._bed, *TILT_OVER_BED))
        cos, sin = np.cos(np.radians(limit)), np.sin(np.radians(limit))
        for _ in range(SMOOTHING_ROUNDS):
            direction = mean @ direction
            along = np.einsum("ij,ij->i", direction[self._is_wall], self._walls)
            direction[self._is_wall] -= (np.minimum(along, 0) if self._is_solid else along)[:, None] * self._walls
            direction = unit(direction + 1e-6 * UP)
            steep = np.flatnonzero(direction[:, 2] < cos)
            direction[steep] = np.c_[unit(direction[steep, :2]) * sin[steep, None], cos[steep]]
        wanted = unit(grid.incidence @ direction) * (grid.incidence @ self._steepness)[:, None] / 8
        values = _fitted(grid, wanted, EVENNESS, self._given, self._distance)
        return Field(grid, values, grid.slopes(values))


def through(grid: Grid, given: Given) -> Field:
    """A smooth field with the given values, which cover the part's surface."""
    design = np.c_[given.points - given.points.mean(axis=0), np.ones(len(given.points))]
    trend = np.linalg.lstsq(design, given.values, rcond=None)[0]
    values, wanted = (grid.nodes - given.points.mean(axis=0)) @ trend[:3] + trend[3], trend[:3]
    # A fit flattens the field wherever nothing holds it. Asking again for the slope that it had undoes that.
    for _ in range(4):
        values = _fitted(grid, np.broadcast_to(wanted, (len(grid.cells), 3)), 1.0, given, values)
        wanted = grid.incidence @ grid.slopes(values) / 8
    return Field(grid, values, grid.slopes(values))


def _fitted(grid: Grid, wanted: Floats, evenness: float, given: Given, guess: Floats) -> Floats:
    """Least squares: in each cell the gradient is the wanted one. An error along it counts `evenness` times."""
    # At each corner of a cell, the gradient is given by the three edges that meet there.
    is_ahead = (CORNERS[:, None] != CORNERS).sum(axis=2)[:, None] - (CORNERS[:, :, None] != CORNERS.T) == 0
    edges = is_ahead * (2.0 * CORNERS.T - 1)
    along = unit(wanted)
    metric = np.eye(3) - (1 - evenness) * along[:, :, None] * along[:, None]
    blocks = metric.reshape(-1, 9) @ np.einsum("cai,cbj->abij", edges, edges).reshape(9, 64) / 8
    rows, columns = np.repeat(grid.cells, 8, axis=1), np.tile(grid.cells, 8)
    matrix = csr_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())))
    pull = np.bincount(grid.cells.ravel(), (evenness * grid.cell * wanted @ edges.mean(axis=0)).ravel())

    weights, node = grid.weights(given.points), grid.nearest_node(given.points)
    held = weights.T @ diags(FIRMNESS / np.bincount(node)[node])
    matrix = (matrix + held @ weights).tocsr()
    matrix.eliminate_zeros()
    # The change is solved for, so that the tolerance is one of the misfit and not of the values.
    misfit = pull + held @ given.values - matrix @ guess
    scale = diags(1 / matrix.diagonal())
    return guess + cg(matrix, misfit, atol=1e-9, maxiter=5000, M=scale)[0]
