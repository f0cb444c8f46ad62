"""What a machine's firmware refuses or changes: the [firmware] table of a preset, and what is known of each by name.

The figures are the defaults in each firmware's source. A preset overrides them with those of its own configuration.
"""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..runtime.errors import unknown_name
from .preset_table import PresetTable

LOWEST_MIN_FEED = 0.01  # mm/s that RepRapFirmware's M203 I can set
ASSUMED_NOZZLE = 0.4  # mm, where a machine or a profile gives no nozzle


@dataclass(frozen=True)
class Firmware:
    """The limits that the checks hold a file to. With no `name` and no figures, there are none."""

    name: str = ""
    max_line_length: float = math.inf  # characters, without the comment; the rest is dropped
    min_extrude_temperature: float = 170  # °C; it is a limit only if the firmware has a name
    max_nozzle_temperature: float = math.inf
    max_bed_temperature: float = math.inf
    max_extrude_cross_section: float = math.inf  # mm²
    max_extrude_only_distance: float = math.inf  # mm of filament in a move with no X or Y
    max_extruder_speed: float = math.inf  # mm/s of filament; a faster retraction is slowed to this
    min_feed: float = 0  # mm/s over the feed axes; a slower move is sped up to this
    stops_out_of_range: bool = False  # a move beyond a joint's range ends the job, and is not cut short
    has_fan: bool = True  # whether M106 drives a part cooling fan


class _Known(NamedTuple):
    limits: dict[str, Any]  # defaults for [firmware]
    code: dict[str, Any]  # and for [gcode]


# S goes with P0, since Prusa's 8-bit firmware reads only S, and takes a missing one for 0.
MARLIN_WARM = "M302 P0 S170"
_MARLIN = _Known(
    {"max_line_length": 95, "max_extrude_only_distance": 200},
    {"pause": "M0 {message}", "volumetric": "M200 D{diameter}", "cold": "M302 P1", "progress": True},
)
KNOWN_FIRMWARE = {
    "marlin": _MARLIN,
    # Prusa's, for the MK3S and for the 32-bit printers. It is not meant to extrude cold.
    "prusa": _Known(_MARLIN.limits, {"pause": "M0 {message}", "volumetric": "M200 D{diameter}", "progress": True}),
    "klipper": _Known(
        {"max_extrude_only_distance": 50, "stops_out_of_range": True},
        {"pause": "PAUSE", "progress": True, "labels": "exclude-object"},
    ),
    # Its M0 would end the job.
    "reprapfirmware": _Known({"min_feed": 0.5}, _MARLIN.code | {"pause": 'M291 P"{message}" S3', "warm": "M302 P0"}),
    "bambu": _Known({}, {"pause": "M400 U1", "progress": True}),
    # Repetier, Smoothieware and others that take the common commands.
    "reprap": _Known({}, {}),
}


def read_firmware(preset: PresetTable, nozzle_diameter: float | None) -> Firmware:
    """Reads [firmware], whose keys are the fields of Firmware."""
    table = preset.table("firmware", [field.name for field in fields(Firmware)], optional=True)
    name = table.text("name", default="").lower()
    if name and name not in KNOWN_FIRMWARE:
        raise unknown_name("firmware.name", name, KNOWN_FIRMWARE)
    defaults = vars(Firmware()) | (KNOWN_FIRMWARE[name].limits if name else {})
    if name == "klipper":
        defaults["max_extrude_cross_section"] = klipper_cross_section(nozzle_diameter or ASSUMED_NOZZLE)
    values: dict[str, Any] = {"name": name}
    for key, default in defaults.items():
        if isinstance(default, bool):
            values[key] = table.switch(key, default)
        elif key != "name":
            low, high = (0, 1000) if key.startswith("min_") else (0.001, math.inf)
            values[key] = table.number(key, low, high, default)
    return Firmware(**values)


def klipper_cross_section(nozzle_diameter: float) -> float:
    """Returns Klipper's default for the widest bead, in mm²."""
    return 4 * nozzle_diameter**2


def gcode_defaults(firmware: Firmware) -> dict[str, Any]:
    """Returns the values that [gcode] has for this firmware, unless the preset gives its own."""
    return KNOWN_FIRMWARE[firmware.name].code if firmware.name else {}
