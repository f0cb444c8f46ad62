"""A short program that shows whether a preset's signs, offsets and pivot are those of the machine."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import SettingError
from ..geometry.arrays import Floats
from ..settings import Settings
from . import dialects
from .dialects.gcode import approach_stages, encoded
from .kinematics.base import upright
from .machine import Machine

HEIGHT = 30.0  # of the tip over the bed's centre
STROKE = 10.0  # mm or degrees, of a move that shows a sign
SWING = 20.0  # degrees, about the resting tip
SPEED = 10.0  # mm or degrees a second
_SWING_STEPS = 10
_SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))


def calibration_program(machine: Machine) -> bytes:
    """Cold and slow. It neither homes nor runs the start code, and it waits before each step."""
    if machine.laser:
        raise SettingError(
            f"{machine.name} is a laser machine, which this program cannot move. Mark a test build instead."
        )
    script, point = _Script(machine), np.array([[0, 0, HEIGHT]])
    rest = machine.solutions(point, machine.reachable_axis(point, upright(1)), machine.per_joint("offset"))[0]
    script.pause("Calibration. Home first, clear the bed, keep a hand on the stop")
    script.approach(rest[0])
    script.pause(f"The tip should be {HEIGHT:g} mm over the centre of the bed")

    for index, joint in enumerate(machine.joints):
        # Away from the bed, if this joint lifts the tip.
        stroke = STROKE * joint.sign * np.eye(len(machine.joints))[index]
        moved = rest + (stroke if joint.min <= (rest + stroke)[0, index] <= joint.max else -stroke)
        script.pause(f"Next {joint.letter} {(moved - rest)[0, index]:+g}: {_effect(machine, rest, moved, index)}")
        script.follow(moved)
        script.pause("Next: back")
        script.follow(rest)

    for index in np.flatnonzero(machine.rotary):
        joint = machine.joints[index]
        for swing in (SWING, -SWING):
            joints = np.repeat(rest, _SWING_STEPS + 1, axis=0)
            end = np.clip(rest[0, index] + swing, joint.min, joint.max)
            joints[:, index] = np.linspace(rest[0, index], end, len(joints))
            joints = machine.nearest_solution(np.repeat(point, len(joints), 0), machine.forward(joints)[1], joints)
            script.pause(f"Next {joint.letter} to {end:g}: the tip stays at its point over the bed")
            script.follow(joints)
            script.pause("Next: back")
            script.follow(joints[::-1])
    return encoded([*script.lines, *script.dialect.closing()])


def _effect(machine: Machine, rest: Floats, moved: Floats, index: int) -> str:
    (tip, axis), (new_tip, new_axis) = machine.forward(rest), machine.forward(moved)
    if not machine.rotary[index]:
        return f"over the bed, the tip goes toward the {_side(new_tip - tip)}"
    turn = Rotation.from_matrix(machine.bed_pose(moved)[0, :3, :3] @ machine.bed_pose(rest)[0, :3, :3].T).as_rotvec()
    if np.abs(turn).max() > 1e-6:
        return f"the bed turns anticlockwise, seen from the {_side(turn)}"
    if np.abs(new_axis - axis).max() > 1e-6:
        return f"the top of the head leans toward the {_side(new_axis - axis)}"
    return "the head turns about its own axis"


def _side(vector: Floats) -> str:
    along = int(np.abs(vector).argmax())
    return _SIDES[along][int(vector.flat[along] > 0)]


class _Script:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.dialect = dialects.BY_NAME[machine.code.dialect](machine, Settings())
        self.lines = [self.dialect.comment(f"Lamina calibration, machine = {machine.name}"), *self.dialect.modes()]
        self._letters = [joint.letter for joint in machine.joints]
        self._speed = min(SPEED, machine.per_joint("max_speed").min())
        self._at = np.zeros(len(machine.joints))

    def pause(self, message: str) -> None:
        self.lines += self.dialect.pause(message)

    def approach(self, joints: Floats) -> None:
        """One joint at a time, so that F means the same to every firmware; the rotary ones first."""
        self._at = self._within_range(joints)
        for stage in approach_stages(self._machine, self._at, from_top=bool(self._machine.rotary.any())):
            self.lines += [self.dialect.plain_move({letter: stage[letter]}, self._speed) for letter in reversed(stage)]

    def follow(self, path: Floats) -> None:
        for joints in self._within_range(path):
            step, self._at = joints - self._at, joints
            if step.any():
                distance = self._machine.code.feed_distance(self._machine.joints, step[None], np.zeros(1))[0]
                values = {key: value for key, value, moves in zip(self._letters, joints, step, strict=True) if moves}
                self.lines.append(self.dialect.plain_move(values, self._speed * distance / np.abs(step).max()))

    def _within_range(self, joints: Floats) -> Floats:
        machine = self._machine
        joints = joints.round(machine.code.decimals)
        for joint, values in zip(machine.joints, joints.T, strict=True):
            if not np.all((values >= joint.min) & (values <= joint.max)):
                raise SettingError(
                    f"Axis {joint.letter} of {machine.name} cannot hold the tip {HEIGHT:g} mm over the bed's centre. "
                    "Check its range and offset, and the preset's [geometry]."
                )
        return joints
