"""Describes the public surface as plain data, the form in which releases/*/ holds that of each release."""

import inspect
import json
import re
import shutil
from dataclasses import fields
from pathlib import Path

import lamina

RELEASE = Path(__file__).resolve().parent / "releases/format_1"
BLOCK = RELEASE / "plates/block.stl"  # 8 × 8 × 2 mm
SPECIAL_METHODS = ("__init__", "__add__", "__radd__")
NUMBERS = ("INT", "FLOAT")
# Blender's own members of every group of properties.
NOT_LAMINAS = ("rna_type",)
# Lamina's own notes, not a user's choices. What they are for is tested by its effect.
NOT_KEPT = ("result", "set_aside", "section")


def released(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def plain(value):
    """As JSON would give it back."""
    return json.loads(json.dumps(value, default=repr))


def install(user_folder):
    shutil.copytree(RELEASE / "home", user_folder, dirs_exist_ok=True)


def breaks(old, new):
    """A line for each released entry that is gone or has changed. Whatever was added is no break."""
    assert old
    lines = [f"{name} is gone" for name in old if name not in new]
    for name in (name for name in old if name in new):
        for key, was in old[name].items():
            now = new[name].get(key, "absent")
            if now == "absent" or not HOLDS.get(key, _same)(was, now):
                lines.append(f"{name}: {key} was {was}, and is {now}")
    return lines


def _same(was, now):
    return was == now


def _takes_the_same_calls(was, now):
    def by_position(parameters):
        return [each["name"] for each in parameters if each["kind"] == "POSITIONAL_OR_KEYWORD"]

    def is_optional(parameter):
        return "default" in parameter or parameter["kind"].startswith("VAR_")

    def is_kept(parameter):
        if parameter["kind"].startswith("VAR_"):
            return any(each["kind"] == parameter["kind"] for each in now)
        later = next((each for each in now if each["name"] == parameter["name"]), None)
        if later is None or later["kind"] not in (parameter["kind"], "POSITIONAL_OR_KEYWORD"):
            return False
        return "default" not in parameter or later.get("default", "absent") == parameter["default"]

    added = [each for each in now if each["name"] not in {old["name"] for old in was}]
    in_order = by_position(now)[: len(by_position(was))] == by_position(was)
    return in_order and all(map(is_kept, was)) and all(map(is_optional, added))


HOLDS = {
    "parameters": _takes_the_same_calls,
    "range": lambda was, now: now[0] <= was[0] and was[1] <= now[1],
    "choices": lambda was, now: set(was) <= set(now),
    "numbers": lambda was, now: was.items() <= now.items(),
    "abstract": lambda was, now: set(now) <= set(was),
}


def parameters(function):
    found = []
    for each in inspect.signature(function).parameters.values():
        default = {} if each.default is each.empty else {"default": plain(each.default)}
        found.append({"name": each.name, "kind": each.kind.name, **default})
    return [each for each in found if each["name"] != "self"]


def members(owner, prefix):
    """Of a class or an object: the arguments of its methods, and the names of the rest."""
    found = {}
    for name in (name for name in dir(owner) if not name.startswith("_")):
        is_method = inspect.isfunction(inspect.getattr_static(owner, name))
        found[f"{prefix}.{name}"] = {"parameters": parameters(getattr(owner, name))} if is_method else {}
    return found


def python_names():
    found = {name: {} for name in lamina.__all__}
    for name in lamina.__all__:
        if inspect.isfunction(value := getattr(lamina, name)):
            found[name] = {"parameters": parameters(value)}
    for name in ("Trace", "Turtle", "Kinematics", "Dialect", "LaserDialect"):
        kind = getattr(lamina, name)
        found |= members(kind, name)
        found[name] = {"abstract": sorted(getattr(kind, "__abstractmethods__", ()))}
        for key in SPECIAL_METHODS:
            if inspect.isfunction(method := getattr(kind, key, None)):
                found[f"{name}.{key}"] = {"parameters": parameters(method)}
        for key, value in inspect.getmembers(kind, lambda value: isinstance(value, int | str)):
            if not key.startswith("_"):
                found[f"{name}.{key}"] = {"value": value}
    return found | {f"Role.{name}": {"value": int(role)} for name, role in lamina.Role.__members__.items()}


class Spy:
    """Keeps what a dialect is handed."""

    seen = {}

    def __init__(self, machine, settings):
        super().__init__(machine, settings)
        Spy.seen.update(machine=self.machine, settings=self.settings)

    def moves(self, motion):
        Spy.seen["motion"] = motion
        return super().moves(motion)

    def layer(self, scan):
        Spy.seen["scan"] = scan
        return super().layer(scan)


SPY_PLUGIN = """
import lamina
from release_surface import Spy

lamina.register_dialect("spy", type("Printer", (Spy, lamina.Dialect), {}))
lamina.register_dialect("laser-spy", type("Laser", (Spy, lamina.LaserDialect), {}))
"""


def handed(cli, user_folder, preset, *flags):
    """What a dialect gets in the place of that preset's own."""
    install(user_folder)
    (user_folder / "plugins/spy.py").write_text(SPY_PLUGIN)
    text = preset.read_text(encoding="utf-8")
    dialect = "laser-spy" if "[laser]" in text else "spy"
    machine = user_folder / preset.name
    machine.write_text(re.sub(r'(?m)^dialect = ".*"', f'dialect = "{dialect}"', text), encoding="utf-8")
    Spy.seen.clear()
    output = user_folder / "spied.gcode"
    code, _, errors = cli("slice", BLOCK, "--machine", machine, "-o", output, "--jobs", 1, "--force", *flags)
    assert code == 0, errors
    return dict(Spy.seen)


def handed_names(printer, laser):
    """The values are those of presets that leave out every key that they may."""
    machine, scan = printer["machine"], laser["scan"]
    found = members(machine, "machine") | members(printer["motion"], "motion") | members(scan, "scan")
    found |= members(printer["settings"], "settings") | members(scan.exposures[0], "scan.exposures[]")
    records = {name: getattr(machine, name) for name in ("bed", "code", "head", "profile")}
    records |= {"joints[]": machine.joints[0], "laser": laser["machine"].laser}
    for prefix, record in records.items():
        names = [each.name for each in fields(record)]
        found |= {f"machine.{prefix}.{name}": {"value": plain(getattr(record, name))} for name in names}
    found["machine.bed.radius"] = {"value": round(machine.bed.radius, 3)}
    for name in ("filament_diameter", "is_indexed", "in_task_space"):
        found[f"machine.{name}"] = {"value": getattr(machine, name)}
    return found


def _rounded(value):
    """Blender holds single precision."""
    if isinstance(value, float):
        return float(f"{value:.6g}")
    return value if isinstance(value, int | str) else [_rounded(each) for each in value]


def _own(struct):
    return [each for each in struct.properties if each.identifier not in NOT_LAMINAS]


def rna_properties(struct, prefix):
    found = {}
    for each in _own(struct):
        path = f"{prefix}.{each.identifier}"
        entry = found[path] = {"type": each.type}
        if each.type in ("POINTER", "COLLECTION"):
            if each.fixed_type.base.identifier == "PropertyGroup":
                found |= rna_properties(each.fixed_type, path + "[]" * (each.type == "COLLECTION"))
            else:
                entry["to"] = each.fixed_type.identifier
        elif each.type == "ENUM":
            # One whose choice is stored by name lists no items here.
            if each.enum_items:
                entry |= {"default": each.default, "numbers": {item.identifier: item.value for item in each.enum_items}}
        elif each.identifier != "filter_glob":  # it grows with the formats
            entry["default"] = _rounded(each.default_array if getattr(each, "is_array", False) else each.default)
        if each.type in NUMBERS:
            entry["range"] = _rounded([each.hard_min, each.hard_max])
    return found


def blender_names(bpy):
    found = {}
    for owner, name in (
        ("Scene", "lamina"),
        ("Object", "lamina"),
        ("Object", "lamina_shape"),
        ("WindowManager", "lamina_draft"),
    ):
        found |= rna_properties(getattr(bpy.types, owner).bl_rna.properties[name].fixed_type, f"{owner}.{name}")
    for name in dir(bpy.ops.lamina):
        found[f"ops.{name}"] = {}
        found |= rna_properties(getattr(bpy.ops.lamina, name).get_rna_type(), f"ops.{name}")
    return found


def _values(group, prefix):
    found = {}
    for each in _own(group.bl_rna):
        path, value = f"{prefix}.{each.identifier}", getattr(group, each.identifier)
        if each.identifier in NOT_KEPT or (each.identifier == "name" and not value):
            continue
        if each.type == "COLLECTION":
            found[f"{path}.count"] = len(value)
            for index, item in enumerate(value):
                found |= _values(item, f"{path}[{index}]")
        elif each.type == "POINTER" and each.fixed_type.base.identifier == "PropertyGroup":
            found |= _values(value, path)
        else:
            found[path] = (value and value.name) if each.type == "POINTER" else _rounded(value)
    return found


def stored_values(data):
    """All that a script reads from the open file's scene, and from objects with values of their own."""
    found = _values(data.scenes[0].lamina, "scene")
    for obj in data.objects:
        found |= {f"{obj.name}.{each.name}": _rounded(getattr(obj.lamina, each.name)) for each in obj.lamina.overrides}
        if obj.lamina.layer_file:
            found[f"{obj.name}.layer_file"] = obj.lamina.layer_file
        if obj.lamina_shape.kind:
            found |= _values(obj.lamina_shape, f"{obj.name}.shape")
    return found
