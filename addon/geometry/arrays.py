"""Whole-array tools for ragged data: many runs in one array, told apart by offsets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Shapes = NDArray[Any]  # of shapely geometries


def offsets_of(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each element's run, and its rank in that run."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - offsets_of(counts)[owner]


def run_offsets(labels: Ints) -> Ints:
    """Offsets of the runs of equal labels."""
    if not len(labels):
        return np.zeros(1, np.int64)
    return np.concatenate([[0], np.flatnonzero(labels[1:] != labels[:-1]) + 1, [len(labels)]])


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(lengths(vectors), 1e-300)[..., None]


def step_lengths(points: Floats) -> Floats:
    """Length of the move that ends at each point; 0 for the first."""
    return lengths(np.diff(points, axis=0, prepend=points[:1]))


def divide_moves(pieces: Ints) -> tuple[Ints, Floats]:
    """Cuts the move that ends at point i in pieces[i]: each new point's move, and how far along it lies."""
    move, rank = expand(pieces)
    return move, (rank + 1) / pieces[move]


def between(values: Floats, move: Ints, share: Floats) -> Floats:
    """Values part of the way along moves. Exact where the share is 1."""
    left = (1 - share).reshape(-1, *[1] * (values.ndim - 1))
    return values[move] - left * (values[move] - values[np.maximum(move - 1, 0)])


def _graph(source: Ints, target: Ints, size: int) -> csr_matrix:
    return csr_matrix((np.ones(len(source)), (source, target)), shape=(size, size))


def components(source: Ints, target: Ints, size: int) -> Ints:
    """A label for each of `size` nodes, shared by those that the edges join."""
    return connected_components(_graph(source, target, size), directed=False)[1].astype(np.int64)


def follow_chains(successor: Ints) -> tuple[Ints, Ints, Bools]:
    """Orders a linked list of chains and cycles (-1 ends a chain): order, offsets, and which are cycles."""
    size = len(successor)
    if not size:
        return np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, bool)
    linked = np.flatnonzero(successor >= 0)
    label = components(linked, successor[linked], size)
    predecessor = np.full(size, -1)
    predecessor[successor[linked]] = linked
    head = np.unique(label, return_index=True)[1]
    tail = predecessor[head]
    closed = np.ones(len(head), bool)
    loose_heads, loose_tails = np.flatnonzero(predecessor < 0), np.flatnonzero(successor < 0)
    head[label[loose_heads]], tail[label[loose_tails]] = loose_heads, loose_tails
    closed[label[loose_heads]] = False
    # Joined tail to head, the chains are one list, which a single graph search walks.
    joined = successor.copy()
    joined[tail] = np.roll(head, -1)
    order = breadth_first_order(_graph(np.arange(size), joined, size), head[0], return_predecessors=False)
    return order.astype(np.int64), offsets_of(np.bincount(label)), closed


def blurred(values: Floats, way: Floats, reach: float) -> Floats:
    """Each row as the mean over `reach` before and after it, along a path with these distances from its start."""
    sums = np.cumsum((values + np.roll(values, 1, axis=0)) / 2 * np.diff(way, prepend=way[0])[:, None], axis=0)
    low, high = np.maximum(way - reach, way[0]), np.minimum(way + reach, way[-1])
    spans = [np.interp(high, way, column) - np.interp(low, way, column) for column in sums.T]
    return np.stack(spans, axis=1) / (high - low)[:, None]
