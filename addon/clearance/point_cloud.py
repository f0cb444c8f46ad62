"""Obstacles as a strategy knows them: a few thousand sampled points."""

from collections.abc import Iterator

import numpy as np

from ..geometry.arrays import Floats, Ints, run_offsets
from .bodies import Body, column_dot
from .contacts import Poses, StrikeRule, Touches

# Pairs of a pose and a point that are tested at one go. More saves Python's overhead, but leaves the processor's cache.
PAIRS_AT_ONCE = 500_000
MIN_POSES_AT_ONCE = 64


class PointCloud:
    """Points (n, 3), each there from its time on, or from the start. Every pose is tried against all that are near."""

    is_rigid = False

    def __init__(self, points: Floats, time: Floats | None = None, every_contact: bool = False) -> None:
        """With `every_contact` a search gives all points that strike a body, and otherwise the nearest to it."""
        self._points = np.ascontiguousarray(points.T, np.float32)
        self._time = np.full(len(points), -np.inf) if time is None else time
        self._every_contact = every_contact

    def search(self, body: Body, poses: Poses, max_distance: float, strikes: StrikeRule) -> Iterator[Touches]:
        """See Obstacles."""
        if not len(self._time):
            return
        count = max(PAIRS_AT_ONCE // len(self._time), MIN_POSES_AT_ONCE)
        for first in range(0, len(poses), count):
            some = slice(first, first + count)
            pose, index = self._pairs_in_envelope(body, poses.tips[:, some], poses.axes[:, some], max_distance)
            if not len(pose):
                continue
            pose = pose + first
            is_there = self._time[index] < poses.clock[pose]
            pose, index = pose[is_there], index[is_there]
            points = self._points.take(index, 1)
            distance = poses.distance(body, pose, points)
            chosen = np.flatnonzero(strikes(pose, points, distance))
            if not self._every_contact:
                chosen = chosen[_first_minima(distance[chosen], pose[chosen])]
            yield Touches(pose[chosen], points[:, chosen], index[chosen], self._time[index[chosen]])

    def _pairs_in_envelope(self, body: Body, tips: Floats, axes: Floats, padding: float) -> tuple[Ints, Ints]:
        """The poses, in order, and the points that may lie within `padding` of the body there."""
        lows, highs = body.bounds(tips, axes)
        low = lows.min(axis=1, keepdims=True) - padding
        high = highs.max(axis=1, keepdims=True) + padding
        nearby = np.flatnonzero(((self._points >= low) & (self._points <= high)).all(axis=0))
        if not len(nearby):
            return nearby, nearby
        bottom, _, top, _ = body.section.bounds
        # Measured from one of the tips, the squares below stay exact enough in single precision.
        points = self._points.take(nearby, 1) - tips[:, :1]
        tips = tips - tips[:, :1]
        # Not a matrix product: that would wake the threads of BLAS, which cost more than they save here.
        height = column_dot(axes[:, :, None], points) - column_dot(axes, tips)[:, None]
        pose, point = np.nonzero((height > bottom - padding) & (height < top + padding))
        height = height[pose, point]
        squared_distance = ((points.take(point, 1) - tips.take(pose, 1)) ** 2).sum(axis=0)
        is_near = np.sqrt(np.abs(squared_distance - height**2)) < body.envelope(height, padding)
        return pose[is_near], nearby[point[is_near]]


def _first_minima(values: Floats, labels: Ints) -> Ints:
    """The index of the least value in each run of equal labels."""
    offsets = run_offsets(labels)
    if not len(values):
        return offsets[:0]
    minima = np.repeat(np.minimum.reduceat(values, offsets[:-1]), np.diff(offsets))
    candidates = np.flatnonzero(values == minima)
    return candidates[run_offsets(labels[candidates])[:-1]]
