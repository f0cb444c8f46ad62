"""Builds joint motion from a Toolpath and the tool axes that are wanted on it, at the speeds that were asked for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...clearance.tilt import Pillar
from ...geometry.arrays import (
    Bools,
    Floats,
    Ints,
    expand_runs,
    lengths,
    lerp,
    normalized,
    row_max,
    step_lengths,
    step_vectors,
)
from ...settings import Settings
from ...toolpath.roles import Role
from ...toolpath.toolpath import Toolpath
from ...toolpath.travels import long_travels, raise_travels
from ..machine import Machine
from ..motion import Motion
from .creep import without_creep
from .indexing import choose_indexed_axes, insert_index_moves, solve_indexed_joints, turn_before_moving
from .joint_path import solve_joints, split_moves
from .joint_rows import JointRows
from .rewinding import insert_rewinds
from .tool_axis import lift_for_flat, settle_axes

APPROACH_DISTANCE = 5.0  # mm; the head comes down onto the first point from this far, and leaves the last by as much
REORIENTATION_ANGLE = 30.0  # degrees; a travel that turns a joint further retracts and lifts, however short it is
REORIENTATION_LIFT = 1.0  # mm, of such a travel, and at least of a rewind
MIN_MOVE_SECONDS = 1e-5  # so that an inverse time feed stays a number that controllers read


class MotionBuilder:
    """Builds the motion of one job, batch by batch. It knows nothing of acceleration, or of collisions with the print.

    `tooling` is what stands on the bed before the job begins, and limits how far the head may tilt.
    """

    def __init__(self, machine: Machine, settings: Settings, tooling: Sequence[Pillar]) -> None:
        self._machine = machine
        self._settings = settings
        self._tooling = tooling
        self._extent = 0.0  # mm from the bed's centre to the furthest bead so far; kept only on an indexed machine

    def build(self, path: Toolpath, wanted: Floats, lift: Floats, last: Motion | None) -> tuple[Motion, Ints]:
        """Returns the motion along the path, and for each of its rows the point of the path that it belongs to.

        For each point, `wanted` is the tool axis to aim for, and `lift` the mm by which to raise a travel through it.
        `last` is the last row of the batch before, or None at the start of the job.
        """
        machine = self._machine
        start = None if last is None else last.joints[0]
        # Each step adds or drops points, and says where its points come from in the step before.
        path, joints, given_point = self._solve(path, wanted, start)
        lift = lift[given_point]
        path, joints, solved_point = self._lift_travels(path, joints, lift, start)
        lift = lift[solved_point]

        if machine.is_indexed:
            self._extent = max(self._extent, lengths(path.position[path.lays_bead]).max(initial=0))
            rows = insert_index_moves(machine, path, joints.round(machine.code.decimals), self._extent, lift)
        else:
            rows = JointRows(*split_moves(machine, path.position, joints))
        rows = insert_rewinds(machine, rows, path.lays_bead, np.maximum(lift, REORIENTATION_LIFT))
        motion, lifted_point = self._to_motion(path, rows)

        is_retracted = long_travels(motion.role, motion.length, self._settings.retraction_min_travel)
        is_retracted |= self._is_reorientation(motion.lays_bead, motion.joints)
        if start is None:
            is_retracted[: motion.lays_bead.argmax()] = False  # not on the way to the job's first bead
        motion, row = self._insert_retractions(motion, -np.diff(is_retracted.astype(np.int64), append=0))
        return motion, given_point[solved_point[lifted_point][row]]

    def build_retreat(self, last: Motion, by: Floats) -> Motion:
        """Returns the motion that ends a job: a retraction, and a travel from the row `last` by the vector `by`.

        The travel is cut short at the joints' limits.
        """
        machine = self._machine
        away = machine.nearest_solution(last.tip + by, last.axis, last.joints)
        joints = np.concatenate([last.joints, away.clip(machine.per_joint("min"), machine.per_joint("max"))])
        twice = last[[0, 0]]
        path = Toolpath(
            position=machine.forward(joints)[0],
            normal=twice.normal,
            role=np.full(2, Role.TRAVEL, np.uint8),
            width=twice.width,
            height=twice.height,
            speed=np.full(2, self._settings.travel_speed),
            layer=twice.layer,
            pace=np.zeros(2, np.uint32),
        )
        motion, _ = self._to_motion(path, JointRows(*split_moves(machine, path.position, joints)))
        direction = np.zeros(len(motion), np.int64)
        direction[0] = -1
        return self._insert_retractions(motion, direction)[0]

    def _solve(self, path: Toolpath, wanted: Floats, start: Floats | None) -> tuple[Toolpath, Floats, Ints]:
        """Chooses the tool axes and solves the joints. A turn that must not happen during a bead gets its own point.

        Returns the path, its joints, and the old point that each new one belongs to.
        """
        machine = self._machine
        if machine.is_indexed:
            axis = choose_indexed_axes(machine, path, self._tooling)
            path = lift_for_flat(machine, path, axis)
            return turn_before_moving(machine, path, solve_indexed_joints(machine, path, axis, start), max_turn=0)
        axis = settle_axes(machine, path, wanted, self._tooling)
        path = lift_for_flat(machine, path, axis)
        joints = solve_joints(machine, path, axis, start)
        if machine.goes_round:
            return turn_before_moving(machine, path, joints, max_turn=REORIENTATION_ANGLE)
        return path, joints, np.arange(len(path))

    def _lift_travels(
        self, path: Toolpath, joints: Floats, lift: Floats, start: Floats | None
    ) -> tuple[Toolpath, Floats, Ints]:
        """Raises travels along the tool axis, and at the start of a job adds the approach to the first point.

        Long travels come lifted already. Those that are short but turn far, or that have a `lift` because they met
        something, are lifted here. Returns the path, its joints, and the old move that each new point is part of.
        """
        machine = self._machine
        axis = machine.forward(joints)[1]
        is_turning = self._is_reorientation(path.lays_bead, joints)
        if machine.in_task_space and machine.table:
            # A turn of the table with the tip on its axis changes no word of the G-code, so the tip must move too.
            is_turning |= ~path.lays_bead & (path.length < 1e-5) & (step_lengths(joints) > 0.01)
        is_short = ~long_travels(path.role, path.length, self._settings.retraction_min_travel)
        heights = np.maximum(lift, np.where(is_turning & is_short, REORIENTATION_LIFT, 0.0))
        if machine.is_indexed:
            heights[is_turning] = 0  # insert_index_moves lifts these
        path, point_below, old_move = raise_travels(path, heights, axis)
        if start is None:
            first_twice = np.r_[0, : len(path)]
            path = path[first_twice]
            point_below = point_below[first_twice]
            old_move = old_move[first_twice]
            path.position[0] += APPROACH_DISTANCE * axis[0]
        if len(path) > len(joints):
            joints = machine.nearest_solution(path.position, axis[point_below], joints[point_below])
            if start is not None:
                joints[0] = start
        return path, joints, old_move

    def _is_reorientation(self, lays_bead: Bools, joints: Floats) -> Bools:
        """Whether each move is part of a travel that turns by over REORIENTATION_ANGLE, or at all if indexed."""
        turn = row_max(np.abs(step_vectors(joints[:, self._machine.rotary])))
        max_turn = 0 if self._machine.is_indexed else REORIENTATION_ANGLE
        # All that lays no bead counts as a travel here, combing too, and its length is measured in degrees.
        return long_travels(np.where(lays_bead, Role.OUTER_WALL, Role.TRAVEL), turn, max_turn)

    def _to_motion(self, path: Toolpath, rows: JointRows) -> tuple[Motion, Ints]:
        """Rounds the joints as they will be written, drops rows that then move nothing, and times the others.

        A move takes as long as its tip speed or its slowest joint needs. Also returns each row's point of the path.
        """
        machine = self._machine
        # Times come from the numbers as written, so that no rounding takes a joint over its speed.
        rows = replace(rows, joints=without_creep(machine, rows.joints.round(machine.code.decimals)))
        is_kept = np.append(True, row_max(rows.joints[1:] != rows.joints[:-1]))
        # The shares of each move add up to 1, so their running sum tells how far along its move a row is.
        fraction = np.cumsum(rows.share) - rows.point
        normal = normalized(lerp(path.normal, rows.point, fraction)).compress(is_kept, 0)
        rows = rows[is_kept]
        volume = path.volume[rows.point] * rows.share
        path = path[rows.point]

        is_on_path = rows.share > 0
        tip, axis = machine.forward(rows.joints)
        length = step_lengths(tip)
        speed = np.where(is_on_path, path.speed, self._settings.travel_speed)
        joint_seconds = np.abs(step_vectors(rows.joints)) / machine.per_joint("max_speed")
        seconds = np.maximum(length / speed, row_max(joint_seconds))
        seconds[1:] = np.maximum(seconds[1:], MIN_MOVE_SECONDS)
        motion = Motion(
            joints=rows.joints,
            tip=tip,
            axis=axis,
            normal=normal,
            role=np.where(is_on_path, path.role, Role.TRAVEL).astype(np.uint8),
            width=path.width,
            height=path.height,
            layer=path.layer,
            length=length,
            volume=volume,
            filament=volume * self._settings.flow / 100 / machine.filament_area,
            seconds=seconds,
        )
        return motion, rows.point

    def _insert_retractions(self, motion: Motion, direction: Ints) -> tuple[Motion, Ints]:
        """Inserts a retraction after each row whose `direction` is -1, and an unretraction where it is +1.

        Also returns the old row that each new one comes from.
        """
        settings = self._settings
        speed = min(settings.retraction_speed, self._machine.firmware.max_extruder_speed)
        source, copy = expand_runs(1 + ((direction != 0) & (settings.retraction_length > 0)))
        is_inserted = copy == 1
        motion = motion[source]
        motion = replace(
            motion,
            role=np.where(is_inserted, Role.TRAVEL, motion.role).astype(np.uint8),
            length=motion.length * ~is_inserted,
            volume=motion.volume * ~is_inserted,
            filament=np.where(is_inserted, direction[source] * settings.retraction_length, motion.filament),
            seconds=np.where(is_inserted, settings.retraction_length / speed, motion.seconds),
        )
        return motion, source
