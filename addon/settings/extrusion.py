"""The settings of the strategies that extrude."""

import re
from dataclasses import dataclass
from functools import partial

from .declaration import Point, declare

INFILL_PATTERNS = {
    "grid": "Two directions in every layer",
    "lines": "One direction, which rotates from layer to layer",
    "triangles": "Three directions in every layer: stiff every way along the layer",
    "gyroid": "Waves that never cross: about as strong in every direction",
    "concentric": "Loops that follow the walls: for parts that should flex",
}
SEAMS = {
    "aligned": "Over the seam below, and in a corner where there is one",
    "nearest": "Wherever the nozzle arrives, for the shortest travel",
    "rear": "At the back of each loop, toward +Y",
    "random": "Scattered, so that no line shows and no line is weak",
}
STEM_SHAPES = {
    "cylinder": "As wide all the way down",
    "cone": "Wider toward the bed: stiffer, but more material",
}
CONE_DIRECTIONS = {
    "outward": "Like a tent: for overhangs that point away from the axis",
    "inward": "Like a funnel: for overhangs that point toward the axis",
}
VELOCITY_PROFILES = {
    "machine": "What the machine's preset asks for",
    "firmware": "Write the wanted speeds, and leave acceleration to the firmware",
    "s_curve": "Write jerk-limited speeds into the file, for a controller that runs moves as timed",
}
FILAMENT_TYPES = {
    "auto": "The type in the machine's imported profile, or else PLA",
    "pla": "Polylactic acid",
    "petg": "Polyethylene terephthalate, with or without glycol",
    "abs": "Acrylonitrile butadiene styrene",
    "asa": "Acrylonitrile styrene acrylate",
    "tpu": "Any flexible filament",
    "pa": "Nylon",
    "pc": "Polycarbonate",
    "pp": "Polypropylene",
    "pva": "Polyvinyl alcohol, which dissolves in water",
    "hips": "High-impact polystyrene",
    "other": "Any other material",
}
_OTHER_TYPE_NAMES = {"pet": "petg", "flex": "tpu", "tpe": "tpu", "nylon": "pa"}

_declare = partial(declare, scope="extrusion")
# Changing one of these does not need the part to be sliced again.
_declare_speed = partial(_declare, stage="speeds")
_declare_output = partial(_declare, stage="output")


# fmt: off
@dataclass(frozen=True)
class ExtrusionSettings:
    """Walls, infill, tooling, speeds, retraction and material."""

    line_width: float = _declare(
        0.45, "Layers", "Line Width", unit="mm", limits=(0.1, 20),
        help="The width of a bead, which is also the spacing of solid infill")
    walls: int = _declare(
        2, "Layers", "Walls", limits=(0, 50), scope="optional",
        help="The number of walls (perimeters) along each outline")
    top_layers: int = _declare(
        4, "Layers", "Top Layers", limits=(0, 200), scope="optional",
        help="The number of solid layers under each top surface")
    bottom_layers: int = _declare(
        4, "Layers", "Bottom Layers", limits=(0, 200), scope="optional",
        help="The number of solid layers over each bottom surface; 0 leaves a helical print open below")
    close_bottom: bool = _declare(
        False, "Layers", "Close Bottom", scope="optional", idle=lambda values: not values.bottom_layers,
        help="Print bottom layers even under a surface that is open below")
    infill_density: float = _declare(
        20.0, "Layers", "Infill Density", unit="%", limits=(0, 100), scope="optional",
        help="The share of the part's inside that is filled")
    infill_pattern: str = _declare(
        "grid", "Layers", "Infill Pattern", choices=INFILL_PATTERNS, scope="optional",
        idle=lambda values: values.infill_density in (0, 100),
        help="The pattern of sparse infill")
    infill_angle: float = _declare(
        45.0, "Layers", "Infill Angle", unit="°", limits=(-180, 180), scope="optional",
        help="The direction of infill lines, measured from X or, on a cylinder, from the horizontal")
    infill_turn: float = _declare(
        90.0, "Layers", "Infill Rotation", unit="°", limits=(-180, 180), scope="optional",
        help="How far solid infill and the lines pattern rotate from one layer to the next")
    seam: str = _declare(
        "aligned", "Layers", "Seam Position", choices=SEAMS, scope="optional",
        help="Where each loop of a wall begins and ends")
    twist_angle: float = _declare(
        0.0, "Layers", "Twist Angle", unit="°", limits=(-90, 90), scope="optional",
        help="The angle between the beads and the meridians, which run along the axis; 90 makes a single helix")
    radial_layers: int = _declare(
        4, "Layers", "Radial Layers", limits=(1, 200), scope="optional",
        help="The number of layers on an open surface, or on the flat-layered core of a solid with no bore")
    cone_angle: float = _declare(
        0.0, "Layers", "Cone Angle", unit="°", limits=(0, 60), scope="optional", automatic=True,
        help="The slope of the layers from the horizontal; 0 uses the steepest that the machine allows, up to 45°")
    cone_direction: str = _declare(
        "outward", "Layers", "Cone Direction", choices=CONE_DIRECTIONS, scope="optional",
        help="Which way the conical layers slope")
    wall_tilt: float = _declare(
        90.0, "Layers", "Max Wall Tilt", unit="°", limits=(0, 90), scope="optional",
        help="How far from the vertical the tool may tilt to follow a sloping wall; 0 keeps it upright")
    brim_width: float = _declare(
        0.0, "Layers", "Brim Width", unit="mm", limits=(0, 50), scope="optional",
        help="The width of the extra loops around the first layer, which hold it to the bed")

    mandrel_radius: float = _declare(
        0.0, "Tooling", "Mandrel Radius", unit="mm", limits=(0, 1000), scope="optional",
        help="The radius of a mandrel that is already mounted; 0 prints the core that the part needs")
    free_standing: bool = _declare(
        False, "Tooling", "Free-Standing", scope="optional", idle=lambda values: values.mandrel_radius > 0,
        help="Print no core: the first meridians rise from the bed, each against the one before")
    core_radius: float = _declare(
        0.0, "Tooling", "Core Radius", unit="mm", limits=(0, 500), scope="optional", automatic=True,
        help="The radius of the printed ball or cylinder inside the part; 0 finds it from the part")
    stem_radius: float = _declare(
        0.0, "Tooling", "Stem Radius", unit="mm", limits=(0, 500), scope="optional", automatic=True,
        help="The radius of the printed stem that carries the part; 0 finds it from the part")
    stem_height: float = _declare(
        0.0, "Tooling", "Stem Height", unit="mm", limits=(0, 500), scope="optional", automatic=True,
        help="The gap between the bed and the part; 0 finds what the head needs")
    stem_shape: str = _declare(
        "cylinder", "Tooling", "Stem Shape", choices=STEM_SHAPES, scope="optional",
        help="The shape of the printed stem")
    center: Point | None = _declare(
        None, "Tooling", "Center", scope="optional", automatic=True,
        help="The centre of spherical layers, or a point on the axis, in the file's or the scene's coordinates")
    axis: Point | None = _declare(
        None, "Tooling", "Axis", scope="optional", automatic=True,
        help="The direction of the part's axis; the part is turned so that it stands upright")

    print_speed: float = _declare_speed(
        50.0, "Motion", "Print Speed", unit="mm/s", limits=(0.1, 1000), per_part=True,
        help="The speed of the nozzle over the part while it extrudes")
    first_layer_speed: float = _declare_speed(
        20.0, "Motion", "First Layer Speed", unit="mm/s", limits=(0.1, 1000), per_part=True,
        help="The maximum print speed on the first layer")
    bridge_speed: float = _declare_speed(
        25.0, "Motion", "Bridge Speed", unit="mm/s", limits=(0.1, 1000), scope="optional", per_part=True,
        help="The maximum print speed on bridges")
    min_layer_time: float = _declare_speed(
        5.0, "Motion", "Min Layer Time", unit="s", limits=(0, 600), scope="optional",
        help="A layer that would take less time is slowed down, so that it can cool; 0 turns this off")
    min_print_speed: float = _declare_speed(
        15.0, "Motion", "Min Speed", unit="mm/s", limits=(0.1, 1000), scope="optional",
        idle=lambda values: not values.min_layer_time,
        help="A layer is slowed down for cooling to no less than this speed")
    travel_speed: float = _declare_speed(
        150.0, "Motion", "Travel Speed", unit="mm/s", limits=(1, 2000),
        help="The speed of the nozzle on travel moves")
    velocity_profile: str = _declare_output(
        "machine", "Motion", "Velocity Profile", choices=VELOCITY_PROFILES,
        help="Whether the firmware or Lamina plans acceleration")
    retraction_length: float = _declare_output(
        0.8, "Motion", "Retraction Length", unit="mm", limits=(0, 20),
        help="The length of filament that is retracted before a travel; 0 turns retraction off")
    retraction_speed: float = _declare_output(
        35.0, "Motion", "Retraction Speed", unit="mm/s", limits=(1, 200),
        idle=lambda values: not values.retraction_length,
        help="The speed of the filament as it is retracted and unretracted")
    retraction_min_travel: float = _declare(
        2.0, "Motion", "Retraction Min Travel", unit="mm", limits=(0, 100),
        help="A shorter travel gets no retraction and no Z hop")
    z_hop: float = _declare(
        0.4, "Motion", "Z Hop", unit="mm", limits=(0, 10),
        help="How far the nozzle lifts off the layer on a long travel, along the layer's normal")

    nozzle_temperature: int = _declare_output(
        210, "Material", "Nozzle Temperature", unit="°C", limits=(0, 500),
        help="The temperature of the nozzle")
    bed_temperature: int = _declare_output(
        60, "Material", "Bed Temperature", unit="°C", limits=(0, 200),
        help="The temperature of the bed")
    first_layer_temperature: int = _declare_output(
        0, "Material", "First Layer Nozzle", unit="°C", limits=(0, 500), automatic=True,
        help="The temperature of the nozzle on the first layer; 0 uses that of the other layers")
    first_layer_bed_temperature: int = _declare_output(
        0, "Material", "First Layer Bed", unit="°C", limits=(0, 200), automatic=True,
        help="The temperature of the bed on the first layer; 0 uses that of the other layers")
    fan_speed: float = _declare_output(
        100.0, "Material", "Fan Speed", unit="%", limits=(0, 100),
        help="The speed of the part cooling fan, from the second layer on")
    bridge_fan_speed: float = _declare_output(
        100.0, "Material", "Bridge Fan Speed", unit="%", limits=(0, 100), scope="optional",
        help="The speed of the part cooling fan on bridges")
    flow: float = _declare_output(
        100.0, "Material", "Flow", unit="%", limits=(50, 200),
        help="The extrusion multiplier: the material that is fed, as a share of the beads' volume")
    max_volumetric_speed: float = _declare_speed(
        15.0, "Material", "Max Volumetric Speed", unit="mm³/s", limits=(0.1, 100_000),
        help="Moves are slowed down so that the hotend has to melt no more than this")
    volumetric_extrusion: bool = _declare_output(
        False, "Material", "Volumetric Extrusion",
        help="Write the extruder's moves in mm³, if the machine's firmware has such a mode")
    material_density: float = _declare_output(
        1.24, "Material", "Material Density", unit="g/cm³", limits=(0.1, 25),
        help="The density of the material, used only to estimate the print's weight")
    filament_type: str = _declare_output(
        "auto", "Material", "Filament Type", choices=FILAMENT_TYPES,
        help="The kind of plastic, which hosts show, and by which start code may choose how to probe and purge")
    # fmt: on

    @property
    def first_nozzle_temperature(self) -> int:
        """The nozzle's temperature on the first layer, also where that is on auto."""
        return self.first_layer_temperature or self.nozzle_temperature

    @property
    def first_bed_temperature(self) -> int:
        """The same for the bed."""
        return self.first_layer_bed_temperature or self.bed_temperature


def filament_type_of(name: str) -> str:
    """Returns the one of FILAMENT_TYPES that another slicer's name stands for, such as "petg" for "PETG-CF"."""
    word = re.split("[^a-z]", name.strip().lower())[0]
    return _OTHER_TYPE_NAMES.get(word, word if word in FILAMENT_TYPES else "other")
