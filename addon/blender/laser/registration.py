"""The laser's entries in Blender's menus."""

from typing import Any

import bpy


def _add_menu(menu: Any, context: Any) -> None:
    menu.layout.operator_menu_enum("lamina.add_test_build", "kind", text="Laser Test Build", icon="MESH_GRID")


def _import_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.import_layers", text="Common Layer Interface (.cli)")


_ENTRIES = {"VIEW3D_MT_add": _add_menu, "TOPBAR_MT_file_import": _import_menu}


def register() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def unregister() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
