"""Klipper with its rotary joints as manual steppers: they move one at a time, and only while the others rest."""

from collections.abc import Mapping

import numpy as np

from ...geometry.arrays import Floats
from ..motion import Motion
from .gcode import Gcode, Insert
from .text import Column, literal, number


class KlipperIndexed(Gcode):
    """Joint A is [manual_stepper stepper_a], and so on. A move of one waits for the moves before it to end."""

    is_indexed = True

    def moves(self, motion: Motion) -> bytes:
        # The rows of a turn are left out, which leaves the whole of it to be said ahead of the next move.
        turns = np.diff(motion.joints[:, self.machine.rotary], axis=0).any(axis=1)
        return super().moves(motion[np.append(True, ~turns)])

    def plain_move(self, values: Mapping[str, float], speed: float) -> str:
        turned = {
            joint.letter: joint for joint, turns in zip(self.machine.joints, self.machine.rotary, strict=True) if turns
        }
        decimals = self.machine.code.decimals
        text = [
            f"{_command(letter)}{value + 0.0:.{decimals}f} SPEED={min(speed, turned[letter].max_speed):g}"
            for letter, value in values.items()
            if letter in turned
        ]
        linear = {letter: value for letter, value in values.items() if letter not in turned}
        return "\n".join([*text, super().plain_move(linear, speed)] if linear else text)

    def _joint_words(self, index: int, values: Floats, motion: Motion) -> tuple[list[Column], list[Insert]]:
        if not self.machine.rotary[index]:
            return super()._joint_words(index, values, motion)
        joint, rows = self.machine.joints[index], np.flatnonzero(np.diff(values))
        move = number(_command(joint.letter), values[1:][rows], self.machine.code.decimals)
        return [], [(rows, [move, literal(f" SPEED={joint.max_speed:g}", len(rows))])]

    def _last_resets(self) -> list[str]:
        return []


def _command(letter: str) -> str:
    return f"MANUAL_STEPPER STEPPER=stepper_{letter.lower()} MOVE="
