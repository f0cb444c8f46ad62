"""How long moves really take, when joints must speed up and slow down."""

import numpy as np

from ..geometry.arrays import Floats, lengths
from .machine import Machine
from .motion import Motion

# At a corner a joint may change speed at once by what it gains in this time: 8 mm/s at 1500 mm/s².
CORNER_SECONDS = 0.0053


def durations(machine: Machine, motion: Motion) -> Floats:
    """Seconds for each row, by trapezoids with look-ahead, as firmware plans them.

    Each joint is measured in units of its own acceleration, so that linear and rotary ones compare.
    """
    step = np.diff(motion.joints, axis=0) / machine.per_joint("max_acceleration")
    distance, seconds = lengths(step), motion.seconds[1:]
    moves = distance > 0
    direction = step / np.where(moves, distance, 1)[:, None]
    cruise = distance / np.maximum(seconds, 1e-12)
    acceleration = 1 / np.maximum(np.abs(direction).max(axis=1, initial=0), 1e-12)

    jump = np.abs(np.diff(direction, axis=0)).max(axis=1, initial=0)
    corner = np.minimum(CORNER_SECONDS / np.maximum(jump, 1e-12), np.minimum(cruise[:-1], cruise[1:]))
    cap = np.concatenate([[0], corner, [0]])[: len(motion)] ** 2
    # Squared speed grows by at most `gain` over a move, so both look-ahead passes are running minima.
    gained = np.concatenate([[0], np.cumsum(2 * acceleration * distance)])
    ahead = np.minimum.accumulate((cap + gained)[::-1])[::-1] - gained
    squared = np.maximum(np.minimum(np.minimum.accumulate(cap - gained) + gained, ahead), 0)

    entry, leave = squared[:-1], squared[1:]
    peak = np.maximum(np.minimum(cruise, np.sqrt(acceleration * distance + (entry + leave) / 2)), 1e-12)
    level = distance - (2 * peak**2 - entry - leave) / (2 * acceleration)
    taken = (2 * peak - np.sqrt(entry) - np.sqrt(leave)) / acceleration + np.maximum(level, 0) / peak
    return np.concatenate([[0], np.where(moves, np.maximum(taken, seconds), seconds)])
