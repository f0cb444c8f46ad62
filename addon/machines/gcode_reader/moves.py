"""Runs the blocks as a controller would, which gives straight, timed moves of the joints."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, lerp, subdivide_moves
from ...runtime.errors import InputError
from ...toolpath.toolpath import Columns
from ..dialects import feed_distance
from ..machine import Machine
from .arcs import solve_arcs
from .blocks import Action, Blocks, fill_forward
from .positions import follow_axis

MAX_MOVES = 30_000_000  # after splitting; it keeps a wrong file from filling the memory
MM_PER_INCH = 25.4


@dataclass(frozen=True)
class ProgramMoves(Columns):
    """The straight moves of a program. The first row is where the machine is before them."""

    line: Ints  # of the program; the chords of an arc share one
    joints: Floats  # (n, joints), at the move's end
    is_known: Bools  # whether the program has said where every joint is
    filament: Floats  # mm fed; negative for a retraction
    seconds: Floats  # at the commanded feed, within the joints' speeds

    @property
    def lays_bead(self) -> Bools:
        """Whether each move extrudes while a joint moves, which an unretraction does not."""
        return (self.filament > 0) & np.diff(self.joints, axis=0, prepend=self.joints[:1]).any(axis=1)

    def out_of_range(self, machine: Machine, margin: float = 0) -> Bools:
        """Whether each (move, joint) ends more than `margin` mm or degrees beyond the joint's range."""
        return (self.joints < machine.per_joint("min") - margin) | (self.joints > machine.per_joint("max") + margin)


def subdivide_within_limit(pieces: Ints) -> tuple[Ints, Floats]:
    """Does what `subdivide_moves` does, but refuses to make more than MAX_MOVES."""
    if pieces.sum() > MAX_MOVES:
        raise InputError("The program's arcs and turns come to too many moves. Check that it is for this machine.")
    return subdivide_moves(pieces)


def run_blocks(blocks: Blocks, machine: Machine) -> tuple[ProgramMoves, Ints]:
    """Returns the moves, and the lines of those that no controller could make.

    The blocks' axes are the machine's joints, and last the extruder.
    """
    mm_per_unit = np.where(blocks.mode("inches"), MM_PER_INCH, 1.0)
    position, is_known = _follow_axes(blocks, machine, mm_per_unit)
    motion_mode = blocks.mode("motion")  # 0 to 3, for G0 to G3
    inverse_time = blocks.mode("inverse_time") > 0
    is_arc = (blocks.action == Action.MOVE) & (motion_mode >= 2)
    changes_position = np.diff(position, axis=0, prepend=position[:1]).any(axis=1)
    # A line that only confirms the guess at home still tells where the program begins.
    line = np.union1d(np.flatnonzero(changes_position | is_arc | np.diff(is_known, prepend=False)), [0])
    position, source, share, bad_arcs = _split_arcs(blocks, machine, line, position[line], is_arc[line], mm_per_unit)
    line = line[source]

    step = np.diff(position, axis=0, prepend=position[:1])
    joint_step = step[:, :-1]
    filament = step[:, -1]
    feed = fill_forward(blocks.feed * np.where(inverse_time, 1, mm_per_unit), blocks.feed > 0, np.inf)[line]
    # Under inverse time feed, F is the number of whole lines in a minute.
    distance = np.where(inverse_time[line], share, feed_distance(machine, joint_step, filament))
    # On a printer G0 heeds F. In a program that uses G93, it is a rapid.
    is_rapid = (motion_mode[line] == 0) & inverse_time.any()
    min_seconds = (np.abs(joint_step) / machine.per_joint("max_speed")).max(axis=1)
    seconds = np.maximum(60 * distance / feed * ~is_rapid, min_seconds)

    needs_own_feed = inverse_time[line] & ~is_rapid & (blocks.action[line] == Action.MOVE)
    lacks_feed = line[needs_own_feed & ~(blocks.feed[line] > 0)]
    invalid_lines = np.unique(np.concatenate([np.flatnonzero(blocks.is_garbled), bad_arcs, lacks_feed]))
    return ProgramMoves(line, position[:, :-1], is_known[line], filament, seconds), invalid_lines


def _follow_axes(blocks: Blocks, machine: Machine, mm_per_unit: Floats) -> tuple[Floats, Bools]:
    """Returns the position (line, joints + extruder) after each line, and whether that of every joint is known.

    A joint that the program never places does not count against that.
    """
    is_relative = blocks.mode("relative") > 0
    is_named = np.isfinite(blocks.axes)
    names_no_axis = ~is_named.any(axis=1)  # such a G28 homes them all
    columns = []
    all_known = np.ones(len(blocks), bool)
    for index, joint in enumerate(machine.joints):
        word = blocks.axes[:, index] * (1 if machine.rotary[index] else mm_per_unit)
        home = min(max(0, joint.min), joint.max)
        # A manual stepper heeds neither G91 nor G28.
        heeds_gcode = not (machine.is_indexed and machine.rotary[index])
        is_homed = is_named[:, index] | (names_no_axis & heeds_gcode)
        position, is_known = follow_axis(word, blocks.action, is_relative & heeds_gcode, is_homed, home)
        columns.append(position)
        all_known &= is_known | ~is_known.any()
    columns.append(_follow_extruder(blocks, machine, is_relative, mm_per_unit))
    return np.column_stack(columns), all_known


def _follow_extruder(blocks: Blocks, machine: Machine, is_relative: Bools, mm_per_unit: Floats) -> Floats:
    """Returns the total of the filament fed after each line. Both G91 and M83 make the extruder's word relative."""
    is_relative = is_relative | (blocks.mode("relative_extruder") > 0)
    # The extruder has no home. Its position is known from a G92 E0, which is put in place of the empty first line.
    word = np.append(0, blocks.axes[1:, -1] * mm_per_unit[1:])
    action = np.append(Action.SET_POSITION, blocks.action[1:])
    if machine.code.extruder == "E":  # G92.1 clears only the offsets of true axes
        action[action == Action.CLEAR_OFFSETS] = Action.NONE
    return follow_axis(word, action, is_relative, is_homed=np.zeros(len(blocks), bool), home=0)[0]


def _split_arcs(
    blocks: Blocks, machine: Machine, line: Ints, position: Floats, is_arc: Bools, mm_per_unit: Floats
) -> tuple[Floats, Ints, Floats, Ints]:
    """Replaces each arc by chords. `line`, `position` and `is_arc` have a row for each move.

    Returns the new positions, the move that each is part of, its share of that move, and the lines of invalid arcs.
    On a machine without X, Y and Z every arc is invalid.
    """
    rows = np.flatnonzero(is_arc)
    arc_lines = line[rows]
    if not len(rows) or not set("XYZ") <= set(machine.letters):
        return position, np.arange(len(line)), np.ones(len(line)), arc_lines
    xyz = np.array([machine.letters.index(letter) for letter in "XYZ"])
    words = blocks.arc[arc_lines]
    words[:, :4] *= mm_per_unit[arc_lines, None]
    arcs = solve_arcs(
        start=position[rows - 1][:, xyz],
        end=position[rows][:, xyz],
        words=words,
        is_clockwise=blocks.mode("motion")[arc_lines] == 2,
        plane=blocks.mode("plane")[arc_lines],
        center_is_absolute=blocks.mode("absolute_centers")[arc_lines] > 0,
    )
    pieces = np.ones(len(line), np.int64)
    pieces[rows] = arcs.chord_counts
    source, fraction = subdivide_within_limit(pieces)
    # The two axes of the arc's plane follow the circle, and all others move linearly.
    position = lerp(position, source, fraction)
    new = np.flatnonzero(fraction < 1)
    arc = np.searchsorted(rows, source[new])
    position[new[:, None], xyz[arcs.axes[arc]]] = arcs.points(arc, fraction[new])
    return position, source, 1 / pieces[source], arc_lines[~arcs.is_valid]
