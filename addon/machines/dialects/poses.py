"""Poses as CSV, for robots: no machine, only the tip and the layer's normal."""

import numpy as np

from ..motion import Motion
from .text import lines, number


class Poses:
    """Rz(yaw) Ry(pitch) Rx(roll) takes +Z to the normal. A flag of 1 extrudes on the way to that pose."""

    def __init__(self) -> None:
        self._is_first = True

    def start(self, title: str, bed_is_clear: bool = True) -> bytes:
        return b"flag,x,y,z,roll,pitch,yaw\n"

    def moves(self, motion: Motion) -> bytes:
        motion, self._is_first = motion if self._is_first else motion[1:], False
        x, y, z = motion.axis.T + 0.0
        angles = np.degrees([np.zeros(len(motion)), np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        values = (number(",", column, 4, trim=False) for column in (*motion.tip.T, *angles))
        return lines([number("", motion.lays_bead, 0), *values])

    def end(self) -> bytes:
        return b""
