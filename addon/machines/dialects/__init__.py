"""Dialects spell motion as text. Each overrides only what differs from plain G-code."""

from .gcode import Gcode
from .inverse_time import InverseTime

BY_NAME: dict[str, type[Gcode]] = {"marlin": Gcode, "inverse-time": InverseTime}
