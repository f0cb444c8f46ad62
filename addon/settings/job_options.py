"""The options of a job that are not settings: the output format, the placement and the scale."""

from dataclasses import dataclass

from ..runtime.errors import SettingError, unknown_name


@dataclass(frozen=True)
class Format:
    """A kind of output file."""

    ending: str  # the file name's extension
    description: str
    machine_free: bool = False  # it holds the toolpath itself, which is neither planned for a machine nor checked
    for_laser: bool | None = False  # True for lasers only, False for extruders only, None for both


FORMATS = {
    "gcode": Format(".gcode", "The machine's own G-code", for_laser=None),
    "gcode-3mf": Format(".gcode.3mf", "The same G-code, packed with a picture as Bambu Lab's printers take it"),
    "poses": Format(
        ".csv", "flag, x, y, z, roll, pitch, yaw, for a robot; not checked against a machine", machine_free=True
    ),
    "cli": Format(".cli", "Common Layer Interface, binary; for a laser", for_laser=True),
    "cli-ascii": Format(".cli", "Common Layer Interface as text, with power and speed; for a laser", for_laser=True),
    "xy2-100": Format(".xy2", "The words that steer a laser's mirrors, for a range of layers", for_laser=True),
}
# The ways to place a part on the bed.
PLACES = {
    "center": "Centre the part, and rest it on the bed or on its tooling",
    "keep": "Take the part's coordinates as the bed's",
}
_SCALE_LIMITS = (1e-9, 1e9)


def format_descriptions() -> dict[str, str]:
    """Returns the description of each format, by name."""
    return {name: each.description for name, each in FORMATS.items()}


def format_named(name: str) -> str:
    """Returns a format's name in lower case, or refuses one that is not in FORMATS."""
    if name.lower() not in FORMATS:
        raise unknown_name("format", name, FORMATS)
    return name.lower()


def check_place(name: str) -> str:
    """Returns the name, or refuses one that is not in PLACES."""
    if name not in PLACES:
        raise unknown_name("place", name, PLACES)
    return name


def check_scale(scale: float) -> float:
    """Returns the scale, or refuses one that is not a positive factor of a sensible size."""
    low, high = _SCALE_LIMITS
    if not low <= scale <= high:
        raise SettingError(f"The scale must be a positive factor such as 0.5 or 25.4, not {scale}.")
    return scale
