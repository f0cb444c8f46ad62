"""Adding Lamina to Blender, and taking it out again."""

from collections.abc import Sequence
from typing import Any

import bpy

from . import panels, properties, status

_commands: list[Any] = []


def _export_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.export", text="Lamina Toolpath (.gcode/.csv)")


def _command_line(argv: list[str]) -> int:
    from ..cli import main

    return main(argv, in_blender=True)


def register(operators: Sequence[type]) -> None:
    properties.register()
    for each in (*operators, *panels.CLASSES):
        bpy.utils.register_class(each)
    bpy.types.TOPBAR_MT_file_export.append(_export_menu)
    for event, handler in status.HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)
    _commands.append(bpy.utils.register_cli_command("lamina", _command_line))


def unregister(operators: Sequence[type]) -> None:
    bpy.utils.unregister_cli_command(_commands.pop())
    if bpy.app.timers.is_registered(status.redraw):
        bpy.app.timers.unregister(status.redraw)
    for event, handler in status.HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    bpy.types.TOPBAR_MT_file_export.remove(_export_menu)
    for each in reversed((*operators, *panels.CLASSES)):
        bpy.utils.unregister_class(each)
    properties.unregister()
