"""Every setting, declared once. The panel, `--set`, presets and the reference page all read this."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import SettingError, unknown_name
from .declaration import Point, Setting, declare
from .extrusion import EXTRUDING, ExtrusionSettings
from .placing import PlacingSettings
from .powder import FUSING, PowderSettings
from .regions import RegionSettings

__all__ = ["DECLARED", "STRATEGIES", "Point", "Setting", "Settings", "parse_values"]

STRATEGIES = EXTRUDING | FUSING


@dataclass(frozen=True)
class _CommonSettings:
    strategy: str = declare("planar", "Job", "Strategy", "The shape of the layers", choices=STRATEGIES)
    layer_height: float = declare(
        0.2, "Layers", "Layer Height", "Thickness of a layer, along its normal", "mm", (0.02, 10)
    )
    supports: bool = declare(False, "Layers", "Supports", "Build supports under overhangs", strategies=("powder",))


# The fields of the last base come first.
@dataclass(frozen=True)
class Settings(PlacingSettings, PowderSettings, RegionSettings, ExtrusionSettings, _CommonSettings):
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
