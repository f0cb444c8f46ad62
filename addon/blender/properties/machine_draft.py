"""`window_manager.lamina_draft`: a machine preset while it is edited. It is not part of the .blend."""

from typing import Any

import bpy
from bpy import props

_ORIGINS = [
    ("offsets", "By the Offsets", "Where the preset, or the offsets of the joints X and Y, put it"),
    ("corner", "Front Left Corner", "X and Y follow the size of the bed"),
    ("center", "Centre", "X and Y follow the size of the bed, as on a delta"),
]


def _number(label: str, help: str, **options: Any) -> Any:
    return props.FloatProperty(name=label, description=help, precision=2, step=100, **options)


class LaminaJoint(bpy.types.PropertyGroup):
    """One entry of [joints]. Its `name` is the joint's letter, and `turns` is true for a rotary one."""

    __annotations__ = {
        "turns": props.BoolProperty(),
        "endless": props.BoolProperty(name="Endless", description="The joint can turn without limit"),
        "reversed": props.BoolProperty(name="Reversed", description="The controller counts the other way: sign = -1"),
        "min": _number("Min", "Lowest value, as the controller counts (mm or degrees)"),
        "max": _number("Max", "Highest value, as the controller counts (mm or degrees)"),
        "max_speed": _number("Speed", "Max speed (mm/s or degrees/s)", min=0),
        "max_acceleration": _number("Acceleration", "Max acceleration (mm/s² or degrees/s²)", min=0),
        "offset": _number("Offset", "What the controller shows where the kinematics' value is 0"),
    }


class LaminaDimension(bpy.types.PropertyGroup):
    """One key of [geometry]. `kind` names the property that holds it."""

    __annotations__ = {
        "kind": props.StringProperty(),
        "text": props.StringProperty(description="A choice of this kinematics"),
        "switch": props.BoolProperty(description="A switch of this kinematics"),
        "number": _number("Value", "A dimension of this kinematics (mm or degrees)"),
        "point": props.FloatVectorProperty(description="A point or offset of this kinematics (mm)", subtype="XYZ"),
    }


class LaminaProfilePoint(bpy.types.PropertyGroup):
    """One point of the head's outline."""

    __annotations__ = {
        "height": _number("Height", "Above the tip (mm)", min=0),
        "radius": _number("Radius", "From the tool axis (mm)", min=0),
    }


class LaminaBody(bpy.types.PropertyGroup):
    """One of the [[bodies]]. `values` holds the rest of its table, as JSON."""

    __annotations__ = {
        "link": props.StringProperty(
            name="Link",
            description="What carries it",
            search=lambda body, context, text: context.window_manager.lamina_draft.link_names.split("\n"),
        ),
        "values": props.StringProperty(),
    }


class LaminaCodeLine(bpy.types.PropertyGroup):
    """One line of the start or end code."""

    __annotations__ = {"text": props.StringProperty(name="Line", description="{setting} stands for its value")}


class LaminaDraft(bpy.types.PropertyGroup):
    """The fields of the machine editor. scene/machine_editor.py loads and saves them."""

    __annotations__ = {
        "source": props.StringProperty(),  # the name of the preset; empty while none is edited
        "source_text": props.StringProperty(),  # its TOML, so that what the editor does not show is kept
        "source_joints": props.StringProperty(),  # their numbers as they were loaded, as JSON
        "source_bed_size": props.FloatVectorProperty(size=2),
        "save_as": props.StringProperty(name="Name", description="The name under which the machine is saved"),
        "description": props.StringProperty(name="Description", description="Shown in the list of machines"),
        "filament_diameter": _number("Filament", "Diameter of the filament (mm)", min=0),
        "nozzle_diameter": _number(
            "Nozzle", "Diameter of the nozzle (mm), which the line width follows; 0 for none", min=0
        ),
        "joints": props.CollectionProperty(type=LaminaJoint),
        "geometry": props.CollectionProperty(type=LaminaDimension),
        "bed_origin": props.EnumProperty(name="Origin", description="Where X and Y are 0", items=_ORIGINS),
        "bed_is_round": props.BoolProperty(name="Round", description="The bed is a disc"),
        "bed_radius": _number("Radius", "Radius of the bed (mm)", min=0),
        "bed_size": props.FloatVectorProperty(name="Size", description="Size of the bed (mm)", size=2, subtype="XYZ"),
        "max_lean": _number("Max Lean", "Max angle between tool axis and layer normal (degrees)", min=0, max=89),
        "runs_as_timed": props.BoolProperty(
            name="Runs Moves as Timed", description="The controller plans no speeds, so S-curves are the default"
        ),
        "max_acceleration": _number("Acceleration", "Max acceleration of the tip in an S-curve (mm/s²)", min=0),
        "max_jerk": _number("Jerk", "Max jerk of the tip in an S-curve (mm/s³)", min=0),
        "profile": props.CollectionProperty(type=LaminaProfilePoint),
        "bodies": props.CollectionProperty(type=LaminaBody),
        "link_names": props.StringProperty(),  # those of this machine, a line each
        "start": props.CollectionProperty(type=LaminaCodeLine),
        "end": props.CollectionProperty(type=LaminaCodeLine),
    }


CLASSES = (LaminaJoint, LaminaDimension, LaminaProfilePoint, LaminaBody, LaminaCodeLine, LaminaDraft)


def register() -> None:
    """Adds `lamina_draft` to the window manager."""
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.WindowManager.lamina_draft = props.PointerProperty(type=LaminaDraft)


def unregister() -> None:
    """Undoes `register`."""
    del bpy.types.WindowManager.lamina_draft
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
