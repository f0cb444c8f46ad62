"""The [laser] table of a machine preset: its record, and how it is read."""

from dataclasses import dataclass, fields

from ..runtime.errors import SettingError
from .preset_table import PresetTable, are_numbers

_MAX_ORIGIN = 10_000  # mm from the G-code's zero


@dataclass(frozen=True)
class Laser:
    """The laser, the scanner and the recoater of a powder bed machine."""

    max_power: float  # W
    power: float  # W, for a job that names none
    full_scale: float  # the number in G-code that stands for max_power
    max_speed: float  # mm/s, of the spot while marking
    jump_speed: float  # mm/s
    jump_delay: float  # s, for the mirrors to settle after a jump
    switch_delay: float  # s, each time that the laser is switched on
    recoat_time: float  # s
    origin: tuple[float, float]  # the bed's centre in the coordinates of the G-code
    recoat: str  # G-code before each layer; {z} is its top, and {thickness} its thickness


def read_laser(preset: PresetTable) -> Laser:
    """Reads [laser], whose keys are the fields of Laser."""
    table = preset.table("laser", [field.name for field in fields(Laser)])
    max_power = table.number("max_power", 0.001, 100_000)
    recoat = table.text("recoat")
    origin = table.get("origin", default=[0, 0])
    if not are_numbers(origin, 2, -_MAX_ORIGIN, _MAX_ORIGIN):
        raise SettingError("laser.origin must be two numbers, such as [125, 125].")
    return Laser(
        max_power=max_power,
        power=table.number("power", 0.001, max_power, default=max_power / 2),
        full_scale=table.number("full_scale", 0.001, 1e6, default=max_power),
        max_speed=table.number("max_speed", 1, 100_000),
        jump_speed=table.number("jump_speed", 1, 100_000),
        jump_delay=table.number("jump_delay", 0, 10, default=0),
        switch_delay=table.number("switch_delay", 0, 10, default=0),
        recoat_time=table.number("recoat_time", 0, 3600, default=0),
        origin=(float(origin[0]), float(origin[1])),
        recoat=recoat,
    )
