"""G-code in which F says how long a move takes (G93), so that it holds whichever joints move."""

import numpy as np

from ...geometry.arrays import Floats
from ..motion import Motion
from .gcode import Gcode
from .text import Column, number


class InverseTime(Gcode):
    def modes(self) -> list[str]:
        return [*super().modes(), "G94"]

    def before_moves(self) -> list[str]:
        return ["G93"]

    def after_moves(self) -> list[str]:
        return ["G94"]

    def feed(self, motion: Motion, step: Floats) -> Column:
        # Rounded down, so that no joint is asked for more than its speed.
        return number(" F", np.maximum(np.floor(60_000 / motion.seconds) / 1000, 0.001), 3)
