"""An order of the chunks in which the head can reach each."""

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Bools, Floats, unit
from ...geometry.obstacles import in_the_way, taken_axes
from ...geometry.reach import Reach
from .chunks import CHUNK_HEIGHT, Chunk

POSES = 40  # of each chunk
MARGIN = 1.0  # for what lies between the sampled points
PROUD = 0.5
DODGES, DODGE = 3, np.tan(np.radians(12))


def in_order(chunks: Sequence[Chunk], reach: Reach) -> list[Chunk]:
    """A branch goes on until it would stand in the way of another. Where each is in the other's, they rise together."""
    if not chunks:
        return []
    index = {chunk: number for number, chunk in enumerate(chunks)}
    rests_on, is_above = np.zeros((2, len(chunks), len(chunks)), bool)
    for number, chunk in enumerate(chunks):
        rests_on[number, [index[parent] for parent in chunk.parents]] = True
        is_above[number] = rests_on[number] | is_above[rests_on[number]].any(axis=0)
    hinders = _hindrances(chunks, ~(is_above | is_above.T | np.eye(len(chunks), dtype=bool)), reach)

    order: list[int] = []
    is_left = np.ones(len(chunks), bool)
    while is_left.any():
        ready = np.flatnonzero(is_left & ~(rests_on @ is_left))
        harmless = ready[~(hinders[ready] @ is_left)]
        onward = harmless[rests_on[harmless, order[-1]]] if order else harmless
        order.append(int(np.concatenate([onward, harmless, ready])[0]))
        is_left[order[-1]] = False
    return [chunks[number] for number in order]


def _hindrances(chunks: Sequence[Chunk], is_beside: Bools, reach: Reach) -> Bools:
    """Whether the chunk of each row is in the head's way at that of each column."""
    points = np.concatenate([chunk.points[:POSES] for chunk in chunks])
    owner = np.repeat(np.arange(len(chunks)), [len(chunk.points[:POSES]) for chunk in chunks])
    hinders = np.zeros_like(is_beside)
    for number in np.flatnonzero(is_beside.any(axis=1)):
        tip, others = chunks[number].points[:POSES], is_beside[number][owner]
        axis = taken_axes(reach, tip, chunks[number].normals[:POSES])
        struck = in_the_way(reach.head, tip, axis, points[others], 2 * MARGIN, CHUNK_HEIGHT / 2)
        hinders[owner[others][struck.any(axis=0)], number] = True
    return hinders


def out_of_reach(order: Sequence[Chunk], reach: Reach) -> Floats | None:
    """The first place at which the head meets the part, although it leans away as the planner will."""
    printed = np.zeros((0, 3))
    for chunk in order:
        tip, normal = chunk.points[: 4 * POSES], chunk.normals[: 4 * POSES]
        axis, is_earlier = taken_axes(reach, tip, normal), chunk.values <= chunk.values[: len(tip), None]
        around = np.concatenate([chunk.points, *(parent.points for parent in chunk.parents), printed])
        printed = np.concatenate([printed, chunk.points[:POSES]])
        if (is_askew := np.einsum("ij,ij->i", axis, normal) < np.cos(np.radians(reach.head.clear_lean))).any():
            return tip[is_askew.argmax()]
        for _ in range(DODGES + 1):
            struck = in_the_way(reach.head, tip, axis, around, MARGIN / 2, PROUD)
            struck[:, : len(chunk.points)] &= is_earlier
            tip, axis, is_earlier, struck = (each[struck.any(axis=1)] for each in (tip, axis, is_earlier, struck))
            if not len(tip):
                break
            toward = struck @ around - struck.sum(axis=1)[:, None] * tip
            aside = unit(toward - axis * np.einsum("ij,ij->i", toward, axis)[:, None])
            axis = taken_axes(reach, tip, unit(axis - DODGE * aside))
        if len(tip):
            return tip[0]
    return None
