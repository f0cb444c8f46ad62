"""Lamina's entries in Blender's own Add, Import and Export menus."""

from typing import Any

import bpy


def _draw_add_entries(menu: Any, context: Any) -> None:
    menu.layout.menu("LAMINA_MT_shapes", icon="MOD_SCREW")
    menu.layout.operator_menu_enum("lamina.add_test_build", "kind", text="Laser Test Build", icon="MESH_GRID")


def _draw_import_entries(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.import_gcode", text="G-code for Lamina (.gcode)")
    menu.layout.operator("lamina.import_printer", text="Printer Profile for Lamina")
    menu.layout.operator("lamina.import_layers", text="Common Layer Interface (.cli)")


def _draw_export_entries(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.export", text="Lamina Toolpath (.gcode/.csv/.cli/.xy2)")


_ENTRIES = {
    "VIEW3D_MT_add": _draw_add_entries,
    "TOPBAR_MT_file_import": _draw_import_entries,
    "TOPBAR_MT_file_export": _draw_export_entries,
}


def register() -> None:
    """Appends the entries to their menus."""
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    """Takes the entries out of their menus."""
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)
