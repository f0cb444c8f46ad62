"""Drop-downs that list only what suits the machine. The properties themselves take every choice from a script."""

from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ...settings import presets
from ...settings.job_options import FORMATS
from ..properties.machine_kind import is_laser, suits
from ..properties.scene_settings import strategy_descriptions

# For each drop-down, a function that lists all its choices.
_ALL_CHOICES: dict[str, Callable[[], Iterable[str]]] = {
    "strategy": strategy_descriptions,
    "process": lambda: presets.available("process"),
    "format": lambda: FORMATS,
}


def offered(group: Any, key: str) -> list[str]:
    """Returns the strategies, processes or formats that suit the scene's machine."""
    laser = is_laser(group)
    return [choice for choice in _ALL_CHOICES[key]() if suits(key, choice, laser)]


def draw_buttons(layout: Any, group: Any, key: str) -> None:
    """Draws a button for each choice that is offered."""
    for choice in offered(group, key):
        layout.prop_enum(group, key, choice, text=_title(key, choice))


def draw_choices(form: Any, group: Any) -> None:
    """Draws the drop-downs at the top of the tab. One whose choice does not suit the machine is red."""
    row = form.row(align=True)
    row.prop(group, "machine")
    row.menu("LAMINA_MT_import_printer", text="", icon="IMPORT")
    laser = is_laser(group)
    if not laser:
        row = form.row(align=True)
        row.prop(group, "head")
        row.operator("lamina.save_head", text="", icon="ADD")
    # A laser has only one strategy, and a printer's format is chosen on export.
    usually_hidden = "strategy" if laser else "format"
    for key in _ALL_CHOICES:
        chosen = getattr(group, f"{key}_name")
        is_wrong = not suits(key, chosen, laser)
        if is_wrong or key != usually_hidden:
            _draw_menu_row(form, key, chosen, is_wrong)
    if not laser:
        row = form.row(align=True)
        row.prop(group, "material")
        _draw_save_button(row, "material")


def _draw_menu_row(form: Any, key: str, chosen: str, is_wrong: bool) -> None:
    """Draws a menu so that it looks like a property of the form."""
    split = form.split(factor=0.4)
    split.alert = is_wrong
    label = split.row()
    label.alignment = "RIGHT"
    label.label(text=key.title())
    row = split.row(align=True)
    row.menu(f"LAMINA_MT_{key}", text=_title(key, chosen))
    if key in presets.SETTING_KINDS:
        _draw_save_button(row, key)


def _title(key: str, choice: str) -> str:
    return choice.title() if key == "strategy" else choice


def _draw_save_button(row: Any, kind: str) -> None:
    row.operator("lamina.save_preset", text="", icon="ADD").kind = kind


def _new_menu_class(key: str) -> type:
    """Returns the class LAMINA_MT_<key>."""
    members = {
        "bl_label": key.title(),
        "draw": lambda menu, context: draw_buttons(menu.layout, context.scene.lamina, key),
    }
    return type(f"LAMINA_MT_{key}", (bpy.types.Menu,), members)


def draw_import_entries(layout: Any) -> None:
    """Draws the two ways to import a printer."""
    layout.operator_context = "INVOKE_DEFAULT"
    layout.operator("lamina.import_printer", text="Import Printer from a File", icon="FILE")
    layout.operator("lamina.import_installed_printer", text="Import from an Installed Slicer", icon="VIEWZOOM")


class LAMINA_MT_import_printer(bpy.types.Menu):
    """Import a printer from another slicer, or from its firmware's configuration"""

    bl_label = "Import Printer"

    def draw(self, context: Any) -> None:
        draw_import_entries(self.layout)


CLASSES = (*map(_new_menu_class, _ALL_CHOICES), LAMINA_MT_import_printer)
