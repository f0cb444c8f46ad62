"""Copies the values of a chosen machine, process or material into the scene's properties, and reads those back."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...runtime.errors import SettingError
from ...runtime.logs import ignoring
from ...settings import BUILT_IN_SETTINGS, DECLARED, Setting, Settings, presets
from ...settings.machine_defaults import MachineDefaults, changes_on_switch, names_on_switch
from . import machine_kind
from .setting_properties import as_typed, store_as_text, stored_name

BUILT_IN = [setting for name, setting in DECLARED.items() if name in BUILT_IN_SETTINGS]


def apply_preset(kind: presets.PresetKind, group: Any, previous: str) -> None:
    """Copies the chosen preset's values into the scene, so that the .blend does not depend on the preset's file.

    What only the previous preset had set goes back to the machine's value, or else to its default.
    """
    with ignoring(SettingError, why="a broken preset changes nothing, and the panel and Slice report it"):
        machine = _defaults_of(group.machine_name)
        values = presets.setting_values(kind, getattr(group, f"{kind}_name"), machine.nozzle_diameter)
        own = machine.values(with_process=False, with_material=False)
        with ignoring(SettingError, why="the previous preset may be broken or gone"):
            defaults = {name: own.get(name, DECLARED[name].default) for name in presets.setting_values(kind, previous)}
            values = defaults | values
        _store_values(group, values)


def _defaults_of(machine: str) -> MachineDefaults:
    with ignoring(SettingError, why="Slice reports a machine that is broken or missing"):
        return MachineDefaults.of_preset(machine)
    return MachineDefaults()


def switch_machine(group: Any, previous: str) -> None:
    """Gives the scene the settings that the chosen machine brings, but for those that the user has changed."""
    machine_kind.swap_choices(group, previous)
    old, new = _defaults_of(previous), _defaults_of(group.machine_name)
    if group.format_name == old.format:
        group.format_name = new.format
    if old == new:
        return
    with ignoring(SettingError, why="a broken preset changes nothing, and the panel and Slice report it"):
        names = {kind: getattr(group, f"{kind}_name") for kind in presets.SETTING_KINDS}
        new_names = names_on_switch(names, old, new)
        current = {setting.name: read_value(group, setting) for setting in BUILT_IN}
        _store_values(group, changes_on_switch(current, old.values_with(names), new.values_with(new_names)))
        for kind, name in new_names.items():
            setattr(group, f"{kind}_name", name)


def choose_presets(group: Any, name: str, kinds: Iterable[presets.PresetKind]) -> None:
    """Chooses the presets of these kinds that have this name, and takes all their values, as after an import."""
    for kind in kinds:
        setattr(group, kind, name)
        if kind == "machine":
            _store_values(group, _defaults_of(name).values())


def settings_on_machine(group: Any, settings: Settings, machine: MachineDefaults) -> Settings:
    """Returns the scene's `settings` as they would be if this machine were chosen. The scene is left as it is."""
    old = _defaults_of(group.machine_name)
    if old == machine:
        return settings
    names = {kind: getattr(group, f"{kind}_name") for kind in presets.SETTING_KINDS}
    new_values = machine.values_with(names_on_switch(names, old, machine))
    return settings.changed(changes_on_switch(vars(settings), old.values_with(names), new_values))


def _store_values(group: Any, values: Mapping[str, Any]) -> None:
    """Sets the scene's properties to these values of settings. None is a point's "auto"."""
    for name, value in values.items():
        if name not in BUILT_IN_SETTINGS:
            store_as_text(group.plugin_values, name, value)
        elif value is None:
            setattr(group, f"use_{name}", False)
        else:
            setattr(group, name, value)


def read_value(group: Any, setting: Setting) -> object:
    """Returns the value of one built-in setting, with numbers as they were typed."""
    value = getattr(group, stored_name(setting))
    if setting.kind == "point":
        return tuple(map(as_typed, value)) if getattr(group, f"use_{setting.name}") else None
    return value if setting.kind in ("switch", "choice") else as_typed(value)
