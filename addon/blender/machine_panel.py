"""The panel in which a machine preset is edited."""

from typing import Any

import bpy

from .sidebar import Sidebar


class LAMINA_PT_machine(Sidebar, bpy.types.Panel):
    bl_label = "Machine"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        draft, layout = context.window_manager.lamina_draft, self.layout
        if not draft.source:
            layout.operator("lamina.edit_machine", text=f"Edit {context.scene.lamina.machine_name}", icon="PREFERENCES")
            layout.operator("lamina.calibration", text="Calibration Program", icon="DRIVER_DISTANCE")
            return
        form = self.form()
        for key in ("save_as", "description", "filament_diameter"):
            form.prop(draft, key)
        row = layout.row(align=True)
        row.operator("lamina.save_machine", text="Save", icon="FILE_TICK")
        row.operator("lamina.discard_machine", text="Discard", icon="X")
        for joint in draft.joints:
            if body := self._section(f"Joint {joint.name}"):
                _draw_joint(body, joint)
        if draft.geometry and (body := self._section("Geometry")):
            for row in draft.geometry:
                body.prop(row, row.kind, text=row.name.replace("_", " ").title())
        if body := self._section("Bed"):
            body.prop(draft, "bed_is_round")
            body.prop(draft, "bed_radius" if draft.bed_is_round else "bed_size")
        if body := self._section("Head"):
            body.prop(draft, "max_lean")
            body.separator()
            body.label(text="Height and radius, from the tip up")
            _draw_rows(body, draft, "profile", ("height", "radius"))
            body.separator()
            body.operator("lamina.head_from_object", icon="EYEDROPPER")
        for key in ("start", "end"):
            if body := self._section(f"{key.title()} Code"):
                _draw_rows(body, draft, key, ("text",))

    def _section(self, title: str) -> Any:
        """Its layout, or None while it is folded."""
        header, body = self.layout.panel(f"lamina {title}", default_closed=True)
        header.label(text=title)
        return body and body.column(align=True)


def _draw_joint(layout: Any, joint: Any) -> None:
    if joint.turns:
        layout.prop(joint, "endless")
    limits = () if joint.turns and joint.endless else ("min", "max")
    for key in (*limits, "max_speed", "max_acceleration", "offset", "reversed"):
        layout.prop(joint, key)


def _draw_rows(layout: Any, draft: Any, rows: str, keys: tuple[str, ...]) -> None:
    def button(where: Any, index: int, remove: bool) -> None:
        options = where.operator("lamina.change_rows", text="", icon="X" if remove else "ADD")
        options.rows, options.index, options.remove = rows, index, remove

    for index, item in enumerate(getattr(draft, rows)):
        row = layout.row(align=True)
        for key in keys:
            row.prop(item, key, text="")
        button(row, index, remove=False)
        button(row, index, remove=True)
    button(layout, len(getattr(draft, rows)), remove=False)
