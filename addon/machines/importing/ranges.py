"""Finds the bed of a printer whose firmware knows only how far its axes travel."""

from ...runtime.errors import InputError
from .profile import Printer, rectangle

_MAX_OVERTRAVEL_SHARE = 0.25  # of an axis's travel; if no more than this lies under 0, the bed begins at 0


def bed_from_ranges(printer: Printer) -> None:
    """Sets `printer.bed` from its `ranges`, and notes the assumption."""
    for axis, (low, high) in printer.ranges.items():
        if low >= high:
            raise InputError(f"Its axis {axis} runs from {low:g} to {high:g}. Correct that range.")
    (left, right), (front, back) = (
        (max(low, 0) if -low <= _MAX_OVERTRAVEL_SHARE * (high - low) else low, high)
        for low, high in (printer.ranges[axis] for axis in "XY")
    )
    printer.bed = rectangle(left, front, right, back)
    printer.notes.assumed.append(f"The bed fills the travel from X{left:g} Y{front:g} to X{right:g} Y{back:g}")
