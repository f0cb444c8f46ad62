"""The operators that import G-code, and a laser's layer files."""

from collections.abc import Generator
from typing import Any

import bpy
from bpy import props

from ..addon.runtime import formatting
from .file_browser import browse, input_path, path_property
from .reporting import leave_edit_mode
from .stepped import SteppedOperator


class _ImportOperator(SteppedOperator):
    """Asks for a file, and sums up what was read."""

    bl_options = {"UNDO"}
    verb = "Importing"

    def invoke(self, context: Any, event: Any) -> set[str]:
        return browse(self, context)

    def summary(self, outcome: Any) -> str:
        return f"Imported: {outcome.layers} layers, {formatting.duration(outcome.seconds)}"


class LAMINA_OT_import_gcode(_ImportOperator, bpy.types.Operator):
    """Read a G-code file for the chosen machine, check it, and show it in place of the preview"""

    bl_idname = "lamina.import_gcode"
    bl_label = "Import G-code"
    __annotations__ = {
        "filepath": path_property(),
        "filter_glob": props.StringProperty(default="*.gcode;*.3mf;*.gco;*.g;*.nc;*.ngc;*.tap", options={"HIDDEN"}),
    }

    def draw(self, context: Any) -> None:
        self.layout.prop(context.scene.lamina, "machine")

    def steps(self, context: Any) -> Generator[float, None, Any]:
        from ..addon.blender.jobs import work

        return work.import_gcode(context, input_path(self.filepath, "G-code"), self.runner)

    def frame_result(self, context: Any) -> None:
        from ..addon.blender.preview import viewport

        viewport.frame_result(context)


class LAMINA_OT_import_layers(_ImportOperator, bpy.types.Operator):
    """Read a Common Layer Interface file, to view, hatch, edit and export its layers"""

    bl_idname = "lamina.import_layers"
    bl_label = "Import CLI"
    __annotations__ = {
        "filepath": path_property(),
        "filter_glob": props.StringProperty(default="*.cli", options={"HIDDEN"}),
    }

    def steps(self, context: Any) -> Generator[float, None, Any]:
        from ..addon.blender.jobs import work

        path = input_path(self.filepath, ".cli")
        leave_edit_mode(context)
        return work.import_layers(context, path, self.runner)

    def frame_result(self, context: Any) -> None:
        from ..addon.blender.preview import viewport

        viewport.frame_laser_layer(context)
