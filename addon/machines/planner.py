"""The motion planner: from batches of Toolpath to timed joint motion that keeps clear of things."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, between, expand, step_lengths, unit
from ..geometry.reach import Pillar
from ..settings import Settings
from ..toolpath.roles import Role
from ..toolpath.toolpath import Toolpath
from ..toolpath.travels import long_travels, raise_travels
from .joint_path import solve_joints, split_moves
from .machine import Machine
from .motion import Hits, Motion
from .table_axis import through_the_axis
from .timing import within_acceleration
from .tool_axis import carried_on, settle_axes, tilted_away
from .unwinding import Rows, unwind

APPROACH = 5.0  # the head comes down onto the first point from this far, and leaves the last by as much
REORIENTATION = 30.0  # degrees; a travel that turns a joint further retracts and lifts, however short it is
REORIENTATION_LIFT = 1.0
SHORTEST_MOVE = 1e-5  # seconds, so that an inverse-time feed stays a number that controllers read
# Each attempt to get clear goes further than the one before: degrees aside, and mm of lift on a travel.
ESCAPES = ((8, 2), (10, 5), (12, 10), (15, 20), (20, 40), (25, 80))

Foresee = Callable[[Motion], Hits]


class Planner:
    """`foresee` says where a plan would collide. Without it, only the bed and the tooling are avoided."""

    def __init__(
        self, machine: Machine, settings: Settings, tooling: Sequence[Pillar] = (), foresee: Foresee | None = None
    ) -> None:
        self._machine, self._settings, self._tooling, self._foresee = machine, settings, tooling, foresee
        self._last: Motion | None = None
        self._aside = np.zeros(3)  # how far the last axis was turned to get clear
        self._may_escape = True

    def plan(self, path: Toolpath) -> Motion:
        path = through_the_axis(path) if self._machine.table else path
        wanted = carried_on(path, self._aside) if self._aside.any() else path.normal
        motion, point = self._attempt(path, wanted, np.zeros(len(path)))
        if self._foresee and (hits := self._foresee(motion)) and self._may_escape:
            escape = self._escape(path, wanted, motion, point, hits, self._foresee)
            # If there is no way out the plain plan is kept, as the one whose findings make sense. The job has then
            # failed, and later batches are not worth the search.
            self._may_escape = escape is not None
            motion, wanted = escape or (motion, wanted)
        self._last, self._aside = motion[-1:], wanted[-1] - path.normal[-1]
        return motion

    def _escape(
        self, path: Toolpath, wanted: Floats, motion: Motion, point: Ints, hits: Hits, foresee: Foresee
    ) -> tuple[Motion, Floats] | None:
        """Tilts the head away from what it meets, and lifts travels over it. Gives the plan and its wanted axes."""
        lift = np.zeros(len(path))
        for degrees, height in ESCAPES:
            on_bead = motion.lays_bead[hits.row]
            lift[point[hits.row[~on_bead & (hits.kind != Hits.BED)]]] = height
            if self._machine.rotary.any():
                wanted = tilted_away(self._machine, path, wanted, hits, point[hits.row], degrees)
            elif on_bead.any():
                return None
            motion, point = self._attempt(path, wanted, lift)
            if not (hits := foresee(motion)):
                return motion, wanted
        return None

    def leave(self) -> Motion:
        """Draws the filament back, and moves the head away if there is a clear way: along its axis, or the normal."""
        assert self._last is not None
        for direction in (self._last.axis, self._last.normal, np.zeros(3)):
            motion = self._backed_off(self._last, APPROACH * direction)
            if not self._foresee or not self._foresee(motion):
                break
        return motion

    def _backed_off(self, last: Motion, by: Floats) -> Motion:
        machine = self._machine
        away = machine.nearest_solution(last.tip + by, last.axis, last.joints)
        joints = np.concatenate([last.joints, away.clip(machine.per_joint("min"), machine.per_joint("max"))])
        both, speed = last[[0, 0]], np.full(2, self._settings.travel_speed)
        role = np.full(2, Role.TRAVEL, np.uint8)
        path = Toolpath(machine.forward(joints)[0], both.normal, role, both.width, both.height, speed, both.layer)
        motion, _ = self._timed(path, Rows(*split_moves(machine, path.position, joints)))
        return self._with_strokes(motion, -1 * (np.arange(len(motion)) == 0))[0]

    def _attempt(self, path: Toolpath, wanted: Floats, lift: Floats) -> tuple[Motion, Ints]:
        """The motion, and for each row the point of the path that it belongs to."""
        machine, settings = self._machine, self._settings
        axis = settle_axes(machine, path, wanted, self._tooling)
        joints = solve_joints(machine, path, axis, None if self._last is None else self._last.joints[0])

        # Long travels come lifted; those that are short but turn far, or that met something, are lifted here.
        turning = self._reorientations(path.lays_bead, joints)
        is_short = ~long_travels(path.role, path.length, settings.retraction_min_travel)
        heights = np.maximum(lift, REORIENTATION_LIFT * (turning & is_short))
        axis = machine.forward(joints)[1] if machine.rotary.any() else axis
        path, point, origin = raise_travels(path, heights, axis)
        if self._last is None:
            again = np.r_[0, : len(path)]
            path, point, origin = path[again], point[again], origin[again]
            path.position[0] += APPROACH * axis[0]
        if len(path) > len(joints):
            joints = machine.nearest_solution(path.position, axis[point], joints[point])
            joints[0] = joints[0] if self._last is None else self._last.joints[0]

        rows = Rows(*split_moves(machine, path.position, joints))
        rows = unwind(machine, rows, path.lays_bead, np.maximum(lift, REORIENTATION_LIFT)[origin])
        motion, kept = self._timed(path, rows)
        drawn = long_travels(motion.role, motion.length, settings.retraction_min_travel)
        drawn |= self._reorientations(motion.lays_bead, motion.joints)
        if self._last is None:
            drawn[: motion.lays_bead.argmax()] = False
        motion, source = self._with_strokes(motion, -np.diff(drawn.astype(np.int64), append=0))
        return replace(motion, seconds=within_acceleration(machine, motion)), origin[kept][source]

    def _reorientations(self, lays_bead: Bools, joints: Floats) -> Bools:
        turn = np.abs(np.diff(joints, axis=0, prepend=joints[:1]))[:, self._machine.rotary].max(axis=1, initial=0)
        return long_travels(np.where(lays_bead, Role.OUTER_WALL, Role.TRAVEL), turn, REORIENTATION)

    def _timed(self, path: Toolpath, rows: Rows) -> tuple[Motion, Ints]:
        machine = self._machine
        # Times come from the numbers as written, so that no rounding takes a joint over its speed.
        rows = replace(rows, joints=rows.joints.round(machine.code.decimals))
        moves = np.append(True, (rows.joints[1:] != rows.joints[:-1]).any(axis=1))
        # The shares of each move add up to 1.
        normal = unit(between(path.normal, rows.point, np.cumsum(rows.share) - rows.point))[moves]
        rows = rows[moves]
        joints, volume, path = rows.joints, path.volume[rows.point] * rows.share, path[rows.point]
        role = np.where(rows.share > 0, path.role, Role.TRAVEL).astype(np.uint8)
        tip, axis = machine.forward(joints)
        length, speed = step_lengths(tip), np.where(rows.share > 0, path.speed, self._settings.travel_speed)
        joint_time = np.abs(np.diff(joints, axis=0, prepend=joints[:1])) / machine.per_joint("max_speed")
        seconds = np.maximum(length / speed, joint_time.max(axis=1))
        seconds[1:] = np.maximum(seconds[1:], SHORTEST_MOVE)
        filament = volume * self._settings.flow / 100 / (np.pi * machine.filament_diameter**2 / 4)
        bead = path.width, path.height, path.layer
        return Motion(joints, tip, axis, normal, role, *bead, length, volume, filament, seconds), rows.point

    def _with_strokes(self, motion: Motion, stroke: Ints) -> tuple[Motion, Ints]:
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
        ), source


def free_motion(path: Toolpath) -> Motion:
    """The motion of a head that no mechanism holds: it follows the normal, at the speed asked for."""
    length, pose = path.length, (np.zeros((len(path), 0)), path.position, path.normal, path.normal)
    bead = path.role, path.width, path.height, path.layer
    return Motion(*pose, *bead, length, path.volume, np.zeros(len(path)), length / path.speed)
