"""The record of an imported printer, in no program's terms."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...runtime.errors import SettingError
from ...settings import DECLARED

USUAL_FILAMENT = 1.75  # mm, where a file gives none

Corners = list[tuple[float, float]]


@dataclass
class Notes:
    """What the user is told of an import. Each is a sentence without its full stop."""

    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unused_keys: list[str] = field(default_factory=list)  # settings that Lamina has no counterpart of


@dataclass
class Printer:
    """Lengths are in mm, speeds in mm/s, and places in the G-code's coordinates. What is None is not known.

    A file with only a process or a filament gives one with no `bed`.
    """

    name: str
    program: str  # that the file is from
    notes: Notes
    bed: Corners = field(default_factory=list)
    excluded: list[Corners] = field(default_factory=list)
    has_heated_bed: bool | None = None
    height: float = 0.0
    z_offset: float = 0.0  # is added to every Z
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # of X and Y, if more is known than the bed
    speeds: dict[str, float | None] = field(default_factory=dict)  # by joint
    accelerations: dict[str, float | None] = field(default_factory=dict)
    delta: dict[str, float] | None = None  # the [geometry] of one
    nozzle_diameter: float | None = None
    filament_diameter: float | None = None
    head_radius: float | None = None  # of the whole head, about the nozzle
    head_height: float | None = None  # over the tip, at which its body begins
    gantry_height: float | None = None
    firmware: dict[str, Any] = field(default_factory=dict)  # the tables of those names in a preset
    gcode: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # the machine's own, such as retraction
    process: dict[str, Any] = field(default_factory=dict)
    material: dict[str, Any] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # of the "process" and the "material" in their program

    def put(self, values: dict[str, Any], name: str, value: object) -> None:
        """Enters a setting into one of the three tables, unless it is None. One that Lamina cannot take is noted."""
        if value is None:
            return
        if isinstance(value, float):
            value = round(value) if DECLARED[name].kind == "count" else round(value, 6)
        try:
            values[name] = DECLARED[name].parse(value)
        except SettingError as error:
            self.notes.left_out.append(f"A value that Lamina does not take: {str(error).rstrip('.')}")


# The printers of a file by their names, each as the function that reads it.
Profiles = dict[str, Callable[[], Printer]]


def rectangle(left: float, front: float, right: float, back: float) -> Corners:
    return [(left, front), (right, front), (right, back), (left, back)]
