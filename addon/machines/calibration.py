"""Writes a short program that shows whether a preset's signs, offsets and pivot are those of the machine."""

import re
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.arrays import Floats
from ..runtime.errors import SettingError
from ..settings import Settings
from . import dialects
from .dialects.approach import approach_stages
from .dialects.multi_axis_marlin import JOINT_MODE, TIP_MODE
from .kinematics.base import upright
from .machine import Machine
from .task_space import as_addressed

TIP_HEIGHT = 30.0  # mm over the bed, where all moves begin
JOG_DISTANCE = 10.0  # mm or degrees, of a move that shows a joint's sign
JOG_SPEED = 10.0  # mm or degrees a second
SWING_ANGLE = 20.0  # degrees, about the resting tip
READING_TIME = 10  # seconds for each message, where the firmware may not wait for the user
FIRST_READING_TIME = 30  # in which to stop a machine that is not homed
_SWING_STEPS = 10  # the moves that one swing is made of
_SIDE_NAMES = (("left", "right"), ("front", "back"), ("bottom", "top"))  # toward − and + of X, Y and Z


def calibration_program(machine: Machine) -> bytes:
    """Returns G-code that jogs each joint, and then swings the head about a resting tip, saying what should happen.

    It runs cold and slowly, neither homes nor runs the start code, and waits for the user before each step.
    """
    if machine.laser:
        raise SettingError(
            f"{machine.name} is a laser machine, which this program cannot move. Mark a test build instead."
        )
    script = _Script(machine)
    # On a polar machine's axis, nothing would show which way the table turns.
    radius = round(machine.bed.radius / 2) if machine.table else 0
    point = np.array([[radius, 0, TIP_HEIGHT]])
    machine = as_addressed(machine)
    rest = machine.solutions(point, machine.reachable_axis(point, upright(1)), machine.per_joint("offset"))[0]
    script.pause("Calibration. Home first, clear the bed, keep a hand on the stop", FIRST_READING_TIME)
    # Homing may leave the head tilted, and the firmware then counts in joints.
    script.switch_mode(JOINT_MODE)
    script.approach(rest[0])
    if script.dialect.in_task_space:
        script.switch_mode(TIP_MODE)
    place = f"the bed, {radius:g} mm from its centre" if radius else "the centre of the bed"
    script.pause(f"The tip should be {TIP_HEIGHT:g} mm over {place}")

    for index, joint in enumerate(machine.joints):
        if joint.min == joint.max:
            continue
        jogged = _jog(machine, rest, index)
        effect = _describe_jog(machine, rest, jogged, index)
        script.pause(f"Next {joint.letter} {(jogged - rest)[0, index]:+g}: {effect}")
        script.follow(jogged)
        script.pause("Next: back")
        script.follow(rest)

    swings = _head_swings(machine, rest) if machine.table else _joint_swings(machine, rest)
    for name, axis, near in swings:
        joints = machine.nearest_solution(np.repeat(point, len(axis), 0), axis, near)
        if np.ptp(joints, axis=0).max() > 0.01:  # unless the swing begins at its limit
            script.pause(f"Next {name}: the tip stays at its point over the bed")
            script.follow(joints)
            script.pause("Next: back")
            script.follow(joints[::-1])
    script.switch_mode(TIP_MODE)
    return script.dialect.encode([*script.lines, *script.dialect.closing()])


def _jog(machine: Machine, rest: Floats, index: int) -> Floats:
    """Returns the pose `rest` (1, joints) with one joint moved, within its range.

    The kinematics' positive direction is preferred, which is away from the bed if this joint lifts the tip. The jog is
    short if a linkage could not take a full one.
    """
    joint = machine.joints[index]
    candidates = np.repeat(rest, 4, axis=0)
    candidates[:, index] += joint.sign * JOG_DISTANCE * np.array([0.2, -0.2, 1, -1])
    preference = np.array([1, 1, 2, 2])
    in_range = (candidates[:, index] >= joint.min) & (candidates[:, index] <= joint.max)
    score = in_range * (1 + machine.can_take(candidates) * preference)
    return candidates[[np.argmax(score)]]


def _describe_jog(machine: Machine, rest: Floats, jogged: Floats, index: int) -> str:
    """Says what the user should see when joint `index` goes from the pose `rest` to the pose `jogged`."""
    tip, axis = machine.forward(rest)
    new_tip, new_axis = machine.forward(jogged)
    if not machine.rotary[index]:
        return f"over the bed, the tip goes toward the {_side_name(new_tip - tip)}"
    bed_rotation = machine.bed_pose(jogged)[0, :3, :3] @ machine.bed_pose(rest)[0, :3, :3].T
    rotation_vector = Rotation.from_matrix(bed_rotation).as_rotvec()
    if np.abs(rotation_vector).max() > 1e-6:
        return f"the bed turns anticlockwise, seen from the {_side_name(rotation_vector)}"
    if np.abs(new_axis - axis).max() > 1e-6:
        return f"the top of the head leans toward the {_side_name(new_axis - axis)}"
    sides = machine.head_side(np.r_[rest, jogged])
    if sides is None:
        return "the head turns about its own axis"
    return f"the head turns anticlockwise, seen from the {_side_name(np.cross(*sides))}"


def _side_name(vector: Floats) -> str:
    """Names the side of the machine that the vector mostly points to."""
    coordinate = int(np.abs(vector).argmax())
    return _SIDE_NAMES[coordinate][int(vector.flat[coordinate] > 0)]


def _head_swings(machine: Machine, rest: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Yields a polar machine's swings outward and inward: each one's name, its tool axes, and joints near them."""
    axis = machine.forward(rest)[1][0]
    start = np.degrees(np.arctan2(axis[0], axis[2]))
    for swing in (SWING_ANGLE, -SWING_ANGLE):
        tilt = np.linspace(start, np.clip(start + swing, *machine.reach.swing), _SWING_STEPS + 1)
        axes = np.c_[np.sin(np.radians(tilt)), 0 * tilt, np.cos(np.radians(tilt))]
        yield f"the head to {tilt[-1]:.0f} degrees outward", axes, np.repeat(rest, len(axes), axis=0)


def _joint_swings(machine: Machine, rest: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Yields a swing of each rotary joint to either side: its name, its tool axes, and joints near them."""
    for index in np.flatnonzero(machine.rotary):
        joint = machine.joints[index]
        for swing in (SWING_ANGLE, -SWING_ANGLE):
            joints = np.repeat(rest, _SWING_STEPS + 1, axis=0)
            end = np.clip(rest[0, index] + swing, joint.min, joint.max)
            joints[:, index] = np.linspace(rest[0, index], end, len(joints))
            yield f"{joint.letter} to {end:g}", machine.forward(joints)[1], joints


class _Script:
    """Collects the program's lines in the machine's dialect, and keeps track of where the joints are."""

    def __init__(self, machine: Machine) -> None:
        self.dialect = dialects.BY_NAME[machine.code.dialect](machine, Settings())
        self.lines = [self.dialect.comment(f"Lamina calibration, machine = {machine.name}"), *self.dialect.modes()]
        self._machine = as_addressed(machine)
        self._speed = min(JOG_SPEED, self._machine.per_joint("max_speed").min())
        self._position = np.zeros(len(self._machine.joints))

    def pause(self, message: str, seconds: int = READING_TIME) -> None:
        """Marlin without a display passes over M0, so there the message is also shown for so many seconds first."""
        lines = self.dialect.pause(message)
        is_printer = self.dialect.machine.code.extruder == "E"
        if is_printer and any(re.match(r"M[01]\b", line) for line in lines):
            self.lines += [f"M117 {message}", f"G4 S{seconds}"]
        self.lines += lines

    def switch_mode(self, mode: str) -> None:
        """Gives G43.4 or G49, if the firmware has those modes."""
        if dialects.tool_center_point_mode(self._machine):
            self.lines.append(mode)

    def approach(self, joints: Floats) -> None:
        """Goes to a pose from an unknown place, one joint at a time, so that F means the same to every firmware.

        The rotary joints go first. A polar machine's move together, since a linkage may jam if one goes alone.
        """
        self._position = self._round_and_check(joints)
        for stage in approach_stages(self._machine, self._position, from_top=bool(self._machine.rotary.any())):
            moves = [stage] if self._machine.table else [{letter: stage[letter]} for letter in reversed(stage)]
            self.lines += [self.dialect.plain_move(move, self._speed) for move in moves]

    def follow(self, poses: Floats) -> None:
        """Goes through the poses (n, joints). In each move the joint that goes furthest has the jog speed."""
        machine = self._machine
        for joints in self._round_and_check(poses):
            step = joints - self._position
            self._position = joints
            if step.any():
                distance = dialects.feed_distance(machine, step[None], np.zeros(1))[0]
                values = {machine.letters[index]: joints[index] for index in np.flatnonzero(step)}
                self.lines.append(self.dialect.plain_move(values, self._speed * distance / np.abs(step).max()))

    def _round_and_check(self, joints: Floats) -> Floats:
        """Returns the joints rounded as they are written. Raises SettingError if one is then out of range."""
        machine = self._machine
        joints = joints.round(machine.code.decimals)
        for joint, values in zip(machine.joints, joints.T, strict=True):
            if not np.all((values >= joint.min) & (values <= joint.max)):
                raise SettingError(
                    f"Axis {joint.letter} of {machine.name} cannot hold the tip {TIP_HEIGHT:g} mm over the bed. "
                    "Check its range and offset, and the preset's [geometry]."
                )
        return joints
