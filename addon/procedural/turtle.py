"""A trace that is drawn from the nozzle's own point of view, as a plane is flown."""

import math
from typing import Self

import numpy as np

from .arguments import number
from .trace import USUAL_HEIGHT, USUAL_WIDTH, Trace

_AHEAD, _LEFT, _ABOVE = range(3)


class Turtle(Trace):
    """It begins heading along +X, level, with its pen down. Angles are in degrees."""

    def __init__(
        self, cross_section: float = USUAL_HEIGHT * USUAL_WIDTH, x: float = 0.0, y: float = 0.0, z: float = USUAL_HEIGHT
    ) -> None:
        super().__init__(cross_section, x, y, z)
        self._frame, self._is_down = np.eye(3), True

    @property
    def position(self) -> tuple[float, ...]:
        return self._at

    @property
    def heading(self) -> tuple[float, ...]:
        return tuple(self._frame[_AHEAD].tolist())

    def forward(self, distance: float, rise: float = 0.0) -> Self:
        """`rise` is straight up, however the turtle lies: a little on each step makes a wall of a figure."""
        x, y, z = self._at + number(distance, "distance") * self._frame[_AHEAD]
        return (self.draw if self._is_down else self.move)(x, y, z + number(rise, "rise"))

    def left(self, angle: float) -> Self:
        return self._turn(_AHEAD, _LEFT, number(angle, "angle"))

    def right(self, angle: float) -> Self:
        return self.left(-number(angle, "angle"))

    def up(self, angle: float) -> Self:
        """Raises its nose."""
        return self._turn(_AHEAD, _ABOVE, number(angle, "angle"))

    def down(self, angle: float) -> Self:
        return self.up(-number(angle, "angle"))

    def roll(self, angle: float) -> Self:
        """Raises its left side."""
        return self._turn(_LEFT, _ABOVE, number(angle, "angle"))

    def pen_up(self) -> Self:
        self._is_down = False
        return self

    def pen_down(self) -> Self:
        self._is_down = True
        return self

    def _turn(self, one: int, toward: int, degrees: float) -> Self:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        # A new array, since an assembly that was made from this turtle shares the old one.
        self._frame = self._frame.copy()
        self._frame[[one, toward]] = np.array([[cos, sin], [-sin, cos]]) @ self._frame[[one, toward]]
        return self
