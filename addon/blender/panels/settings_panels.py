"""The panels of settings. One is made for each group of the declaration, and shows only what has an effect."""

import re
from typing import Any

import bpy

from ...settings import DECLARED, Setting, strategy_has
from ...settings.freeform import FREEFORM_GROUP
from ...settings.modulation import MODULATION_GROUP
from ...settings.placing import PLACING_GROUP
from ...settings.plugin_settings import PLUGIN_GROUP
from ..properties import machine_kind, plugin_fields
from ..properties.regions import marking_objects
from ..scene import status
from .input_fields import draw_guides, draw_pattern, draw_region_marks
from .sidebar import Sidebar, draw_paragraph

_REGIONS_GROUP = DECLARED["max_regions"].group
_XY2_GROUP = "XY2-100"
_CLOSED_GROUPS = (MODULATION_GROUP, "Motion", "Material", _XY2_GROUP)
_UNIT_NAMES = {1.0: "1 mm", 10.0: "1 cm", 1000.0: "1 m", 25.4: "1 inch"}  # by their length in mm


def _list_groups() -> list[str]:
    """Returns the groups that get a generated panel. Those of a strategy's own come first, and the closed ones last."""
    declared = [setting.group for setting in DECLARED.values() if setting.group not in ("Job", PLACING_GROUP)]
    groups = dict.fromkeys([PLUGIN_GROUP, _REGIONS_GROUP, FREEFORM_GROUP, *declared])
    return sorted(groups, key=lambda title: title in _CLOSED_GROUPS)


GROUPS = _list_groups()


class LAMINA_PT_part(Sidebar, bpy.types.Panel):
    """Sets the part's unit, scale and place, the substrate and the fixtures."""

    bl_label = PLACING_GROUP
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        group = context.scene.lamina
        form = self.form()
        for key in ("units", "scale", "fit_size", "lay_flat", "place"):
            form.prop(group, key)
        if group.substrate or not machine_kind.is_laser(group):
            form.prop(group, "substrate")
        if group.fixtures or not machine_kind.is_laser(group):
            form.prop(group, "fixtures")
        if measured := status.part_size(context):
            _, unit = measured
            form.label(text=f"One unit is read as {_UNIT_NAMES.get(unit, f'{unit:g} mm')}")


def shown_settings(group: Any, title: str) -> list[Setting]:
    """Returns the settings of one panel that have an effect with the scene's strategy and its other settings."""
    return [setting for setting in DECLARED.values() if setting.group == title and _has_effect(group, setting)]


def schedule_plugin_fields() -> None:
    """Has a timer update the fields if plug-ins have come or gone, since a redraw may not add properties."""
    if not plugin_fields.are_current() and not bpy.app.timers.is_registered(update_plugin_fields):
        bpy.app.timers.register(update_plugin_fields)


def update_plugin_fields() -> None:
    """A timer: updates the plug-ins' fields, and has them drawn."""
    plugin_fields.update_fields()
    status.redraw_sidebars()


def _has_effect(group: Any, setting: Setting) -> bool:
    """Whether the strategy, the other settings, the format and the input leave this setting with an effect."""
    if not setting.applies_to(group.strategy_name) or (setting.idle and setting.idle(group)):
        return False
    if setting.group == _XY2_GROUP:
        return bool(group.format_name == "xy2-100")
    # A laser's layer file comes with its layers and supports, and only it has imported paths.
    depends_on_layer_file = setting.name in ("imported_paths", "layer_height", "supports")
    if depends_on_layer_file and strategy_has(group.strategy_name, "needs_laser"):
        from ..scene.scene_objects import objects_to_slice

        has_layer_file = any(obj.lamina.layer_file for obj in objects_to_slice(bpy.context))
        return has_layer_file if setting.name == "imported_paths" else not has_layer_file
    return True


def _draw_group(layout: Any, context: Any, title: str) -> None:
    """Draws the body of one group's panel."""
    group = context.scene.lamina
    if title == PLUGIN_GROUP:
        _draw_plugin_settings(layout, context)
        return
    if title == _REGIONS_GROUP:
        draw_region_marks(layout, context)
    if title == FREEFORM_GROUP and strategy_has(group.strategy_name, "follows_substrate"):
        layout.prop(group, "substrate")
    column = layout.column(align=True)
    if title == _REGIONS_GROUP:
        column.active = not marking_objects(group)  # these settings only steer the automatic split
    for setting in shown_settings(group, title):
        _draw_setting(column, context, setting)


def _draw_plugin_settings(layout: Any, context: Any) -> None:
    """Draws the own settings of a plug-in's strategy, once their fields are there."""
    if not plugin_fields.are_current():
        return
    group = context.scene.lamina
    column = layout.column(align=True)
    for setting in shown_settings(group, PLUGIN_GROUP):
        if not plugin_fields.has_field(setting):
            message = f"Another property has the name {setting.name!r}. Rename the plug-in's setting."
            draw_paragraph(column, context, message, "warning")
        elif setting.choices:
            column.prop(group, setting.name)  # with its label: a stranger's choices may not speak for themselves
        else:
            _draw_setting(column, context, setting)


def _draw_setting(column: Any, context: Any, setting: Setting) -> None:
    """Draws one setting's field, with the scene's inputs that belong to it."""
    group = context.scene.lamina
    if setting.name == "center":
        column.prop(group, "center_object", icon="EMPTY_AXIS")
    if setting.name in ("center", "axis") and group.center_object:
        return
    if setting.kind == "point":
        column.prop(group, f"use_{setting.name}")
        if getattr(group, f"use_{setting.name}"):
            column.prop(group, setting.name, text="")
    elif setting.choices:
        column.prop(group, setting.name, text=setting.label if setting.name == "filament_type" else "")
        if setting.name == "modulation":
            draw_pattern(column, group)
        elif setting.name == "layer_field":
            draw_guides(column, context)
    elif setting.automatic and not getattr(group, setting.name):
        column.prop(group, setting.name, text=f"{setting.label} (auto)")
    else:
        unit = "" if setting.unit in ("", "%") else f" ({setting.unit})"  # Blender adds the % itself
        column.prop(group, setting.name, text=setting.label + unit)


def _new_panel_class(title: str) -> type:
    """Returns the class of one group's panel, which is hidden while none of its settings has an effect."""
    members = {
        "bl_label": title,
        "bl_options": {"DEFAULT_CLOSED"} if title in _CLOSED_GROUPS else set(),
        "poll": classmethod(lambda cls, context: bool(shown_settings(context.scene.lamina, title))),
        "draw": lambda panel, context: _draw_group(panel.layout, context, title),
    }
    return type("LAMINA_PT_" + re.sub(r"\W", "_", title.lower()), (Sidebar, bpy.types.Panel), members)


GROUP_PANELS = tuple(map(_new_panel_class, GROUPS))
