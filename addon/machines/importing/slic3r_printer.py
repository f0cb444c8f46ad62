"""Reads a printer from the settings of PrusaSlicer, SuperSlicer, OrcaSlicer or Bambu Studio, which share a lineage."""

import re
from collections.abc import Sequence

from ...runtime.errors import InputError
from ..gcode_table import MAX_THUMBNAILS, is_thumbnail
from .inheritance import missing_parents_error
from .profile import Notes, Printer, rectangle
from .slic3r_code import END_KEYS, START_KEYS, read_code
from .slic3r_config import Config
from .slic3r_settings import RETRACTION, read_material, read_process
from .slicer_code import calls_klipper_macros

BED_KEYS = ("bed_shape", "printable_area")
_HEIGHT_KEYS = ("max_print_height", "printable_height")
# A profile whose parent is missing must give these itself.
_ESSENTIAL_KEYS = (BED_KEYS, _HEIGHT_KEYS, START_KEYS, END_KEYS, ("nozzle_diameter",))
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


def read_printer(name: str, program: str, config: Config, notes: Notes, missing: Sequence[str] = ()) -> Printer:
    """`config` holds the settings of printer, process and filament. `missing` are the printer's lost parents."""
    if (config.text("printer_technology") or "FFF") != "FFF":
        raise InputError(f"{name!r} is a resin printer, and Lamina writes for filament and for lasers. Choose another.")
    printer = Printer(name, program, notes)
    for keys in _ESSENTIAL_KEYS if missing else ():
        if not any(key in config for key in keys):
            raise missing_parents_error(name, missing, keys[0 if program in ("PrusaSlicer", "SuperSlicer") else -1])
    for parent in missing:
        notes.assumed.append(f"Its parent {parent!r} is missing, so only the profile's own settings were read")
    printer.nozzle_diameter = config.number("nozzle_diameter")
    read_process(config, printer)
    read_material(config, printer)
    printer.titles = {
        "process": config.text("print_settings_id") or "",
        "material": config.text("filament_settings_id") or "",
    }
    if any(key in config for key in (*BED_KEYS, *START_KEYS)):
        _read_geometry(config, printer)
        _read_firmware(config, printer)
        read_code(config, printer)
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
    start = config.text(*START_KEYS) or ""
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


def _note_left_out(config: Config, printer: Printer) -> None:
    notes = printer.notes
    if len(config.entries("nozzle_diameter")) > 1:
        notes.left_out.append("All extruders but the first")
    for key, what in _NAMED_IF_LEFT_OUT.items():
        if (config.text(key) or "").strip() not in ("", "0", "false"):
            notes.left_out.append(what)
    notes.unused_keys = sorted(set(config.values) - config.used)
