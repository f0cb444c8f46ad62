"""`scene.lamina`: a property for each declared setting, the choices of the job, and the last slice's result."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import bpy
from bpy import props

from ...runtime import plugins
from ...runtime.errors import SettingError
from ...runtime.folders import user_folder
from ...settings import DECLARED, STRATEGIES, Settings, presets
from ...settings.job_options import PLACES, format_descriptions
from ...settings.strategy_info import StrategyChoices
from .. import PREVIEW_TAG
from . import laser, overrides, plugin_fields, results
from .guides import GUIDE_PROPERTIES
from .named_enum import named_enum
from .patterns import PATTERN_PROPERTIES
from .preset_values import BUILT_IN, apply_preset, read_value, switch_machine
from .regions import LaminaRegion
from .setting_properties import LaminaOverride, as_typed, setting_properties
from .view import ViewProperties

_TYPES_WITH_GEOMETRY = {"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD", "VOLUME", "GREASEPENCIL"}
UNITS = {
    "auto": "The scene's unit scale; at 1, metres for a part under one unit long, else millimetres",
    "millimetres": "One Blender unit is a millimetre",
    "centimetres": "One Blender unit is a centimetre",
    "metres": "One Blender unit is a metre",
    "inches": "One Blender unit is an inch",
}
OWN_HEAD = "auto"
_STRATEGY = DECLARED["strategy"]


def is_sliceable(obj: Any) -> bool:
    """Whether the object may have geometry, and is not one that Lamina made to show something."""
    return PREVIEW_TAG not in obj and (obj.type in _TYPES_WITH_GEOMETRY or obj.instance_type == "COLLECTION")


def strategy_descriptions() -> Mapping[str, str]:
    """Loads the plug-ins, and returns the description of each strategy by name."""
    plugins.load()
    return StrategyChoices()


def _head_choices() -> Mapping[str, str]:
    return {
        OWN_HEAD: "The head that the machine's preset gives, or else an assumed one",
        **presets.descriptions("head"),
    }


def chosen_head(group: Any) -> str | None:
    """Returns the name of the scene's head preset, or None for the machine's own head."""
    return None if group.head_name == OWN_HEAD else group.head_name


def fixture_objects(group: Any) -> list[Any]:
    """Returns the objects in the scene's collection of fixtures, by name. The substrate is none, though it be there."""
    objects = group.fixtures.all_objects if group.fixtures else ()
    return sorted((obj for obj in objects if is_sliceable(obj) and obj != group.substrate), key=lambda obj: obj.name)


def _preset_enum(kind: presets.PresetKind, help: str, on_change: Callable[[Any, str], None]) -> dict[str, Any]:
    choices = partial(presets.descriptions, kind)
    return named_enum(kind, kind.title(), help, choices, presets.DEFAULTS[kind], on_change, titled=False)


class LaminaScene(plugin_fields.WithPluginFields, bpy.types.PropertyGroup):
    """All that Lamina stores in a scene. Functions on the Blender side call this `group`."""

    __annotations__ = {
        **_preset_enum("machine", "The machine that the file is for", switch_machine),
        **named_enum("head", "Head", "The head that is on the machine", _head_choices, OWN_HEAD, titled=False),
        "set_aside": props.StringProperty(options={"HIDDEN"}),  # JSON: the choices for the other kind of machine
        **_preset_enum("process", "Sets layers and speeds", partial(apply_preset, "process")),
        **_preset_enum("material", "Sets temperatures and fan", partial(apply_preset, "material")),
        **named_enum("format", "Format", "What Export writes", format_descriptions, "gcode"),
        **named_enum("place", "Place", "Where the part goes on the bed", lambda: PLACES, "center"),
        **named_enum("units", "Units", "The length of one Blender unit", lambda: UNITS, "auto"),
        "scale": props.FloatProperty(
            name="Scale", description="Prints the part larger or smaller", default=1, min=1e-6, max=1e6,
            soft_min=0.01, soft_max=100, options=set(),
        ),
        **{key: value for setting in BUILT_IN for key, value in setting_properties(setting).items()},
        # This replaces the declared one, so that the plug-ins are loaded before their strategies are listed.
        **named_enum("strategy", _STRATEGY.label, _STRATEGY.help, strategy_descriptions, _STRATEGY.default),
        "plugin_values": props.CollectionProperty(type=LaminaOverride),  # see plugin_fields.py
        "center_object": props.PointerProperty(
            type=bpy.types.Object, name="Center",
            description="An empty that marks the centre of the layers; its Z axis is the axis of those that have one",
            poll=lambda group, obj: obj.type == "EMPTY",
        ),
        "substrate": props.PointerProperty(
            type=bpy.types.Object, name="Substrate", poll=lambda group, obj: is_sliceable(obj),
            description="An object that is on the bed before the print begins. It is never sliced as the part",
        ),
        "fixtures": props.PointerProperty(
            type=bpy.types.Collection, name="Fixtures",
            description="A collection of clamps and the like on the bed. Each is kept clear as its convex hull",
        ),
        **PATTERN_PROPERTIES,
        **GUIDE_PROPERTIES,
        "regions": props.CollectionProperty(type=LaminaRegion),
        "edits": props.CollectionProperty(type=laser.LaminaEdit),
        "view": props.PointerProperty(type=ViewProperties),
        "result": props.PointerProperty(type=results.LaminaResult),
        "simulation": props.PointerProperty(type=results.LaminaSimulation),
    }  # fmt: skip


# Each comes after those that it points to.
_CLASSES = (
    *laser.CLASSES,
    *results.CLASSES,
    LaminaOverride,
    overrides.LaminaObject,
    LaminaRegion,
    ViewProperties,
    LaminaScene,
)


def center_object(group: Any) -> Any:
    """Returns the empty that marks the centre of the layers, or None if there is none or the strategy has no centre."""
    return group.center_object if DECLARED["center"].applies_to(group.strategy_name) else None


def check_strategy(group: Any) -> None:
    """Loads the plug-ins, and refuses the scene's strategy if it is still unknown."""
    broken_plugins = plugins.load()
    if group.strategy_name not in STRATEGIES:
        message = (
            f"Unknown strategy {group.strategy_name!r}. "
            f"Put the plug-in that provides it into {user_folder() / 'plugins'}, or choose another strategy."
        )
        raise SettingError(" ".join([message, *broken_plugins]))


def read_settings(group: Any) -> Settings:
    """Returns the scene's settings, checked. It is quick enough for a redraw."""
    check_strategy(group)
    values = {setting.name: read_value(group, setting) for setting in BUILT_IN}
    if empty := center_object(group):
        values["center"] = tuple(map(as_typed, empty.matrix_world.translation))
        if DECLARED["axis"].applies_to(group.strategy_name):
            z_axis = empty.matrix_world.col[2].xyz.normalized()
            values["axis"] = tuple(round(each, 6) + 0.0 for each in z_axis)  # adding 0.0 turns -0.0 into 0.0
    return Settings().changed(values | plugin_fields.read_values(group))


def register() -> None:
    """Adds `lamina` to every scene and object."""
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.lamina = props.PointerProperty(type=LaminaScene)
    bpy.types.Object.lamina = props.PointerProperty(type=overrides.LaminaObject)


def unregister() -> None:
    """Undoes `register`."""
    plugin_fields.remove_fields()
    del bpy.types.Scene.lamina, bpy.types.Object.lamina
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
