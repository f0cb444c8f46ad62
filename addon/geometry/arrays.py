"""Whole-array helpers, above all for ragged data: many runs of different lengths, kept in one array.

Python loops over points are too slow, so three idioms run through all the code.

**Points and offsets.** Polylines are stored end to end, and `offsets` says where each begins. It has one entry more
than there are polylines, so that polyline i is `points[offsets[i] : offsets[i + 1]]`:

    points   A B C D E       two polylines, A-B-C and D-E
    counts   3 2             np.diff(offsets)
    offsets  0 3 5           offsets_from_counts(counts)
    run      0 0 0 1 1       expand_runs(counts)[0]: the polyline that each point belongs to
    index    0 1 2 0 1       expand_runs(counts)[1]: its place in that polyline

`per_polyline[run]` then hands each point the value of its polyline, and `np.bincount(run, per_point)` sums them up.

**The move that ends at a point.** As in G-code, row i describes the move from point i - 1 to point i. So a length,
a speed or a bead width has one row for each point, and the first row stands for a move of no length:

    x             0 3 3 7
    step_lengths  0 3 0 4

At the first point of a later polyline, that move is the jump from the end of the polyline before.

**`values.take(index, 0)`** is `values[index]`, which numpy does several times more slowly for rows.
"""

from functools import reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating[Any, Any]]  # points of a plane, as x + iy
Shapes = NDArray[np.object_]  # shapely geometries
Array = NDArray[Any]  # only for code that treats every kind alike
Kind = TypeVar("Kind", bound=np.generic)  # for a function that returns the kind of array that it is given

_TINY_LENGTH = 1e-300  # stands in for a length of 0 in a division
_FIELD_BITS = 31  # `follow_chains` packs two numbers of this size and a flag into one int64
_FIELD_MASK = (1 << _FIELD_BITS) - 1


def offsets_from_counts(counts: Ints | Bools) -> Ints:
    """Returns where runs of these lengths begin when laid end to end, and last their total: [3, 2] gives [0, 3, 5]."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=offsets[1:])
    return offsets


def expand_runs(counts: Ints) -> tuple[Ints, Ints]:
    """Returns each element's run, and its index in that run, for runs of these lengths laid end to end.

    [3, 2] gives [0, 0, 0, 1, 1] and [0, 1, 2, 0, 1].
    """
    run = np.arange(len(counts)).repeat(counts)
    return run, np.arange(len(run)) - offsets_from_counts(counts).take(run)


def run_offsets(labels: Array) -> Ints:
    """Returns the offsets of the runs of equal labels: [7, 7, 7, 4, 4] gives [0, 3, 5]."""
    if not len(labels):
        return np.zeros(1, np.int64)
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    return np.concatenate([[0], changes, [len(labels)]])


def sum_by_label(label: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """Returns the sum of the values that have each label, for at least `count` labels.

    This is `np.bincount` with weights, whose result numpy's type hints take for integers.
    """
    sums: Array = np.bincount(label, values, count)
    return sums


def mean_by_label(label: Ints, points: Floats) -> Floats:
    """Returns the mean of the (n, k) rows that have each label. Every label up to the highest must occur."""
    sums = np.stack([np.bincount(label, column) for column in points.T], axis=1)
    return sums / np.bincount(label)[:, None]


def row_dots(one: Floats, other: Floats) -> Floats:
    """Returns the dot product of each row of one (n, k) array with the same row of the other."""
    return np.einsum("ij,ij->i", one, other)


def lengths(vectors: Floats) -> Floats:
    """Returns the length of each vector. The vectors lie along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def normalized(vectors: Floats) -> Floats:
    """Returns the vectors scaled to a length of 1. A zero vector stays zero."""
    return vectors / np.maximum(lengths(vectors), _TINY_LENGTH)[..., None]


def step_vectors(values: NDArray[Kind]) -> NDArray[Kind]:
    """Returns each row minus the row before it, and 0 for the first row."""
    steps = np.empty_like(values)
    steps[:1] = 0
    np.subtract(values[1:], values[:-1], out=steps[1:])
    return steps


def step_lengths(points: Floats) -> Floats:
    """Returns the length of the move that ends at each point, and 0 for the first point."""
    return lengths(step_vectors(points))


def row_max(values: NDArray[Kind]) -> NDArray[Kind]:
    """Returns the largest value in each row of an (n, k) array that holds nothing negative; 0 if k is 0.

    It goes column by column, which numpy does many times faster than along short rows.
    """
    return reduce(np.maximum, values.T, np.zeros(len(values), values.dtype))


def arctan2(y: Floats, x: Floats) -> Floats:
    """Returns `np.arctan2(y, x)`, with the same bits on every run.

    Given a column of a larger array, numpy 1 picks its routine by where the result happens to lie in memory.
    """
    return np.arctan2(np.asarray(y, order="C"), np.asarray(x, order="C"))


def subdivide_moves(pieces: Ints) -> tuple[Ints, Floats]:
    """Cuts the move that ends at point i into `pieces[i]` equal parts.

    Returns, for each new point, the old move that it lies on and how far along it, in (0, 1]. `lerp` takes both.
    """
    move, index = expand_runs(pieces)
    return move, (index + 1) / pieces[move]


def lerp(values: Floats, move: Ints, share: Floats) -> Floats:
    """Interpolates `values` along moves: a share of 0 gives row `move - 1`, and 1 gives exactly row `move`."""
    remaining = (1 - share).reshape(-1, *[1] * (values.ndim - 1))
    end = values.take(move, 0)
    return end - remaining * (end - values.take(np.maximum(move - 1, 0), 0))


def component_labels(source: Ints, target: Ints, size: int) -> Ints:
    """Labels the connected components of a graph of `size` nodes, with an edge from each source to its target.

    The labels count from 0 in the order of each component's first node, as those of scipy's `connected_components`.
    That one must first build a sparse matrix. It takes three times as long on a mesh of 225,000 faces, and eight
    times as long on a graph of 60 nodes, even once scipy is imported.
    """
    # Union-find on whole arrays. Each round hangs the higher end of every edge under the lower, points every node
    # straight at its root, and keeps only the edges that still join two trees.
    root = np.arange(size)
    while len(source):
        np.minimum.at(root, np.maximum(source, target), np.minimum(source, target))
        while ((above := root.take(root)) != root).any():
            root = above
        source = root.take(source)
        target = root.take(target)
        apart = np.flatnonzero(source != target)
        source = source.take(apart)
        target = target.take(apart)
    label_of_root = np.cumsum(root == np.arange(size)) - 1
    return label_of_root.take(root)


def follow_chains(successor: Ints) -> tuple[Ints, Ints, Bools]:
    """Puts linked lists in order. `successor[i]` is the node after node i, or -1 where a chain ends.

    Returns the nodes chain by chain, the offsets of the chains, and which chains are cycles. A cycle begins at its
    lowest node. [2, -1, 0] gives the order [0, 2, 1], the offsets [0, 2, 3], and [True, False].
    """
    node = np.arange(len(successor))
    linked = np.flatnonzero(successor >= 0)
    back = node.copy()
    back[successor[linked]] = linked
    has_predecessor = np.zeros(len(node), np.int64)
    has_predecessor[successor[linked]] = 1

    # Pointer jumping: in every round each node looks back twice as far for the head of its chain. A candidate is
    # packed as (has a predecessor, node, steps back to it), so the smallest is a true head, or else the lowest node.
    best = has_predecessor << (2 * _FIELD_BITS) | node << _FIELD_BITS
    span = 1
    while ((further := best.take(back) + span) < best).any():
        best = np.minimum(best, further)
        back = back.take(back)
        span *= 2
    head = (best >> _FIELD_BITS) & _FIELD_MASK
    index = best & _FIELD_MASK

    heads = np.flatnonzero(index == 0)
    counts = np.bincount(head, minlength=len(node))
    order = np.empty_like(node)
    order[offsets_from_counts(counts).take(head) + index] = node
    return order, offsets_from_counts(counts[heads]), has_predecessor[heads] > 0


def moving_average(values: Floats, distance: Floats, radius: float) -> Floats:
    """Smooths (n, k) values along a path: each row becomes the mean from `radius` before it to `radius` after it.

    `distance` is the path's cumulative length at each row. The mean is by length, so the spacing of the rows does
    not weigh on it. The window is cut short at the path's ends.
    """
    move_means = (values + np.roll(values, 1, axis=0)) / 2
    integral = np.cumsum(move_means * np.diff(distance, prepend=distance[0])[:, None], axis=0)
    start = np.maximum(distance - radius, distance[0])
    end = np.minimum(distance + radius, distance[-1])
    sums = [np.interp(end, distance, column) - np.interp(start, distance, column) for column in integral.T]
    return np.stack(sums, axis=1) / (end - start)[:, None]


def moving_average_closed(values: Floats, distance: Floats, radius: float) -> Floats:
    """Smooths values round a closed loop as `moving_average` does, with a window that runs on across the seam.

    The last row repeats the first, `distance` starts at 0, and `radius` is at most the loop's length.
    """
    perimeter = distance[-1]
    three_laps = np.concatenate([distance[:-1] - perimeter, distance, distance[1:] + perimeter])
    smoothed = moving_average(np.concatenate([values[:-1], values, values[1:]]), three_laps, radius)
    middle_lap = len(distance) - 1
    return smoothed[middle_lap : middle_lap + len(distance)]


def bounds_of(points: Floats) -> Floats:
    """Returns the low and the high corner (2, 3) of points. Column by column, which numpy does many times faster."""
    return np.array([[column.min(), column.max()] for column in points.T]).T
