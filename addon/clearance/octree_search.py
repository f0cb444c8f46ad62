"""Searching the octree of printed material for points near a body of the head."""

from collections.abc import Iterator

import numpy as np

from ..geometry.arrays import Ints
from .bodies import Body, column_cross, column_dot
from .bundles import may_touch
from .contacts import Poses, StrikeRule, Touches
from .octree import HALF_DIAGONAL, Octree

# mm over the tip at which the nozzle's axis is probed: one in each cell that it passes through.
NOZZLE_PROBES = (0.55, 1.05, 1.6)
# mm; poses are first tried together, in cubes of these sizes.
# Large cubes discard more at once, but leave more in doubt.
BUNDLE_SIZES = (3.0, 1.0)
POSES_AT_ONCE = 384  # that descend the tree together. More saves Python's overhead, but leaves the processor's cache
PROBES_AT_ONCE = 50_000  # likewise
_X, _, _Z = np.eye(3, dtype=np.float32)[:, :, None]


def search_along_nozzle(tree: Octree, nozzle: Body, poses: Poses, strikes: StrikeRule) -> Iterator[Touches]:
    """Finds material in the cells that the nozzle's axis passes through. The nozzle is about as wide as one of them."""
    finest = tree.levels[0]
    # The bead that is just being laid is no obstacle.
    clock = poses.clock - 2 * finest.size
    # The sine of the nozzle's half angle. While the axis is steeper than that, the nozzle's flank rises from the tip.
    (flank,) = nozzle.inner_radius(np.ones(1))
    for height in NOZZLE_PROBES:
        pose, cell = tree.begun_before(poses.tips + height * poses.axes, clock)
        points = finest.first.take(cell, 1)
        # A cell may reach under the tip, but a rising flank cannot touch what is lower.
        can_touch = (poses.axes[2, pose] < flank) | (points[2] > poses.tips[2, pose])
        struck = can_touch & strikes(pose, points, np.full(len(pose), -np.inf))
        yield Touches(pose[struck], points[:, struck], np.full(struck.sum(), -1), finest.time[cell[struck]])


def search_on_flank(tree: Octree, flank: Body, poses: Poses, strikes: StrikeRule) -> Iterator[Touches]:
    """Finds material in the cells that the body's surface passes through, at its `probes`.

    A body that is this low is never far from the layer, so the way down the tree would discard little.
    """
    finest = tree.levels[0]
    probes = flank.probes
    assert probes is not None
    count = max(PROBES_AT_ONCE // len(probes.T), 1)
    for first in range(0, len(poses), count):
        some = slice(first, first + count)
        axes = poses.axes[:, some]
        # Any two directions that are square to the axis will do.
        sides = column_cross(axes, np.where(np.abs(axes[2]) < 0.7, _Z, _X))
        sides /= np.sqrt(column_dot(sides, sides))
        directions = sides, column_cross(axes, sides), axes
        points = poses.tips[:, None, some] + sum(
            direction[:, None] * lengths[:, None] for direction, lengths in zip(directions, probes, strict=True)
        )
        probe, cell = tree.begun_before(points.reshape(3, -1), np.tile(poses.clock[some], len(probes.T)))
        pose = first + probe % len(axes.T)
        found = finest.first.take(cell, 1)
        struck = np.flatnonzero(strikes(pose, found, poses.distance(flank, pose, found)))
        struck = struck[np.unique(pose[struck], return_index=True)[1]]
        yield Touches(pose[struck], found[:, struck], np.full(len(struck), -1), finest.time[cell[struck]])


def search_around_body(
    tree: Octree, body: Body, poses: Poses, max_distance: float, strikes: StrikeRule
) -> Iterator[Touches]:
    """Finds one point that strikes the body, for each pose that has any."""
    doubtful = np.arange(len(poses))
    for size in BUNDLE_SIZES:
        if len(doubtful):
            doubtful = doubtful[may_touch(tree, body, max_distance, poses[doubtful], size)]
    for first in range(0, len(doubtful), POSES_AT_ONCE):
        yield from descend(tree, body, poses, doubtful[first : first + POSES_AT_ONCE], max_distance, strikes)


def descend(
    tree: Octree, body: Body, poses: Poses, chosen: Ints, max_distance: float, strikes: StrikeRule
) -> Iterator[Touches]:
    """Takes the chosen poses down the tree together, each into the earlier cells near its body.

    At every other level the first point of each cell is tested, so a pose that collides drops out early.
    """
    top_depth = tree.top_depth()
    number, cell = tree.paired_with_all(len(chosen), top_depth)
    pose = chosen[number]
    for depth in range(top_depth, -1, -1):
        level = tree.levels[depth]
        begun = np.flatnonzero(level.time.take(cell) < poses.clock.take(pose))
        pose, cell = pose.take(begun), cell.take(begun)
        if depth:
            to_center = poses.distance(body, pose, level.centers(cell))
            near = np.flatnonzero(to_center < max_distance + HALF_DIAGONAL * level.size)
            pose, cell = pose.take(near), cell.take(near)

        if depth == 0 or depth % 2:
            points = level.first.take(cell, 1)
            distance = poses.distance(body, pose, points)
            struck = np.flatnonzero(strikes(pose, points, distance))
            if len(struck):
                struck = struck[np.unique(pose[struck], return_index=True)[1]]
                yield Touches(pose[struck], points[:, struck], np.full(len(struck), -1), level.time[cell[struck]])
                undecided = ~np.isin(pose, pose[struck])
                pose, cell = pose[undecided], cell[undecided]
        if not depth or not len(pose):
            break
        parent, cell = tree.children(depth, cell)
        pose = pose[parent]
