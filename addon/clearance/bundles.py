"""Discarding many poses at once. Most come nowhere near material, and one test can show that for a whole bundle."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, run_offsets
from .bodies import Body, column_dot
from .contacts import Poses
from .octree import HALF_DIAGONAL, Octree

# Poses share a bundle only if their axes round alike to so many steps per unit. More make tighter but more bundles.
AXIS_BINS = 4


@dataclass(frozen=True)
class _Bundles:
    """Groups of poses.

    Each stands for its poses by a mean axis, through a tip that is as low along it as any of theirs.
    """

    tip: Floats  # (3, n)
    axis: Floats  # (3, n)
    max_off_axis: Floats  # mm from that axis to any of the poses' tips
    max_off_tip: Floats  # mm from that tip to any of theirs
    max_turn: Floats  # radians, about, from that axis to any of theirs
    clock: Floats  # of the last pose


def may_touch(tree: Octree, body: Body, max_distance: float, poses: Poses, size: float) -> Bools:
    """False for a pose only if no material is within `max_distance` of the body there.

    Poses whose tips share a cube of that `size` in mm go down the tree as one, with a body that is grown to hold all
    theirs. For a low body they must share a layer too: from the lowest, it would meet the later ones.
    """
    is_low = body.section.bounds[0] < size
    layer = poses.layer if is_low and poses.layer is not None else np.zeros(len(poses), np.int64)
    bundles, bundle_of_pose = _bundled(poses.tips, poses.axes, poses.clock, layer, size)
    touches = np.zeros(len(bundles.clock), bool)
    top_depth = tree.top_depth()
    bundle, cell = tree.paired_with_all(len(touches), top_depth)
    for depth in range(top_depth, -1, -1):
        level = tree.levels[depth]
        begun = np.flatnonzero(level.time.take(cell) < bundles.clock.take(bundle))
        bundle, cell = bundle.take(begun), cell.take(begun)
        if depth:
            cell_radius = HALF_DIAGONAL * level.size
            near = np.flatnonzero(_reaches(body, max_distance, bundles, bundle, level.centers(cell), cell_radius))
            bundle, cell = bundle.take(near), cell.take(near)
        if depth < 2 or depth == top_depth - 2:  # a point that is found early spares the search under it
            touches[bundle[_reaches(body, max_distance, bundles, bundle, level.first.take(cell, 1), 0)]] = True
            undecided = ~touches[bundle]
            bundle, cell = bundle[undecided], cell[undecided]
        if not depth or not len(bundle):
            break
        parent, cell = tree.children(depth, cell)
        bundle = bundle[parent]
    return touches[bundle_of_pose]


def _reaches(body: Body, padding: float, bundles: _Bundles, bundle: Ints, centers: Floats, radius: float) -> Bools:
    """Whether the padded body, at any pose of each bundle, may meet a ball of that radius about its centre (3, n)."""
    offset = centers - bundles.tip.take(bundle, 1)
    height = column_dot(offset, bundles.axis.take(bundle, 1))
    squared_distance = column_dot(offset, offset)
    # A turn of the axis moves the body by more, the further out it is.
    lever = np.sqrt(squared_distance) + bundles.max_off_tip.take(bundle) + radius
    slack = bundles.max_turn.take(bundle) * lever + radius
    off_axis = np.sqrt(np.abs(squared_distance - height**2))
    return off_axis - bundles.max_off_axis.take(bundle) - slack < body.envelope(height + slack, padding)


def _bundled(tips: Floats, axes: Floats, clock: Floats, layer: Ints, size: float) -> tuple[_Bundles, Ints]:
    """Groups poses by their layer, their tip's cube and their axis's direction. Also gives the bundle of each pose."""
    key = layer.astype(np.int64)
    for column in (*(tips / size), *(axes * AXIS_BINS + 0.5)):
        key = key << 9 | np.floor(column).astype(np.int64) & 511  # any grouping is safe, so keys may wrap around
    order = np.argsort(key)
    offsets = run_offsets(key[order])
    firsts = offsets[:-1]
    counts = np.diff(offsets)
    bundle = np.repeat(np.arange(len(counts)), counts)
    tips = tips.take(order, 1)
    axes = axes.take(order, 1)

    def bundle_max(values: Floats) -> Floats:
        return np.maximum.reduceat(values, firsts)

    def bundle_mean(vectors: Floats) -> Floats:
        return np.add.reduceat(vectors, firsts, axis=1) / counts.astype(np.float32)

    mean_tip = bundle_mean(tips)
    mean_axis = bundle_mean(axes)
    mean_axis /= np.sqrt(column_dot(mean_axis, mean_axis))
    offset = tips - mean_tip.take(bundle, 1)
    bundle_axis = mean_axis.take(bundle, 1)
    height = column_dot(offset, bundle_axis)
    turn = axes - bundle_axis
    max_off_axis = np.sqrt(bundle_max(np.abs(column_dot(offset, offset) - height**2)))
    max_depth = bundle_max(-height)
    bundles = _Bundles(
        tip=mean_tip - max_depth * mean_axis,
        axis=mean_axis,
        max_off_axis=max_off_axis,
        max_off_tip=np.hypot(max_off_axis, max_depth + bundle_max(height)),
        max_turn=np.sqrt(bundle_max(column_dot(turn, turn))),
        clock=bundle_max(clock[order]),
    )
    bundle_of_pose = np.empty_like(bundle)
    bundle_of_pose[order] = bundle
    return bundles, bundle_of_pose
