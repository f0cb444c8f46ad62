"""The operator that makes a head preset from the scene."""

from typing import Any

import bpy
from bpy import props

from ..addon.runtime.errors import InputError
from .reporting import ReportingOperator


class LAMINA_OT_save_head(ReportingOperator, bpy.types.Operator):
    """Save a head: a hot end, with the selected objects on it as ducts, probes and so on. The 3D cursor is the tip"""

    bl_idname = "lamina.save_head"
    bl_label = "Head from Selected"
    bl_options = {"UNDO"}
    __annotations__ = {
        "name": props.StringProperty(name="Name", default="my-head"),
        "hot_end": props.StringProperty(
            name="Hot End",
            description="The head that the objects are added to",
            default="v6",
            search=lambda operator, context, text: _head_names(),
        ),
        "replace": props.BoolProperty(
            name="Replace", description="Replace your own head of that name", options={"SKIP_SAVE"}
        ),
    }

    def invoke(self, context: Any, event: Any) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def act(self, context: Any) -> None:
        from ..addon.blender.scene.body_input import selected_hulls
        from ..addon.machines.saving import save_head
        from ..addon.settings.preset_saving import preset_path

        if preset_path("head", self.name).exists() and not self.replace:
            raise InputError(f"You have a head {self.name} already. Choose another name, or replace it.")
        save_head(self.name, self.hot_end, selected_hulls(context))
        context.scene.lamina.head_name = self.name
        self.report({"INFO"}, f"Saved the head {self.name}")


def _head_names() -> list[str]:
    from ..addon.settings import presets

    return list(presets.available("head"))
