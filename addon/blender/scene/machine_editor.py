"""Loads a machine preset into the editor's properties (the draft), and saves it. Only what was changed is rewritten."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from ...clearance.head import SLIM_PROFILE
from ...clearance.head_from_mesh import enclosing_profile
from ...machines.head_loading import head_table, read_machine_head
from ...machines.links import named_links
from ...machines.loading import follow_resized_bed, load_machine
from ...machines.machine import Machine
from ...machines.saving import save_machine
from ...machines.workspace import with_geometry
from ...mesh.triangle_mesh import Mesh
from ...runtime.errors import InputError
from ...runtime.folders import user_folder
from ...runtime.toml_files import as_toml
from ...settings import presets
from ...settings.preset_saving import preset_path
from ..properties.scene_settings import is_sliceable
from . import scene_objects
from .body_input import selected_hulls

_JOINT_NUMBERS = ("min", "max", "max_speed", "max_acceleration", "offset")
_FROM_THE_BED = ("min", "max", "offset")  # what X and Y may take from [bed]


def load(draft: Any, name: str) -> None:
    """Opens the editor on the named preset."""
    machine = load_machine(name)
    with presets.opened("machine", name) as table:
        follow_resized_bed(table)
        draft.source = name
        draft.source_text = as_toml(table)
    is_users_own = presets.locate("machine", name).parent == user_folder() / "machines"
    draft.save_as = name if is_users_own else f"my-{machine.name}"
    draft.description = str(table.get("description", ""))
    draft.filament_diameter = machine.filament_diameter
    draft.nozzle_diameter = machine.nozzle_diameter or 0
    draft.bed_origin = _origin_choice(table["bed"])
    draft.bed_is_round = machine.bed.is_round
    draft.bed_size = draft.source_bed_size = machine.bed.size
    draft.bed_radius = machine.bed.size[0] / 2
    draft.max_lean = machine.head.max_lean
    draft.runs_as_timed = machine.profile.velocity_profile == "s_curve"
    draft.max_acceleration = machine.profile.max_acceleration
    draft.max_jerk = machine.profile.max_jerk
    _load_head_profile(draft, machine.head.profile)
    _load_joints(draft, machine)
    draft.link_names = "\n".join(named_links(machine))
    draft.bodies.clear()
    for body in table.get("bodies", []):
        _add_body(draft, body)
    _load_geometry(draft, machine, table.get("geometry", {}))
    for key in ("start", "end"):
        lines = getattr(draft, key)
        lines.clear()
        for text in table["gcode"][key].splitlines():
            lines.add().text = text


def _load_joints(draft: Any, machine: Machine) -> None:
    """Fills the draft with a row for each joint."""
    draft.joints.clear()
    for joint, is_rotary, is_endless in zip(machine.joints, machine.rotary, machine.endless, strict=True):
        row = draft.joints.add()
        row.name = joint.letter
        row.turns = bool(is_rotary)
        row.endless = bool(is_endless)
        row.reversed = joint.sign < 0
        for key in _JOINT_NUMBERS:
            setattr(row, key, getattr(joint, key))
        if is_endless:  # a range to start from, should the user limit the joint
            row.min, row.max = -180, 180
    draft.source_joints = json.dumps(
        {row.name: {key: getattr(row, key) for key in _JOINT_NUMBERS} for row in draft.joints}
    )


def _load_geometry(draft: Any, machine: Machine, geometry: dict[str, Any]) -> None:
    """Fills the draft with a row for each parameter of the kinematics that a property can hold."""
    draft.geometry.clear()
    for key, parameter in signature(type(machine.kinematics)).parameters.items():
        value = geometry.get(key, parameter.default)
        if kind := _property_for(value):
            row = draft.geometry.add()
            row.name = key
            row.kind = kind
            setattr(row, kind, value)


def _property_for(value: Any) -> str | None:
    """Returns the name of the property of LaminaDimension that can hold the value, or None."""
    if isinstance(value, list | tuple):
        return "point" if len(value) == 3 and all(_property_for(each) == "number" for each in value) else None
    return {str: "text", bool: "switch", int: "number", float: "number"}.get(type(value))


def _load_head_profile(draft: Any, profile: Sequence[tuple[float, float]]) -> None:
    draft.profile.clear()
    for height, radius in profile:
        point = draft.profile.add()
        point.height, point.radius = height, radius


def _add_body(draft: Any, table: dict[str, Any]) -> None:
    row = draft.bodies.add()
    row.name = table["name"]
    row.link = table["link"]
    row.values = json.dumps(table)


def add_selected_bodies(context: Any, draft: Any, link: str) -> None:
    """Adds the convex hull of each selected object, with the 3D cursor for the link's origin."""
    for table in selected_hulls(context):
        _add_body(draft, table | {"link": link})


def take_head_from_object(context: Any, draft: Any) -> None:
    """Sets the head's profile to one that encloses the active object as it is shown, about its own Z axis."""
    obj = context.view_layer.objects.active
    if not obj or not is_sliceable(obj):
        raise InputError("No mesh is active. Click the model of the head first.")
    mesh = scene_objects.read_object(context, obj, "head")
    origin, rotation, _ = obj.matrix_world.decompose()
    # Place and rotation are undone, and the scale is kept.
    vertices = (mesh.vertices - np.array(origin)) @ np.array(rotation.to_matrix(), np.float64)
    if obj.matrix_world.is_negative:
        vertices *= -1  # Blender decomposes a mirror image into a half turn and three negative scales
    unit = scene_objects.unit_length(context.scene, float(np.ptp(vertices, axis=0).max()))
    _load_head_profile(draft, enclosing_profile(Mesh(vertices * unit, mesh.faces)))


def edited_machine(context: Any) -> Machine:
    """Returns the machine in the editor, with its ranges and polar geometry as typed; or else the scene's machine."""
    draft = context.window_manager.lamina_draft
    machine = load_machine(draft.source or context.scene.lamina.machine_name)
    if not draft.source or not machine.table:
        return machine
    joints = tuple(
        joint if row.endless else replace(joint, min=row.min, max=row.max, offset=row.offset)
        for joint, row in zip(machine.joints, draft.joints, strict=False)
    )
    lengths = {row.name: _with_fewest_digits(row.number) for row in draft.geometry if row.kind == "number"}
    return with_geometry(replace(machine, joints=joints), lengths)


def would_replace(draft: Any) -> bool:
    """Whether saving would overwrite another preset than the one that is edited."""
    return draft.save_as != draft.source and preset_path("machine", draft.save_as).exists()


def save(draft: Any) -> None:
    """Writes the draft's values into the table of its preset, and saves that among the user's machines."""
    table = tomllib.loads(draft.source_text)
    table["description"] = draft.description
    _set_if_changed(table, "filament_diameter", draft.filament_diameter)
    _set_if_changed(table, "nozzle_diameter", draft.nozzle_diameter)
    if not draft.nozzle_diameter:
        del table["nozzle_diameter"]
    _save_bed_and_joints(table, draft)
    for row in draft.geometry:
        value = getattr(row, row.kind)
        _set_if_changed(table.setdefault("geometry", {}), row.name, tuple(value) if row.kind == "point" else value)

    _save_head(table, draft)
    table.pop("bodies", None)
    if draft.bodies:
        table["bodies"] = [json.loads(row.values) | {"name": row.name, "link": row.link} for row in draft.bodies]

    motion = table.setdefault("motion", {})
    motion["velocity_profile"] = "s_curve" if draft.runs_as_timed else "firmware"
    _set_if_changed(motion, "max_acceleration", draft.max_acceleration)
    _set_if_changed(motion, "max_jerk", draft.max_jerk)

    for key in ("start", "end"):
        table["gcode"][key] = "".join(f"{line.text}\n" for line in getattr(draft, key))
    save_machine(draft.save_as, table)


def _origin_choice(bed: dict[str, Any]) -> str:
    """Returns the editor's name for where [bed] has the G-code's zero."""
    return bed["origin"] if bed.get("origin") in ("corner", "center") else "offsets"


def _save_bed_and_joints(table: dict[str, Any], draft: Any) -> None:
    """Writes [bed] and [joints]. X and Y go on following the bed, unless their own fields were changed."""
    bed = table["bed"]
    loaded = json.loads(draft.source_joints)
    is_reshaped = not np.allclose(draft.bed_size, draft.source_bed_size) or draft.bed_is_round
    if is_reshaped or "outline" not in bed:
        for key in ("outline", "size" if draft.bed_is_round else "radius"):
            bed.pop(key, None)
        if draft.bed_is_round:
            _set_if_changed(bed, "radius", draft.bed_radius)
        else:
            _set_if_changed(bed, "size", tuple(draft.bed_size))

    changed = {
        row.name: {key for key in _JOINT_NUMBERS if getattr(row, key) != loaded[row.name][key]} for row in draft.joints
    }
    has_new_origin = draft.bed_origin != _origin_choice(bed)
    has_new_offsets = any("offset" in changed.get(letter, ()) for letter in "XY")
    if has_new_origin and draft.bed_origin != "offsets":
        bed["origin"] = draft.bed_origin
    elif has_new_origin or has_new_offsets:
        bed.pop("origin", None)
    for row in draft.joints:
        joint = table["joints"][row.name]
        follows_bed = row.name in "XY" and ("origin" in bed or "outline" in bed)
        if follows_bed and has_new_origin:
            for key in _FROM_THE_BED:
                joint.pop(key, None)
        unset = [key for key in _FROM_THE_BED if follows_bed and key not in joint and key not in changed[row.name]]
        _save_joint(joint, row)
        for key in unset:
            del joint[key]


def _save_head(table: dict[str, Any], draft: Any) -> None:
    """Writes [head]. A profile that was left as it came is not written, so that an assumed head stays one."""
    before = read_machine_head(table, any(row.turns for row in draft.joints))
    head = table.setdefault("head", {})
    profile = tuple((point.height, point.radius) for point in draft.profile)
    is_unchanged = np.array_equal(np.array(profile, np.float32), np.array(before.profile, np.float32))
    if not is_unchanged:
        # What else the head preset has, such as a gantry, stays with the new profile.
        inherited = head_table(before.name).get("bodies", []) if before.name else []
        head = table["head"] = {"bodies": [*inherited, *head.get("bodies", [])]}
        _set_if_changed(head, "profile", profile)
        if not head["bodies"]:
            del head["bodies"]
    elif before.is_assumed:
        head.pop("profile", None)
    # Written out, the slim profile would be taken for one that nobody entered: see head_loading.py.
    if head.get("profile") == [list(pair) for pair in SLIM_PROFILE]:
        del head["profile"]
        head["preset"] = "slim"
    _set_if_changed(head, "max_lean", draft.max_lean)


def _save_joint(joint: dict[str, Any], row: Any) -> None:
    """Writes one row into the joint's table. An endless joint is one with no range."""
    for key in _JOINT_NUMBERS:
        _set_if_changed(joint, key, getattr(row, key))
    joint["sign"] = -1 if row.reversed else 1
    if row.turns and row.endless:
        del joint["min"], joint["max"]


def _set_if_changed(table: dict[str, Any], key: str, value: Any) -> None:
    """Sets a key. Numbers that are equal in Blender's single precision keep the digits that the file gave them."""
    if not isinstance(value, float | tuple):
        table[key] = value
    elif key not in table or not np.array_equal(np.array(table[key], np.float32), np.array(value, np.float32)):
        table[key] = _with_fewest_digits(value)


def _with_fewest_digits(value: Any) -> Any:
    """Returns the shortest decimal that has the same single precision. Nested tuples become lists of those."""
    if isinstance(value, tuple):
        return [_with_fewest_digits(each) for each in value]
    return int(value) if value.is_integer() else float(str(np.float32(value)))
