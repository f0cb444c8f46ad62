"""The solids that heads and machines are described with: profiles of revolution, boxes and convex hulls.

Each is given in the frame of the link that carries it, in mm. They hold only tuples, so that two can be compared.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..geometry.arrays import Floats, lengths, normalized
from ..mesh import primitives
from ..mesh.triangle_mesh import Mesh

Profile = tuple[tuple[float, float], ...]  # (height, radius), from the bottom up
Point = tuple[float, float, float]

MAX_HULL_FACES = 40  # that a hull keeps, besides its bevels. More follow a round object closer, and slow each query
MESH_SIDE_LENGTH = 3.0  # mm, at most, of the sides of a revolved mesh
# The normals of the planes that bevel a hull: toward the faces, edges and corners of a cube.
_BEVELS = normalized(np.array([each for each in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(each)]))


@dataclass(frozen=True)
class Revolution:
    """A profile that is revolved about the vertical through `center`."""

    name: str
    profile: Profile
    center: tuple[float, float] = (0.0, 0.0)

    @property
    def is_centred(self) -> bool:
        """Whether it is the same from all sides of the link's Z axis."""
        return not any(self.center)

    @cached_property
    def section(self) -> shapely.Geometry:
        """The (height, radius) section of all that it would sweep in a turn about the link's Z axis, and encloses."""
        offset = float(np.hypot(*self.center))
        return section_of_profile(tuple((height, radius + offset) for height, radius in self.profile))

    @cached_property
    def mesh(self) -> Mesh:
        max_radius = max(radius for _, radius in self.profile)
        sides = int(np.clip(2 * np.pi * max_radius / MESH_SIDE_LENGTH, 32, 256))
        around_z = primitives.revolve(self.profile, sides)
        return Mesh(around_z.vertices + (*self.center, 0), around_z.faces)

    @cached_property
    def corners(self) -> Floats:
        """Points (n, 3) whose convex hull holds it."""
        radius = max(radius for _, radius in self.profile)
        x, y = self.center
        heights = self.profile[0][0], self.profile[-1][0]
        return np.array(list(itertools.product((x - radius, x + radius), (y - radius, y + radius), heights)))

    def distance(self, points: Floats) -> Floats:
        """The distance (n,) from points (3, n) to it; 0 inside."""
        radius = np.hypot(points[0] - self.center[0], points[1] - self.center[1])
        return distance_to_section(self._edges, points[2], radius)

    @cached_property
    def _edges(self) -> Floats:
        return section_edges(section_of_profile(self.profile))


@dataclass(frozen=True)
class Box:
    """The box between two opposite corners, square to the link's axes."""

    name: str
    low: Point
    high: Point
    is_centred = False

    @cached_property
    def mesh(self) -> Mesh:
        return primitives.box(self.low, self.high)

    @property
    def corners(self) -> Floats:
        return self.mesh.vertices

    @cached_property
    def section(self) -> shapely.Geometry:
        return _swept_section(self.corners)

    def distance(self, points: Floats) -> Floats:
        return _distance_to_box(points, self.low, self.high)


@dataclass(frozen=True)
class Hull:
    """The convex hull of some points, which must not lie in one plane.

    One with many faces is replaced by a slightly larger one with few. `mesh` is that one, as it is checked.
    """

    name: str
    points: tuple[Point, ...]
    is_centred = False

    @cached_property
    def mesh(self) -> Mesh:
        from scipy.spatial import ConvexHull

        hull = ConvexHull(self.corners)
        mesh = Mesh(hull.points, hull.simplices)
        faces_inward = np.einsum("ij,ij->i", mesh.area_vectors(), hull.equations[:, :3]) < 0
        return Mesh(hull.points, np.where(faces_inward[:, None], mesh.faces[:, ::-1], mesh.faces))

    @cached_property
    def corners(self) -> Floats:
        from scipy.spatial import HalfspaceIntersection

        corners = HalfspaceIntersection(self._planes, np.mean(self.points, axis=0)).intersections
        return np.unique(corners.round(4) + 0.0, axis=0)

    @cached_property
    def section(self) -> shapely.Geometry:
        return _swept_section(self.corners)

    def distance(self, points: Floats) -> Floats:
        """Exact over a face, and a little too small beside an edge."""
        distance = _distance_to_box(points, self.corners.min(axis=0), self.corners.max(axis=0))
        for x, y, z, offset in self._planes.tolist():
            np.maximum(distance, x * points[0] + y * points[1] + z * points[2] + offset, out=distance)
        return distance

    @cached_property
    def _planes(self) -> Floats:
        """The planes (n, 4) that bound it, as normal · p + offset ≤ 0: those of its largest faces, and the bevels."""
        from scipy.spatial import ConvexHull

        hull = ConvexHull(np.array(self.points))
        normals, plane = np.unique(hull.equations[:, :3].round(6) + 0.0, axis=0, return_inverse=True)
        areas = np.bincount(plane.ravel(), Mesh(hull.points, hull.simplices).areas())
        largest = normals[np.argsort(-areas, kind="stable")[:MAX_HULL_FACES]]
        normals = normalized(np.unique(np.vstack([largest, _BEVELS.round(6)]), axis=0))
        return np.c_[normals, -(hull.points[hull.vertices] @ normals.T).max(axis=0)]


Primitive = Revolution | Box | Hull


def has_volume(points: Floats) -> bool:
    """Whether points (n, 3) are spread over more than a hundredth of a millimetre in every direction."""
    if len(points) < 4:
        return False
    centred = points - points.mean(axis=0)
    thinnest = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    return bool(np.ptp(centred @ thinnest) > 0.01)


def hull_around(name: str, points: Floats) -> Hull:
    """The hull of any number of points (n, 3) that `has_volume`, given by few enough of them for a preset."""
    from scipy.spatial import ConvexHull

    outermost = points[ConvexHull(points).vertices]
    if len(outermost) > MAX_HULL_FACES:
        outermost = Hull(name, tuple(map(tuple, outermost))).corners
    return Hull(name, tuple(map(tuple, (outermost.round(3) + 0.0).tolist())))


def section_of_profile(profile: Profile) -> shapely.Geometry:
    """The section through the axis, on both sides of it."""
    mirrored = [(height, -radius) for height, radius in reversed(profile)]
    return shapely.Polygon([*profile, *mirrored]).buffer(0)


def section_edges(section: shapely.Geometry) -> Floats:
    """The edges (n, 2, 2) of a section that a point with a positive radius can be nearest to."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(section))]
    edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    return edges[(edges[:, :, 1].max(axis=1) > 0) & (lengths(edges[:, 1] - edges[:, 0]) > 1e-9)]


def distance_to_section(edges: Floats, height: Floats, radius: Floats) -> Floats:
    """The distance from points to the section that has these edges; 0 inside it."""
    squared = np.full(height.shape, np.inf, height.dtype)
    is_inside = np.zeros(height.shape, bool)
    for (start_height, start_radius), (end_height, end_radius) in edges.tolist():
        rise = end_height - start_height
        widening = end_radius - start_radius
        up = height - start_height
        out = radius - start_radius
        share = ((up * rise + out * widening) / (rise**2 + widening**2)).clip(0, 1)
        np.minimum(squared, (up - share * rise) ** 2 + (out - share * widening) ** 2, out=squared)
        if rise:  # a ray from the point, straight away from the axis, crosses the edge
            is_inside ^= ((height < start_height) != (height < end_height)) & (out < up * (widening / rise))
    return np.sqrt(squared) * ~is_inside


def _swept_section(corners: Floats) -> shapely.Geometry:
    """A section that holds the hull of the corners (n, 3) however it is turned about Z."""
    radius = lengths(corners[:, :2])
    return shapely.multipoints(np.c_[np.tile(corners[:, 2], 2), np.append(radius, -radius)]).convex_hull


def _distance_to_box(points: Floats, low: Point | Floats, high: Point | Floats) -> Floats:
    gaps = (row - row.clip(float(start), float(end)) for row, start, end in zip(points, low, high, strict=True))
    return np.sqrt(sum(gap**2 for gap in gaps))
