"""The nearest point of a surface."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats, Ints, components, lengths, unit
from .mesh import Mesh
from .rims import neighbours
from .samples import surface_samples

SPACING = 0.5
MOST_SAMPLES = 400_000
TRIED_FACES = 5
CREASE = np.cos(np.radians(35))
_AT_ONCE = 20_000


@dataclass(frozen=True)
class Feet:
    point: Floats
    normal: Floats  # of the faces that meet there
    height: Floats  # negative behind them
    face: Ints


class Surface:
    def __init__(self, mesh: Mesh) -> None:
        areas = mesh.areas()
        self._mesh = mesh = Mesh(mesh.vertices, mesh.faces[areas > 1e-12])
        self.samples, self._face = surface_samples(mesh, max(SPACING, np.sqrt(areas.sum() / MOST_SAMPLES)))
        self._tree = cKDTree(self.samples, balanced_tree=False)
        self._corners, self._normals = mesh.vertices[mesh.faces], unit(mesh.area_vectors())

    def feet(self, points: Floats) -> Feet:
        found = [self._feet(points[first : first + _AT_ONCE]) for first in range(0, max(len(points), 1), _AT_ONCE)]
        return Feet(*map(np.concatenate, zip(*found, strict=True)))

    def _feet(self, points: Floats) -> tuple[Floats, Floats, Floats, Ints]:
        face = self._face[self._tree.query(points, list(range(1, min(TRIED_FACES, self._tree.n) + 1)))[1]]
        normals = self._normals[face]
        tried = _nearest_in(self._corners[face], normals, points[:, None])
        distance = lengths(tried - points[:, None])
        best, least = distance.argmin(axis=1), distance.min(axis=1)
        foot, face = (each[np.arange(len(points)), best] for each in (tried, face))
        normal = unit(np.einsum("ij,ijk->ik", distance < least[:, None] + 1e-7, normals))
        return foot, normal, np.copysign(least, np.einsum("ij,ij->i", points - foot, normal)), face

    def around(self, faces: Ints) -> "Surface":
        """What hangs together with these faces, without a crease in between."""
        one, other = (side // 3 for side in neighbours(self._mesh))
        is_smooth = np.einsum("ij,ij->i", self._normals[one], self._normals[other]) > CREASE
        patch = components(one[is_smooth], other[is_smooth], len(self._normals))
        is_kept = np.isin(patch, patch[faces])
        return self if is_kept.all() else Surface(Mesh(self._mesh.vertices, self._mesh.faces[is_kept]))


def _nearest_in(corners: Floats, normal: Floats, point: Floats) -> Floats:
    sides, offset = np.roll(corners, -1, axis=-2) - corners, point[..., None, :] - corners
    share = (np.einsum("...i,...i->...", offset, sides) / lengths(sides) ** 2).clip(0, 1)
    gaps = offset - share[..., None] * sides
    gap = np.take_along_axis(gaps, lengths(gaps).argmin(axis=-1)[..., None, None], axis=-2)[..., 0, :]
    is_over = (np.einsum("...ij,...j->...i", np.cross(sides, offset), normal) >= 0).all(axis=-1)
    height = np.einsum("...i,...i->...", offset[..., 0, :], normal)
    return point - np.where(is_over[..., None], height[..., None] * normal, gap)
