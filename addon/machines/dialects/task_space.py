"""The dialect of a controller that does the kinematics itself, and runs each move in its given time."""

from dataclasses import replace

import numpy as np

from ...settings import Settings
from ..machine import Machine
from ..motion import Motion
from ..task_space import as_addressed, joints_to_task_space
from .gcode import InverseTime


class TaskSpace(InverseTime):
    """Writes the tip as X, Y and Z, and the head's swing or its angles. The times are those of the joints."""

    in_task_space = True

    def __init__(self, machine: Machine, settings: Settings) -> None:
        super().__init__(as_addressed(machine), settings)
        self._real_machine = machine  # self.machine has the words of task space for its joints

    def moves(self, motion: Motion) -> bytes:
        """Writes a batch, without the rows that change no word and feed no filament."""
        words = joints_to_task_space(self._real_machine, motion.joints)
        does_something = np.append(True, np.diff(words, axis=0).any(axis=1)) | (motion.filament != 0)
        return super().moves(replace(motion, joints=words)[does_something])
