"""Reads the start, end and layer code from the settings of PrusaSlicer, SuperSlicer, OrcaSlicer or Bambu Studio."""

import re
from typing import Any

from ..custom_code.heating import BED_NAMES, NOZZLE_NAMES, is_given
from ..custom_code.placeholders import plain_name
from . import own_code
from .profile import Printer
from .slic3r_config import Config
from .slic3r_settings import bed_type
from .slicer_code import take_code

START_KEYS = ("start_gcode", "machine_start_gcode")
END_KEYS = ("end_gcode", "machine_end_gcode")
# What start code is given for a setting that the profile leaves at its default, or that the slicer works out.
_USUAL_VALUES: dict[str, Any] = {
    **dict.fromkeys(("printer_notes", "filament_notes", "notes", "physical_printer_preset", "filament_vendor"), ""),
    **dict.fromkeys(("print_settings_id", "filament_settings_id", "print_preset", "filament_preset"), ""),
    **dict.fromkeys(("chamber_temperature", "chamber_temperatures", "chamber_minimal_temperature"), 0),
    **dict.fromkeys(("overall_chamber_temperature", "timelapse_type", "first_non_support_filaments"), 0),
    **dict.fromkeys(("filament_abrasive", "nozzle_high_flow", "filament_multitool_ramming", "filament_soluble"), False),
    **dict.fromkeys(("activate_air_filtration", "support_air_filtration", "scan_first_layer"), False),
    **dict.fromkeys(("is_all_bbl_filament", "has_tpu_in_first_layer", "in_head_wrap_detect_zone"), False),
    **dict.fromkeys(("machine_max_acceleration_extruding", "machine_max_acceleration_travel"), 1500.0),
    "machine_max_acceleration_retracting": 1500.0,
    "idle_temperature": "nil",
    "standby_temperature_delta": -5,
    "print_sequence": "by layer",
    "nozzle_temperature_range_high": 240,
    "during_print_exhaust_fan_speed_num": 0,
    "bed_mesh_algo": "bicubic",
    "bed_mesh_probe_count": [4, 4],
}
_SAME_AS = {
    "print_preset": "print_settings_id",
    "filament_preset": "filament_settings_id",
    "printer_preset": "printer_settings_id",
    "overall_chamber_temperature": "chamber_temperature",
    "flush_temperatures": "nozzle_temperature_range_high",
    "flush_volumetric_speeds": "filament_max_volumetric_speed",
    "min_vitrification_temperature": "temperature_vitrification",
}


def read_code(config: Config, printer: Printer) -> None:
    """Fills `printer.gcode`. Its firmware must be known."""
    filament_start = config.text("start_filament_gcode", "filament_start_gcode") or ""
    before_layer = config.text("before_layer_gcode", "before_layer_change_gcode") or ""
    start = config.text(*START_KEYS)
    end = config.text(*END_KEYS)
    if not (start and start.strip()) or end is None:
        printer.notes.assumed.append("The profile lacks start or end code, so Lamina wrote its own. Read it first")
        start = start if start and start.strip() else own_code.start_code(printer)
        end = own_code.end_code(printer) if end is None else end
    templates = {
        "start": start.replace("[start_filament_gcode]", filament_start),
        "filament_start": _for_this_filament(filament_start, config),
        "layer": f"{before_layer.strip()}\n{(config.text('layer_gcode', 'layer_change_gcode') or '').strip()}",
        "filament_end": _for_this_filament(config.text("end_filament_gcode", "filament_end_gcode") or "", config),
        "end": end,
    }
    take_code(printer, templates, lambda name: _variable(config, printer, name))
    printer.gcode["may_leave_range"] = True
    if not config.switch("use_relative_e_distances") and "printable_area" not in config:
        printer.gcode["absolute_e"] = True
    if setup := _motion_limits(config, printer) + _preheating(config, printer):
        printer.gcode["setup"] = "".join(f"{line}\n" for line in setup)


def _for_this_filament(code: str, config: Config) -> str:
    """Returns a filament's own code so that it runs only for that type. It sets such things as pressure advance."""
    if not re.search(r"(?m)^[ \t]*[^;\s]", code):
        return ""
    kind = plain_name(config.text("filament_type") or "PLA")  # as the placeholder spells it
    return f'{{if filament_type == "{kind}"}}\n{code.strip()}\n{{endif}}'


def _variable(config: Config, printer: Printer, name: str) -> Any:
    """Returns the value that the slicer would give a placeholder."""
    if name == "curr_bed_type":
        return bed_type(config, printer)
    if name == "extruder_temperature_offset":
        return 0  # the material's temperatures have it already
    if name == "num_extruders":
        return max(len(config.entries("nozzle_diameter")), 1)
    if name == "during_print_exhaust_fan_speed_num" and (percent := config.number(name.removesuffix("_num"))):
        return round(percent * 2.55)
    for key in (name, _SAME_AS.get(name, name)):
        if (value := config.variable(key)) is not None:
            return value
    usual = _USUAL_VALUES.get(name, _USUAL_VALUES.get(_SAME_AS.get(name, name)))
    if usual is not None:
        printer.notes.assumed.append(f"In the start, end and layer code, {name} is {usual!r}")
    return usual


def _motion_limits(config: Config, printer: Printer) -> list[str]:
    """Returns the commands that set the firmware's limits, if the profile has the slicer write those."""
    firmware = printer.firmware["name"]
    is_written = config.text("machine_limits_usage") == "emit_to_gcode" or config.switch("emit_machine_limits_to_gcode")
    if not is_written or firmware in ("klipper", "reprap"):
        return []
    per_minute = 60 if firmware == "reprapfirmware" else 1

    def command(code: str, keys: dict[str, str], factor: int = 1) -> list[str]:
        values = {letter: config.number(key, key.replace("feedrate", "speed")) for letter, key in keys.items()}
        words = [f"{letter}{round(value * factor, 2):.10g}" for letter, value in values.items() if value]
        return [" ".join([code, *words])] if words else []

    def per_axis(figure: str) -> dict[str, str]:
        return {axis.upper(): f"machine_max_{figure}_{axis}" for axis in "xyze"}

    kinds = {"P": "extruding", "T": "travel" if config.text("gcode_flavor") != "marlin" else "extruding"}
    kinds |= {} if firmware == "reprapfirmware" else {"R": "retracting"}
    return [
        *command("M201", per_axis("acceleration")),
        *command("M203", per_axis("feedrate"), per_minute),
        *command("M204", {letter: f"machine_max_acceleration_{kind}" for letter, kind in kinds.items()}),
        *command("M566" if firmware == "reprapfirmware" else "M205", per_axis("jerk"), per_minute),
    ]


def _preheating(config: Config, printer: Printer) -> list[str]:
    """Returns what the slicer writes ahead of start code that leaves the heating to a macro."""
    is_orca_on_klipper = "printable_area" in config and printer.firmware["name"] == "klipper"
    if (
        config.switch("autoemit_temperature_commands") is False
        or config.switch("start_gcode_manual")
        or is_orca_on_klipper
    ):
        return []
    start = printer.gcode["start"]
    lines = []
    if is_given(start, BED_NAMES) and not re.search(r"M1[49]0", start):
        lines.append("M190 S{first_layer_bed_temperature}")
    if is_given(start, NOZZLE_NAMES) and not re.search(r"M10[49]|G10|M568", start):
        lines.append("M104 S{first_layer_temperature}")
    return lines
