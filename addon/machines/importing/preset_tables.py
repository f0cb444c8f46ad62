"""Turns an imported Printer into the tables of its presets. What it does not give is assumed here, and noted."""

import logging
import math
from typing import Any

from ...runtime.errors import InputError, SettingError
from ...settings import Settings
from ...settings.machine_defaults import MachineDefaults
from ...settings.presets import NOZZLE_LIMITS
from ..firmware import ASSUMED_NOZZLE
from ..preset_table import MAX_VALUE
from .bed_shapes import bed_table
from .profile import USUAL_FILAMENT, Printer

log = logging.getLogger(__name__)

_MIN_PLASTIC_TEMPERATURE = 150  # °C
_USUAL_HEIGHT = 200.0  # mm
# Marlin's defaults, in mm/s and mm/s². A delta's Z is as quick as its X.
_USUAL_SPEEDS = {"X": 300.0, "Y": 300.0, "Z": 5.0}
_USUAL_ACCELERATIONS = {"X": 1500.0, "Y": 1500.0, "Z": 100.0}
# The head `stock`, for what a profile does not say of its own.
_FLAT_RADIUS = 0.5  # mm, of the nozzle's end
_NOZZLE_RADIUS = 3.0
_STOCK_BODY_HEIGHT = 2.0
_STOCK_RADIUS = 45.0
_STOCK_GANTRY = 11.0
_MIN_HEAD_SIZE = 6.0  # mm; a radius or a gantry's height under this is no real head's
_MAX_GANTRY_HEIGHT = 200.0  # mm; one above this stands for none


def machine_table(printer: Printer) -> dict[str, Any]:
    """Returns the machine's preset, without the names of its process and its material."""
    assumed = printer.notes.assumed
    if not printer.nozzle_diameter:
        printer.nozzle_diameter = ASSUMED_NOZZLE
        assumed.append(f"The nozzle is {ASSUMED_NOZZLE} mm wide")
    if not NOZZLE_LIMITS[0] <= printer.nozzle_diameter <= NOZZLE_LIMITS[1]:
        raise InputError(
            f"Its nozzle is {printer.nozzle_diameter:g} mm wide, and Lamina takes {NOZZLE_LIMITS[0]:g} to "
            f"{NOZZLE_LIMITS[1]:g} mm. Correct that, or choose another printer."
        )
    if not printer.filament_diameter:
        assumed.append(f"The filament is {USUAL_FILAMENT} mm thick. If yours is 2.85 mm, correct that before you print")
    bed = bed_table(printer.bed)
    if printer.delta is None and "radius" in bed and bed["origin"] == "center":
        printer.delta = {"print_radius": bed["radius"]}
        assumed.append("It is a delta, going by its round bed, and reaches the bed's rim up to its full height")
    if printer.excluded:
        bed["excluded"] = [[list(corner) for corner in area] for area in printer.excluded]
    if printer.has_heated_bed is not None:
        bed["heated"] = printer.has_heated_bed
    table = {
        "description": f"{printer.name}, imported from {printer.program}",
        "kinematics": "delta" if printer.delta else "cartesian",
        "filament_diameter": printer.filament_diameter or USUAL_FILAMENT,
        "nozzle_diameter": printer.nozzle_diameter,
        "geometry": printer.delta,
        "joints": _joints(printer),
        "bed": bed,
        "head": _head(printer),
        "firmware": _firmware(printer),
        "gcode": {"dialect": "marlin", "start": "", "end": "", **printer.gcode},
        "settings": printer.settings,
    }
    if "retraction_length" not in printer.settings | printer.material:
        assumed.append("The retraction is 0.8 mm, which suits a direct drive. A Bowden tube needs 3 to 6 mm")
    return {key: value for key, value in table.items() if value}


def process_table(printer: Printer) -> dict[str, Any]:
    """Returns the process's preset, or {} if there is none. Sizes of bead that cannot be laid are left out."""
    process = dict(printer.process)
    nozzle = printer.nozzle_diameter
    base = Settings().changed(MachineDefaults(nozzle).values())
    for name in ("first_layer_height", "line_width", "layer_height"):
        if _can_be_laid(base.changed(process), nozzle):
            break
        if name in process:
            printer.notes.left_out.append(f"The {name} of {process.pop(name):g} mm, which does not fit nozzle or line")
    for_nozzle = {"nozzle_diameter": nozzle} if nozzle else {}
    return process and {"description": _description(printer, "process"), **for_nozzle, **process}


def material_table(printer: Printer) -> dict[str, Any]:
    """The same for the material."""
    if (degrees := printer.material.get("nozzle_temperature", math.inf)) < _MIN_PLASTIC_TEMPERATURE:
        printer.notes.assumed.append(
            f"The material is a paste, since its nozzle is at {degrees:g} °C. Jobs will allow cold extrusion"
        )
    return printer.material and {"description": _description(printer, "material"), **printer.material}


def _description(printer: Printer, kind: str) -> str:
    return f"{printer.titles.get(kind) or printer.name}, imported from {printer.program}"


def _can_be_laid(settings: Settings, nozzle: float | None) -> bool:
    try:
        settings.check_together()
    except SettingError as error:
        log.debug("The process does not fit together: %s", error)
        return False
    return max(settings.layer_height, settings.first_layer_height) <= (nozzle or math.inf)


def _joints(printer: Printer) -> dict[str, Any]:
    if not printer.height:
        printer.height = _USUAL_HEIGHT
        printer.notes.assumed.append(f"It prints up to a height of {_USUAL_HEIGHT:g} mm")
    joints: dict[str, dict[str, float]] = {
        "X": {},
        "Y": {},
        "Z": {"min": min(printer.z_offset, 0), "max": printer.height},
    }
    if printer.z_offset:
        joints["Z"]["offset"] = printer.z_offset
    for letter, (low, high) in printer.ranges.items():
        joints[letter] |= {"min": low, "max": high}
    for key, given, usual, unit in (
        ("max_speed", printer.speeds, _USUAL_SPEEDS, "mm/s"),
        ("max_acceleration", printer.accelerations, _USUAL_ACCELERATIONS, "mm/s²"),
    ):
        guesses = {letter: usual["X" if printer.delta else letter] for letter in joints if not given.get(letter)}
        for letter, joint in joints.items():
            joint[key] = round(min(given.get(letter) or guesses[letter], MAX_VALUE), 3)
        if guesses:
            listed = ", ".join(f"{letter} {value:g}" for letter, value in guesses.items())
            printer.notes.assumed.append(f"The {key.replace('_', ' ')} is {listed} {unit}")
    return joints


def _head(printer: Printer) -> dict[str, Any] | None:
    """Returns a nozzle under a cylinder, and a gantry over the whole bed; None if the profile says nothing of them."""
    radius = printer.head_radius if (printer.head_radius or 0) >= _MIN_HEAD_SIZE else None
    gantry = printer.gantry_height if _MIN_HEAD_SIZE <= (printer.gantry_height or 0) <= _MAX_GANTRY_HEIGHT else None
    if not radius and not gantry:
        printer.notes.assumed.append("The head is the preset stock, since the file does not give its size")
        return None
    if not radius or not gantry:
        what = f"reaches {_STOCK_RADIUS:g} mm from the nozzle" if gantry else f"has its gantry {_STOCK_GANTRY:g} mm up"
        printer.notes.assumed.append(f"The head {what}")
    radius = radius or _STOCK_RADIUS
    gantry = gantry or _STOCK_GANTRY
    height = _STOCK_BODY_HEIGHT
    if printer.head_height and height <= printer.head_height < gantry:
        height = printer.head_height
    else:
        printer.notes.assumed.append(f"The body of the head begins {height:g} mm over the tip")
    return {
        "profile": [[0, _FLAT_RADIUS], [height, _NOZZLE_RADIUS], [height, radius], [gantry, radius]],
        "bodies": [{"name": "gantry", "profile": [[gantry, 500], [gantry + 100, 500]]}],
    }


def _firmware(printer: Printer) -> dict[str, Any]:
    """A slicer's profile does not know what Klipper's configuration allows, and its start code may need a lot."""
    if printer.firmware["name"] != "klipper" or printer.program == "Klipper":
        return printer.firmware
    printer.notes.assumed.append("Klipper's limits on extrusion are not checked. Only printer.cfg gives them")
    return printer.firmware | {"max_extrude_cross_section": math.inf, "max_extrude_only_distance": math.inf}
