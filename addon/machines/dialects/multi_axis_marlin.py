"""The dialects of Marlin with five-axis kinematics, as on the Rep5x. It takes tip poses or joints, and has no G93."""

import re
from dataclasses import replace

import numpy as np

from ...geometry.arrays import Floats, lengths, row_max, step_lengths, step_vectors
from ...runtime.errors import SettingError
from ...settings import Settings
from ..machine import Machine
from ..motion import Motion
from ..task_space import as_addressed, joints_at, joints_to_task_space
from .approach import approach_stages, comes_from_top
from .gcode import Gcode, encoded

TIP_MODE = "G43.4"  # tool centre point control: X, Y and Z are the tip. The firmware starts in this mode
JOINT_MODE = "G49"  # X, Y and Z are the joints
MIN_LINEAR_STEP = 0.001  # mm; if XYZ move less than this, the firmware takes F for degrees a minute
XYZ_GRID = 2 * MIN_LINEAR_STEP  # mm; XYZ are written as multiples of this, so no step leaves the unit of F in doubt
_MIN_SCALED_LENGTH = 0.05  # mm; a shorter move keeps its time, whatever the grid makes of its length
_SWEEP_POSES = 181  # over a rotary joint's range, among which its fastest drag on the other joints is sought
_MODE_COMMAND = re.compile(r"(?im)^[ \t]*(G43\.4|G49)\b")


class MarlinJoints(Gcode):
    """Writes joints, for the mode G49. F measures the written X, Y and Z, or the angles if those rest."""

    mode = JOINT_MODE

    def __init__(self, machine: Machine, settings: Settings) -> None:
        if machine.letters[:3] != "XYZ" or machine.rotary[:3].any() or machine.table:
            raise SettingError(
                f"The dialect {machine.code.dialect} needs a machine whose first joints are the linear X, Y and Z. "
                f"Choose another dialect for {machine.name}."
            )
        super().__init__(as_addressed(machine), settings)
        self._real_machine = machine  # in task space, self.machine has the words for its joints

    def start(self, title: str, bed_is_clear: bool = True) -> bytes:
        """Refuses start code that does not leave the firmware in this dialect's mode.

        The dialect cannot switch by itself, since that is safe only where both modes mean the same place.
        """
        modes = _MODE_COMMAND.findall(self.machine.code.start)
        if not modes or modes[-1].upper() != self.mode:
            raise SettingError(
                f"The start code of {self.machine.name} does not leave the firmware in the mode {self.mode}, which the "
                f"dialect {self.machine.code.dialect} needs. Add {self.mode} to gcode.start, with both angles at 0."
            )
        return super().start(title, bed_is_clear)

    def moves(self, motion: Motion) -> bytes:
        """Writes a batch with X, Y and Z on the grid, without the rows that then change no word and feed nothing."""
        words = joints_to_task_space(self._real_machine, motion.joints) if self.in_task_space else motion.joints.copy()
        if self._last_joints is not None:
            words[0] = self._last_joints
        words[:, :3] = _steadied(words[:, :3])
        does_something = np.append(True, np.diff(words, axis=0).any(axis=1)) | (motion.filament != 0)
        return super().moves(replace(motion, joints=words, seconds=self._retimed(words, motion))[does_something])

    def _retimed(self, words: Floats, motion: Motion) -> Floats:
        """Returns the seconds of the moves to these words: at the planned tip speed, and within the joints' speeds."""
        length = step_lengths(self.machine.forward(words)[0])
        stretch = np.divide(length, motion.length, out=np.ones(len(words)), where=motion.length > _MIN_SCALED_LENGTH)
        return np.maximum(motion.seconds * stretch, self._min_seconds(words))

    def _min_seconds(self, words: Floats) -> Floats:
        """Returns the time that the slowest joint needs for the move to each row of words."""
        steps = step_vectors(joints_at(self._real_machine, words))
        return row_max(np.abs(steps) / self._real_machine.per_joint("max_speed"))

    def _approach(self, motion: Motion) -> bytes:
        """Writes the moves to the job's first row. Each rotary joint turns alone, so that F is its own speed.

        They turn over the first point, and the yaw before the tilt, so that the carriage sweeps no wide circle.
        """
        pose = motion.joints[0]
        joints = self.machine.joints
        text = []
        for stage in approach_stages(self.machine, pose, comes_from_top(motion, self._bed_is_clear)):
            linear = [joint for joint in joints[:3] if joint.letter in stage]
            speed = min(self.settings.travel_speed, *(joint.max_speed for joint in linear))
            text.append(self.plain_move({joint.letter: stage[joint.letter] for joint in linear}, speed))
            for index in reversed(range(3, len(joints))):
                if joints[index].letter in stage:
                    text.append(self.plain_move({joints[index].letter: pose[index]}, self._turning_speed(pose, index)))
        return encoded(text)

    def _turning_speed(self, pose: Floats, index: int) -> float:
        """Returns the degrees a second at which joint `index` may turn alone to this pose, from any angle."""
        words = np.tile(pose, (_SWEEP_POSES, 1))
        words[:, index], step = np.linspace(-180, 180, _SWEEP_POSES, retstep=True)
        return float(np.floor(60 * step / self._min_seconds(words).max() + 1e-6)) / 60


class MarlinTcp(MarlinJoints):
    """Writes the tip as X, Y and Z beside the head's angles, for tool centre point control (G43.4)."""

    in_task_space = True
    mode = TIP_MODE


def _steadied(xyz: Floats) -> Floats:
    """Returns the positions (n, 3) on the grid. One that only jitters stays where the latest true step ended."""
    is_step = step_lengths(xyz) >= MIN_LINEAR_STEP
    anchor = xyz[np.maximum.accumulate(np.arange(len(xyz)) * is_step)]
    held = np.where(lengths(xyz - anchor)[:, None] < MIN_LINEAR_STEP, anchor, xyz)
    return (np.rint(held / XYZ_GRID) * XYZ_GRID).round(3)
