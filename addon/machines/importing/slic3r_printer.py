"""Reads a printer from the settings of PrusaSlicer, SuperSlicer, OrcaSlicer or Bambu Studio, which share a lineage."""

import re
from collections.abc import Sequence
from typing import Any

from ...runtime.errors import InputError
from ..custom_code.heating import BED_NAMES, NOZZLE_NAMES, is_given
from ..gcode_table import MAX_THUMBNAILS, is_thumbnail
from . import own_code
from .inheritance import missing_parents_error
from .profile import Notes, Printer, rectangle
from .slic3r_config import Config
from .slic3r_settings import RETRACTION, bed_type, read_material, read_process
from .slicer_code import calls_klipper_macros, take_code

BED_KEYS = ("bed_shape", "printable_area")
_HEIGHT_KEYS = ("max_print_height", "printable_height")
_START_KEYS = ("start_gcode", "machine_start_gcode")
_END_KEYS = ("end_gcode", "machine_end_gcode")
# A profile whose parent is missing must give these itself.
_ESSENTIAL_KEYS = (BED_KEYS, _HEIGHT_KEYS, _START_KEYS, _END_KEYS, ("nozzle_diameter",))
_FIRMWARE_OF_FLAVOR = {
    "marlin": "marlin",
    "marlin2": "marlin",
    "klipper": "klipper",
    "reprapfirmware": "reprapfirmware",
    **dict.fromkeys(("reprap", "sprinter", "repetier", "teacup", "smoothie", "lerdge"), "reprap"),
}
_BAMBU_MODELS = {"X1 Carbon": "BL-P001", "P1P": "C11", "P1S": "C12", "A1 mini": "N1", "A1": "N2S"}
_OF_PRUSA = re.compile(r"PRINTER_VENDOR_PRUSA3D|M862\.3")  # the command checks the model, on Prusa's firmware alone
_UNSET_CLEARANCE = (20, 20)  # PrusaSlicer's default radius and height, which are no printer's
# Settings that a user would miss, with what they are.
_NAMED_IF_LEFT_OUT = {
    "post_process": "The post-processing scripts, which are never run",
    "gcode_substitutions": "The G-code substitutions",
    "toolchange_gcode": "The tool change code",
    "change_filament_gcode": "The filament change code",
    "time_lapse_gcode": "The time-lapse code",
    "between_objects_gcode": "The code between objects",
    "use_firmware_retraction": "Firmware retraction: Lamina moves the extruder itself",
    "spiral_vase": "The vase mode: choose the strategy helical for that",
    "spiral_mode": "The vase mode: choose the strategy helical for that",
    "enable_pressure_advance": "The filament's pressure advance",
    "binary_gcode": "Binary G-code: Lamina writes text",
}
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


def read_printer(name: str, program: str, config: Config, notes: Notes, missing: Sequence[str] = ()) -> Printer:
    """`config` holds the settings of printer, process and filament. `missing` are the printer's lost parents."""
    if (config.text("printer_technology") or "FFF") != "FFF":
        raise InputError(f"{name!r} is a resin printer, and Lamina writes for filament and for lasers. Choose another.")
    printer = Printer(name, program, notes)
    for keys in _ESSENTIAL_KEYS if missing else ():
        if not any(key in config for key in keys):
            raise missing_parents_error(name, missing, keys[program not in ("PrusaSlicer", "SuperSlicer") and -1])
    for parent in missing:
        notes.assumed.append(f"Its parent {parent!r} is missing, so only the profile's own settings were read")
    printer.nozzle_diameter = config.number("nozzle_diameter")
    read_process(config, printer)
    read_material(config, printer)
    printer.titles = {
        "process": config.text("print_settings_id") or "",
        "material": config.text("filament_settings_id") or "",
    }
    if any(key in config for key in (*BED_KEYS, *_START_KEYS)):
        _read_geometry(config, printer)
        _read_firmware(config, printer)
        _read_code(config, printer)
    elif not printer.process and not printer.material:
        raise InputError("It holds no settings of a printer, a process or a filament. Export the configuration again.")
    _note_left_out(config, printer)
    return printer


def _read_geometry(config: Config, printer: Printer) -> None:
    """The bed, the height and the head."""
    offset_x, offset_y = [*config.points("extruder_offset"), (0, 0)][0]  # the slicer takes it off every move
    printer.bed = [(x - offset_x, y - offset_y) for x, y in config.points(*BED_KEYS)]
    if not printer.bed:
        printer.bed = rectangle(0, 0, 200, 200)
        printer.notes.assumed.append("The bed is 200 × 200 mm, as the slicer has it when a profile does not say")
    if len(excluded := config.points("bed_exclude_area")) >= 3:
        printer.excluded = [[(x - offset_x, y - offset_y) for x, y in excluded]]
    printer.has_heated_bed = True  # these slicers heat any bed whose temperature is not 0
    printer.height = config.number(*_HEIGHT_KEYS) or 0.0
    printer.z_offset = config.number("z_offset") or 0.0
    printer.filament_diameter = config.number("filament_diameter")
    for name, keys in RETRACTION.items():
        printer.put(printer.settings, name, config.number(*keys))

    radius = config.number("extruder_clearance_max_radius", "extruder_clearance_radius")
    gantry = config.number("extruder_clearance_height", "extruder_clearance_height_to_rod")
    if (radius, gantry) != _UNSET_CLEARANCE:
        printer.head_radius = radius
        printer.gantry_height = gantry
        printer.head_height = config.number("nozzle_height")


def _read_firmware(config: Config, printer: Printer) -> None:
    """Its name and its limits, and what its display takes."""
    flavor = (config.text("gcode_flavor") or "reprap").lower()
    if flavor not in _FIRMWARE_OF_FLAVOR or (config.text("extrusion_axis") or "E") != "E":
        raise InputError(
            f"Its firmware takes the G-code flavor {flavor[:30]!r}, which Lamina does not write. "
            "If the printer can run Marlin's, choose that in the slicer, and export it again."
        )
    model = config.text("printer_model") or ""
    start = config.text(*_START_KEYS) or ""
    if re.search(r"(?i)\bbelt|CR-?30\b", f"{model} {printer.name}"):
        raise InputError("It is a belt printer, whose slanted layers Lamina does not write. Choose another printer.")
    if config.switch("use_volumetric_e") and "M200" not in start:
        raise InputError(
            "Its firmware takes E in mm³ with no M200, which Lamina does not write. Switch that off in it."
        )
    name = _FIRMWARE_OF_FLAVOR[flavor]
    if model.startswith("Bambu Lab"):
        name = "bambu"
        printer.gcode["model_id"] = _BAMBU_MODELS.get(model.removeprefix("Bambu Lab "), "")
    elif name == "marlin" and _OF_PRUSA.search(f"{config.text('printer_notes')} {start}"):
        name = "prusa"
    elif name in ("marlin", "reprap") and calls_klipper_macros(start):
        name = "klipper"
        printer.notes.assumed.append("The firmware is Klipper, going by the macros in the start code")
    printer.firmware["name"] = name

    if config.text("machine_limits_usage") != "ignore":
        for_beads = config.number("machine_max_acceleration_extruding")
        for axis in "xyz":
            printer.speeds[axis.upper()] = config.number(f"machine_max_feedrate_{axis}", f"machine_max_speed_{axis}")
            own = config.number(f"machine_max_acceleration_{axis}")
            printer.accelerations[axis.upper()] = min(own, for_beads) if own and for_beads else own
        if extruder_speed := config.number("machine_max_feedrate_e", "machine_max_speed_e"):
            printer.firmware["max_extruder_speed"] = extruder_speed
    if config.switch("disable_m73") or config.switch("remaining_times") is False:
        printer.gcode["progress"] = False
    if config.text("gcode_label_objects") == "firmware" and name in ("marlin", "prusa"):
        printer.gcode["labels"] = "m486"
    elif name == "klipper" and not (
        config.switch("exclude_object") or config.text("gcode_label_objects") == "firmware"
    ):
        printer.gcode["labels"] = "comments"
    _read_thumbnails(config, printer)


def _read_thumbnails(config: Config, printer: Printer) -> None:
    image_format = (config.text("thumbnails_format") or "PNG").upper()
    asked = [size if "/" in size else f"{size}/{image_format}" for size in config.entries("thumbnails")]
    asked = [size for size in asked if not size.startswith("0x0")]
    if sizes := [size.removesuffix("/PNG") for size in asked if is_thumbnail(size)][:MAX_THUMBNAILS]:
        printer.gcode["thumbnails"] = sizes
    if len(sizes) < len(asked):
        printer.notes.left_out.append("Thumbnails in other formats than PNG and QOI")


def _read_code(config: Config, printer: Printer) -> None:
    filament_start = config.text("start_filament_gcode", "filament_start_gcode") or ""
    before_layer = config.text("before_layer_gcode", "before_layer_change_gcode") or ""
    start = config.text(*_START_KEYS)
    end = config.text(*_END_KEYS)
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
    if not re.search(r"(?m)^\s*[^;\s]", code):
        return ""
    kind = re.sub(r"[^A-Za-z0-9_.+-]", "_", config.text("filament_type") or "PLA")
    return f'{{if filament_type == "{kind}"}}\n{code.strip()}\n{{endif}}'


def _variable(config: Config, printer: Printer, name: str) -> Any:
    """Returns the value that the slicer would give a placeholder."""
    if name == "curr_bed_type":
        return bed_type(config, printer)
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


def _note_left_out(config: Config, printer: Printer) -> None:
    notes = printer.notes
    if len(config.entries("nozzle_diameter")) > 1:
        notes.left_out.append("All extruders but the first")
    for key, what in _NAMED_IF_LEFT_OUT.items():
        if (config.text(key) or "").strip() not in ("", "0", "false"):
            notes.left_out.append(what)
    notes.unused_keys = sorted(set(config.values) - config.used)
