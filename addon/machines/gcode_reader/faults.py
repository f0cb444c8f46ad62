"""The reader's errors and warnings. Each quotes a line of `text`, the program with an empty line 0 before it."""

import numpy as np

from ...geometry.arrays import Ints
from ...runtime.errors import CheckError, InputError
from ...runtime.findings import Finding, Findings
from ..dialects import tool_center_point_mode
from ..dialects.multi_axis_marlin import JOINT_MODE, TIP_MODE
from ..machine import Machine
from ..task_space import LIMIT_TOLERANCE, as_addressed
from .blocks import Action, Blocks
from .moves import ProgramMoves

MAX_OVERTRAVEL = 1000.0  # mm or degrees beyond a joint's range; following a move further would only fill the memory
_MAX_QUOTE = 60  # characters of a line in a message
_MODE_MEANINGS = {TIP_MODE: "the tip", JOINT_MODE: "the joints"}


def refuse_foreign_axes(text: bytes, blocks: Blocks, machine: Machine) -> None:
    """Raises InputError if the program moves an axis that the machine does not have."""
    if blocks.foreign_axis.any():
        line = int((blocks.foreign_axis > 0).argmax())
        raise InputError(
            f"{_quote(text, line)} moves axis {chr(blocks.foreign_axis[line])}, which {machine.name} does not have. "
            "Choose the machine that the file is for."
        )


def refuse_far_moves(text: bytes, job: ProgramMoves, machine: Machine) -> None:
    """Raises CheckError if the job takes a joint more than MAX_OVERTRAVEL beyond its range."""
    is_far = job.out_of_range(machine, MAX_OVERTRAVEL)
    if is_far.any():
        row, joint = np.argwhere(is_far)[0]
        raise CheckError(
            f"{_quote(text, job.line[row])} takes axis {machine.joints[joint].letter} far beyond the range "
            f"of {machine.name}. Check the file's unit, and that it is for this machine."
        )


def report_other_mode(text: bytes, blocks: Blocks, job: ProgramMoves, machine: Machine, findings: Findings) -> None:
    """Raises InputError if the job prints, or turns the head, under the other of G43.4 and G49 than the dialect's.

    Warns if it turns the head before either is given. With both angles at 0 the modes mean the same.
    """
    expected = tool_center_point_mode(machine)
    if not expected:
        return
    is_stated = np.logical_or.accumulate(blocks.sets_mode("tool_center_point"))[job.line]
    is_in_tip_mode = blocks.mode("tool_center_point")[job.line] > 0
    is_turned = job.joints[:, machine.rotary].any(axis=1)
    is_misread = is_stated & (is_in_tip_mode != (expected == TIP_MODE)) & (is_turned | job.lays_bead)
    if is_misread.any():
        other = JOINT_MODE if expected == TIP_MODE else TIP_MODE
        raise InputError(
            f"{_quote(text, job.line[is_misread.argmax()])} runs under {other}, where X, Y and Z are "
            f"{_MODE_MEANINGS[other]}, but {machine.name} reads them as {_MODE_MEANINGS[expected]}. "
            f"Choose a machine with the dialect {'marlin-tcp' if other == TIP_MODE else 'marlin-joints'}, "
            f"such as {'rep5x' if other == TIP_MODE else 'rep5x-joints'}."
        )
    is_in_doubt = ~is_stated & is_turned
    if is_in_doubt.any():
        message = (
            f"{_quote(text, job.line[is_in_doubt.argmax()])} turns the head before G43.4 or G49 has said what X, Y and "
            f"Z are. They are read as {_MODE_MEANINGS[expected]}. If that is right, add {expected} to the start code."
        )
        findings.add(Finding("warning", "unread", message), "tool centre point")


def report_unreadable_lines(
    text: bytes, blocks: Blocks, moves: ProgramMoves, invalid_lines: Ints, span: slice, findings: Findings
) -> None:
    """Raises InputError for a line in the job that cannot be followed, and warns of one in the start or end code.

    Within the job, which is the rows `span` of the moves, such a line would make every check after it a guess.
    """
    first_line = moves.line[span.start] if span.start else 0
    last_move_line = moves.line[span.stop - 1]
    stop_line = last_move_line + 1 if span.stop < len(moves) else len(blocks)
    shut_downs = np.flatnonzero(blocks.action[last_move_line:stop_line] == Action.SHUT_DOWN)
    if len(shut_downs):
        stop_line = last_move_line + shut_downs[0]
    invalid = "is no valid move: a number, an arc's centre, or F under G93 is wrong or missing. Correct the line"
    unknown = "has a G code that Lamina cannot follow. Use G0 to G3"
    for lines, reason in ((invalid_lines, invalid), (np.flatnonzero(blocks.action == Action.UNKNOWN), unknown)):
        in_job = lines[(lines >= first_line) & (lines < stop_line)]
        if len(in_job):
            raise InputError(f"{_quote(text, in_job[0])} {reason}.")
        if len(lines):
            message = f"{_quote(text, lines[0])}, in the start or end code, {reason}, or check it by eye."
            findings.add(Finding("warning", "unread", message), reason)


def report_custom_code_range(
    text: bytes, machine: Machine, moves: ProgramMoves, span: slice, findings: Findings
) -> None:
    """Warns of the first move outside the job's `span` that takes a joint beyond its range."""
    is_beyond = moves.out_of_range(machine) & moves.is_known[:, None]
    is_beyond[span] = False
    if is_beyond.any() and not machine.code.may_leave_range:
        row, joint = np.argwhere(is_beyond)[0]
        message = (
            f"{_quote(text, moves.line[row])}, in the start or end code, takes axis {machine.joints[joint].letter} "
            f"beyond the range of {machine.name}. Make sure that your machine can go there."
        )
        findings.add(Finding("warning", "custom_code", message))


def report_task_space_range(text: bytes, machine: Machine, job: ProgramMoves, findings: Findings) -> None:
    """Adds an error for the first move of a job in task space whose tip or angles the machine cannot reach."""
    is_beyond = job.out_of_range(as_addressed(machine), LIMIT_TOLERANCE).any(axis=1)
    if is_beyond.any():
        line = job.line[is_beyond.argmax()]
        message = f"{_quote(text, line)} is beyond the reach of {machine.name}. Correct the line."
        findings.add(Finding("error", "out_of_reach", message), "task space")


def _quote(text: bytes, line: int) -> str:
    """Returns a line's number and its beginning, as in "Line 7 (G1 X5)"."""
    words = text.split(b"\n", line + 1)[line].decode().strip()[:_MAX_QUOTE]
    return f"Line {line} ({words})"
