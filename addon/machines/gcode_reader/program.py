"""Reads a program's text, and hands it out as batches of Motion through the machine's forward kinematics."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.arrays import Floats, Ints, lerp, step_lengths
from ...runtime.errors import InputError
from ...runtime.findings import Findings
from ...runtime.text_files import decode_text
from ...toolpath.roles import Role
from ..dialects import tool_center_point_mode
from ..machine import Machine
from ..motion import Motion
from ..planning.joint_path import pieces_needed
from ..task_space import as_addressed, task_space_to_joints
from . import faults
from .annotations import Annotations, read_annotations
from .beads import Beads, describe_beads
from .blocks import Action, Blocks, read_blocks
from .firmware_commands import convert_volumetric, rewrite_manual_steppers
from .job_span import find_job_span
from .moves import ProgramMoves, run_blocks, subdivide_within_limit

CHUNK_BYTES = 500_000  # of text, parsed at once; larger needs more memory, and reports progress less often
BATCH_MOVES = 20_000  # in a batch of Motion, before moves are split; the same trade
MAX_SAMPLING_ERROR = 0.02  # mm between the tip's true path and the straight lines that the checks are shown
# The shares of the reading that count as done after parsing, and after running the blocks.
_PARSED = 0.7
_RUN = 0.9
_NOTABLE_LINE = re.compile(rb"\n([ \t]*[Mm]1(?:04|09|40|90)\b[^\n]*|[^;\n]{80}[^\n]*)")


@dataclass(frozen=True)
class Program:
    """The job in a G-code file, without its start and end code."""

    machine: Machine
    moves: ProgramMoves
    beads: Beads
    start_code: str  # all that comes before the first bead
    other_commands: list[str]  # the later lines that set a temperature, or are long

    def batches(self) -> Iterator[tuple[Motion, float]]:
        """Yields the job in batches, each with the share of the job that is done after it."""
        for first in range(0, len(self.moves) - 1, BATCH_MOVES):
            rows = slice(first, first + BATCH_MOVES + 1)
            yield self._to_motion(self.moves[rows], self.beads[rows]), min(rows.stop / len(self.moves), 1)

    def _to_motion(self, moves: ProgramMoves, beads: Beads) -> Motion:
        """Builds one batch. G-code does not tell the layers' normals, so the tool axis stands in for them."""
        joints, source, share = sample_tip_path(self.machine, moves.joints)
        tip, axis = self.machine.forward(joints)
        filament = moves.filament[source] * share
        beads = beads[source]
        beads.role[0] = Role.TRAVEL
        return Motion(
            joints=joints,
            tip=tip,
            axis=axis,
            normal=axis,
            role=beads.role,
            width=beads.width,
            height=beads.height,
            layer=beads.layer,
            length=step_lengths(tip),
            volume=filament * moves.lays_bead[source] * self.machine.filament_area,
            filament=filament,
            seconds=moves.seconds[source] * share,
        )


def sample_tip_path(machine: Machine, joints: Floats) -> tuple[Floats, Ints, Floats]:
    """Samples the curved path that the tip takes while the joints move linearly, until it is straight between rows.

    Unlike the planner's `split_moves`, this leaves the motion as it is. Returns the joints, and for each new row the
    move that it is part of and its share of that move.
    """
    source = np.arange(len(joints))
    share = np.append(0.0, np.ones(len(joints) - 1))
    if not machine.rotary.any():
        return joints, source, share
    # The second round sees the bends that a move of a whole turn hides from its middle.
    for _ in range(2):
        tip = machine.forward(joints)[0]
        pieces = pieces_needed(machine, tip, joints, MAX_SAMPLING_ERROR, turn_slack=1e-4).astype(np.int64)
        move, fraction = subdivide_within_limit(pieces)
        joints = lerp(joints, move, fraction)
        source = source[move]
        share = share[move] / pieces[move]
    return joints, source, share


def read_program(data: bytes, machine: Machine, findings: Findings, share: float) -> Generator[float, None, Program]:
    """Reads the bytes of a G-code file for this machine. Yields its progress, from 0 to `share`.

    Raises InputError or CheckError if the job cannot be followed, and adds lesser faults to `findings`.
    """
    # The empty first line makes a line's index its number, and stands for the time before the program.
    text = b"\n" + _to_ascii(data) + b"\n"
    addressed = as_addressed(machine)
    code = rewrite_manual_steppers(text) if addressed.is_indexed else text
    blocks, annotations = yield from _parse(code, addressed.letters + addressed.code.extruder, _PARSED * share)
    if not tool_center_point_mode(machine):
        # What G43.4 does on any other firmware is not known.
        blocks.action[blocks.sets_mode("tool_center_point") & (blocks.mode("tool_center_point") > 0)] = Action.UNKNOWN
    faults.refuse_foreign_axes(text, blocks, addressed)
    yield _PARSED * share
    moves, invalid_lines = run_blocks(blocks, _without_speed_limits(addressed) if machine.in_task_space else machine)
    yield _RUN * share

    span = find_job_span(addressed, blocks, annotations, moves)
    faults.report_unreadable_lines(text, blocks, moves, invalid_lines, span, findings)
    job = convert_volumetric(moves[span], code, addressed)
    if len(job) < 2:
        raise InputError("The file has no moves from a known position. Check that it is G-code for this machine.")
    faults.report_other_mode(text, blocks, job, addressed, findings)
    faults.refuse_far_moves(text, job, addressed)
    faults.report_custom_code_range(text, addressed, moves, span, findings)
    if machine.in_task_space:
        faults.report_task_space_range(text, machine, job, findings)
        job = _to_joint_space(machine, job)
    tip, axis = machine.forward(job.joints)
    beads = describe_beads(job, annotations, tip, axis, job.filament * machine.filament_area)
    *start_lines, rest = text.split(b"\n", int(job.line[job.lays_bead.argmax()]))
    other_commands = [line.decode() for line in _NOTABLE_LINE.findall(rest)]
    return Program(machine, job, beads, b"\n".join(start_lines).decode(), other_commands)


def _to_ascii(data: bytes) -> bytes:
    """Decodes a text file and returns it as ASCII, with `?` for other characters. Refuses binary G-code."""
    text = decode_text(data)
    if data.startswith(b"GCDE") or "\0" in text:
        raise InputError("The file is binary, packed or damaged. Export it as plain-text G-code.")
    return text.replace("\xa0", " ").encode("ascii", "replace")


def _parse(code: bytes, letters: str, share: float) -> Generator[float, None, tuple[Blocks, Annotations]]:
    """Parses the code in chunks of whole lines, and returns all lines before M2. Yields its progress up to `share`."""
    block_chunks = []
    annotation_chunks = []
    first = 0
    while first < len(code):
        stop = code.find(b"\n", first + CHUNK_BYTES) + 1 or len(code)
        chunk = code[first:stop]
        block_chunks.append(read_blocks(chunk, letters))
        annotation_chunks.append(read_annotations(chunk))
        first = stop
        yield share * stop / len(code)
    blocks = Blocks.join(block_chunks)
    end = np.append(blocks.action == Action.END, True).argmax()
    return blocks[:end], Annotations.join(annotation_chunks)[:end]


def _without_speed_limits(addressed: Machine) -> Machine:
    """Returns the machine with no limit to the speed of any word. In task space only the true joints have one."""
    return replace(addressed, joints=tuple(replace(joint, max_speed=np.inf) for joint in addressed.joints))


def _to_joint_space(machine: Machine, job: ProgramMoves) -> ProgramMoves:
    """Converts moves in task space to those that the controller makes of them, slowed to the joints' speeds."""
    joints, source, share = task_space_to_joints(machine, job.joints)
    job = job[source]
    step = np.abs(np.diff(joints, axis=0, prepend=joints[:1]))
    seconds = np.maximum(job.seconds * share, (step / machine.per_joint("max_speed")).max(axis=1))
    return replace(job, joints=joints, filament=job.filament * share, seconds=seconds)
