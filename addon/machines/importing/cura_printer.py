"""Reads a printer from a Cura definition (.def.json)."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...runtime.errors import InputError
from ...templates import Value
from ..firmware import ASSUMED_NOZZLE
from . import own_code
from .bed_shapes import ellipse
from .cura_definitions import Definition
from .inheritance import missing_parents_error
from .profile import Corners, Notes, Printer, rectangle
from .slicer_code import calls_klipper_macros, take_code

_BASE_FILAMENT = 2.85  # mm, of an extruder whose definition does not say
_NO_LIMIT = 1e6  # mm/s; Cura's default for the top speeds is that of light
_SIZE_KEYS = ("machine_width", "machine_depth", "machine_height")
_PROCESS = {
    "layer_height": "layer_height",
    "first_layer_height": "layer_height_0",
    "line_width": "line_width",
    "walls": "wall_line_count",
    "infill_density": "infill_sparse_density",
    "print_speed": "speed_print",
    "first_layer_speed": "speed_layer_0",
    "travel_speed": "speed_travel",
}
_MATERIAL = {
    "nozzle_temperature": "material_print_temperature",
    "bed_temperature": "material_bed_temperature",
    "fan_speed": "cool_fan_speed",
    "flow": "material_flow",
}


def is_definition(values: dict[str, Any]) -> bool:
    return "overrides" in values or ("metadata" in values and ("inherits" in values or "settings" in values))


def read_definition(
    stem: str, values: dict[str, Any], folder: Path, installed: Sequence[Path], assumed: list[str]
) -> Printer:
    """Parents are looked for in the file's `folder`, and then among the `installed` definitions."""
    printer = Printer(str(values.get("name") or stem), "Cura", Notes(list(assumed)))
    machine = Definition(stem, values, [folder, *installed], printer.notes)
    if machine.missing:
        raise missing_parents_error(printer.name, machine.missing, "all that a printer needs")
    if machine.metadata.get("type") == "extruder" or "position" in machine.metadata:
        raise InputError("It defines an extruder. Import the definition of its printer.")
    _read_firmware(machine, printer)
    extruder = _read_extruder(machine, printer)
    _read_geometry(machine, extruder, printer)
    _read_settings(machine, printer)
    _read_code(machine, printer)
    printer.notes.unused_keys = sorted(set(machine.own) - machine.used)
    return printer


def _read_firmware(machine: Definition, printer: Printer) -> None:
    flavor = str(machine["machine_gcode_flavor"]).strip()
    if flavor == "UltiGCode":
        machine.given["machine_gcode_flavor"] = flavor = "RepRap (Marlin/Sprinter)"
        printer.notes.assumed.append("The printer is given Marlin's G-code, which it also takes, in place of UltiGCode")
    formats = str(machine.metadata.get("file_formats", "gcode"))
    if flavor.lower() in ("griffin", "cheetah", "makerbot", "bfb", "mach3") or "gcode" not in formats:
        what = f"the G-code flavor {flavor!r}" if "gcode" in formats else f"only files of the type {formats[:40]}"
        raise InputError(f"The printer takes {what}, which Lamina does not write. Choose another printer.")
    if flavor == "RepRap (RepRap)":
        name = "reprapfirmware"
    elif calls_klipper_macros(str(machine.get("machine_start_gcode", ""))):
        name = "klipper"
        printer.notes.assumed.append("The firmware is Klipper, going by the macros in the start code")
    else:
        name = "marlin" if "Marlin" in flavor or "Volumetric" in flavor else "reprap"
    printer.firmware["name"] = name
    for axis in "xyz":
        speed = _number(machine, f"machine_max_feedrate_{axis}", only_own=True)
        printer.speeds[axis.upper()] = speed if speed and speed < _NO_LIMIT else None
        keys = (f"machine_max_acceleration_{axis}", *(["machine_acceleration"] if axis != "z" else []))
        accelerations = [_number(machine, key, only_own=True) for key in keys]
        printer.accelerations[axis.upper()] = min(filter(None, accelerations), default=None)


def _read_extruder(machine: Definition, printer: Printer) -> Definition | None:
    """The nozzle and the filament. Returns the first extruder's definition, if it is at hand."""
    trains = machine.metadata.get("machine_extruder_trains")
    name = str(trains.get("0", "")) if isinstance(trains, dict) else ""
    machine.folders = [place for folder in machine.folders for place in (folder, folder.parent / "extruders")]
    layer = machine.find(name)
    extruder = layer and Definition(name, layer.values, machine.folders, printer.notes)
    if not extruder and name not in ("", "fdmextruder"):
        printer.notes.assumed.append(f"The definition of its extruder, {name!r}, is missing")

    def figure(key: str) -> float | None:
        return (_number(extruder, key, only_own=True) if extruder else None) or _number(machine, key, only_own=True)

    printer.nozzle_diameter = figure("machine_nozzle_size")
    printer.filament_diameter = figure("material_diameter")
    if extruder and not printer.filament_diameter:
        printer.filament_diameter = _BASE_FILAMENT
        printer.notes.assumed.append(f"The filament is {_BASE_FILAMENT} mm thick, as Cura has it unless told")
    machine.given["machine_nozzle_size"] = printer.nozzle_diameter or ASSUMED_NOZZLE
    if machine.metadata.get("has_variants") and printer.nozzle_diameter:
        printer.notes.assumed.append(f"The nozzle is the definition's own, of {printer.nozzle_diameter:g} mm")
    if (_number(machine, "machine_extruder_count") or 1) > 1:
        printer.notes.left_out.append("All extruders but the first")
    if extruder and any(extruder.get(f"machine_extruder_{which}_code") for which in ("start", "end")):
        printer.notes.left_out.append("The extruder's own start and end code")
    return extruder or None


def _read_geometry(machine: Definition, extruder: Definition | None, printer: Printer) -> None:
    width, depth, height = (_number(machine, key) for key in _SIZE_KEYS)
    if unset := [key for key in _SIZE_KEYS if key in machine and key not in machine.own]:
        printer.notes.assumed.append(f"It leaves {', '.join(unset)} at Cura's default. Correct the size in the preset")
    if not (width and depth and height):
        raise InputError(f"It does not give all of {', '.join(_SIZE_KEYS)}. Add them, or choose another definition.")
    center = np.zeros(2) if _switch(machine, "machine_center_is_zero") else np.array([width, depth]) / 2
    if extruder and machine.get("machine_use_extruder_offset_to_offset_coords", True):
        center -= [_number(extruder, f"machine_nozzle_offset_{axis}") or 0 for axis in "xy"]
    x, y = center.tolist()
    if str(machine["machine_shape"]).lower() == "elliptic":
        printer.bed = ellipse((x, y), (width, depth))
    else:
        printer.bed = rectangle(x - width / 2, y - depth / 2, x + width / 2, y + depth / 2)
    printer.height = height
    printer.has_heated_bed = _switch(machine, "machine_heated_bed")
    # These count from the bed's centre, with Y toward the front.
    areas = machine.get("machine_disallowed_areas")
    for area in areas if isinstance(areas, tuple) else ():
        if len(corners := _corners(area, "machine_disallowed_areas")) >= 3:
            printer.excluded.append([(round(x + across, 3), round(y - along, 3)) for across, along in corners])

    if "machine_head_with_fans_polygon" in machine.own:
        corners = _corners(machine["machine_head_with_fans_polygon"], "machine_head_with_fans_polygon")
        printer.head_radius = round(max((math.hypot(*corner) for corner in corners), default=0), 1)
    gantry = machine.own.get("gantry_height", {})
    if "value" not in gantry and isinstance(gantry.get("default_value"), int | float):
        machine.given["gantry_height"] = gantry["default_value"]
    printer.gantry_height = _number(machine, "gantry_height", only_own=True)


def _read_settings(machine: Definition, printer: Printer) -> None:
    """Only what the printer's own definitions set is taken for process and material. Cura keeps the rest elsewhere."""
    retracts = _switch(machine, "retraction_enable")
    printer.put(printer.settings, "retraction_length", _number(machine, "retraction_amount") if retracts else 0)
    printer.put(printer.settings, "retraction_speed", _number(machine, "retraction_speed"))
    if "retraction_hop_enabled" in machine.own:
        hop = _number(machine, "retraction_hop") if _switch(machine, "retraction_hop_enabled") else 0
        printer.put(printer.settings, "z_hop", hop)
    if "layer_height" not in machine.own:
        machine.given["layer_height"] = 0.2
    for table, keys in ((printer.process, _PROCESS), (printer.material, _MATERIAL)):
        for name, key in keys.items():
            printer.put(table, name, _number(machine, key, only_own=True))
    if "print_speed" in printer.process:
        speed = _number(machine, "speed_wall_0") or printer.process["print_speed"] / 2  # as Cura's base has it
        printer.put(printer.process, "print_speed", speed)
        printer.notes.assumed.append(f"Every bead is printed at the outer wall's speed, {speed:g} mm/s")
    if "nozzle_temperature" in printer.material:
        printer.put(
            printer.material, "first_layer_temperature", _number(machine, "material_print_temperature_layer_0", True)
        )
    else:
        printer.notes.assumed.append("A definition has no material, so Lamina's temperatures for PLA apply")


def _read_code(machine: Definition, printer: Printer) -> None:
    templates = {}
    for key, write_own in (("start", own_code.start_code), ("end", own_code.end_code)):
        code = machine.get(f"machine_{key}_gcode")
        if not isinstance(code, str) or not code.strip():
            code = write_own(printer)
            printer.notes.assumed.append(f"The definition has no {key} code, so Lamina wrote its own. Read it first")
        templates[key] = code

    def look_up(name: str) -> Any:
        value = machine.get(name)
        return value if isinstance(value, bool | float | str) else None

    take_code(printer, templates, look_up)
    printer.gcode |= {"may_leave_range": True, "absolute_e": True}


def _number(definition: Definition, key: str, only_own: bool = False) -> float | None:
    """Returns a setting's value. With `only_own` it is None unless another definition than Cura's base sets it."""
    value = None if only_own and key not in definition.own else definition.get(key)
    try:
        number = None if value is None else float(str(value))
    except ValueError as error:
        raise InputError(f"Its {key} is {str(value)[:40]!r}, which is not a number. Correct it.") from error
    return number if number is None or math.isfinite(number) else None


def _switch(definition: Definition, key: str) -> bool:
    return str(definition.get(key)).lower() in ("true", "1", "1.0")


def _corners(points: Value, key: str) -> Corners:
    corners = []
    for point in points if isinstance(points, tuple) else [None]:
        if not (
            isinstance(point, tuple) and len(point) == 2 and isinstance(point[0], float) and isinstance(point[1], float)
        ):
            raise InputError(f"Its {key} has a corner that is not two numbers. Correct it.")
        corners.append((point[0], point[1]))
    return corners
