"""Rewinds a joint that can make a whole turn but is not endless: it is turned back with the head lifted off."""

from dataclasses import replace

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, expand_runs, lerp
from ..machine import Machine
from ..task_space import as_addressed, joints_at, joints_to_task_space
from .joint_path import MAX_TURN
from .joint_rows import JointRows

_SEARCH_ROWS = 1024  # searched at once for the next row out of range; bears on speed only
_REWIND_STEPS = round(360 / MAX_TURN)  # the moves that one rewind is made of
_UPRIGHT_STEPS = 45  # the moves in which a head stands up for a rewind; 3° each keep the joints' speeds even


def insert_rewinds(machine: Machine, rows: JointRows, lays_bead: Bools, lift: Floats) -> JointRows:
    """Returns the rows with a rewind by whole turns wherever such a joint would leave its range.

    `lays_bead` and `lift` (mm along the tool axis, during a rewind) have an entry for each point of the Toolpath.
    """
    for index in np.flatnonzero(machine.periodic & ~machine.endless):
        joint = machine.joints[index]
        for limit in (joint.min, joint.max):
            rows = _split_at_limit(rows, index, limit)
        turns = _plan_rewinds(rows.joints[:, index], lays_bead[rows.point], joint.min, joint.max)
        if turns.any():
            rows = _add_rewind_moves(machine, rows, index, turns, lift)
    return rows


def _split_at_limit(rows: JointRows, index: int, limit: float) -> JointRows:
    """Splits each move in which joint `index` passes the limit, or a whole number of turns from it.

    A rewind can then happen right at the limit, so that the full range is of use.
    """
    end = (rows.joints[:, index] - limit) / 360  # in turns
    start = np.append(end[0], end[:-1])
    whole_turn = np.floor(np.maximum(start, end))
    passes = (np.minimum(start, end) < whole_turn - 1e-9) & (np.maximum(start, end) > whole_turn + 1e-9)
    source, piece = expand_runs(1 + passes)
    fraction = np.where(passes, (whole_turn - start) / np.where(passes, end - start, 1), 1)[source]
    joints = lerp(rows.joints, source, np.where(piece == 0, fraction, 1))
    share = rows.share[source] * np.where(piece == 0, fraction, 1 - fraction)
    return JointRows(joints, rows.point[source], share)


def _plan_rewinds(angle: Floats, lays_bead: Bools, low: float, high: float) -> Ints:
    """Returns the whole turns to make after each row, so that `angle` stays between `low` and `high`.

    A rewind is made before the bead begins if the bead is then in range so far, and else in the middle of the bead.
    """
    turns = np.zeros(len(angle), np.int64)
    bead_start = np.maximum.accumulate(np.where(lays_bead, 0, np.arange(len(angle))))
    total_turns = 0
    last_rewind = -1
    row = 1
    while row < len(angle):
        ahead = angle[row : row + _SEARCH_ROWS] + 360 * total_turns
        is_beyond = (ahead < low - 1e-6) | (ahead > high + 1e-6)
        if not is_beyond.any():
            row += len(ahead)
            continue
        row += int(is_beyond.argmax())
        turn = 1 if angle[row] + 360 * total_turns < low else -1
        start = min(bead_start[row], row - 1)
        rewound_bead = angle[start:row] + 360 * (total_turns + turn)
        can_rewind_first = start > last_rewind and low <= rewound_bead.min() and rewound_bead.max() <= high
        last_rewind = start if can_rewind_first else row - 1
        turns[last_rewind] += turn
        total_turns += turn
    return turns


def _add_rewind_moves(machine: Machine, rows: JointRows, index: int, turns: Ints, lift: Floats) -> JointRows:
    """Inserts a lift, the rewind and a descent after each row with `turns`, and shifts the joint in all later rows.

    Only joint `index` moves in the rewind, so the head circles the part at one distance instead of swinging through it.
    A head that turns swings its tip away from the part, and stands upright first if there is no room for that.
    """
    rewinds = np.flatnonzero(turns)
    tip, axis = machine.forward(rows.joints[rewinds])
    away = axis * lift[rows.point[rewinds], None]
    away[:, 2] = np.maximum(away[:, 2], 0)  # a head that leans below the level may have no more room over the bed
    lifted = rows.joints.copy()
    lifted[rewinds] = machine.nearest_solution(tip + away, axis, lifted[rewinds])
    upright_steps = np.zeros(len(turns), np.int64)
    upright_steps[rewinds] = _UPRIGHT_STEPS * _swings_tip_out_of_range(machine, lifted[rewinds], index)

    # Step 0 is the row itself, step 1 the lift, and the last step the descent.
    source, step = expand_runs(1 + (turns != 0) * (_REWIND_STEPS + 2 * upright_steps + 2))
    rows = rows[source]
    upright_steps = upright_steps[source]
    steps_left = _REWIND_STEPS + 2 * upright_steps + 1 - step  # until the descent
    is_lifted = (step > 0) & (steps_left >= 0)
    joints = np.where(is_lifted[:, None], lifted[source], rows.joints)
    stands_up = is_lifted & (upright_steps > 0)
    if stands_up.any():
        uprightness = (np.minimum(step - 1, steps_left)[stands_up] / _UPRIGHT_STEPS).clip(max=1)
        joints[stands_up] = _stood_up(machine, joints[stands_up], index, uprightness)
    progress = np.clip((step - 1 - upright_steps) / _REWIND_STEPS, 0, 1)
    turns_made = np.cumsum(turns)[source] - turns[source] * (1 - progress)
    joints[:, index] += 360 * turns_made
    return replace(rows, joints=joints, share=rows.share * (step == 0))


def _swings_tip_out_of_range(machine: Machine, joints: Floats, index: int) -> Bools:
    """Whether a turn of joint `index` from each pose takes the tip beyond the X and Y that task space allows."""
    if not machine.in_task_space or machine.table:
        return np.zeros(len(joints), bool)
    swept = np.repeat(joints[:, None], _REWIND_STEPS, axis=1)
    swept[..., index] += np.linspace(0, 360, _REWIND_STEPS, endpoint=False)
    xy = joints_to_task_space(machine, swept.reshape(-1, joints.shape[1]))[:, :2]
    addressed = as_addressed(machine)
    is_beyond = (xy < addressed.per_joint("min")[:2]) | (xy > addressed.per_joint("max")[:2])
    return is_beyond.reshape(len(joints), -1).any(axis=1)


def _stood_up(machine: Machine, joints: Floats, index: int, uprightness: Floats) -> Floats:
    """Returns the poses with this share of the tilt taken out, which is the rotary joint other than joint `index`.

    The tip keeps its height, and backs away to under the carriage. The carriage rests, unless the head leans below the
    level: that would take the tip toward the part at first, so it then backs away evenly.
    """
    tilt = next(other for other in np.flatnonzero(machine.rotary) if other != index)
    words = joints_to_task_space(machine, joints)
    upright = joints.copy()
    upright[:, tilt] = machine.joints[tilt].offset
    way = joints_to_task_space(machine, upright) - words
    way[:, 2] = 0
    backed_away = joints_at(machine, words + uprightness[:, None] * way)
    leans_below_level = machine.forward(joints)[1][:, 2:] < 0
    return np.c_[np.where(leans_below_level, backed_away[:, :2], joints[:, :2]), backed_away[:, 2:]]
