"""Parses the lines of a program, which G-code calls blocks, into columns. No modal state is applied yet."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...geometry.arrays import Bools, Floats, Ints, Kind
from ...toolpath.toolpath import Columns
from .words import Words, split_words

AXIS_LETTERS = "XYZABCUVWE"
ARC_LETTERS = "IJKRP"
MAX_NUMBER = 1e7  # a larger number in a move is taken for a garbled one
NOT_SET = -1  # in place of a mode, on a line that leaves its modal group alone

# The modal groups. A code's place in its tuple is the mode's number, and the first is the default.
_MODAL_GROUPS = {
    "motion": ("G", (0, 1, 2, 3)),
    "plane": ("G", (17, 18, 19)),
    "inches": ("G", (21, 20)),
    "relative": ("G", (90, 91)),
    "absolute_centers": ("G", (91.1, 90.1)),
    "inverse_time": ("G", (94, 93)),
    "tool_center_point": ("G", (49, 43.4)),
    "relative_extruder": ("M", (82, 83)),
}
# They leave the path alone, and may share a line with a move: no cutter offset, the first frame, blending.
_NEUTRAL_G_CODES = (40, 54, 61, 61.1, 64, 80)
# Dwell, firmware retraction, wiping, probing and levelling: their words are no move's.
_IGNORED_G_CODES = (4, 10, 11, 12, 26, 27, 29, 30, 32, 34)
# Spindle, coolant and the extruder's mode: a move may follow them on their line.
_INLINE_M_CODES = (3, 4, 5, 7, 8, 9, 82, 83)
# Motors off, and the temperatures of nozzle and bed.
_SHUT_DOWN_M_CODES = (18, 84, 104, 140)


class Action(IntEnum):
    """What a line does, beyond setting modes."""

    NONE = 0
    MOVE = 1
    SET_POSITION = 2  # G92
    CLEAR_OFFSETS = 3  # G92.1
    HOME = 4  # G28
    SHUT_DOWN = 5  # heaters or motors: after the last bead, a sign of the end code
    END = 6  # M2
    UNKNOWN = 7  # may move the machine, or shift its frame


_G_CODE_ACTIONS = {92: Action.SET_POSITION, 92.1: Action.CLEAR_OFFSETS, 28: Action.HOME}


@dataclass(frozen=True)
class Blocks(Columns):
    """What a program says, with one row for each line. A number that the line does not give is NaN."""

    action: Ints
    modes: Ints  # (n, modal groups): the mode that the line sets, or NOT_SET
    axes: Floats  # (n, the letters asked for)
    arc: Floats  # (n, ARC_LETTERS)
    feed: Floats
    is_garbled: Bools  # a number is missing or too large, or a letter comes twice
    foreign_axis: Ints  # the ASCII code of an axis that moves and was not asked for, or 0

    def sets_mode(self, group: str) -> Bools:
        """Whether each line has a code of this modal group."""
        return self._modes_set(group) != NOT_SET

    def mode(self, group: str) -> Ints:
        """Returns the number of the group's mode that is in force on each line."""
        return fill_forward(self._modes_set(group), self.sets_mode(group), 0)

    def _modes_set(self, group: str) -> Ints:
        return self.modes[:, list(_MODAL_GROUPS).index(group)]


def fill_forward(values: NDArray[Kind], is_set: Bools, default: float) -> NDArray[Kind]:
    """Returns for each row the latest value that `is_set`, as modal state behaves; `default` before the first."""
    return np.concatenate([np.array([default], values.dtype), values[is_set]])[np.cumsum(is_set)]


def read_blocks(text: bytes, letters: str) -> Blocks:
    """Parses `text`, which is whole lines, each with its line end. `letters` are the machine's axes."""
    line_count = text.count(b"\n")
    words = _keep_commands(split_words(text), line_count)
    action = _find_actions(words, line_count)
    modes = _find_modes(words, line_count)

    # G28 X takes no number.
    words.value[(action[words.line] == Action.HOME) & np.isnan(words.value)] = 0
    takes_axes = np.isin(action, (Action.MOVE, Action.SET_POSITION, Action.HOME))
    words = words[takes_axes[words.line] | words.has_letter("F")]
    has_number = np.abs(words.value) < MAX_NUMBER
    is_garbled = np.zeros(line_count, bool)
    is_garbled[words.line[~has_number]] = True
    words = words[has_number]

    is_foreign = words.has_letter(AXIS_LETTERS) & ~words.has_letter(letters)
    is_foreign &= (action[words.line] == Action.MOVE) & (words.value != 0)
    foreign_axis = np.zeros(line_count, np.uint8)
    foreign_axis[words.line[is_foreign]] = words.letter[is_foreign]

    table, repeats_letter = _tabulate(words, letters + ARC_LETTERS + "F", line_count)
    return Blocks(
        action=action,
        modes=modes,
        axes=table[:, : len(letters)],
        arc=table[:, len(letters) : -1],
        feed=table[:, -1],
        is_garbled=is_garbled | repeats_letter,
        foreign_axis=foreign_axis,
    )


def _keep_commands(words: Words, line_count: int) -> Words:
    """Drops line numbers, named macros such as Klipper's, and what follows a printer's M code, which may be text."""
    words = words[~(words.has_letter("N") & np.isfinite(words.value))]
    is_first = np.diff(words.line, prepend=-1) > 0  # on its line
    # Two letters without a number begin a name. A lone G or axis word without one is kept, to be complained of.
    has_no_number = np.isnan(words.value)
    begins_name = has_no_number & np.append(has_no_number[1:] & ~is_first[1:], False)
    is_code = words.has_letter("GMF" + AXIS_LETTERS + ARC_LETTERS) & ~begins_name
    skips_line = np.zeros(line_count, bool)
    skips_line[words.line[is_first & ~is_code]] = True
    keeps_only_first = np.zeros(line_count, bool)
    keeps_only_first[words.line[is_first & words.has_letter("M") & ~np.isin(words.value, _INLINE_M_CODES)]] = True
    # Probing takes letters of its own. So does Prusa's G80, unlike that of a CNC, which other G codes may follow.
    is_g_code = words.has_letter("G") & ~has_no_number
    is_only_code = np.bincount(words.line[is_g_code], minlength=line_count)[words.line] == 1
    keeps_only_first[words.line[is_first & is_g_code & is_only_code & np.isin(words.value, (29, 80))]] = True
    return words[~skips_line[words.line] & (is_first | ~keeps_only_first[words.line])]


def _find_actions(words: Words, line_count: int) -> Ints:
    """Returns the Action of each line. Where several rules apply to a line, the last of them here wins."""
    g_codes = words[words.has_letter("G")]
    m_codes = words[words.has_letter("M")]
    action = np.zeros(line_count, np.int8)
    action[words.line[words.has_letter(AXIS_LETTERS + "IJK")]] = Action.MOVE
    action[g_codes.line[np.isin(g_codes.value, _IGNORED_G_CODES)]] = Action.NONE
    action[m_codes.line[np.isin(m_codes.value, _SHUT_DOWN_M_CODES)]] = Action.SHUT_DOWN
    action[m_codes.line[m_codes.value == 2]] = Action.END
    for number, meaning in _G_CODE_ACTIONS.items():
        action[g_codes.line[g_codes.value == number]] = meaning
    modal = [number for letter, numbers in _MODAL_GROUPS.values() if letter == "G" for number in numbers]
    is_known = np.isin(g_codes.value, [*modal, *_G_CODE_ACTIONS, *_NEUTRAL_G_CODES, *_IGNORED_G_CODES])
    action[g_codes.line[~is_known]] = Action.UNKNOWN
    # With an L, G10 is no retraction: it sets a work offset.
    action[np.intersect1d(g_codes.line[g_codes.value == 10], words.line[words.has_letter("L")])] = Action.UNKNOWN
    return action


def _find_modes(words: Words, line_count: int) -> Ints:
    """Returns the mode (line, modal group) that each line sets, or NOT_SET."""
    modes = np.full((line_count, len(_MODAL_GROUPS)), NOT_SET, np.int8)
    codes = {letter: words[words.has_letter(letter)] for letter in "GM"}
    for group, (letter, numbers) in enumerate(_MODAL_GROUPS.values()):
        for mode, number in enumerate(numbers):
            modes[codes[letter].line[codes[letter].value == number], group] = mode
    return modes


def _tabulate(words: Words, letters: str, line_count: int) -> tuple[Floats, Bools]:
    """Returns the values (line, letter) of these letters, NaN where not given, and whether a line has one twice."""
    column = np.zeros(256, np.int64)
    column[list(letters.encode())] = np.arange(len(letters))
    words = words[words.has_letter(letters)]
    table = np.full((line_count, len(letters)), np.nan)
    table[words.line, column[words.letter]] = words.value
    return table, np.bincount(words.line, minlength=line_count) != np.isfinite(table).sum(axis=1)
