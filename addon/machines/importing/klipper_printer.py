"""Reads a printer from Klipper's configuration. That has no start code, so some is written to suit it."""

import re
from pathlib import Path

from ...runtime.errors import InputError
from ..firmware import klipper_cross_section
from . import own_code
from .bed_shapes import ellipse
from .klipper_config import KlipperConfig
from .profile import Notes, Printer
from .ranges import bed_from_ranges

_GANTRIES = ("cartesian", "corexy", "corexz", "hybrid_corexy", "hybrid_corexz")
_START_MACROS = ("print_start", "start_print")
_END_MACROS = ("print_end", "end_print")
_EXTRUDER_LIMITS = {
    "min_extrude_temperature": "min_extrude_temp",
    "max_nozzle_temperature": "max_temp",
    "max_extrude_cross_section": "max_extrude_cross_section",
    "max_extrude_only_distance": "max_extrude_only_distance",
    "max_extruder_speed": "max_extrude_only_velocity",
}
# For each placeholder, the names of a macro's parameter that takes it. Only the first that the macro has gets it.
_PARAMETERS = {
    "{first_layer_bed_temperature}": (r"BED_?TEMP(ERATURE)?|(T|TEMP)_BED", "BED"),
    "{first_layer_temperature}": (
        r"(EXTRUDER|HOTEND|NOZZLE|TOOL)_?TEMP(ERATURE)?|(T|TEMP)_(EXTRUDER|HOTEND|NOZZLE)",
        "HOTEND",
        "EXTRUDER",
        "NOZZLE",
    ),
    "{filament_type}": ("MATERIAL|FILAMENT(_TYPE)?",),
}


def read_configuration(path: Path, text: str, assumed: list[str]) -> Printer:
    printer = Printer(path.stem if path.stem != "printer" else "Klipper printer", "Klipper", Notes(list(assumed)))
    config = KlipperConfig(path, text, printer.notes.assumed)
    kinematics = config.text("printer", "kinematics")
    if kinematics is None:
        raise config.lacks("kinematics under [printer]")
    if kinematics.lower() == "delta":
        _read_delta(config, printer)
    elif kinematics.lower() in _GANTRIES:
        for axis in "XY":
            heading = f"stepper_{axis.lower()}"
            printer.ranges[axis] = config.number(heading, "position_min") or 0, config.required(heading, "position_max")
        printer.height = config.required("stepper_z", "position_max")
        bed_from_ranges(printer)
    else:
        raise InputError(f"Its kinematics is {kinematics[:30]!r}, which Lamina cannot import. Write a preset for it.")

    speed = config.required("printer", "max_velocity")
    acceleration = config.required("printer", "max_accel")
    printer.speeds = {"X": speed, "Y": speed, "Z": config.number("printer", "max_z_velocity") or speed}
    z_acceleration = config.number("printer", "max_z_accel") or acceleration
    printer.accelerations = {"X": acceleration, "Y": acceleration, "Z": z_acceleration}
    _read_extruder(config, printer)
    _write_code(config, printer)
    printer.notes.left_out += [f"The included file {name!r}, which is missing" for name in config.missing]
    printer.notes.unused_keys = sorted(f"[{heading}]" for heading in set(config.sections) - config.used)
    return printer


def _read_delta(config: KlipperConfig, printer: Printer) -> None:
    towers = [f"stepper_{letter}" for letter in "abc"]

    def least(option: str) -> float:
        return min(config.number(tower, option) or config.required(towers[0], option) for tower in towers)

    delta_radius = config.required("printer", "delta_radius")
    arm_length = least("arm_length")
    radius = min(config.number("printer", "print_radius") or delta_radius, arm_length - delta_radius)
    printer.height = least("position_endstop")
    printer.bed = ellipse((0, 0), (2 * radius, 2 * radius))
    printer.delta = {
        "print_radius": radius,
        "arm_length": arm_length,
        "delta_radius": delta_radius,
        "homed_height": printer.height,
    }


def _read_extruder(config: KlipperConfig, printer: Printer) -> None:
    printer.nozzle_diameter = config.required("extruder", "nozzle_diameter")
    printer.filament_diameter = config.required("extruder", "filament_diameter")
    printer.has_heated_bed = "heater_bed" in config
    limits = {key: config.number("extruder", option) for key, option in _EXTRUDER_LIMITS.items()}
    limits["max_bed_temperature"] = config.number("heater_bed", "max_temp")
    printer.firmware = {"name": "klipper", **{key: max(value, 0) for key, value in limits.items() if value is not None}}
    printer.firmware.setdefault("max_extrude_cross_section", round(klipper_cross_section(printer.nozzle_diameter), 6))
    if "fan" not in config and not config.missing and "gcode_macro m106" not in config:
        printer.firmware["has_fan"] = False
    printer.put(printer.settings, "retraction_length", config.number("firmware_retraction", "retract_length"))
    printer.put(printer.settings, "retraction_speed", config.number("firmware_retraction", "retract_speed"))
    if "extruder1" in config:
        printer.notes.left_out.append("All extruders but the first")


def _write_code(config: KlipperConfig, printer: Printer) -> None:
    """The configuration's own macros are called where it has them."""
    printer.gcode["labels"] = "exclude-object" if "exclude_object" in config else "comments"
    if start := _macro_call(config, _START_MACROS, printer):
        printer.gcode["start"] = start
    else:
        levelling = [command.upper() for command in ("quad_gantry_level",) if command in config]
        levelling += ["Z_TILT_ADJUST"] * ("z_tilt" in config)
        levelling += ["G28 Z"] * bool(levelling)
        saved = [heading.removeprefix("bed_mesh ") for heading in config.sections if heading.startswith("bed_mesh ")]
        if "bed_mesh" in config and "default" in saved:
            levelling.append("BED_MESH_PROFILE LOAD=default")
        elif "bed_mesh" in config and any(probe in config for probe in ("probe", "bltouch", "smart_effector")):
            levelling.append("BED_MESH_CALIBRATE")
        elif "bed_mesh" in config:
            printer.notes.left_out.append("The bed mesh: there is no saved profile named default, and no known probe")
        printer.gcode["start"] = own_code.start_code(printer, levelling)
        printer.notes.assumed.append("A configuration has no start code, so Lamina wrote its own. Read it first")
    printer.gcode["end"] = _macro_call(config, _END_MACROS, printer) or own_code.end_code(printer)


def _macro_call(config: KlipperConfig, names: tuple[str, ...], printer: Printer) -> str:
    """Returns the line that calls the first of these macros that there is, with the parameters that Lamina can give."""
    name = next((name for name in names if f"gcode_macro {name}" in config), None)
    if not name:
        return ""
    body = config.text(f"gcode_macro {name}", "gcode") or ""
    parameters = list(dict.fromkeys(re.findall(r"""params(?:\.get\(["']|\[["']|\.)([A-Z]\w*)""", body)))
    given = {}
    for value, patterns in _PARAMETERS.items():
        if fitting := [each for pattern in patterns for each in parameters if re.fullmatch(pattern, each)]:
            given[fitting[0]] = value
    words = [name.upper(), *(f"{parameter}={value}" for parameter, value in given.items())]
    others = [parameter for parameter in parameters if parameter not in given]
    printer.notes.left_out += [f"The parameter {parameter} of the macro {name.upper()}" for parameter in others]
    if "rawparams" in body:
        printer.notes.left_out.append(f"The parameters that the macro {name.upper()} hands on to another")
    printer.notes.assumed.append(
        f"The macro {name.upper()} does all that is needed at the job's {'end' if 'end' in name else 'start'}"
    )
    return " ".join(words) + "\n"
