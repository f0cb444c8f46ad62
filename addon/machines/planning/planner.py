"""The motion planner: from batches of Toolpath to timed joint motion that keeps clear of things."""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from ...clearance.contacts import Collisions
from ...clearance.tilt import Pillar
from ...clearance.tool_axis import ESCAPE_ANGLES
from ...geometry.arrays import Floats, Ints, bounds_of
from ...settings import Settings
from ...toolpath.toolpath import Toolpath
from ..machine import Machine
from ..motion import Motion
from .motion_builder import APPROACH_DISTANCE, MotionBuilder
from .pacing import Pacer
from .table_axis import reroute_through_axis
from .tool_axis import fade_out_lean, lean_away_from_collisions

log = logging.getLogger(__name__)

# The mm by which a colliding travel is lifted, attempt by attempt, as the head leans by ESCAPE_ANGLES.
ESCAPE_LIFTS = (2, 5, 10, 20, 40, 80)

FindCollisions = Callable[[Motion], Collisions]


class Planner:
    """Plans one job, batch by batch. It plans a batch, asks where that collides, and tries again further from there."""

    def __init__(
        self,
        machine: Machine,
        settings: Settings,
        tooling: Sequence[Pillar] = (),
        find_collisions: FindCollisions | None = None,
    ) -> None:
        """`find_collisions` is the check's own. Without it, only the bed and the tooling are avoided."""
        self._machine = machine
        self._builder = MotionBuilder(machine, settings, tooling)
        self._pacer = Pacer(machine, settings)
        self._find_collisions = find_collisions
        self._last_row: Motion | None = None
        self._last_lean = np.zeros(3)  # from the last point's normal to the axis that was wanted there
        self._look_ahead: Toolpath | None = None  # as much of the next batch as bears on this one's timing
        self._may_escape = True
        self._bead_bounds = np.zeros((0, 3))  # the corners of a box around all beads so far

    def plan(self, path: Toolpath, following: Toolpath | None = None) -> Motion:
        """Plans the next batch. Given the `following` one, an S-curve need not stop where a bead runs on into it."""
        self._look_ahead = self._pacer.look_ahead_path(path, following)
        if self._machine.table:
            path = reroute_through_axis(path)
            self._look_ahead = self._look_ahead and reroute_through_axis(self._look_ahead)
        wanted = fade_out_lean(path, self._last_lean) if self._last_lean.any() else path.normal
        motion, point = self._attempt(path, wanted, np.zeros(len(path)))
        if self._find_collisions:
            collisions = self._find_collisions(motion)
            if collisions and self._may_escape:
                escape = self._escape(path, wanted, motion, point, collisions, self._find_collisions)
                # If there is no way out the plain plan is kept, as the one whose findings make sense. The job has then
                # failed, and later batches are not worth the search.
                self._may_escape = escape is not None
                motion, wanted = escape or (motion, wanted)
        self._pacer.next_batch()
        if motion.lays_bead.any():
            self._bead_bounds = bounds_of(np.vstack([self._bead_bounds, motion.tip.compress(motion.lays_bead, 0)]))
        self._last_row = motion[-1:]
        self._last_lean = wanted[-1] - path.normal[-1]
        return motion

    def leave(self) -> Motion:
        """Plans the end of the job: it retracts, and backs the head off along its axis until it is beyond the print.

        So end code can move sideways. If that way is not clear, it backs off a little, along its axis or the normal.
        """
        last = self._last_row
        assert last is not None
        overtopped_by = ((self._bead_bounds - last.tip) * last.axis).max(axis=0, initial=0).sum()
        far = (APPROACH_DISTANCE + overtopped_by) * last.axis
        for offset in (far, APPROACH_DISTANCE * last.axis, APPROACH_DISTANCE * last.normal, np.zeros(3)):
            retreat = self._builder.build_retreat(last, offset)
            motion, _ = self._pacer.time_moves(retreat)
            if not self._find_collisions or not self._find_collisions(motion):
                break
        return motion

    def _escape(
        self,
        path: Toolpath,
        wanted: Floats,
        motion: Motion,
        point: Ints,
        collisions: Collisions,
        find_collisions: FindCollisions,
    ) -> tuple[Motion, Floats] | None:
        """Leans the head away from what it meets, and lifts travels over it, further each time.

        Gives the first plan that is clear, with its wanted axes; or None.
        """
        can_lean = self._machine.rotary.any() and not self._machine.is_indexed
        lift = np.zeros(len(path))
        for degrees, height in zip(ESCAPE_ANGLES, ESCAPE_LIFTS, strict=True):
            log.debug("The plan collides at %d poses on layer %d", len(collisions), motion.layer[collisions.row[0]])
            is_printing = motion.lays_bead[collisions.row]
            lift[point[collisions.row[~is_printing & (collisions.kind != Collisions.BED)]]] = height
            if can_lean:
                wanted = lean_away_from_collisions(
                    self._machine, path, wanted, collisions, point[collisions.row], degrees
                )
            elif is_printing.any():
                return None
            motion, point = self._attempt(path, wanted, lift)
            collisions = find_collisions(motion)
            if not collisions:
                return motion, wanted
        return None

    def _attempt(self, path: Toolpath, wanted: Floats, lift: Floats) -> tuple[Motion, Ints]:
        """Plans the batch with these axes (n, 3) and travel lifts (n,). Also gives the path's point behind each row."""
        motion, point = self._builder.build(path, wanted, lift, self._last_row)
        ahead = None
        if self._look_ahead:
            wanted_ahead = fade_out_lean(self._look_ahead, wanted[-1] - path.normal[-1])
            ahead, _ = self._builder.build(self._look_ahead, wanted_ahead, np.zeros(len(self._look_ahead)), motion[-1:])
        motion, source_row = self._pacer.time_moves(motion, ahead)
        return motion, point[source_row]


def free_motion(path: Toolpath) -> Motion:
    """The motion of a head that no mechanism holds: it follows the normal, at the speed asked for."""
    length = path.length
    return Motion(
        joints=np.zeros((len(path), 0)),
        tip=path.position,
        axis=path.normal,
        normal=path.normal,
        role=path.role,
        width=path.width,
        height=path.height,
        layer=path.layer,
        length=length,
        volume=path.volume,
        filament=np.zeros(len(path)),
        seconds=length / path.speed,
    )
