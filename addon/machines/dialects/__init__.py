"""Dialects spell motion as text. Each overrides only what differs from plain G-code."""

from .gcode import Gcode, InverseTime
from .laser import LaserGcode, MetalMatters, Opal
from .linuxcnc import LinuxCnc

BY_NAME: dict[str, type[Gcode]] = {
    "marlin": Gcode,
    "inverse-time": InverseTime,
    "linuxcnc": LinuxCnc,
    "galvo": LaserGcode,
    "opal": Opal,
    "metalmatters": MetalMatters,
}
