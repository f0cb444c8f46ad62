"""Adding Lamina to Blender, and taking it out again."""

import sys
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.app.handlers import persistent

from . import shapes
from .display import leftovers
from .interface import panels
from .laser import registration as laser
from .reading import status
from .stored import draft_properties, properties

_commands: list[Any] = []


def _export_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.export", text="Lamina Toolpath (.gcode/.csv/.cli/.xy2)")


def _import_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("lamina.import_gcode", text="G-code for Lamina (.gcode)")


@persistent
def _pose_machine(scene: Any, *_: Any) -> None:
    if scene.lamina.simulation.is_on:
        from .display import simulation  # brings numpy, which enabling the add-on does without

        simulation.pose(scene)


@persistent
def _forget_runs(*_: Any) -> None:
    if runner := sys.modules.get(f"{__package__}.runner"):  # if it was never loaded, nothing has run
        runner.forget_runs()


_HANDLERS = [*status.HANDLERS.items(), *leftovers.HANDLERS.items()]
_HANDLERS += [("frame_change_pre", _pose_machine), ("load_pre", _forget_runs)]


def _command_line(argv: list[str]) -> int:
    from ..cli import main

    return main(argv, in_blender=True)


def register(operators: Sequence[type]) -> None:
    properties.register()
    for each in (*draft_properties.CLASSES, shapes.LaminaShape, *operators, *panels.CLASSES):
        bpy.utils.register_class(each)
    bpy.types.WindowManager.lamina_draft = bpy.props.PointerProperty(type=draft_properties.LaminaDraft)
    bpy.types.Object.lamina_shape = bpy.props.PointerProperty(type=shapes.LaminaShape)
    bpy.types.VIEW3D_MT_add.append(shapes.add_menu)
    bpy.types.TOPBAR_MT_file_export.append(_export_menu)
    bpy.types.TOPBAR_MT_file_import.append(_import_menu)
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    laser.register()
    _commands.append(bpy.utils.register_cli_command("lamina", _command_line))


def unregister(operators: Sequence[type]) -> None:
    bpy.utils.unregister_cli_command(_commands.pop())
    laser.unregister()
    _forget_runs()
    for timer in (status.redraw, status.read_wanted):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    bpy.types.TOPBAR_MT_file_export.remove(_export_menu)
    bpy.types.TOPBAR_MT_file_import.remove(_import_menu)
    bpy.types.VIEW3D_MT_add.remove(shapes.add_menu)
    del bpy.types.WindowManager.lamina_draft, bpy.types.Object.lamina_shape
    for each in reversed((*draft_properties.CLASSES, shapes.LaminaShape, *operators, *panels.CLASSES)):
        bpy.utils.unregister_class(each)
    properties.unregister()
