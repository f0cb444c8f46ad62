"""Slowing small layers down, so that each has set before the next is laid on it."""

import numpy as np

from ..geometry.arrays import Bools, Floats, run_offsets
from .toolpath import Toolpath

_HALVINGS = 16


def cooling_speeds(path: Toolpath, may_slow: Bools, least_time: float, least_speed: float) -> Floats:
    """The fastest beads of a layer are slowed first, until it takes `least_time`, but not below `least_speed`."""
    if not may_slow.any():
        return path.speed
    offsets, length = run_offsets(path.layer), path.length
    firsts, counts = offsets[:-1], np.diff(offsets)

    def capped(limit: Floats) -> Floats:
        return np.where(may_slow, np.minimum(path.speed, np.repeat(limit, counts)), path.speed)

    def is_quick(speed: Floats) -> Bools:
        return np.add.reduceat(length / speed, firsts) < least_time

    if not (quick := is_quick(path.speed)).any():
        return path.speed
    low, high = np.full(len(firsts), least_speed), np.full(len(firsts), max(path.speed.max(), least_speed))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_quick = is_quick(capped(middle))
        low, high = np.where(too_quick, low, middle), np.where(too_quick, middle, high)
    return capped(np.where(quick, low, np.inf))
