"""Keeping the number of an endless joint small, by dropping whole turns from it with G92."""

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints

AT_A_TRAVEL = 3600.0
_WINDOW = 4096


def whole_turns(degrees: float) -> float:
    return 360.0 * round(degrees / 360)


def drop_turns(angle: Floats, lays_bead: Bools, dropped: float, largest: float) -> tuple[Ints, Floats]:
    """For the moves from angle[i] to angle[i + 1]: those that a reset precedes, and the degrees dropped in each.

    `dropped` is what earlier resets took. Firmware stops for G92, which marks a bead, so that waits for `largest`.
    """
    resets, total, first = [], np.empty(len(lays_bead)), 0
    while first < len(total):
        shown = np.abs(angle[first : first + _WINDOW + 1] - dropped)
        due = (shown[1:] > largest) | (~lays_bead[first : first + _WINDOW] & (shown[:-1] > AT_A_TRAVEL))
        due &= shown[:-1] > 360
        stop = first + int(due.argmax() if due.any() else len(due))
        total[first:stop] = dropped
        if due.any():
            resets.append(stop)
            dropped = whole_turns(angle[stop])
        first = stop
    return np.array(resets, np.int64), total
