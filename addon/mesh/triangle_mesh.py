"""The triangle mesh that every other module works on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, lengths, offsets_from_counts
from ..geometry.transforms import transform


@dataclass(frozen=True)
class Mesh:
    """An indexed triangle mesh in mm. It is never changed in place, so meshes may share their arrays."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3) indices of vertices, anticlockwise seen from outside

    @staticmethod
    def from_triangles(corners: Floats) -> "Mesh":
        """Returns a triangle soup, in which no two faces share a vertex, from (m, 3, 3) corners."""
        # Each coordinate lies in one piece of memory, which is how placing and welding go through them.
        vertices = np.asarray(np.reshape(corners, (-1, 3)), np.float64, order="F")
        return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))

    @staticmethod
    def join(meshes: Sequence["Mesh"]) -> "Mesh":
        """Returns the meshes as one. Nothing is welded, and shells that overlap still do."""
        if not meshes:
            return Mesh.from_triangles(np.zeros(0))
        firsts = offsets_from_counts(np.array([len(mesh.vertices) for mesh in meshes]))
        return Mesh(
            np.concatenate([mesh.vertices for mesh in meshes]),
            np.concatenate([mesh.faces + first for mesh, first in zip(meshes, firsts[:-1], strict=True)]),
        )

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of the bounding box, (2, 3)."""
        # Column by column, which numpy does many times faster.
        return np.array([[column.min(), column.max()] for column in self.vertices.T]).T

    @property
    def size(self) -> Floats:
        """The extent of the bounding box along X, Y and Z."""
        return np.ptp(self.bounds, axis=0)

    @property
    def is_inside_out(self) -> bool:
        """Whether the faces look inward on the whole, that is, the signed volume is negative.

        The volume is taken about the surface's centroid, so an open surface counts as facing its convex side.
        """
        area_vectors = self.area_vectors()
        if not area_vectors.any():
            return False
        from_centroid = self.vertices.take(self.faces[:, 0], 0) - self.surface_centroid(area_vectors)
        return bool(np.einsum("ij,ij->", from_centroid, area_vectors) < 0)

    def facing_outward(self) -> "Mesh":
        """Returns the mesh with every face flipped if it is inside out, and otherwise the mesh itself."""
        return Mesh(self.vertices, self.faces[:, ::-1]) if self.is_inside_out else self

    def without_loose_vertices(self) -> "Mesh":
        """Returns the mesh without the vertices that no face uses. The others keep their order."""
        is_used = np.zeros(len(self.vertices), bool)
        is_used[self.faces] = True
        if is_used.all():
            return self
        new_index = np.cumsum(is_used) - 1
        return Mesh(self.vertices[is_used], new_index[self.faces])

    def submesh(self, faces: Ints | Bools) -> "Mesh":
        """Returns a mesh of only these faces, given by index or by mask, and of the vertices that they use."""
        return Mesh(self.vertices, self.faces[faces]).without_loose_vertices()

    def transformed(self, matrix: Floats) -> "Mesh":
        """Returns the mesh moved by a 4×4 matrix. If that mirrors it, the faces are flipped to look outward still."""
        mirrors = np.linalg.det(matrix[:3, :3]) < 0
        return Mesh(transform(matrix, self.vertices), self.faces[:, ::-1] if mirrors else self.faces)

    def area_vectors(self) -> Floats:
        """Returns each face's normal times its area, (m, 3)."""
        # Half the cross product of the sides u and v, a coordinate at a time: quicker than `np.cross` on rows.
        a, b, c = np.ascontiguousarray(self.faces.T)

        def sides(coordinate: Floats) -> tuple[Floats, Floats]:
            first = coordinate.take(a)
            return coordinate.take(b) - first, coordinate.take(c) - first

        x, y, z = np.ascontiguousarray(self.vertices.T)
        ux, vx = sides(x)
        uy, vy = sides(y)
        uz, vz = sides(z)
        return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1) / 2

    def areas(self) -> Floats:
        """Returns the area of each face."""
        return lengths(self.area_vectors())

    def volume(self, area_vectors: Floats | None = None) -> float:
        """Returns the volume of a closed mesh, whichever way it faces. Pass `area_vectors` if they are at hand."""
        vectors = self.area_vectors() if area_vectors is None else area_vectors
        return abs(float(np.einsum("ij,ij->", self.vertices.take(self.faces[:, 0], 0), vectors))) / 3

    def face_centers(self) -> Floats:
        """Returns the centroid of each face, (m, 3)."""
        a, b, c = self.faces.T
        vertices = np.ascontiguousarray(self.vertices)
        return (vertices.take(a, 0) + vertices.take(b, 0) + vertices.take(c, 0)) / 3

    def surface_centroid(self, area_vectors: Floats | None = None) -> Floats:
        """Returns the mean point of the surface, weighted by area. Pass `area_vectors` if they are at hand."""
        areas = self.areas() if area_vectors is None else lengths(area_vectors)
        return np.average(self.face_centers(), axis=0, weights=areas)

    def half_edges(self) -> tuple[Ints, Ints]:
        """Returns the start and the end vertex of each half-edge. Side k of face f is half-edge 3 f + k."""
        return self.faces.ravel(), self.faces.take([1, 2, 0], 1).ravel()

    def edge_keys(self) -> Ints:
        """Returns a number for each half-edge that is the same for all half-edges between the same two vertices."""
        start, end = self.half_edges()
        return np.minimum(start, end) * len(self.vertices) + np.maximum(start, end)


@dataclass(frozen=True)
class Assembly(Mesh):
    """A mesh that knows which named objects it was joined from. Whatever is made of it is a plain Mesh."""

    objects: tuple[tuple[str, int], ...] = ()  # each one's name and number of vertices, in their order

    @staticmethod
    def of(named: Sequence[tuple[str, Mesh]]) -> "Assembly":
        """Joins the meshes, without their loose vertices."""
        tidy = [(name, mesh.without_loose_vertices()) for name, mesh in named]
        whole = Mesh.join([mesh for _, mesh in tidy])
        return Assembly(whole.vertices, whole.faces, tuple((name, len(mesh.vertices)) for name, mesh in tidy))

    def vertices_by_object(self) -> list[tuple[str, Floats]]:
        ends = np.cumsum([count for _, count in self.objects])
        return [(name, self.vertices[end - count : end]) for (name, count), end in zip(self.objects, ends, strict=True)]
