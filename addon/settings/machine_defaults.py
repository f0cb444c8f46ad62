"""The settings that a machine brings with it: those that follow from its nozzle, its own, and its presets'."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..runtime.errors import SettingError, prefixed
from . import DECLARED, parse_values, presets

LINE_WIDTH_OF_NOZZLE = 1.125  # as 0.45 mm is of 0.4 mm
# In nozzle diameters: the layers that print well. One that is thicker than the whole diameter is refused.
MIN_LAYER_OF_NOZZLE = 0.15
MAX_LAYER_OF_NOZZLE = 0.8
_USUAL_LAYER_OF_NOZZLE = 0.5


@dataclass(frozen=True)
class MachineDefaults:
    """The keys `nozzle_diameter`, `process`, `material` and [settings] of a machine's preset."""

    nozzle_diameter: float | None = None
    process: str = ""
    material: str = ""
    settings: tuple[tuple[str, Any], ...] = ()
    format: str = "gcode"  # of a file for which none is asked

    @staticmethod
    def of_table(table: Mapping[str, Any]) -> "MachineDefaults":
        """Reads and checks those keys."""
        for kind in presets.SETTING_KINDS:
            if not isinstance(table.get(kind, ""), str):
                raise SettingError(f"{kind} must be the name of a preset, in quotes.")
        if not isinstance(table.get("settings", {}), dict):
            raise SettingError("settings must be a table.")
        settings = tuple(parse_values(table.get("settings", {})).items())
        firmware = table.get("firmware")
        is_bambu = isinstance(firmware, dict) and str(firmware.get("name")).lower() == "bambu"
        names = table.get("process", ""), table.get("material", "")
        return MachineDefaults(presets.read_nozzle(table), *names, settings, "gcode-3mf" if is_bambu else "gcode")

    @staticmethod
    def of_preset(name: str) -> "MachineDefaults":
        """The same without loading the whole machine, which takes numpy."""
        with presets.opened("machine", name) as table:
            return MachineDefaults.of_table(table)

    def values(self, with_process: bool = True, with_material: bool = True) -> dict[str, Any]:
        """Returns the settings' values, by name. A process or a material is left out where the user names another."""
        values = self._from_nozzle() | dict(self.settings)
        for kind, is_wanted in zip(presets.SETTING_KINDS, (with_material, with_process), strict=True):
            if is_wanted and (name := getattr(self, kind)):
                with prefixed(f"The machine's preset names a {kind} that cannot be read. "):
                    values |= presets.setting_values(kind, name, self.nozzle_diameter)
        return values

    def values_with(self, names: Mapping[presets.PresetKind, str]) -> dict[str, Any]:
        """Returns the values with this process and material. One that is missing, as a scene's may be, is left out."""

        def applied(kind: presets.PresetKind) -> str:
            # The default presets say what the settings' defaults do, and so give way to the machine's own values.
            is_default = names[kind] == presets.DEFAULTS[kind] != getattr(self, kind)
            return "" if is_default or names[kind] not in presets.available(kind) else names[kind]

        return replace(self, process=applied("process"), material=applied("material")).values()

    def _from_nozzle(self) -> dict[str, Any]:
        nozzle = self.nozzle_diameter
        if not nozzle:
            return {}
        values = {"line_width": round(LINE_WIDTH_OF_NOZZLE * nozzle, 3)}
        if not MIN_LAYER_OF_NOZZLE <= DECLARED["layer_height"].default / nozzle <= MAX_LAYER_OF_NOZZLE + 1e-9:
            values["layer_height"] = round(_USUAL_LAYER_OF_NOZZLE * nozzle, 3)
        return values


def names_on_switch(
    names: Mapping[presets.PresetKind, str], old: MachineDefaults, new: MachineDefaults
) -> dict[presets.PresetKind, str]:
    """Returns the process and the material for a new machine: its own, unless the user has chosen others."""
    switched = dict(names)
    for kind, name in names.items():
        if name == (getattr(old, kind) or presets.DEFAULTS[kind]):
            switched[kind] = getattr(new, kind) or presets.DEFAULTS[kind]
    return switched


def changes_on_switch(current: Mapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what to set when one machine's values give way to another's. What the user has changed is kept."""
    changes = {}
    for name in {**old, **new}:
        default = DECLARED[name].default
        if name in current and current[name] == old.get(name, default):
            changes[name] = new.get(name, default)
    return changes
