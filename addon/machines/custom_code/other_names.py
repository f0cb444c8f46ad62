"""What PrusaSlicer, OrcaSlicer and Cura call Lamina's settings in start code."""

_PLATES = ("cool_plate", "eng_plate", "hot_plate", "textured_plate", "textured_cool_plate", "supertack_plate")
# For each setting, its names in other slicers.
OTHER_NAMES = {
    "nozzle_temperature": (
        "temperature",
        "print_temperature",
        "material_print_temperature",
        "default_material_print_temperature",
        "material_initial_print_temperature",
        "material_final_print_temperature",
    ),
    "first_layer_temperature": ("nozzle_temperature_initial_layer", "material_print_temperature_layer_0"),
    "bed_temperature": (
        "print_bed_temperature",
        "material_bed_temperature",
        "default_material_bed_temperature",
        *(f"{plate}_temp" for plate in _PLATES),
    ),
    "first_layer_bed_temperature": (
        "bed_temperature_initial_layer",
        "bed_temperature_initial_layer_single",
        "bed_temperature_initial_layer_vector",
        "material_bed_temperature_layer_0",
        *(f"{plate}_temp_initial_layer" for plate in _PLATES),
    ),
    "first_layer_height": ("initial_layer_print_height", "layer_height_0"),
    "first_layer_speed": ("initial_layer_speed", "speed_layer_0"),
    "line_width": ("extrusion_width", "first_layer_extrusion_width", "initial_layer_line_width", "infill_line_width"),
    "walls": ("perimeters", "wall_loops", "wall_line_count"),
    "infill_density": ("fill_density", "sparse_infill_density", "infill_sparse_density"),
    "print_speed": ("speed_print", "perimeter_speed", "outer_wall_speed"),
    "travel_speed": ("speed_travel", "speed_travel_layer_0"),
    "retraction_length": ("retract_length", "retraction_amount"),
    "retraction_speed": (
        "retract_speed",
        "deretract_speed",
        "deretraction_speed",
        "retraction_retract_speed",
        "retraction_prime_speed",
    ),
    "z_hop": ("retract_lift", "retraction_hop"),
    "fan_speed": ("max_fan_speed", "fan_max_speed", "cool_fan_speed", "cool_fan_speed_min", "cool_fan_speed_max"),
    "max_volumetric_speed": ("filament_max_volumetric_speed",),
    "material_density": ("filament_density",),
    "supports": ("support_material", "enable_support", "support_enable"),
    "filament_type": ("material_type",),
}
SETTING_OF = {other: name for name, others in OTHER_NAMES.items() for other in others}


def names_of(*settings: str) -> set[str]:
    """Returns every name that stands for one of these settings."""
    return {name for setting in settings for name in (setting, *OTHER_NAMES[setting])}
