"""The measures that a preview can be coloured by, and the bands into which their values fall."""

import math
from dataclasses import dataclass

# From blue through green and yellow to red, in linear light.
RAMP = (
    (0.16, 0.2, 1.0), (0.03, 0.5, 1.0), (0.02, 0.85, 0.85), (0.03, 0.7, 0.25), (0.4, 0.9, 0.05),
    (1.0, 0.85, 0.03), (1.0, 0.4, 0.02), (0.95, 0.08, 0.02), (0.5, 0.0, 0.12),
)  # fmt: skip
_LENGTHS = tuple(
    digit * 10.0**power for power in range(-2, 3) for digit in (1, 2, 2.5, 5) if (digit, power) != (2.5, -2)
)
_ANGLES = (1.0, 2.0, 5.0, 10.0, 15.0, 30.0)


@dataclass(frozen=True)
class Scale:
    """A value takes the colour of the nearest mark. Marks are round, so that a round value is never on a border."""

    measure: str
    low: float
    step: float
    count: int
    unit: str

    @property
    def stride(self) -> float:
        """Colours from one mark to the next: few marks still span the whole ramp."""
        return (len(RAMP) - 1) / max(self.count - 1, 1)

    def legend(self) -> dict[str, int]:
        """Each mark's text, and its place in the ramp."""
        marks = range(self.count)
        return {f"{round(self.low + n * self.step, 3):g}{self.unit}": math.floor(n * self.stride + 0.5) for n in marks}


def scale_for(measure: str, low: float, high: float) -> Scale:
    """Overhang always has the same scale, so that red means the same on every part."""
    if measure == "thickness":
        steps, unit = _LENGTHS, " mm"
    else:
        steps, unit, low, high = _ANGLES, "°", 0, 90 if measure == "overhang" else high
    step = next((each for each in steps if round(high / each) - round(low / each) < len(RAMP)), steps[-1])
    first = round(low / step)
    return Scale(measure, first * step, step, min(round(high / step) - first + 1, len(RAMP)), unit)
