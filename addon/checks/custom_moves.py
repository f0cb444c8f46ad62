"""Follows the moves of a machine's start and end code, so that they can be checked like the job's own.

Only G0 to G3 are followed. Where a macro or a probing cycle goes cannot be known.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from ..geometry.arrays import Floats, Ints, run_offsets, step_lengths
from ..geometry.polygons import EMPTY
from ..machines.dialects.angle_resets import whole_turns
from ..machines.dialects.approach import approach_stages, comes_from_top
from ..machines.gcode_reader.blocks import Action, Blocks, read_blocks
from ..machines.gcode_reader.firmware_commands import rewrite_manual_steppers
from ..machines.gcode_reader.moves import ProgramMoves, run_blocks
from ..machines.gcode_reader.program import sample_tip_path
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.task_space import as_addressed, joints_to_task_space, task_space_to_joints
from ..toolpath.roles import Role

PRIME_CLEARANCE = 1.0  # mm from the middle of a prime line, which is wide, to that of the part's nearest bead
PRIME_HEIGHT = 1.0  # mm; beads that are laid higher pass over it
MIN_PURGE = 3.0  # mm of filament. More than this, fed on the spot, leaves a blob; less undoes a retraction
MAX_OVERTRAVEL = 1000.0  # mm or degrees beyond a joint's range. Firmware stops a move that is meant to end further out


@dataclass(frozen=True)
class CustomMoves:
    """What start or end code does, as far as that is known."""

    motions: list[Motion]  # each an unbroken stretch from a known place
    unreadable: list[str]  # its lines that are no valid move
    primed: shapely.Geometry = EMPTY  # where its material lands, with the clearance that the part must keep
    homes_z: bool = False


def start_moves(machine: Machine, code: list[str], first: Motion, bed_is_clear: bool) -> CustomMoves:
    """Follows the start code, and the approach from there to the `first` batch of the job."""
    addressed = as_addressed(machine)
    first_words = _words(machine, first.joints[:1])
    stages = approach_stages(addressed, first_words, comes_from_top(first, bed_is_clear))
    lines = [*code, "G21", "G90", *map(_move_to, stages)]
    blocks = _read(addressed, lines)

    def follow(blocks: Blocks) -> tuple[list[Motion], Ints]:
        moves, invalid_lines = run_blocks(blocks, addressed)
        # A G92 may have moved the origin. The bed is where the job takes it to be.
        in_jobs_frame = replace(moves, joints=moves.joints - moves.joints[-1] + first_words)
        return list(_known_stretches(machine, in_jobs_frame)), invalid_lines

    motions, invalid_lines = follow(blocks)
    # Where material lands is known even if the height is not, as after homing.
    is_height = (
        np.array([letter == "Z" for letter in f"{addressed.letters}E"]) & (blocks.action != Action.HOME)[:, None]
    )
    from_above, _ = follow(replace(blocks, axes=np.where(is_height, np.nan, blocks.axes)))
    return CustomMoves(motions, [lines[line - 1] for line in invalid_lines], _primed_area(from_above))


def _primed_area(motions: list[Motion]) -> shapely.Geometry:
    lines = []
    for motion in motions:
        rows = np.flatnonzero(motion.filament > np.where(motion.length > 0, 0, MIN_PURGE))
        lines += list(shapely.linestrings(np.stack([motion.tip[rows - 1, :2], motion.tip[rows, :2]], axis=1)))
    return shapely.union_all(shapely.buffer(np.array(lines, object), PRIME_CLEARANCE, quad_segs=2))


def end_moves(machine: Machine, code: list[str], last: Motion) -> CustomMoves:
    """Follows the end code from where the `last` batch ends, up to any homing of Z, which may go up or down.

    Other joints are taken to home at their zero.
    """
    addressed = as_addressed(machine)
    words = _words(machine, last.joints[-1:])
    # The dialect has reset the endless joints to within a turn.
    words = words - addressed.endless * np.array([whole_turns(word) for word in words])
    arrival = _move_to(dict(zip(addressed.letters, words, strict=True)))
    lines = ["M82" if machine.code.absolute_e else "M83", arrival, *code]
    blocks = _read(addressed, lines)
    is_named = np.isfinite(blocks.axes[:, :-1])
    names_z = is_named[:, [letter == "Z" for letter in addressed.letters]].any(axis=1)
    homes_z = (blocks.action == Action.HOME) & (names_z | ~is_named.any(axis=1))
    moves, invalid_lines = run_blocks(blocks[: np.append(homes_z, True).argmax()], addressed)
    moves.is_known[:] = np.logical_or.accumulate(moves.is_known)
    unreadable = [lines[line - 1] for line in invalid_lines]
    return CustomMoves(list(_known_stretches(machine, moves)), unreadable, homes_z=bool(homes_z.any()))


def first_bead_on(area: shapely.Geometry, motion: Motion, under: float = PRIME_HEIGHT) -> tuple[int, Floats] | None:
    """Returns the row of the first bead `under` that height which crosses an area, and the place (3,) where it does."""
    if area.is_empty:
        return None
    start, end = motion.tip[:-1], motion.tip[1:]
    low, high = np.reshape(area.bounds, (2, 2))
    rows = np.flatnonzero(motion.lays_bead[1:] & (end[:, 2] < under))
    ends = np.stack([start[rows, :2], end[rows, :2]], axis=1)
    is_near = ((ends.min(axis=1) <= high) & (ends.max(axis=1) >= low)).all(axis=1)
    beads = shapely.linestrings(ends[is_near])
    crossing = np.flatnonzero(shapely.intersects(area, beads))
    if not len(crossing):
        return None
    row = int(rows[is_near][crossing[0]]) + 1
    return row, np.append(shapely.get_coordinates(area.intersection(beads[crossing[0]]))[0], motion.tip[row, 2])


def _words(machine: Machine, joints: Floats) -> Floats:
    """Returns what the G-code says for the one pose in `joints`."""
    return (joints_to_task_space(machine, joints) if machine.in_task_space else joints)[0]


def _move_to(values: Mapping[str, float]) -> str:
    return "G1 " + " ".join(f"{letter}{value:.6f}" for letter, value in values.items())


def _read(addressed: Machine, lines: list[str]) -> Blocks:
    """Parses the lines, after an empty one that stands for the time before them."""
    text = "\n".join(["", *lines, ""]).encode("ascii", "replace")
    code = rewrite_manual_steppers(text) if addressed.is_indexed else text
    return read_blocks(code, addressed.letters + addressed.code.extruder)


def _known_stretches(machine: Machine, moves: ProgramMoves) -> Iterator[Motion]:
    """Yields each run of moves between known places."""
    addressed = as_addressed(machine)
    low = addressed.per_joint("min") - MAX_OVERTRAVEL
    high = addressed.per_joint("max") + MAX_OVERTRAVEL
    offsets = run_offsets(moves.is_known.astype(np.int64))
    for first, stop in pairwise(offsets):
        if moves.is_known[first] and stop - first > 1:
            words = moves.joints[first:stop].clip(low, high)
            follow = task_space_to_joints if machine.in_task_space else sample_tip_path
            joints, source, share = follow(machine, words)
            yield _travel_through(machine, joints, np.where(source > 0, moves.filament[first + source] * share, 0))


def _travel_through(machine: Machine, joints: Floats, filament: Floats) -> Motion:
    """A motion through these joints (n, joints) that takes no time, and whose material is no obstacle."""
    tip, axis = machine.forward(joints)
    zeros = np.zeros(len(joints))
    return Motion(
        joints=joints,
        tip=tip,
        axis=axis,
        normal=axis,
        role=np.full(len(joints), Role.TRAVEL, np.uint8),
        width=zeros,
        height=zeros,
        layer=np.zeros(len(joints), np.int32),
        length=step_lengths(tip),
        volume=zeros,
        filament=filament,
        seconds=zeros,
    )
