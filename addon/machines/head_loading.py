"""Loads a head: from a preset of its own, or from the [head] table of a machine's."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..clearance.head import SLIM_PROFILE, Head
from ..clearance.primitives import Primitive, Profile
from ..runtime.errors import SettingError
from ..settings import presets
from .body_tables import SHAPE_KEYS, body_tables, naming_body, read_profile, read_shape
from .preset_table import PresetTable

THREE_AXIS_HEAD = "stock"  # assumed for a machine that names none: most three-axis printers are as they were sold
MULTI_AXIS_HEAD = "slim"  # nothing is known of these, and most could not tilt at all with a stock head
MIN_HEIGHT = 5.0  # mm of a head's profile
_MAX_PROFILE_SIZE = 100_000.0  # mm
_HEAD_KEYS = ("profile", "max_lean", "bodies")


def load_head(name: str | Path, max_lean: float = Head.max_lean) -> Head:
    """Loads the head preset of this name or path. Raises SettingError, naming the preset, for any fault in it.

    `max_lean` is the machine's, which holds unless the head gives its own.
    """
    with presets.opened("head", name) as values:
        table = PresetTable(_unnested(values), "", ("description", *_HEAD_KEYS))
        head = Head(_read_nozzle_profile(table), max_lean, name=presets.locate("head", name).stem)
        return _with_lean_and_bodies(head, table)


def head_table(name: str) -> dict[str, Any]:
    """Returns the values of a head preset that loads."""
    load_head(name)
    with presets.opened("head", name) as values:
        return _unnested(values)


def _unnested(values: dict[str, Any]) -> dict[str, Any]:
    """A file may hold the [head] table of a machine's preset as it stands there, which says the same."""
    is_nested = set(values) - {"description"} == {"head"} and isinstance(values["head"], dict)
    return values["head"] if is_nested else values


def read_machine_head(values: dict[str, Any], has_rotary_joints: bool) -> Head:
    """Reads [head] in a machine's preset: its own profile, or else the head that it names or that is assumed."""
    if isinstance(values.get("head"), str):
        raise SettingError(f'head is a table. Write [head], and under it preset = "{values["head"]}".')
    table = PresetTable(values.get("head", {}), "head", ("preset", "assumed", *_HEAD_KEYS))
    # A profile may be added to a copy of a bundled preset, and then stands in for the guess.
    if "preset" in table and ("profile" in table or "assumed" in table):
        raise SettingError("[head] names a preset, so it takes no profile and no assumed head. Remove one of them.")
    if "profile" in table and not _is_editors_default(values):
        head = Head(_read_nozzle_profile(table), name="")
    elif "preset" in table:
        head = load_head(table.text("preset"))
    elif "bodies" in table:
        raise SettingError('[head] has bodies, but no hot end. Give it a profile, or a preset, as in preset = "v6".')
    else:
        default = MULTI_AXIS_HEAD if has_rotary_joints else THREE_AXIS_HEAD
        head = replace(load_head(table.text("assumed", default=default)), is_assumed=True)
    return _with_lean_and_bodies(head, table)


def _is_editors_default(values: dict[str, Any]) -> bool:
    """Whether the profile is one that nobody entered.

    The machine editor of Lamina 0.1 wrote the slim profile into every preset that had none. Its files are known by what
    else it always wrote: a sign for each joint, and the whole of [motion].
    """
    motion = values.get("motion")
    has_all_of_motion = isinstance(motion, dict) and {"velocity_profile", "max_acceleration", "max_jerk"} <= set(motion)
    has_all_signs = all("sign" in joint for joint in values["joints"].values())
    is_slim = values["head"]["profile"] == [list(pair) for pair in SLIM_PROFILE]
    return is_slim and has_all_of_motion and has_all_signs and set(values["head"]) == {"profile", "max_lean"}


def _read_nozzle_profile(table: PresetTable) -> Profile:
    profile = read_profile(table, _MAX_PROFILE_SIZE)
    if profile[0][0] != 0 or profile[-1][0] < MIN_HEIGHT or not all(radius for _, radius in profile[1:]):
        raise SettingError(
            f"{table.path_of('profile')} must rise from height 0 to {MIN_HEIGHT:g} or more, "
            "with a radius above the tip."
        )
    return profile


def _with_lean_and_bodies(head: Head, table: PresetTable) -> Head:
    attachments = [_read_attachment(name, body) for name, body in body_tables(table, SHAPE_KEYS)]
    max_lean = table.number("max_lean", 0, 89, default=head.max_lean)
    return replace(head, max_lean=max_lean, attachments=(*head.attachments, *attachments))


def _read_attachment(name: str, table: PresetTable) -> Primitive:
    with naming_body(name):
        shape = read_shape(name, table)
        bottom = shape.corners[:, 2].min()
        if bottom <= 0:
            raise SettingError(f"It reaches down to {bottom:g} mm, and would strike the bed. Keep it above the tip.")
        return shape
