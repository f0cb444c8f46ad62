"""The times of the moves, from batch to batch: by S-curves, or left to the firmware as far as it can be."""

from dataclasses import replace

import numpy as np

from ...geometry.arrays import Ints
from ...settings import Settings
from ...toolpath.toolpath import Toolpath
from ..machine import Machine
from ..motion import Motion
from .s_curve import horizon, s_curve
from .timing import within_acceleration


class Pacer:
    """For each batch: any number of plans are `paced`, before the planner moves on to the `next_batch`."""

    def __init__(self, machine: Machine, settings: Settings) -> None:
        chosen = machine.profile if settings.velocity_profile == "machine" else settings
        self._machine, self._is_s_curve = machine, chosen.velocity_profile == "s_curve"
        self._horizon = horizon(machine, settings.print_speed)
        self._behind: Motion | None = None  # the end of the batch before, if that did not come to rest
        self._tail: Motion | None = None

    def run_on(self, path: Toolpath, following: Toolpath | None) -> Toolpath | None:
        """As much of the next batch as bears on this one's timing. None where the machine is to stop between them."""
        if not self._is_s_curve or following is None or not path.lays_bead[-1]:
            return None
        count = int(np.searchsorted(np.cumsum(following.length), 2 * self._horizon)) + 1
        return following[:count] if count <= len(following) and following.lays_bead[1:count].all() else None

    def paced(self, motion: Motion, ahead: Motion | None = None) -> tuple[Motion, Ints]:
        """The timed motion, and the row that each of its rows comes from."""
        if not self._is_s_curve:
            return replace(motion, seconds=within_acceleration(self._machine, motion)), np.arange(len(motion))
        count = int(np.searchsorted(np.cumsum(motion.length[::-1]), 2 * self._horizon)) + 2
        self._tail = ahead and motion[-count:]
        return s_curve(self._machine, motion, self._behind, ahead)

    def next_batch(self) -> None:
        self._behind = self._tail
