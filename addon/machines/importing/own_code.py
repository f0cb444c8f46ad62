"""Writes start and end code for a printer whose file has none, such as a firmware's configuration."""

from collections.abc import Sequence

import numpy as np

from ..firmware import ASSUMED_NOZZLE
from .bed_shapes import bed_table
from .profile import USUAL_FILAMENT, Printer

_PRIME_LENGTH = 80.0  # mm, on a bed that has room for it
_PRIME_INSET = 3.0  # mm from the bed's edge
_PRIME_HEIGHT = 0.75  # in nozzle diameters, and
_PRIME_WIDTH = 2.0
_SLOW_Z = 5.0  # mm/s
_QUICK_Z = 40.0


def start_code(printer: Printer, after_homing: Sequence[str] = ()) -> str:
    """Returns code that heats, homes, runs the lines `after_homing`, and primes along the bed's front edge."""
    nozzle = printer.nozzle_diameter or ASSUMED_NOZZLE
    left, right, y = _prime_line(printer)
    diameter = printer.filament_diameter or USUAL_FILAMENT
    filament = (right - left) * _PRIME_HEIGHT * _PRIME_WIDTH * 4 / np.pi * (nozzle / diameter) ** 2
    z_feed = 60 * min(printer.speeds.get("Z") or _SLOW_Z, _QUICK_Z)
    lines = [
        "G21",
        "G90",
        "M83",
        *(["M190 S{first_layer_bed_temperature}"] if printer.has_heated_bed is not False else []),
        "G28",
        *after_homing,
        f"G1 Z5 F{z_feed:.0f}",
        f"G1 X{left:g} Y{y:g} F6000",
        "M109 S{first_layer_temperature}",
        f"G1 Z{_PRIME_HEIGHT * nozzle + printer.z_offset:g} F{z_feed:.0f}",
        f"G1 X{right:g} E{filament:.2f} F1200 ; prime along the front edge",
        f"G1 Z5 F{z_feed:.0f}",
    ]
    return "".join(f"{line}\n" for line in lines)


def end_code(printer: Printer) -> str:
    """Returns code that switches the heaters off. The job itself has lifted the head clear of the print."""
    bed = "M140 S0\n" if printer.has_heated_bed is not False else ""
    return f"M104 S0\n{bed}{'G28' if printer.delta else 'M84'}\n"


def _prime_line(printer: Printer) -> tuple[float, float, float]:
    """Returns the X at which it begins and ends, and its Y. On a round bed it is a chord."""
    corners = np.array(printer.bed)
    (left, front), (right, _) = corners.min(axis=0), corners.max(axis=0)
    half = min(_PRIME_LENGTH, (right - left) / 3) / 2
    y = front + _PRIME_INSET
    if radius := bed_table(printer.bed).get("radius"):
        y += radius - np.sqrt(radius**2 - half**2)
    middle = (left + right) / 2
    return round(middle - half, 1), round(middle + half, 1), round(y, 1)
