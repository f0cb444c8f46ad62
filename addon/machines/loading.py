"""Loads a machine preset into a Machine. Every key is checked, and one that nothing reads is an error.

Each table of the preset has a function that lists its keys and reads them: here, or in `bed.py`, `firmware.py`,
`gcode_table.py`, `head_loading.py`, `body_tables.py` or `laser_source.py`.
"""

import math
from dataclasses import fields, replace
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.errors import SettingError, unknown_name
from ..settings import presets
from ..settings.machine_defaults import MachineDefaults
from . import dialects, kinematics
from .at_rest import refuse_collisions_at_rest
from .bed import Bed, read_bed
from .body_tables import read_mounted_bodies
from .custom_code.filled import check_placeholders
from .firmware import read_firmware
from .gcode_table import read_gcode
from .head_loading import load_head, read_machine_head
from .kinematics.self_test import check_kinematics
from .laser_source import read_laser
from .machine import Joint, Machine, MotionProfile, xy_frame
from .preset_table import MAX_VALUE, PresetTable
from .task_space import has_task_space

_TOP_LEVEL_VALUES = ("description", "kinematics", "filament_diameter", "nozzle_diameter", "process", "material")
_TABLES = ("geometry", "joints", "bed", "head", "bodies", "gcode", "laser", "motion", "firmware", "settings")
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
        follow_resized_bed(values)
        preset = PresetTable(values, "", _TOP_LEVEL_VALUES + _TABLES)
        mechanism = _read_kinematics(preset)
        bed = read_bed(preset)
        joints = _read_joints(preset, mechanism, bed)
        defaults = MachineDefaults.of_table(values)
        firmware = read_firmware(preset, defaults.nozzle_diameter)
        code = read_gcode(preset, joints, firmware)
        dialect = dialects.BY_NAME[code.dialect]
        machine = Machine(
            name=presets.locate("machine", name).stem,
            kinematics=mechanism,
            joints=joints,
            bed=bed.in_bed_frame(*xy_frame(joints)),
            head=read_machine_head(values, any(mechanism.rotary)),
            code=code,
            filament_diameter=preset.number("filament_diameter", 0.1, 500, default=1.75),
            laser=read_laser(preset) if "laser" in preset else None,
            is_indexed=dialect.is_indexed,
            in_task_space=dialect.in_task_space,
            profile=_read_motion(preset),
            firmware=firmware,
            defaults=defaults,
        )
        check_placeholders(machine)
        if dialect.drives_laser != bool(machine.laser):
            raise SettingError("A [laser] table and a laser's dialect, such as galvo, go together.")
        _check_kinematics_in_range(machine, preset.text("kinematics"))
        _check_dialect_fits(machine)
        return replace(machine, bodies=read_mounted_bodies(preset, machine)) if "bodies" in preset else machine


def follow_resized_bed(values: dict[str, Any]) -> None:
    """Puts the origin at the bed's corner, in a copy of a generic printer whose bed's size alone was changed.

    The generic printers of Lamina 0.1 had a 250 mm bed and offsets of 125. With another bed those put the print off it.
    """
    bed, joints = values.get("bed"), values.get("joints")
    if values.get("kinematics") != "cartesian" or not isinstance(bed, dict) or not isinstance(joints, dict):
        return
    x_and_y = [joints.get(letter) for letter in "XY"]
    are_inherited = all(
        isinstance(joint, dict) and (joint.get("min"), joint.get("offset"), joint.get("sign", 1)) == (0, 125, 1)
        for joint in x_and_y
    )
    if are_inherited and set(bed) == {"size"} and bed["size"] != [250, 250]:
        bed["origin"] = "corner"
        del joints["X"]["offset"], joints["Y"]["offset"]


def _read_kinematics(preset: PresetTable) -> kinematics.Kinematics:
    """Builds the kinematics that the preset names, with its [geometry] table as the constructor's arguments."""
    kind = kinematics.BY_NAME.lookup(preset.text("kinematics"))
    table = preset.table("geometry", signature(kind).parameters, optional=True)
    try:
        return kind(**{key: table.get(key) for key in table.names()})
    except (TypeError, ValueError) as error:
        raise SettingError(f"[geometry]: {error}.") from None


def _read_joints(preset: PresetTable, mechanism: kinematics.Kinematics, bed: Bed) -> tuple[Joint, ...]:
    """Reads [joints], which lists them by their letters, in the order of the kinematics."""
    table = preset.table("joints", _JOINT_LETTERS)
    if len(table) != len(mechanism.rotary):
        raise SettingError(f"[joints] must list {len(mechanism.rotary)} joints for this kinematics.")
    if bed.center is not None and not ("X" in table and "Y" in table):
        raise SettingError("[bed] has an origin or an outline, which need joints X and Y. Remove it.")
    letters_and_kinds = zip(table.names(), mechanism.rotary, strict=True)
    return tuple(_read_joint(table, letter, is_rotary, bed) for letter, is_rotary in letters_and_kinds)


def _read_joint(joints: PresetTable, letter: str, is_rotary: bool, bed: Bed) -> Joint:
    """Reads one entry of [joints]. A rotary joint with neither `min` nor `max` is endless.

    Where [bed] says where it lies, X and Y take their offsets from that, and any limit that they do not give.
    """
    table = joints.table(letter, ("min", "max", "max_speed", "max_acceleration", "sign", "offset"))
    offset, bed_low, bed_high = 0.0, None, None
    if bed.center is not None and letter in "XY":
        offset = table.number("offset", -MAX_VALUE, MAX_VALUE, default=bed.center["XY".index(letter)])
        half = bed.size["XY".index(letter)] / 2
        bed_low, bed_high = offset - half, offset + half
    is_endless = is_rotary and "min" not in table and "max" not in table
    low = -math.inf if is_endless else table.number("min", -MAX_VALUE, MAX_VALUE, bed_low)
    high = math.inf if is_endless else table.number("max", low, MAX_VALUE, bed_high)
    sign = table.get("sign", default=1)
    if sign not in (1, -1):
        raise SettingError(f"joints.{letter}.sign must be 1 or -1.")
    return Joint(
        letter=letter,
        min=low,
        max=high,
        max_speed=table.number("max_speed", 0.01, MAX_VALUE),
        sign=sign,
        offset=table.number("offset", -MAX_VALUE, MAX_VALUE, default=offset),
        max_acceleration=table.number("max_acceleration", 0.01, 1e7, default=Joint.max_acceleration),
    )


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
