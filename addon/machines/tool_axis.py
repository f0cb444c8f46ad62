"""Choosing the tool axis: the normal, or the nearest direction that the machine can safely take."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats, lengths, unit
from ..geometry.reach import Pillar, clear_tilt
from ..toolpath.toolpath import Toolpath
from .machine import Machine

# Within this many degrees of the vertical the head stays upright, or a table would whirl around its pole.
STILL_ZONE = 4.0


def choose_axes(machine: Machine, path: Toolpath, tooling: Sequence[Pillar]) -> Floats:
    axis = path.normal.copy()
    tilted = np.flatnonzero(axis[:, 2] < 1)
    normal, tip = path.normal[tilted], path.position[tilted]
    heading, tilt = unit(normal[:, :2]), np.degrees(np.arctan2(lengths(normal[:, :2]), normal[:, 2]))
    tilt = np.interp(tilt, [STILL_ZONE, 3 * STILL_ZONE, 180], [0, 3 * STILL_ZONE, 180])
    pillars = [Pillar.bed(machine.bed.radius), *tooling]
    tilt = np.radians(clear_tilt(machine.head, pillars, tip, heading, np.minimum(tilt, machine.reach.max_tilt)))
    axis[tilted] = np.c_[heading * np.sin(tilt)[:, None], np.cos(tilt)]
    return machine.reachable_axis(path.position, axis)
