"""Printer or laser: which choices suit the scene's machine, and swapping them when its kind changes."""

import json
from typing import Any

from ...runtime.errors import SettingError
from ...runtime.logs import ignoring
from ...settings import DECLARED, STRATEGIES, presets
from ...settings.job_options import FORMATS
from ...settings.strategy_info import DEFAULT_LASER_STRATEGY, strategy_defaults, strategy_has
from .setting_properties import stored_name

_CHOICES = ("strategy", "process", "format")  # the drop-downs in which a choice suits only one kind of machine
_LASER_SETTINGS = strategy_defaults(DEFAULT_LASER_STRATEGY)
# The properties that printers and lasers both have but cannot share, with the values that each kind starts with.
_PRINTER_DEFAULTS: dict[str, Any] = {
    "process": presets.DEFAULTS["process"],
    "format": "gcode",
    **{name: DECLARED[name].default for name in _LASER_SETTINGS},
}
_LASER_DEFAULTS: dict[str, Any] = {"process": "powder", "format": "gcode", **_LASER_SETTINGS}


def is_laser(group: Any, machine: str | None = None) -> bool:
    """Whether the named machine, or else the scene's, is a laser."""
    with (
        ignoring(SettingError, why="where the preset is missing or broken, the strategy tells"),
        presets.opened("machine", machine or group.machine_name) as table,
    ):
        return "laser" in table
    return strategy_has(group.strategy_name, "needs_laser")


def needs_tilting_machine(group: Any) -> bool:
    """Whether the layers need a tilt that the scene's three-axis machine lacks.

    The checks would say so too, but only after a long wait.
    """
    is_machine_free = group.format_name in FORMATS and FORMATS[group.format_name].machine_free
    if is_machine_free or not strategy_has(group.strategy_name, "needs_tilt"):
        return False
    with (
        ignoring(SettingError, why="Slice reports a broken preset"),
        presets.opened("machine", group.machine_name) as table,
    ):
        return table.get("kinematics") in ("cartesian", "delta")
    return False


def takes_only_paths(strategy: str) -> bool:
    """Whether the strategy prints curves, and never slices faces. False for one that is not registered."""
    return strategy in STRATEGIES and not STRATEGIES[strategy].takes_meshes


def suits(key: str, choice: str, laser: bool) -> bool:
    """Whether a choice suits a laser, or with `laser` false a printer. `key` is "strategy", "process" or "format"."""
    if key == "strategy":
        return strategy_has(choice, "needs_laser") == laser
    if key == "format":
        return choice not in FORMATS or FORMATS[choice].for_laser in (None, laser)
    with ignoring(SettingError, why="a broken process is offered for both kinds"):
        return any(map(_is_laser_setting, presets.setting_values("process", choice))) == laser
    return True


def swap_choices(group: Any, previous_machine: str) -> None:
    """Sets aside the choices for the previous kind of machine, and brings back those for the new kind."""
    laser = is_laser(group)
    if laser == is_laser(group, previous_machine):
        return
    defaults = _LASER_DEFAULTS if laser else _PRINTER_DEFAULTS
    stored_names = {key: f"{key}_name" if key in _CHOICES else key for key in defaults}
    current = {key: getattr(group, name) for key, name in stored_names.items()}
    kept = _chosen_in_advance(current, laser)
    set_aside = json.loads(group.set_aside or "{}")
    if laser and not set_aside and "process" not in kept:
        _apply_where_unset(group, defaults["process"])
    for key, name in stored_names.items():
        if key not in kept:
            setattr(group, name, set_aside.get(key, defaults[key]))
    group.set_aside = json.dumps({key: value for key, value in current.items() if key not in kept})


def choose_laser(group: Any) -> None:
    """Changes the scene's machine to the default laser, unless it is a laser already."""
    if not is_laser(group):
        group.machine = presets.DEFAULT_LASER


def _chosen_in_advance(current: dict[str, Any], laser: bool) -> list[str]:
    """Returns the keys whose values are meant for the new kind of machine already.

    A script may choose the strategy or the process first, and the machine last. Its layer height then counts too, if
    it came with the process or is not the previous kind's default.
    """
    keys = [key for key in _CHOICES if not suits(key, current[key], not laser)]
    previous_defaults = _PRINTER_DEFAULTS if laser else _LASER_DEFAULTS
    has_own_height = round(current["layer_height"], 6) != previous_defaults["layer_height"]
    if "process" in keys or (keys and has_own_height):
        keys.append("layer_height")
    return keys


def _is_laser_setting(name: str) -> bool:
    return DECLARED[name].scope == "laser"


def _apply_where_unset(group: Any, process: str) -> None:
    """Applies a process preset to those of the laser's settings that the user has never set."""
    with ignoring(SettingError, why="the panel and Slice report a broken preset"):
        for name, value in presets.setting_values("process", process).items():
            if _is_laser_setting(name) and not group.is_property_set(stored_name(DECLARED[name])):
                setattr(group, name, value)
