"""Material laid on air: long stretches of bead with nothing beneath, and walls that touch nothing at all."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats, Ints, lengths
from ..machines.motion import Motion
from ..toolpath.roles import Role
from .material import LONGEST_PIECE, Material, Pieces

LONGEST_BRIDGE = 10.0
SHORTEST_ISLAND = 2.0
FILL_REACH = 3.5  # skins span the cells of sparse infill by design
_FILLS = (Role.SOLID_INFILL, Role.TOP_SKIN)
_LAYERS_APART = 100.0


def rows_on_air(motion: Motion, pieces: Pieces, row: Ints, before: Pieces | None, material: Material) -> Ints:
    """The first row of each stretch. `before` is the last layer of the batch before."""
    role = motion.role[row]
    tested = np.flatnonzero((role == Role.OUTER_WALL) | np.isin(role, _FILLS))
    beneath = pieces.middle - motion.normal[row] * motion.height[row, None]
    reach = np.where(role == Role.OUTER_WALL, 0.9 * motion.width[row], FILL_REACH)
    # The thin ends of a helix's ramps lie on their own layer, or just clear of the bed.
    height = motion.height[row]
    tested = tested[(beneath[tested, 2] > height[tested] / 4) & (height[tested] > 0.6 * np.median(height))]
    if not len(tested):
        return row[:0]

    # Nearly always the layer before carries a bead. A fourth coordinate keeps the layers apart in one tree.
    recent = Pieces.join([before, pieces]) if before else pieces
    tree = _tree(np.c_[recent.middle, recent.layer * _LAYERS_APART])
    probes = np.c_[beneath, (pieces.layer - 1) * _LAYERS_APART]
    loose = np.zeros(len(pieces), bool)
    loose[tested] = ~_held(tree, recent, probes[tested], reach[tested])

    run, length = np.cumsum(~motion.lays_bead)[row], 2 * lengths(pieces.half)
    suspect = _serious(loose, run, length, role)
    for layer in np.unique(pieces.layer[suspect]):
        tested = np.flatnonzero(suspect & (pieces.layer == layer))
        if older := material.near(beneath[tested], layer):
            loose[tested] = ~_held(_tree(older.middle), older, beneath[tested], reach[tested])
    serious = _serious(loose, run, length, role)
    return row[serious & ~np.append(False, serious[:-1] & (np.diff(run) == 0))]


def _tree(points: Floats) -> cKDTree:
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def _held(tree: cKDTree, pieces: Pieces, probes: Floats, reach: Floats) -> Bools:
    held = np.zeros(len(probes), bool)
    for neighbours in (1, 4, 32):
        rest = np.flatnonzero(~held)
        _, index = tree.query(
            probes[rest], list(range(1, neighbours + 1)), distance_upper_bound=FILL_REACH + LONGEST_PIECE / 2
        )
        exists = index < len(pieces)
        offset, half = probes[rest, None, :3] - pieces.middle[index * exists], pieces.half[index * exists]
        along = np.einsum("ijk,ijk->ij", offset, half) / np.maximum(np.einsum("ijk,ijk->ij", half, half), 1e-12)
        held[rest] = (exists & (lengths(offset - half * along.clip(-1, 1)[..., None]) <= reach[rest, None])).any(axis=1)
    return held


def _serious(loose: Bools, run: Ints, length: Floats, role: Ints) -> Bools:
    stretch = np.cumsum(~loose | (np.diff(run, prepend=-1) != 0))
    span = np.bincount(stretch, length * loose)[stretch]
    adrift = (np.bincount(run, ~loose)[run] == 0) & (role == Role.OUTER_WALL) & (span > SHORTEST_ISLAND)
    return loose & ((span > LONGEST_BRIDGE) | adrift)
