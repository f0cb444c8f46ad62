"""Reads the [gcode] table of a machine preset."""

import re
from dataclasses import fields
from typing import Any

from ..runtime.errors import SettingError, unknown_name
from ..templates import Value
from ..templates.values import MAX_NUMBER, MAX_STRING_LENGTH
from . import dialects
from .firmware import MARLIN_WARM, Firmware, gcode_defaults
from .machine import LABEL_STYLES, GcodeOptions, Joint
from .preset_table import PresetTable

MAX_THUMBNAILS = 6
MAX_THUMBNAIL_SIDE = 1000  # pixels
THUMBNAIL = re.compile(r"([1-9]\d{0,3})x([1-9]\d{0,3})(?:/(PNG|QOI))?")
_OPTIONAL_TEXTS = ("setup", "layer", "filament_start", "filament_end", "pause", "volumetric", "cold", "model_id")
_SWITCHES = ("progress", "absolute_e", "may_leave_range")


def read_gcode(preset: PresetTable, joints: tuple[Joint, ...], firmware: Firmware) -> GcodeOptions:
    """Reads [gcode], whose keys are the fields of GcodeOptions, and checks its letters against the joints'."""
    table = preset.table("gcode", [field.name for field in fields(GcodeOptions)])
    defaults: dict[str, Any] = {field.name: field.default for field in fields(GcodeOptions)} | gcode_defaults(firmware)
    letters = {joint.letter for joint in joints}
    texts: dict[str, Any] = {key: table.text(key, defaults[key]) for key in _OPTIONAL_TEXTS}
    switches: dict[str, Any] = {key: table.switch(key, defaults[key]) for key in _SWITCHES}
    usual_warm = (defaults["warm"] or MARLIN_WARM) if "M302" in texts["cold"] else ""
    code = GcodeOptions(
        dialect=table.text("dialect"),
        decimals=int(table.number("decimals", 3, 6, default=3)),
        extruder=table.text("extruder", default="E"),
        feed_axes=table.text("feed_axes", default="".join(sorted(letters & set("XYZ")))),
        start=table.text("start"),
        end=table.text("end"),
        warm=table.text("warm", default=usual_warm),
        largest_angle=table.number("largest_angle", 720, 1e7, default=GcodeOptions.largest_angle),
        labels=_choice(table, "labels", defaults["labels"], LABEL_STYLES),
        thumbnails=_read_thumbnails(table),
        variables=_read_variables(table),
        **texts,
        **switches,
    )
    dialect = dialects.BY_NAME.lookup(code.dialect)
    free_letters = [letter for letter in dialect.extruder_letters if letter not in letters]
    if code.extruder not in free_letters:
        raise SettingError(
            f"gcode.extruder must be a letter that the dialect allows and no joint has: {', '.join(free_letters)}."
        )
    if not set(code.feed_axes) <= letters:
        raise SettingError("gcode.feed_axes must be letters of the joints, as in XYZ.")
    return code


def is_thumbnail(text: object) -> bool:
    """Whether the text gives a thumbnail's size and format, as in "300x300" or "16x16/QOI"."""
    match = THUMBNAIL.fullmatch(text) if isinstance(text, str) else None
    return match is not None and max(int(match[1]), int(match[2])) <= MAX_THUMBNAIL_SIDE


def _choice(table: PresetTable, key: str, default: str, choices: tuple[str, ...]) -> str:
    chosen = table.text(key, default)
    if chosen not in choices:
        raise unknown_name(table.path_of(key), chosen, choices)
    return chosen


def _read_thumbnails(table: PresetTable) -> tuple[str, ...]:
    sizes = table.get("thumbnails", default=list(GcodeOptions.thumbnails))
    if not isinstance(sizes, list) or len(sizes) > MAX_THUMBNAILS or not all(map(is_thumbnail, sizes)):
        raise SettingError(
            f'gcode.thumbnails must list up to {MAX_THUMBNAILS} sizes such as "300x300" or "16x16/QOI", '
            f"of at most {MAX_THUMBNAIL_SIDE} pixels a side."
        )
    return tuple(sizes)


def _read_variables(table: PresetTable) -> tuple[tuple[str, Value], ...]:
    variables = table.get("variables", default={})
    if not isinstance(variables, dict):
        raise SettingError("gcode.variables must be a table.")
    return tuple((name, _variable(name, value)) for name, value in variables.items())


def _variable(name: str, value: Any, may_be_list: bool = True) -> Value:
    """TOML has no empty value, so the text "nil" stands for one."""
    if isinstance(value, list) and may_be_list:
        return tuple(_variable(name, each, may_be_list=False) for each in value)
    if isinstance(value, str) and len(value) <= MAX_STRING_LENGTH:
        return None if value == "nil" else value
    if isinstance(value, int | float) and abs(value) <= MAX_NUMBER:
        return value
    raise SettingError(f"gcode.variables.{name} must be a number, a switch, a short text, or a list of those.")
