"""The operators of the machine editor."""

from typing import Any

import bpy
from bpy import props

from ..addon.runtime.errors import InputError, LaminaError
from ..addon.runtime.logs import ignoring
from .reporting import ReportingOperator


class LAMINA_OT_edit_machine(ReportingOperator, bpy.types.Operator):
    """Open the chosen machine's preset for editing. Nothing changes until it is saved"""

    bl_idname = "lamina.edit_machine"
    bl_label = "Edit Machine"

    def act(self, context: Any) -> None:
        from ..addon.blender.scene import machine_editor

        machine_editor.load(context.window_manager.lamina_draft, context.scene.lamina.machine_name)


class _EditorOperator(ReportingOperator):
    """The base of operators that are available only while the editor is open."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.window_manager.lamina_draft.source)


class LAMINA_OT_save_machine(_EditorOperator, bpy.types.Operator):
    """Check the machine, save it among your own presets, and choose it"""

    bl_idname = "lamina.save_machine"
    bl_label = "Save Machine"
    bl_options = {"UNDO"}
    __annotations__ = {"replace": props.BoolProperty(name="Replace", options={"SKIP_SAVE", "HIDDEN"})}

    def invoke(self, context: Any, event: Any) -> set[str]:
        """Asks first if another of the user's machines would be replaced."""
        from ..addon.blender.scene import machine_editor

        draft = context.window_manager.lamina_draft
        self.replace = False
        with ignoring(LaminaError, why="a bad name, which execute reports"):
            self.replace = not bpy.app.background and machine_editor.would_replace(draft)
        if not self.replace:
            return self.execute(context)
        question = f"Replace your machine {draft.save_as}?"
        return context.window_manager.invoke_confirm(self, event, title=question, confirm_text="Replace")

    def act(self, context: Any) -> None:
        from ..addon.blender.scene import machine_editor

        draft = context.window_manager.lamina_draft
        if machine_editor.would_replace(draft) and not self.replace:
            raise InputError(f"You have a machine {draft.save_as} already. Choose another name, or replace it.")
        machine_editor.save(draft)
        context.scene.lamina.machine_name = draft.save_as
        draft.source = ""
        self.report({"INFO"}, f"Saved the machine {draft.save_as}")


class LAMINA_OT_discard_machine(_EditorOperator, bpy.types.Operator):
    """Close the editor without saving"""

    bl_idname = "lamina.discard_machine"
    bl_label = "Discard Changes"

    def act(self, context: Any) -> None:
        context.window_manager.lamina_draft.source = ""


class LAMINA_OT_head_from_object(_EditorOperator, bpy.types.Operator):
    """Take a profile that encloses the active object. The tip is its lowest point on its own Z axis"""

    bl_idname = "lamina.head_from_object"
    bl_label = "From Active Object"

    def act(self, context: Any) -> None:
        from ..addon.blender.scene import machine_editor

        machine_editor.take_head_from_object(context, context.window_manager.lamina_draft)


class LAMINA_OT_add_bodies(_EditorOperator, bpy.types.Operator):
    """Add the convex hull of each selected object. The 3D cursor is where the tip touches the bed's centre"""

    bl_idname = "lamina.add_bodies"
    bl_label = "Add Selected Objects"
    __annotations__ = {"link": props.StringProperty(name="Link", description="What carries them", default="frame")}

    def act(self, context: Any) -> None:
        from ..addon.blender.scene import machine_editor

        machine_editor.add_selected_bodies(context, context.window_manager.lamina_draft, self.link)


class LAMINA_OT_change_rows(_EditorOperator, bpy.types.Operator):
    """Insert or remove a point of the head's profile, a body, or a line of the start or end G-code"""

    bl_idname = "lamina.change_rows"
    bl_label = "Change Rows"
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "rows": props.EnumProperty(items=[(name, name, "") for name in ("profile", "start", "end", "bodies")]),
        "index": props.IntProperty(min=0),
        "remove": props.BoolProperty(options={"SKIP_SAVE"}),
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Remove this row" if properties.remove else "Insert a row here"

    def act(self, context: Any) -> None:
        rows = getattr(context.window_manager.lamina_draft, self.rows)
        if self.remove:
            rows.remove(self.index)
            return
        if self.rows == "bodies":
            raise InputError("A body needs a shape. Select its model, and use Add Selected Objects.")
        added = rows.add()
        if self.rows == "profile" and len(rows) > 1:
            # A new point begins as a copy of its neighbour, so that the profile stays valid.
            neighbour = rows[min(self.index, len(rows) - 2)]
            added.height, added.radius = neighbour.height, neighbour.radius
        rows.move(len(rows) - 1, min(self.index, len(rows) - 1))


CLASSES = (
    LAMINA_OT_edit_machine,
    LAMINA_OT_save_machine,
    LAMINA_OT_discard_machine,
    LAMINA_OT_head_from_object,
    LAMINA_OT_add_bodies,
    LAMINA_OT_change_rows,
)
