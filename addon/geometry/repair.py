"""From triangles as they come to a surface that can be cut: welded, oriented, its holes capped."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, OpenMeshError
from ..findings import Finding, Findings, located
from .arrays import Floats, Ints, components, lengths, run_offsets
from .mesh import Mesh

# Coarser than single precision on a printable part, so that one shape gives one result in any unit.
GRID_DECIMALS = 4
CRACK_WIDTH = 0.005
MOST_CAPPED = 0.25  # share of the surface; beyond it the solid would be a guess
PINHOLE = 2.0  # a surface whose holes are all narrower is meant as a solid


@dataclass(frozen=True)
class Solid:
    surface: Mesh
    caps: Mesh  # the same vertices and a hub for each hole; no faces if the surface is closed
    widest_hole: float

    @property
    def is_open(self) -> bool:
        return self.widest_hole > PINHOLE

    def closed(self, findings: Findings) -> Mesh:
        """The surface with its holes capped, if that leaves no doubt about the solid."""
        if not len(self.caps.faces):
            return self.surface
        areas = self.caps.areas()
        where = located(self.caps.vertices[self.caps.faces[areas.argmax(), 2]])
        if areas.sum() > MOST_CAPPED * self.surface.areas().sum():
            raise OpenMeshError(
                f"The mesh is an open surface ({len(areas)} open edges), so it has no inside to fill. "
                "Close it, give it a thickness, or use the helical strategy."
            )
        message = (
            f"The mesh is not closed: {len(areas)} open edges were capped, the widest hole about "
            f"{self.widest_hole:.2g} mm across. Check the result there, or close the mesh."
        )
        findings.add(Finding("warning", "repaired", message, position=where), "holes")
        return Mesh(self.caps.vertices, np.concatenate([self.surface.faces, self.caps.faces]))


def repair(mesh: Mesh, findings: Findings) -> Solid:
    mesh = _weld(mesh)
    if len(_unpaired_edges(mesh)[0]):
        mesh = _orient(_drop_doubles(_close_cracks(mesh, findings)), findings)
    if not len(mesh.faces):
        raise InputError("The mesh has no face with an area. Check that the right file or object was chosen.")
    return _cap_holes(mesh)


def open_rim(mesh: Mesh) -> Floats:
    welded = _weld(mesh)
    return welded.vertices[np.unique(_unpaired_edges(welded))]


def is_watertight(mesh: Mesh) -> bool:
    return bool(len(mesh.faces)) and not len(_unpaired_edges(_weld(mesh))[0])


def _row_labels(rows: Floats) -> tuple[Ints, Ints]:
    """As np.unique(axis=0), several times faster: one row of each kind, and each row's kind."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    differs = ordered[1:] != ordered[:-1]
    is_new = np.concatenate([[True], differs[:, 0] | differs[:, 1] | differs[:, 2]])[: len(rows)]
    label = np.empty(len(rows), np.int64)
    label[order] = np.cumsum(is_new) - 1
    return order[is_new], label


def _merged(vertices: Floats, faces: Ints) -> Mesh:
    a, b, c = faces.T
    return Mesh(vertices, faces[(a != b) & (b != c) & (c != a)]).without_loose_vertices()


def _weld(mesh: Mesh) -> Mesh:
    snapped = mesh.vertices.round(GRID_DECIMALS) + 0.0
    first, label = _row_labels(snapped)
    return _merged(snapped[first], label[mesh.faces])


def _unpaired_edges(mesh: Mesh) -> tuple[Ints, Ints]:
    """Start and end of the half-edges that no opposite one cancels."""
    start, end = mesh.half_edges()
    keys, edge = np.unique(mesh.edge_keys(), return_inverse=True)
    surplus = np.bincount(edge, np.where(start < end, 1, -1)).astype(np.int64)
    low, high = np.divmod(np.repeat(keys, np.abs(surplus)), len(mesh.vertices))
    rising = np.repeat(surplus > 0, np.abs(surplus))
    return np.where(rising, low, high), np.where(rising, high, low)


def _close_cracks(mesh: Mesh, findings: Findings) -> Mesh:
    from scipy.spatial import cKDTree  # slow to import, and sound meshes never come here

    rim = np.unique(_unpaired_edges(mesh))
    pairs = rim[cKDTree(mesh.vertices[rim]).query_pairs(CRACK_WIDTH, output_type="ndarray")]
    if not len(pairs):
        return mesh
    message = f"Cracks narrower than {CRACK_WIDTH} mm were welded."
    findings.add(Finding("info", "repaired", message, position=located(mesh.vertices[pairs.min()])), "cracks")
    label = components(pairs[:, 0], pairs[:, 1], len(mesh.vertices))
    return _merged(mesh.vertices[np.unique(label, return_index=True)[1]], label[mesh.faces])


def _drop_doubles(mesh: Mesh) -> Mesh:
    """Faces given twice, facing the same way. Opposite pairs stay: they part two bodies that touch."""
    turn = (mesh.faces.argmin(axis=1)[:, None] + np.arange(3)) % 3
    first, _ = _row_labels(np.take_along_axis(mesh.faces, turn, axis=1))
    return Mesh(mesh.vertices, mesh.faces[np.sort(first)])


def _orient(mesh: Mesh, findings: Findings) -> Mesh:
    """Turns faces over to agree with the greater area of their shell."""
    keys, count = mesh.edge_keys(), len(mesh.faces)
    order = np.argsort(keys, kind="stable")
    runs = run_offsets(keys[order])
    pairs = runs[:-1][np.diff(runs) == 2]
    one, other = order[pairs], order[pairs + 1]
    start = mesh.half_edges()[0]
    clash = start[one] == start[other]
    if not clash.any():
        return mesh
    # Node f is face f as it is, node count + f the same face turned over.
    source = np.concatenate([one // 3, one // 3 + count])
    target = np.concatenate([other // 3 + count * clash, other // 3 + count * ~clash])
    label = components(source, target, 2 * count)
    area = np.bincount(label[:count], mesh.areas(), minlength=label.max() + 1)
    kept, turned = label[:count], label[count:]
    flip = (area[turned] > area[kept]) | ((area[turned] == area[kept]) & (turned < kept))
    if flip.any():
        where = located(mesh.vertices[mesh.faces[flip.argmax()]].mean(axis=0))
        message = f"Faces that pointed the wrong way were turned over: {flip.sum()}."
        findings.add(Finding("info", "repaired", message, position=where), "flipped")
    return Mesh(mesh.vertices, np.where(flip[:, None], mesh.faces[:, ::-1], mesh.faces))


def _cap_holes(mesh: Mesh) -> Solid:
    start, end = _unpaired_edges(mesh)
    if not len(start):
        return Solid(mesh, Mesh(mesh.vertices, mesh.faces[:0]), 0.0)
    hole = np.unique(components(start, end, len(mesh.vertices))[start], return_inverse=True)[1]
    rim = mesh.vertices[start]
    hubs = np.stack([np.bincount(hole, column) for column in rim.T], axis=1) / np.bincount(hole)[:, None]
    caps = Mesh(np.concatenate([mesh.vertices, hubs]), np.c_[end, start, len(mesh.vertices) + hole])
    return Solid(mesh, caps, 2 * float(lengths(rim - hubs[hole]).max()))
