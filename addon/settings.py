"""Every setting, declared once. The panel, `--set`, presets and the reference page all read this."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from .errors import SettingError, unknown_name

STRATEGIES = {
    "planar": "Flat layers with walls, skins and infill",
    "helical": "One seamless wall up a solid or an open surface",
    "spherical": "Spiral shells around a printed core, for a machine that tilts",
}
INFILL_PATTERNS = {
    "grid": "Two directions in every layer",
    "lines": "One direction, turned by 90° from layer to layer",
}
STEM_SHAPES = {
    "cylinder": "As wide all the way down",
    "cone": "Wider toward the bed: stiffer, but more material",
}

Kind = Literal["number", "count", "choice", "point"]
Point = tuple[float, float, float]


@dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    label: str
    help: str
    group: str
    unit: str = ""
    limits: tuple[float, float] = (0, 0)
    choices: Mapping[str, str] | None = None
    strategies: tuple[str, ...] = ()  # those it applies to; empty for all
    automatic: bool = False  # the default stands for "found from the part"
    idle: Callable[[Any], bool] | None = None  # whether other values leave it with no effect

    @property
    def kind(self) -> Kind:
        if self.choices:
            return "choice"
        return "point" if self.default is None else "count" if isinstance(self.default, int) else "number"

    @property
    def shown_default(self) -> str:
        if self.automatic or self.choices:
            return self.default or "auto"
        return f"{self.default:g} {self.unit}".rstrip()

    def applies_to(self, strategy: str) -> bool:
        return not self.strategies or strategy in self.strategies

    def parse(self, value: object) -> Any:
        """The checked value, from text or from a value of the right type."""
        if self.automatic and (value is None or str(value).strip().lower() == "auto"):
            return self.default
        if self.choices:
            choice = str(value).strip().lower()
            if choice not in self.choices:
                raise unknown_name(self.name, str(value), self.choices)
            return choice
        if self.kind == "point":
            return self._parse_point(value)
        number, (low, high) = self._parse_number(value), self.limits
        if self.kind == "count" and number != int(number):
            raise SettingError(f"{self.name} must be a whole number, not {value}.")
        if not low <= number <= high:
            span = f"{low:g} to {high:g} {self.unit}".rstrip()
            raise SettingError(f"{self.name} must be from {span}, not {number:g}.")
        return int(number) if self.kind == "count" else number

    def _parse_number(self, value: object) -> float:
        text = str(value).strip().removesuffix(self.unit)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            hint = " Write decimals with a point." if re.fullmatch(r"\d+,\d+", text) else ""
            raise SettingError(f"{self.name} must be a number, not {value!r}.{hint}")
        return number

    def _parse_point(self, value: Any) -> Point:
        parts = re.split(r"[,\s]+", value.strip("()[] ")) if isinstance(value, str) else value
        if not hasattr(parts, "__len__") or len(parts) != 3:
            raise SettingError(f"{self.name} must be three numbers, as in 0,0,10, or auto; not {value!r}.")
        x, y, z = (self._parse_number(part) for part in parts)
        return x, y, z


def _declare(default: Any, group: str, label: str, help: str, *rest: Any, **options: Any) -> Any:
    return field(default=default, metadata={"setting": Setting("", default, label, help, group, *rest, **options)})


_FILLED = ("planar", "spherical")
_SPHERICAL = {"strategies": ("spherical",), "automatic": True}


# fmt: off
@dataclass(frozen=True)
class Settings:
    strategy: str = _declare(
        "planar", "Job", "Strategy", "The shape of the layers", choices=STRATEGIES)

    layer_height: float = _declare(
        0.2, "Layers", "Layer Height", "Thickness of a layer, along its normal", "mm", (0.02, 10))
    line_width: float = _declare(
        0.45, "Layers", "Line Width", "Width of a bead, and the spacing of solid fill", "mm", (0.1, 20))
    walls: int = _declare(
        2, "Layers", "Walls", "Beads along each outline", "", (0, 50), strategies=_FILLED)
    top_layers: int = _declare(
        4, "Layers", "Top Layers", "Solid layers under each top surface", "", (0, 200), strategies=_FILLED)
    bottom_layers: int = _declare(
        4, "Layers", "Bottom Layers", "Solid layers over each bottom surface; 0 leaves a helix open below",
        "", (0, 200))
    infill_density: float = _declare(
        20.0, "Layers", "Infill Density", "Share of the inside that is filled", "%", (0, 100),
        strategies=_FILLED)
    infill_pattern: str = _declare(
        "grid", "Layers", "Infill Pattern", "The lines of sparse infill", choices=INFILL_PATTERNS,
        strategies=_FILLED, idle=lambda values: values.infill_density in (0, 100))
    wall_tilt: float = _declare(
        90.0, "Layers", "Follow Wall", "How far a machine that tilts follows a sloping wall; 0 keeps it upright",
        "°", (0, 90), strategies=("helical",))
    brim_width: float = _declare(
        0.0, "Layers", "Brim Width", "Extra loops around the first layer, to hold it down", "mm", (0, 50))

    core_radius: float = _declare(
        0.0, "Tooling", "Core Radius", "Radius of the printed ball inside the part; 0 finds it", "mm",
        (0, 500), **_SPHERICAL)
    stem_radius: float = _declare(
        0.0, "Tooling", "Stem Radius", "Radius of the printed stem that carries the part; 0 finds it", "mm",
        (0, 500), **_SPHERICAL)
    stem_height: float = _declare(
        0.0, "Tooling", "Stem Height", "Gap from the bed up to the part; 0 finds what the head needs", "mm",
        (0, 500), **_SPHERICAL)
    stem_shape: str = _declare(
        "cylinder", "Tooling", "Stem Shape", "The shape of the printed stem", choices=STEM_SHAPES,
        strategies=("spherical",))
    center: Point | None = _declare(
        None, "Tooling", "Center", "Centre of the shells, in the coordinates of the file or scene",
        **_SPHERICAL)

    print_speed: float = _declare(
        50.0, "Motion", "Print Speed", "Speed of the tip over the part", "mm/s", (0.1, 1000))
    first_layer_speed: float = _declare(
        20.0, "Motion", "First Layer Speed", "Greatest speed on the first layer", "mm/s", (0.1, 1000))
    travel_speed: float = _declare(
        150.0, "Motion", "Travel Speed", "Speed of the tip between beads", "mm/s", (1, 2000))
    retraction_length: float = _declare(
        0.8, "Motion", "Retraction", "Filament drawn back before a travel; 0 turns it off", "mm", (0, 20))
    retraction_speed: float = _declare(
        35.0, "Motion", "Retraction Speed", "Speed of the filament, back and forth", "mm/s", (1, 200),
        idle=lambda values: not values.retraction_length)
    retraction_min_travel: float = _declare(
        2.0, "Motion", "Retract Beyond", "Shorter travels neither retract nor lift", "mm", (0, 100))
    z_hop: float = _declare(
        0.4, "Motion", "Travel Lift", "Lift from the layer on a long travel, along its normal", "mm", (0, 10))

    nozzle_temperature: int = _declare(
        210, "Material", "Nozzle", "Temperature of the nozzle", "°C", (0, 500))
    bed_temperature: int = _declare(
        60, "Material", "Bed", "Temperature of the bed", "°C", (0, 200))
    fan_speed: float = _declare(
        100.0, "Material", "Fan", "Part cooling, from the second layer on", "%", (0, 100))
    flow: float = _declare(
        100.0, "Material", "Flow", "Filament fed, as a share of the beads' volume", "%", (50, 200))
    max_volumetric_speed: float = _declare(
        15.0, "Material", "Melt Rate", "The head slows down so as to melt no more than this", "mm³/s",
        (0.1, 100_000))
    material_density: float = _declare(
        1.24, "Material", "Density", "Used for the weight of the print", "g/cm³", (0.1, 25))
    # fmt: on

    def changed(self, values: Mapping[str, object]) -> "Settings":
        return replace(self, **parse_values(values))

    def in_use(self) -> dict[str, Any]:
        """The values that the strategy looks at."""
        return {name: getattr(self, name) for name, each in DECLARED.items() if each.applies_to(self.strategy)}

    def check_together(self) -> None:
        if self.layer_height > self.line_width:
            raise SettingError(
                f"layer_height ({self.layer_height:g} mm) is more than line_width ({self.line_width:g} mm), "
                "so layers would not bond. Lower the height or widen the line."
            )


DECLARED: dict[str, Setting] = {
    entry.name: replace(entry.metadata["setting"], name=entry.name) for entry in fields(Settings)
}


def parse_values(values: Mapping[str, object]) -> dict[str, Any]:
    for key in values:
        if key not in DECLARED:
            raise unknown_name("setting", key, DECLARED)
    return {key: DECLARED[key].parse(value) for key, value in values.items()}
