"""The triangle mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, lengths, offsets_of


@dataclass(frozen=True)
class Mesh:
    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3), anticlockwise seen from outside

    @staticmethod
    def from_triangles(corners: Floats) -> "Mesh":
        # Each coordinate in one piece of memory, which is how placing and welding go through them.
        vertices = np.asarray(np.reshape(corners, (-1, 3)), np.float64, order="F")
        return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))

    @staticmethod
    def join(meshes: Sequence["Mesh"]) -> "Mesh":
        if not meshes:
            return Mesh.from_triangles(np.zeros(0))
        firsts = offsets_of(np.array([len(mesh.vertices) for mesh in meshes]))
        return Mesh(
            np.concatenate([mesh.vertices for mesh in meshes]),
            np.concatenate([mesh.faces + first for mesh, first in zip(meshes, firsts[:-1], strict=True)]),
        )

    @property
    def bounds(self) -> Floats:
        """Lowest and highest corner. Taken column by column, which numpy does many times faster."""
        return np.array([[column.min(), column.max()] for column in self.vertices.T]).T

    @property
    def size(self) -> Floats:
        return np.ptp(self.bounds, axis=0)

    def without_loose_vertices(self) -> "Mesh":
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        return self if used.all() else Mesh(self.vertices[used], (np.cumsum(used) - 1)[self.faces])

    def transformed(self, matrix: Floats) -> "Mesh":
        mirrors = np.linalg.det(matrix[:3, :3]) < 0
        return Mesh(transform(matrix, self.vertices), self.faces[:, ::-1] if mirrors else self.faces)

    def area_vectors(self) -> Floats:
        a, b, c = (np.ascontiguousarray(corner) for corner in self.faces.T)
        (ux, vx), (uy, vy), (uz, vz) = (
            (column.take(b) - (first := column.take(a)), column.take(c) - first)
            for column in np.ascontiguousarray(self.vertices.T)
        )
        return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1) / 2

    def areas(self) -> Floats:
        return lengths(self.area_vectors())

    def volume(self, area_vectors: Floats | None = None) -> float:
        vectors = self.area_vectors() if area_vectors is None else area_vectors
        return abs(float(np.einsum("ij,ij->", self.vertices.take(self.faces[:, 0], 0), vectors))) / 3

    def surface_centroid(self) -> Floats:
        return np.average(self.vertices[self.faces].mean(axis=1), axis=0, weights=self.areas())

    def half_edges(self) -> tuple[Ints, Ints]:
        """Start and end vertex of each side; side k of face f is entry 3 f + k."""
        return self.faces.ravel(), self.faces.take([1, 2, 0], 1).ravel()

    def edge_keys(self) -> Ints:
        """A number for each half-edge, the same whichever way the edge is run."""
        start, end = self.half_edges()
        return np.minimum(start, end) * len(self.vertices) + np.maximum(start, end)


def transform(matrix: Floats, points: Floats) -> Floats:
    return np.einsum("ij,...j->...i", matrix[:3, :3], points) + matrix[:3, 3]


def scale_and_shift(scale: float = 1.0, shift: Floats | Sequence[float] = (0, 0, 0)) -> Floats:
    matrix = np.diag([scale, scale, scale, 1.0])
    matrix[:3, 3] = shift
    return matrix


def refine(mesh: Mesh, field: Callable[[Floats], Floats], tolerance: float, rounds: int = 60) -> Mesh:
    """Halves edges until the field is linear along each, so that a cut by a curved surface is true.

    A field that ripples may never be: it needs a mesh that is `diced`, and few rounds.
    """
    for _ in range(rounds):
        (start, end), edge_of = _edges(mesh)
        middles, values = (mesh.vertices[start] + mesh.vertices[end]) / 2, field(mesh.vertices)
        sag = np.abs(field(middles) - (values[start] + values[end]) / 2)
        bent = sag > tolerance
        if not bent.any():
            break
        mesh = _split(mesh, edge_of, bent, middles[bent])
    return mesh


def diced(mesh: Mesh, cell: float) -> Mesh:
    """Cut by a grid. Halving alone would make a long thin face into the square of as many."""
    for axis, low, size in zip(range(3), mesh.bounds[0] - cell / np.e, mesh.size + cell, strict=True):
        # Coarse planes first, so that an edge never meets more than one in a round.
        for pitch in cell * 2.0 ** np.arange(int(np.log2(size / cell)), -1, -1):
            (start, end), edge_of = _edges(mesh)
            a, b = ((mesh.vertices[each, axis] - low) / pitch for each in (start, end))
            plane = np.floor(np.maximum(a, b) - 1e-9)
            cut = plane > np.minimum(a, b) + 1e-9
            share, first = ((plane - a)[cut] / (b - a)[cut])[:, None], mesh.vertices[start[cut]]
            mesh = _split(mesh, edge_of, cut, first + share * (mesh.vertices[end[cut]] - first))
    return mesh


def _edges(mesh: Mesh) -> tuple[tuple[Ints, Ints], Ints]:
    keys, edge_of = np.unique(mesh.edge_keys(), return_inverse=True)
    return np.divmod(keys, len(mesh.vertices)), edge_of


def _split(mesh: Mesh, edge_of: Ints, is_split: Bools, points: Floats) -> Mesh:
    point_of = np.where(is_split, len(mesh.vertices) + np.cumsum(is_split) - 1, -1)
    vertices = np.concatenate([mesh.vertices, points])
    return Mesh(vertices, _bisect(vertices, mesh.faces, point_of[edge_of].reshape(-1, 3)))


def _bisect(vertices: Floats, faces: Ints, middles: Ints) -> Ints:
    """Splits each face at the middle vertices of its sides (-1 for none), longest side first."""
    done = []
    while len(faces):
        whole = (middles < 0).all(axis=1)
        done.append(faces[whole])
        faces, middles = faces[~whole], middles[~whole]
        sides = lengths(vertices[np.roll(faces, -1, axis=1)] - vertices[faces])
        turn = (np.where(middles >= 0, sides, -1).argmax(axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (ab, bc, ca) = (np.take_along_axis(x, turn, axis=1).T for x in (faces, middles))
        none = np.full(len(a), -1)
        faces = np.concatenate([np.c_[a, ab, c], np.c_[ab, b, c]])
        middles = np.concatenate([np.c_[none, none, ca], np.c_[none, bc, none]])
    return np.concatenate(done)
