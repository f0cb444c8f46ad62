"""Loads a machine preset into a Machine. Every key is checked, and one that nothing reads is an error.

Each table of the preset has a `_read_…` function here, which lists the table's keys and reads them. Those of
[head] and [[bodies]] are in `head_loading.py` and `body_tables.py`.
"""

import math
from dataclasses import fields, replace
from inspect import signature
from pathlib import Path

import numpy as np

from ..runtime.errors import SettingError, unknown_name
from ..settings import presets
from . import dialects, kinematics
from .at_rest import refuse_collisions_at_rest
from .body_tables import read_mounted_bodies
from .dialects.templates import check_template
from .head_loading import load_head, read_machine_head
from .kinematics.self_test import check_kinematics
from .laser_source import read_laser
from .machine import Bed, GcodeOptions, Joint, Machine, MotionProfile
from .preset_table import PresetTable, are_numbers
from .task_space import has_task_space

_MAX_VALUE = 100_000.0  # of a length, an angle or a speed in a preset
_TOP_LEVEL_VALUES = ("description", "kinematics", "filament_diameter")
_TABLES = ("geometry", "joints", "bed", "head", "bodies", "gcode", "laser", "motion")
_JOINT_LETTERS = "XYZABCUVW"
_VELOCITY_PROFILES = ("firmware", "s_curve")


def load_machine(name: str | Path, head: str | Path | None = None) -> Machine:
    """Loads the machine preset of this name or path, with that head preset in place of its own head.

    Raises SettingError, naming the preset, for any fault in either.
    """
    machine = _read_machine(name)
    if head is not None:
        return with_head(machine, head)
    try:
        refuse_collisions_at_rest(machine)
    except SettingError as error:
        raise SettingError(f"The machine preset {presets.locate('machine', name)}: {error}") from None
    return machine


def with_head(machine: Machine, head: str | Path | None) -> Machine:
    """Returns the machine with that head preset in place of its own head, if one is named."""
    if head is None:
        return machine
    if machine.laser:
        raise SettingError(f"{machine.name} is a laser machine, which has no head. Leave out --head.")
    machine = replace(machine, head=load_head(head, machine.head.max_lean))
    try:
        refuse_collisions_at_rest(machine)
    except SettingError as error:
        raise SettingError(f"The head {machine.head.name} on the machine {machine.name}: {error}") from None
    return machine


def _read_machine(name: str | Path) -> Machine:
    with presets.opened("machine", name) as values:
        preset = PresetTable(values, "", _TOP_LEVEL_VALUES + _TABLES)
        mechanism = _read_kinematics(preset)
        joints = _read_joints(preset, mechanism)
        code = _read_gcode(preset, joints)
        dialect = dialects.BY_NAME[code.dialect]
        machine = Machine(
            name=presets.locate("machine", name).stem,
            kinematics=mechanism,
            joints=joints,
            bed=_read_bed(preset),
            head=read_machine_head(values, any(mechanism.rotary)),
            code=code,
            filament_diameter=preset.number("filament_diameter", 0.1, 500, default=1.75),
            laser=read_laser(preset) if "laser" in preset else None,
            is_indexed=dialect.is_indexed,
            in_task_space=dialect.in_task_space,
            profile=_read_motion(preset),
        )
        if dialect.drives_laser != bool(machine.laser):
            raise SettingError("A [laser] table and a laser's dialect, such as galvo, go together.")
        _check_kinematics_in_range(machine, preset.text("kinematics"))
        _check_dialect_fits(machine)
        return replace(machine, bodies=read_mounted_bodies(preset, machine)) if "bodies" in preset else machine


def _read_kinematics(preset: PresetTable) -> kinematics.Kinematics:
    """Builds the kinematics that the preset names, with its [geometry] table as the constructor's arguments."""
    kind = kinematics.BY_NAME.lookup(preset.text("kinematics"))
    table = preset.table("geometry", signature(kind).parameters, optional=True)
    try:
        return kind(**{key: table.get(key) for key in table.names()})
    except (TypeError, ValueError) as error:
        raise SettingError(f"[geometry]: {error}.") from None


def _read_joints(preset: PresetTable, mechanism: kinematics.Kinematics) -> tuple[Joint, ...]:
    """Reads [joints], which lists them by their letters, in the order of the kinematics."""
    table = preset.table("joints", _JOINT_LETTERS)
    if len(table) != len(mechanism.rotary):
        raise SettingError(f"[joints] must list {len(mechanism.rotary)} joints for this kinematics.")
    letters_and_kinds = zip(table.names(), mechanism.rotary, strict=True)
    return tuple(_read_joint(table, letter, is_rotary) for letter, is_rotary in letters_and_kinds)


def _read_joint(joints: PresetTable, letter: str, is_rotary: bool) -> Joint:
    """Reads one entry of [joints]. A rotary joint with neither `min` nor `max` is endless."""
    table = joints.table(letter, ("min", "max", "max_speed", "max_acceleration", "sign", "offset"))
    is_endless = is_rotary and "min" not in table and "max" not in table
    low = -math.inf if is_endless else table.number("min", -_MAX_VALUE, _MAX_VALUE)
    high = math.inf if is_endless else table.number("max", low, _MAX_VALUE)
    sign = table.get("sign", default=1)
    if sign not in (1, -1):
        raise SettingError(f"joints.{letter}.sign must be 1 or -1.")
    return Joint(
        letter=letter,
        min=low,
        max=high,
        max_speed=table.number("max_speed", 0.01, _MAX_VALUE),
        sign=sign,
        offset=table.number("offset", -_MAX_VALUE, _MAX_VALUE, default=0),
        max_acceleration=table.number("max_acceleration", 0.01, 1e7, default=Joint.max_acceleration),
    )


def _read_gcode(preset: PresetTable, joints: tuple[Joint, ...]) -> GcodeOptions:
    """Reads [gcode], whose keys are the fields of GcodeOptions, and checks its letters against the joints'."""
    table = preset.table("gcode", [field.name for field in fields(GcodeOptions)])
    letters = {joint.letter for joint in joints}
    code = GcodeOptions(
        dialect=table.text("dialect"),
        decimals=int(table.number("decimals", 3, 6, default=3)),
        extruder=table.text("extruder", default="E"),
        feed_axes=table.text("feed_axes", default="".join(sorted(letters & set("XYZ")))),
        start=check_template(table.text("start")),
        end=check_template(table.text("end")),
        pause=table.text("pause", default=GcodeOptions.pause),
        volumetric=table.text("volumetric", default=""),
        cold=table.text("cold", default=""),
        largest_angle=table.number("largest_angle", 720, 1e7, default=GcodeOptions.largest_angle),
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


def _read_bed(preset: PresetTable) -> Bed:
    """Reads [bed]: a radius for a round one, or a size for a rectangular one."""
    table = preset.table("bed", ("radius", "size"))
    if "radius" in table and "size" not in table:
        diameter = 2 * table.number("radius", 1, _MAX_VALUE)
        return Bed((diameter, diameter), is_round=True)
    if "radius" in table or not are_numbers(table.get("size"), 2, 1, _MAX_VALUE):
        raise SettingError("[bed] takes either a radius, or a size such as [250, 250].")
    return Bed(tuple(table.get("size")), is_round=False)


def _read_motion(preset: PresetTable) -> MotionProfile:
    """Reads [motion], whose keys are the fields of MotionProfile."""
    table = preset.table("motion", [field.name for field in fields(MotionProfile)], optional=True)
    name = table.text("velocity_profile", default=MotionProfile.velocity_profile)
    if name not in _VELOCITY_PROFILES:
        raise unknown_name("motion.velocity_profile", name, _VELOCITY_PROFILES)
    return MotionProfile(
        velocity_profile=name,
        max_acceleration=table.number("max_acceleration", 1, 1e6, default=MotionProfile.max_acceleration),
        max_jerk=table.number("max_jerk", 10, 1e9, default=MotionProfile.max_jerk),
    )


def _check_kinematics_in_range(machine: Machine, name: str) -> None:
    """Runs the self-test of the kinematics, called `name`, over the joints' ranges: one turn for an endless joint."""
    limits = np.nan_to_num([machine.per_joint("min"), machine.per_joint("max")], neginf=-180, posinf=180)
    limits = (limits - machine.per_joint("offset")) * machine.per_joint("sign")
    try:
        check_kinematics(machine.kinematics, limits.min(axis=0), limits.max(axis=0))
    except SettingError as error:
        raise SettingError(f"In the kinematics {name!r}, {str(error).rstrip('.')}.") from None


def _check_dialect_fits(machine: Machine) -> None:
    """Raises SettingError if an indexed dialect, or one in task space, is given a mechanism that it cannot drive."""
    has_linear_z = "Z" in machine.letters and not machine.rotary[machine.letters.index("Z")]
    if machine.is_indexed and not (has_linear_z and machine.rotary.any() and not machine.table):
        raise SettingError(f"The dialect {machine.code.dialect} needs a linear Z, and rotary joints that can rest.")
    if machine.in_task_space and not (has_linear_z and has_task_space(machine)):
        raise SettingError(
            f"The dialect {machine.code.dialect} needs a polar machine whose head leans outward, as rcm, "
            "or a head that turns on X, Y and Z over a fixed bed, as tilting-head."
        )
