"""Choosing the image, texture or paint that varies the bead."""

from typing import Any

import bpy
from bpy import props

_SOURCES = [
    ("image", "Image", "An image, wrapped around the part or laid on by its UV map"),
    ("texture", "Texture", "A texture, through which the part's longest side runs from -1 to 1"),
    ("paint", "Paint", "Vertex weights, vertex colours or any other attribute of the part"),
]
PATTERN_PROPERTIES = {
    "pattern_source": props.EnumProperty(name="Pattern", items=_SOURCES, options=set()),
    "pattern_image": props.PointerProperty(type=bpy.types.Image, name="Image"),
    "pattern_texture": props.PointerProperty(type=bpy.types.Texture, name="Texture"),
    "pattern_attribute": props.StringProperty(
        name="Name", description="Of a vertex group or attribute. Empty: the active group, or else the active colours"
    ),
}


def draw_pattern(layout: Any, group: Any) -> None:
    if group.modulation_name == "off":
        return
    layout.separator()
    layout.row(align=True).prop(group, "pattern_source", expand=True)
    if group.pattern_source == "image":
        layout.template_ID(group, "pattern_image", open="image.open")
    elif group.pattern_source == "texture":
        layout.template_ID(group, "pattern_texture", new="texture.new")
        if group.pattern_texture:
            layout.prop(group.pattern_texture, "type", text="")
            if hasattr(group.pattern_texture, "noise_scale"):
                layout.prop(group.pattern_texture, "noise_scale")
    else:
        layout.prop(group, "pattern_attribute")
    layout.separator()
