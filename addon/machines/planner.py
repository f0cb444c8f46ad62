"""The motion planner: from batches of Toolpath to timed joint motion, with retractions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Floats, expand, step_lengths
from ..geometry.reach import Pillar
from ..settings import Settings
from ..toolpath.roles import Role
from ..toolpath.toolpath import Toolpath
from ..toolpath.travels import long_travels
from .joint_path import solve_joints, split_moves
from .machine import Machine
from .motion import Motion
from .tool_axis import choose_axes

APPROACH = 5.0  # the head comes down onto the first point from this far, and leaves the last by as much


class Planner:
    def __init__(self, machine: Machine, settings: Settings, tooling: Sequence[Pillar] = ()) -> None:
        self._machine, self._settings, self._tooling = machine, settings, tooling
        self._last: Motion | None = None

    def plan(self, path: Toolpath) -> Motion:
        machine, is_first = self._machine, self._last is None
        axis = choose_axes(machine, path, self._tooling)
        if is_first:
            path, axis = path[np.r_[0, : len(path)]], axis[np.r_[0, : len(axis)]]
            path.position[0] += APPROACH * axis[0]
        joints = solve_joints(machine, path, axis, None if self._last is None else self._last.joints[0])
        motion = self._retract(self._timed(path, joints), is_first)
        self._last = motion[-1:]
        return motion

    def leave(self) -> Motion:
        """Draws the filament back and moves the head away along its axis, as far as the joints allow."""
        machine, last = self._machine, self._last
        assert last is not None
        away = machine.nearest_solution(last.tip + APPROACH * last.axis, last.axis, last.joints)
        joints = np.concatenate([last.joints, away.clip(machine.per_joint("min"), machine.per_joint("max"))])
        both, speed = last[[0, 0]], np.full(2, self._settings.travel_speed)
        role = np.full(2, Role.TRAVEL, np.uint8)
        path = Toolpath(machine.forward(joints)[0], both.normal, role, both.width, both.height, speed, both.layer)
        return self._with_strokes(self._timed(path, joints), np.array([-1, 0]))

    def _timed(self, path: Toolpath, joints: Floats) -> Motion:
        machine, volume = self._machine, path.volume
        joints, source, share = split_moves(machine, path.position, joints)
        # Times come from the numbers as written, so that no rounding takes a joint over its speed.
        joints = joints.round(machine.code.decimals)
        moves = np.append(True, (joints[1:] != joints[:-1]).any(axis=1))
        joints, path, volume = joints[moves], path[source[moves]], (volume[source] * share)[moves]
        tip, axis = machine.forward(joints)
        length = step_lengths(tip)
        joint_time = np.abs(np.diff(joints, axis=0, prepend=joints[:1])) / machine.per_joint("max_speed")
        seconds = np.maximum(length / path.speed, joint_time.max(axis=1))
        filament = volume * self._settings.flow / 100 / (np.pi * machine.filament_diameter**2 / 4)
        return Motion(
            joints, tip, axis, path.normal, path.role, path.width, path.height, path.layer,
            length, volume, filament, seconds,
        )  # fmt: skip

    def _retract(self, motion: Motion, is_first: bool) -> Motion:
        drawn = long_travels(motion.role, motion.length, self._settings.retraction_min_travel)
        if is_first:
            drawn[: motion.lays_bead.argmax()] = False
        return self._with_strokes(motion, -np.diff(drawn.astype(np.int64), append=0))

    def _with_strokes(self, motion: Motion, stroke: Floats) -> Motion:
        """After each row with a stroke, a row that only draws the filament back (-1) or returns it (+1)."""
        settings = self._settings
        source, copy = expand(1 + (stroke != 0) * (settings.retraction_length > 0))
        motion, is_stroke = motion[source], copy == 1
        return replace(
            motion,
            role=np.where(is_stroke, Role.TRAVEL, motion.role).astype(np.uint8),
            length=motion.length * ~is_stroke,
            volume=motion.volume * ~is_stroke,
            filament=np.where(is_stroke, stroke[source] * settings.retraction_length, motion.filament),
            seconds=np.where(is_stroke, settings.retraction_length / settings.retraction_speed, motion.seconds),
        )


def free_motion(path: Toolpath) -> Motion:
    """The motion of a head that no mechanism holds: it follows the normal, at the speed asked for."""
    length, nothing = path.length, np.zeros(len(path))
    return Motion(
        np.zeros((len(path), 0)), path.position, path.normal, path.normal, path.role, path.width, path.height,
        path.layer, length, path.volume, nothing, length / path.speed,
    )  # fmt: skip
