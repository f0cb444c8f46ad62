"""A rigid body as the clearance query takes it: a shape about an axis, and the clearance that it must keep."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from ..geometry.arrays import Floats
from .primitives import Primitive, distance_to_section, section_edges

# mm between the nodes of a body's distance table. Finer is more exact, but slower to build and to read.
TABLE_STEP = 0.1
TABLE_ERROR = 0.075  # mm that the table may add to a distance: half the diagonal of a cell, rounded up
TABLE_PADDING = 3.0  # mm of table around the body. Beyond it the distance is extrapolated
MAX_TABLE_NODES = 500_000  # a larger body has no table, and its distances are worked out edge by edge
ENVELOPE_STEP = 0.05  # mm between the heights of a body's envelope. Finer discards a little more before the exact test


@dataclass(frozen=True, eq=False)
class Body:
    """A solid that is placed by a point and an axis: for a body of the head, the tip and the tool axis.

    The searches discard what is far away by its `section`. A body that is not round about the axis also has its
    `one_sided` shape. That is used where a pose says which way the body faces; elsewhere the section stands for it.
    """

    name: str
    section: shapely.Geometry  # of all that it sweeps about the axis, in (height, radius), in mm
    clearance: float  # mm to keep from the middle of a bead
    works_among_beads: bool = False  # true of the nozzle, which may brush what is no higher than its layer
    is_thin: bool = False  # true of the nozzle's end, which is no wider than a cell of printed material
    one_sided: Primitive | None = None
    probes: Floats | None = None  # (3, n) points all over a small body, in its own frame, at which it is tried

    @staticmethod
    @lru_cache(maxsize=64)  # equal shapes share a body, and with that its tables
    def of(shape: Primitive, clearance: float) -> "Body":
        return Body(shape.name, shape.section, clearance, one_sided=None if shape.is_centred else shape)

    def shrunk(self, depth: float) -> "Body":
        """The body less a skin of so many mm, if anything is left of it then."""
        section = self.section.buffer(-depth)
        return self if section.is_empty else replace(self, section=section)

    def distance(self, offsets: Floats, axes: Floats, sides: Floats | None = None) -> Floats:
        """The distance in mm (n,) from points to the body: 0 inside it, and never more than TABLE_ERROR too large.

        `offsets` (3, n) lead from the tip to each point. `axes` and `sides` (3, n) are the body's own Z and X.
        """
        height = column_dot(offsets, axes)
        if self.one_sided and sides is not None:
            across = column_dot(offsets, column_cross(axes, sides))
            return self.one_sided.distance(np.array([column_dot(offsets, sides), across, height]))
        radius = np.sqrt(np.abs(column_dot(offsets, offsets) - height**2))
        if self._table is None:
            return distance_to_section(self._edges, height, radius)
        rows, columns = self._table.shape
        exact_row = (height + np.float32(TABLE_PADDING - self._bottom)) / TABLE_STEP
        exact_column = radius / TABLE_STEP
        row = exact_row.clip(0, rows - 1)
        column = np.minimum(exact_column, columns - 1)
        at_node = self._table.take((row + 0.5).astype(np.int32) * columns + (column + 0.5).astype(np.int32))
        beyond_table = ((exact_row - row) ** 2 + (exact_column - column) ** 2) * TABLE_STEP**2
        return np.sqrt(at_node**2 + beyond_table)

    def envelope(self, heights: Floats, padding: float) -> Floats:
        """An upper bound of the radius of the padded body, at and under each height. It is -inf under the body."""
        bottom, radii = _envelope_table(self, padding)
        row = ((heights - bottom) / ENVELOPE_STEP + 2).clip(0, len(radii) - 1)
        return radii.take(row.astype(np.int32))

    def bounds(self, tips: Floats, axes: Floats, sides: Floats | None = None) -> tuple[Floats, Floats]:
        """The low and high corner (3, n) of a box that holds the body, at each of these poses (3, n)."""
        if self.one_sided and sides is not None:
            corners = self.one_sided.corners
            center = (corners.min(axis=0) + corners.max(axis=0)) / 2
            half_size = np.ptp(corners, axis=0) / 2
            directions = np.array([sides, column_cross(axes, sides), axes])
            middle = tips + np.einsum("ijk,i->jk", directions, center.astype(tips.dtype))
            half = np.einsum("ijk,i->jk", np.abs(directions), half_size.astype(tips.dtype))
            return middle - half, middle + half
        # Each corner of the hull sweeps a circle about the axis.
        low = np.full(tips.shape, np.inf, tips.dtype)
        high = -low
        spread = np.sqrt(np.abs(1 - axes**2))
        for height, radius in self._hull.tolist():
            np.minimum(low, height * axes - radius * spread, out=low)
            np.maximum(high, height * axes + radius * spread, out=high)
        return tips + low, tips + high

    @cached_property
    def reach(self) -> float:
        """The distance in mm from the point that places it to its furthest corner."""
        return float(np.hypot(*self._hull.T).max())

    def inner_radius(self, heights: Floats) -> Floats:
        """The radius of the largest ball about each height on the axis that fits between the body's sides."""
        sides = self.section.boundary.difference(shapely.box(self.section.bounds[2] - 1e-6, -1e6, 1e6, 1e6))
        return shapely.distance(sides, shapely.points(heights, 0))

    @cached_property
    def _bottom(self) -> float:
        return self.section.bounds[0]

    @cached_property
    def _edges(self) -> Floats:
        return section_edges(self.section)

    @cached_property
    def _hull(self) -> Floats:
        """The height and radius (n, 2) of the corners of the section's convex hull."""
        height, radius = shapely.get_coordinates(self.section.convex_hull).T
        return np.unique(np.c_[height, np.abs(radius)], axis=0)

    @cached_property
    def _table(self) -> Floats | None:
        """The distance to the section, with a row for each height and a column for each radius."""
        bottom, _, top, max_radius = self.section.bounds
        heights = np.arange(bottom - TABLE_PADDING, top + TABLE_PADDING, TABLE_STEP).astype(np.float32)
        radii = np.arange(0, max_radius + TABLE_PADDING, TABLE_STEP).astype(np.float32)
        if len(heights) * len(radii) > MAX_TABLE_NODES:
            return None
        return distance_to_section(self._edges, *np.meshgrid(heights, radii, indexing="ij"))


@lru_cache(maxsize=64)
def _envelope_table(body: Body, padding: float) -> tuple[float, Floats]:
    """The lowest height of the padded body, and its greatest radius up to each step from one under that."""
    height, radius = shapely.get_coordinates(body.section.buffer(padding).segmentize(ENVELOPE_STEP / 2)).T
    row = ((height - height.min()) / ENVELOPE_STEP).astype(np.int64)
    radii = np.zeros(row.max() + 1, np.float32)
    np.maximum.at(radii, row, radius)
    radii = np.maximum.accumulate(radii) + np.float32(2 * ENVELOPE_STEP)
    return float(height.min()), np.append(np.float32(-np.inf), radii)


def column_dot(one: Floats, other: Floats) -> Floats:
    """The dot products (n,) of vectors that are stored as columns (3, n), which is quicker than as rows."""
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def column_cross(one: Floats, other: Floats) -> Floats:
    """The cross products (3, n) of such vectors."""
    return np.array([one[i] * other[j] - one[j] * other[i] for i, j in ((1, 2), (2, 0), (0, 1))])
