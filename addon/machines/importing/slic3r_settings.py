"""Reads the process and the material from the settings of PrusaSlicer, SuperSlicer, OrcaSlicer or Bambu Studio."""

from ...settings.extrusion import filament_type_of
from .profile import Printer
from .slic3r_config import Config

# For each of Lamina's settings, those that mean the same.
RETRACTION = {
    "retraction_length": ("retract_length", "retraction_length"),
    "retraction_speed": ("retract_speed", "retraction_speed"),
    "retraction_min_travel": ("retract_before_travel", "retraction_minimum_travel"),
    "z_hop": ("retract_lift", "z_hop"),
}
_PROCESS = {
    "layer_height": ("layer_height",),
    "walls": ("perimeters", "wall_loops"),
    "top_layers": ("top_solid_layers", "top_shell_layers"),
    "bottom_layers": ("bottom_solid_layers", "bottom_shell_layers"),
    "infill_angle": ("fill_angle", "infill_direction"),
    "skirt_loops": ("skirts", "skirt_loops"),
    "skirt_distance": ("skirt_distance",),
    "support_gap": ("support_material_contact_distance", "support_top_z_distance"),
    "support_interface_layers": ("support_material_interface_layers", "support_interface_top_layers"),
    "travel_speed": ("travel_speed",),
}
_MATERIAL: dict[str, tuple[str, ...]] = {
    "nozzle_temperature": ("nozzle_temperature", "temperature"),
    "bridge_fan_speed": ("bridge_fan_speed", "overhang_fan_speed"),
    "min_layer_time": ("slowdown_below_layer_time", "slow_down_layer_time"),
}
# The same where 0 stands for "not set".
_MATERIAL_UNLESS_ZERO = {
    "material_density": ("filament_density",),
    "max_volumetric_speed": ("filament_max_volumetric_speed",),
    "min_print_speed": ("min_print_speed", "slow_down_min_speed"),
}
_PATTERNS = {
    **dict.fromkeys(("rectilinear", "alignedrectilinear", "line", "zig-zag", "zigzag", "monotonic"), "lines"),
    **dict.fromkeys(("triangles", "stars", "tri-hexagon"), "triangles"),
    **{name: name for name in ("grid", "gyroid", "concentric")},
}
_SEAMS = {"back": "rear", **{name: name for name in ("aligned", "nearest", "rear", "random")}}
# OrcaSlicer keeps a bed temperature for each kind of plate.
_PLATES = {
    "Cool Plate": "cool_plate",
    "Engineering Plate": "eng_plate",
    "High Temp Plate": "hot_plate",
    "Textured PEI Plate": "textured_plate",
    "Textured Cool Plate": "textured_cool_plate",
    "Supertack Plate": "supertack_plate",
}
_BAMBU_PLATE = "Textured PEI Plate"  # which those printers are sold with
_OTHER_PLATE = "High Temp Plate"


def read_process(config: Config, printer: Printer) -> None:
    """Fills `printer.process`."""
    process = printer.process
    for name, keys in _PROCESS.items():
        printer.put(process, name, config.number(*keys))
    layer_height = process.get("layer_height")
    # A size in percent is of the layer height in PrusaSlicer, and of the nozzle in the others.
    is_prusa = printer.program == "PrusaSlicer" and "extrusion_spacing" not in config  # which only SuperSlicer has
    base = layer_height if is_prusa else printer.nozzle_diameter
    first_height = config.number("first_layer_height", "initial_layer_print_height", percent_of=base)
    printer.put(process, "first_layer_height", first_height)
    printer.put(process, "line_width", config.number("extrusion_width", "line_width", percent_of=base) or None)
    printer.put(process, "infill_density", config.number("fill_density", "sparse_infill_density", percent_of=100))
    _put_choice(config, printer, "infill_pattern", ("fill_pattern", "sparse_infill_pattern"), _PATTERNS)
    _put_choice(config, printer, "seam", ("seam_position",), _SEAMS)
    has_brim = config.text("brim_type") not in ("no_brim", "auto_brim", "inner_only")
    printer.put(process, "brim_width", config.number("brim_width") if has_brim else 0)

    if (has_supports := config.switch("support_material", "enable_support")) is not None:
        is_automatic = config.switch("support_material_auto") is not False
        is_painted = "manual" in (config.text("support_type") or "")
        printer.put(process, "supports", has_supports and is_automatic and not is_painted)
    printer.put(
        process, "overhang_angle", config.number("support_material_threshold", "support_threshold_angle") or None
    )
    _read_speeds(config, printer)


def _read_speeds(config: Config, printer: Printer) -> None:
    inner = config.number("perimeter_speed", "inner_wall_speed")
    speed = config.number("external_perimeter_speed", "outer_wall_speed", percent_of=inner) or inner or None
    printer.put(printer.process, "print_speed", speed)
    if speed:
        printer.notes.assumed.append(f"Every bead is printed at the outer wall's speed, {speed:g} mm/s")
    first_speed = config.number("first_layer_speed", "initial_layer_speed", percent_of=speed)
    printer.put(printer.process, "first_layer_speed", first_speed or None)
    printer.put(printer.process, "bridge_speed", config.number("bridge_speed", percent_of=speed) or None)


def _put_choice(config: Config, printer: Printer, name: str, keys: tuple[str, ...], choices: dict[str, str]) -> None:
    if chosen := config.text(*keys):
        printer.put(printer.process, name, choices.get(chosen))
        if chosen not in choices:
            printer.notes.left_out.append(f"The {name.replace('_', ' ')} {chosen[:30]!r}, which Lamina does not have")


def read_material(config: Config, printer: Printer) -> None:
    """Fills `printer.material`."""
    material = printer.material
    for name, keys in _MATERIAL.items():
        printer.put(material, name, config.number(*keys, percent_of=100))
    for name, keys in _MATERIAL_UNLESS_ZERO.items():
        printer.put(material, name, config.number(*keys) or None)
    for name, keys in RETRACTION.items():
        printer.put(material, name, config.number(*(f"filament_{key}" for key in keys)))
    plate = _PLATES[bed_type(config, printer)] if "hot_plate_temp" in config else "no_plate"
    printer.put(material, "bed_temperature", config.number(f"{plate}_temp", "bed_temperature"))
    first_layers = {
        "first_layer_temperature": ("nozzle_temperature", "nozzle_temperature_initial_layer"),
        "first_layer_bed_temperature": ("bed_temperature", f"{plate}_temp_initial_layer"),
    }
    for name, (other_layers, key) in first_layers.items():
        first = config.number(key, name)
        if first and not material.get(other_layers):  # 0 there leaves the first layer's temperature as it is
            printer.put(material, other_layers, first)
        elif first and first != material[other_layers]:
            printer.put(material, name, first)

    if offset := config.number("extruder_temperature_offset"):  # SuperSlicer adds it to the filament's
        for name in material.keys() & {"nozzle_temperature", "first_layer_temperature"}:
            printer.put(material, name, material[name] + offset)
    _read_fan(config, printer)
    if multiplier := config.number("extrusion_multiplier", "filament_flow_ratio"):
        printer.put(material, "flow", 100 * multiplier)
    if kind := config.text("filament_type"):
        printer.put(material, "filament_type", filament_type_of(kind))


def _read_fan(config: Config, printer: Printer) -> None:
    """The slicers go from the lowest speed up to the highest on layers that are quick. Lamina has one speed."""
    is_cooled = config.switch("cooling") is not False or config.switch("fan_always_on")
    highest = config.number("max_fan_speed", "fan_max_speed")
    lowest = config.number("min_fan_speed", "fan_min_speed")
    speed = highest if lowest is None else lowest
    printer.put(printer.material, "fan_speed", speed if is_cooled else 0)
    if is_cooled and speed is not None and highest not in (None, speed):
        printer.notes.assumed.append(f"The fan runs at {speed:g}%, and does not rise to {highest:g}% on quick layers")


def bed_type(config: Config, printer: Printer) -> str:
    """Returns the plate that OrcaSlicer's bed temperature and start code go by."""
    given = config.text("curr_bed_type", "default_bed_type")
    if given in _PLATES:
        return given
    plate = _BAMBU_PLATE if (config.text("printer_model") or "").startswith("Bambu") else _OTHER_PLATE
    printer.notes.assumed.append(f"The build plate is a {plate}")
    return plate
