"""The panel in which a machine preset is edited."""

from typing import Any

import bpy

from ...runtime.errors import LaminaError
from .. import PREVIEW_TAG
from ..scene.cache_keys import machine_key
from .choice_menus import draw_import_entries
from .sidebar import Sidebar

_figures_cache: dict[tuple[Any, ...], list[str]] = {}  # for the machine last drawn, since a panel is drawn often


class LAMINA_PT_machine(Sidebar, bpy.types.Panel):
    """Offers to edit the scene's machine, and holds the editor while that is open."""

    bl_label = "Machine"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        draft = context.window_manager.lamina_draft
        layout = self.layout
        if not draft.source:
            draw_import_entries(layout.column(align=True))
            layout.operator("lamina.edit_machine", text=f"Edit {context.scene.lamina.machine_name}", icon="PREFERENCES")
            layout.operator("lamina.calibration", text="Calibration Program", icon="DRIVER_DISTANCE")
            _draw_workspace(layout, context)
            return
        form = self.form()
        for key in ("save_as", "description", "filament_diameter", "nozzle_diameter"):
            form.prop(draft, key)
        row = layout.row(align=True)
        row.operator("lamina.save_machine", text="Save", icon="FILE_TICK")
        row.operator("lamina.discard_machine", text="Discard", icon="X")
        _draw_sections(layout, context, draft)


def figures(context: Any) -> list[str]:
    """Returns lines of figures on a polar machine's linkage and workspace. For any other machine there are none."""
    from ...machines.workspace import linkage_lines, workspace_lines
    from ..scene.machine_editor import edited_machine

    draft = context.window_manager.lamina_draft
    typed = [row.number for row in draft.geometry] + [(row.min, row.max, row.offset) for row in draft.joints]
    key = (draft.source, machine_key(draft.source or context.scene.lamina.machine_name), *typed)
    if key not in _figures_cache:
        lines: list[str] = []
        try:
            machine = edited_machine(context)
            lines += linkage_lines(machine)
            if machine.table:
                lines += workspace_lines(machine)
        except LaminaError as error:
            if draft.source:  # otherwise Slice reports it
                lines.append(str(error))
        _figures_cache.clear()
        _figures_cache[key] = lines
    return _figures_cache[key]


def _draw_sections(layout: Any, context: Any, draft: Any) -> None:
    """Draws the editor's folding sections."""
    for joint in draft.joints:
        if body := _section(layout, f"Joint {joint.name}"):
            _draw_joint(body, joint)
    if draft.geometry and (body := _section(layout, "Geometry")):
        for row in draft.geometry:
            body.prop(row, row.kind, text=row.name.replace("_", " ").title())
    _draw_workspace(layout, context)
    if body := _section(layout, "S-Curve"):
        for key in ("runs_as_timed", "max_acceleration", "max_jerk"):
            body.prop(draft, key)
    if body := _section(layout, "Bed"):
        body.prop(draft, "bed_is_round")
        body.prop(draft, "bed_radius" if draft.bed_is_round else "bed_size")
        if "X" in draft.joints and "Y" in draft.joints:
            body.prop(draft, "bed_origin")
    if body := _section(layout, "Head"):
        body.prop(draft, "max_lean")
        body.separator()
        body.label(text="Height and radius, from the tip up")
        _draw_rows(body, draft, "profile", ("height", "radius"))
        body.separator()
        body.operator("lamina.head_from_object", icon="EYEDROPPER")
    if body := _section(layout, "Bodies"):
        _draw_bodies(body, draft)
    for key in ("start", "end"):
        if body := _section(layout, f"{key.title()} G-code"):
            _draw_rows(body, draft, key, ("text",))


def _section(layout: Any, title: str) -> Any:
    """Draws the header of a folding section, and returns the layout of its body, or None while it is folded."""
    header, body = layout.panel(f"lamina {title}", default_closed=True)
    header.label(text=title)
    return body and body.column(align=True)


def _draw_workspace(layout: Any, context: Any) -> None:
    """Draws a polar machine's figures, and the button that shows or hides its workspace."""
    lines = figures(context)
    is_shown = any(obj.get(PREVIEW_TAG) == "Workspace" for obj in context.scene.objects)  # see preview/workspace.py
    if lines or is_shown:
        column = layout.column(align=True)
        for line in lines:
            column.label(text=line)
        button = column.operator("lamina.workspace", text="Show Workspace", icon="MESH_CYLINDER", depress=is_shown)
        button.on = not is_shown


def _draw_joint(layout: Any, joint: Any) -> None:
    """Draws one joint's fields. An endless joint has no range."""
    if joint.turns:
        layout.prop(joint, "endless")
    limits = () if joint.turns and joint.endless else ("min", "max")
    for key in (*limits, "max_speed", "max_acceleration", "offset", "reversed"):
        layout.prop(joint, key)


def _draw_bodies(layout: Any, draft: Any) -> None:
    """Draws a row for each body with its link, and the button that adds the selected objects."""
    for index, item in enumerate(draft.bodies):
        row = layout.row(align=True)
        row.prop(item, "name", text="")
        row.prop(item, "link", text="")
        button = row.operator("lamina.change_rows", text="", icon="X")
        button.rows = "bodies"
        button.index = index
        button.remove = True
    layout.separator()
    layout.operator("lamina.add_bodies", icon="ADD")


def _draw_rows(layout: Any, draft: Any, collection: str, keys: tuple[str, ...]) -> None:
    """Draws one of the draft's lists, with the fields `keys` in each row, and buttons that insert and remove rows."""

    def draw_button(parent: Any, index: int, remove: bool) -> None:
        button = parent.operator("lamina.change_rows", text="", icon="X" if remove else "ADD")
        button.rows = collection
        button.index = index
        button.remove = remove

    items = getattr(draft, collection)
    for index, item in enumerate(items):
        row = layout.row(align=True)
        for key in keys:
            row.prop(item, key, text="")
        draw_button(row, index, remove=False)
        draw_button(row, index, remove=True)
    draw_button(layout, len(items), remove=False)
