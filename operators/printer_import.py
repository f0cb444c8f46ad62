"""The operators that import a printer from another program's profile."""

from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ..addon.blender.panels.sidebar import draw_paragraph
from ..addon.blender.properties.preset_values import choose_presets
from ..addon.runtime.errors import InputError, LaminaError, as_lamina_errors
from .file_browser import browse, input_path, path_property
from .reporting import ReportingOperator

_NOTES_WIDTH = 560  # pixels
# What the search offers: each printer's file and its name there, by its label.
_offered: dict[str, tuple[Path, str | None]] = {}
_items: list[tuple[str, str, str]] = []  # Blender does not copy the strings of a callback's items


def _offer(printers: dict[str, tuple[Path, str | None]]) -> None:
    _offered.clear()
    _offered.update(printers)
    _items[:] = [(label, label, str(path)) for label, (path, _) in printers.items()]


def _import(
    operator: Any, context: Any, path: Path, printer: str | None, name: str = "", replace: bool = False
) -> None:
    """Writes the presets, chooses them in the scene, and shows what was assumed and left out."""
    from ..addon.machines.importing.saving import import_printer
    from ..addon.pipeline.inputs import errors_naming

    try:
        with errors_naming(Path(path.name)):
            imported = import_printer(path, printer, name or None, replace)
    except LaminaError as error:
        raise InputError(str(error).replace("with --force", "with Replace")) from None
    choose_presets(context.scene.lamina, imported.name, imported.kinds)
    summary = f"Imported {imported.name}: {', '.join(imported.kinds)}"
    notes = imported.lines()
    for line in (*notes, summary):
        operator.report({"INFO"}, line)

    def draw_notes(popover: Any, context: Any) -> None:
        popover.layout.label(text=summary, icon="CHECKMARK")
        for note in notes:
            draw_paragraph(popover.layout, context, note, "info", width=_NOTES_WIDTH)

    if not bpy.app.background and context.window:
        context.window_manager.popover(draw_notes, ui_units_x=_NOTES_WIDTH // 20)


class LAMINA_OT_import_printer(ReportingOperator, bpy.types.Operator):
    """Import a printer from PrusaSlicer, SuperSlicer, OrcaSlicer, Bambu Studio, Cura, Klipper or RepRapFirmware"""

    bl_idname = "lamina.import_printer"
    bl_label = "Import Printer"
    bl_options = {"UNDO"}
    __annotations__ = {
        "filepath": path_property(),
        "filter_glob": props.StringProperty(
            default="*.ini;*.json;*.3mf;*.gcode;*.cfg;*.g;*.orca_printer;*.bbscfg;*.zip", options={"HIDDEN"}
        ),
        "printer": props.StringProperty(description="One of many in the file", options={"SKIP_SAVE", "HIDDEN"}),
        "name": props.StringProperty(
            name="Name",
            description="Of the presets; if it is empty, they are named after the printer",
            options={"SKIP_SAVE"},
        ),
        "replace": props.BoolProperty(
            name="Replace", description="Replace presets of that name which you have edited", options={"SKIP_SAVE"}
        ),
    }

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context)

    def act(self, context: Any) -> None:
        """For a file with many printers, the search opens."""
        from ..addon.machines.importing.sources import profiles_in

        path = input_path(self.filepath, "profile")
        may_ask = self.options.is_invoke and not self.printer and not bpy.app.background
        if may_ask and len(names := list(profiles_in(path))) > 1:
            _offer({name: (path, name) for name in names})
            bpy.ops.lamina.import_installed_printer(
                "INVOKE_DEFAULT", of_file=True, name=self.name, replace=self.replace
            )
        else:
            _import(self, context, path, self.printer or None, self.name, self.replace)


class LAMINA_OT_import_installed_printer(ReportingOperator, bpy.types.Operator):
    """Search the printers of the slicers on this computer, and make presets of one"""

    bl_idname = "lamina.import_installed_printer"
    bl_label = "Import Installed Printer"
    bl_options = {"UNDO", "INTERNAL"}
    bl_property = "printer"
    __annotations__ = {
        "printer": props.EnumProperty(name="Printer", items=lambda operator, context: _items),
        "of_file": props.BoolProperty(options={"SKIP_SAVE", "HIDDEN"}),  # the printers of a file are on offer already
        "name": props.StringProperty(options={"SKIP_SAVE", "HIDDEN"}),
        "replace": props.BoolProperty(options={"SKIP_SAVE", "HIDDEN"}),
    }

    def invoke(self, context: Any, event: Any) -> set[str]:
        from ..addon.machines.importing.installed import installed_printers

        try:
            with as_lamina_errors():
                if not self.of_file:
                    _offer({each.label: each.source for each in installed_printers()})
        except LaminaError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Any) -> None:
        if self.printer not in _offered:
            raise InputError("No printer was chosen. Choose one from the search.")
        _import(self, context, *_offered[self.printer], self.name, self.replace)


CLASSES = (LAMINA_OT_import_printer, LAMINA_OT_import_installed_printer)
