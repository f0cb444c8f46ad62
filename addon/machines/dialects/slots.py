"""Slots: the places in a dialect's text for what is known only when the whole job is planned.

A dialect writes each as a numbered comment line, and `output/gcode_file.py` puts the real lines in its place.
"""

import re
from typing import Literal, NamedTuple

import numpy as np

from ...geometry.arrays import Ints
from ..motion import Motion
from .text import Insert, number

PROGRESS_INTERVAL = 30.0  # seconds at the commanded feeds between two slots for progress
SLOT_LINE = re.compile(rb";SLOT (\d+)\n")
_PREFIX = ";SLOT "

SlotKind = Literal["header", "start", "after modes", "arrival", "layer", "progress", "end"]


class Slot(NamedTuple):
    """One place to be filled. The fields after `kind` are for those among the moves."""

    kind: SlotKind
    seconds: float = 0.0  # so far, at the commanded feeds
    layer: int = 0
    joints: tuple[float, ...] = ()  # where the machine is


class Slots(list[Slot]):
    """The slots of one file, by their numbers."""

    _seconds = 0.0

    def line(self, kind: SlotKind) -> bytes:
        """Adds a slot, and returns its line."""
        self.append(Slot(kind))
        return f"{_PREFIX}{len(self) - 1}\n".encode()

    def among_moves(self, motion: Motion, layer_starts: Ints) -> Insert:
        """Adds those of a batch, and returns their lines. The rows of both count from the batch's first move."""
        before = self._seconds + np.cumsum(np.append(0, motion.seconds[1:]))
        self._seconds = float(before[-1])
        interval = before[:-1] // PROGRESS_INTERVAL
        rows = np.union1d(layer_starts, np.flatnonzero(np.diff(interval)) + 1)
        first = len(self)
        for row, begins_layer in zip(rows, np.isin(rows, layer_starts), strict=True):
            joints = tuple(motion.joints[row].tolist())
            self.append(Slot("layer" if begins_layer else "progress", before[row], int(motion.layer[row + 1]), joints))
        return rows, [number(_PREFIX, np.arange(first, len(self), dtype=float), 0)]
