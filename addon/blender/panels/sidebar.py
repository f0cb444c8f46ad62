"""What the panels of the sidebar tab have in common."""

import textwrap
from typing import Any

from .setting_labels import with_labels

_ICONS = {"error": "CANCEL", "warning": "ERROR", "info": "INFO"}
# For wrapping text, in pixels at a scale of 1:
_DEFAULT_WIDTH = 280
_MARGINS = 95  # the icon, the tabs and the padding
_CHARACTER_WIDTH = 6
_MIN_CHARACTERS = 12


class Sidebar:
    """The base of every panel in the Lamina tab."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Lamina"
    layout: Any

    def form(self) -> Any:
        """Returns a column with labels on the left and fields on the right."""
        column = self.layout.column()
        column.use_property_split = True
        column.use_property_decorate = False
        return column


def draw_paragraph(layout: Any, context: Any, text: str, severity: str, width: float = 0) -> None:
    """Draws a message with its icon, wrapped to the sidebar's width or the given one. Blender's labels do not wrap."""
    if not width:
        width = context.region.width / (context.preferences.system.ui_scale or 1) if context.region else _DEFAULT_WIDTH
    characters = max(int((width - _MARGINS) / _CHARACTER_WIDTH), _MIN_CHARACTERS)
    column = layout.column(align=True)
    column.alert = severity == "error"
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(with_labels(text), characters)):
        column.label(text=line, icon="BLANK1" if index else _ICONS[severity])


def even_grid(layout: Any, columns: int = 2) -> Any:
    """Returns a grid of equal columns, which is filled row by row."""
    return layout.grid_flow(row_major=True, columns=columns, align=True, even_columns=True)


def draw_legend(layout: Any, materials: dict[str, Any]) -> None:
    """Draws each material's colour, which the user can change, beside what it means."""
    grid = even_grid(layout)
    for meaning, material in materials.items():
        row = grid.split(factor=0.2)
        row.prop(material, "diffuse_color", text="")
        row.label(text=meaning)
