"""`scene.lamina.view`: how the preview is shown. None of it changes the G-code."""

from typing import Any

import bpy
from bpy import props

MEASURES = {
    "thickness": "The layer's thickness at each bead",
    "lean": "The angle between the tool's axis and the layer's normal",
    "overhang": "How far a bead stands out from what carries it: 0° on an upright wall, 90° on air",
}
_COLOURINGS = {"role": "What each bead is for: wall, skin, infill, support", **MEASURES}


def _show(view: Any, context: Any) -> None:
    from ..display import preview  # brings numpy, which enabling the add-on does without

    preview.show(view.id_data)


def _rebuild_normals(view: Any, context: Any) -> None:
    from ..display import preview

    preview.rebuild_normals(view.id_data)


def _colour(view: Any, context: Any) -> None:
    from ..display import colouring

    colouring.apply(context, view.id_data)


def _hide_part(view: Any, context: Any) -> None:
    for source in view.id_data.lamina.result.sources:
        if source.object and source.object.name in context.view_layer.objects:
            source.object.hide_render = view.hide_part
            source.object.hide_set(view.hide_part)


def _show_scan(view: Any, context: Any) -> None:
    if view.id_data.lamina.result.laser.key:
        from ..laser import drawing

        drawing.show(view.id_data)


def _show_layer(view: Any, context: Any) -> None:
    if view.id_data.lamina.result.laser.key:
        from ..laser import work

        work.show_layer(context, view.id_data)


def _layer_number(key: str, label: str, help: str, then: Any) -> dict[str, Any]:
    """And a slider over it: Blender's sliders cannot take their range from the scene."""

    def layers(view: Any) -> int:
        return max(view.id_data.lamina.result.layers, 1)

    def changed(view: Any, context: Any) -> None:
        if getattr(view, key) > layers(view):
            setattr(view, key, layers(view))
        else:
            then(view, context)

    return {
        key: props.IntProperty(name=label, description=help, default=1, min=1, update=changed, options=set()),
        f"{key}_slider": props.FloatProperty(
            name=label, description=help, subtype="PERCENTAGE", min=0, max=100, precision=0, options=set(),
            get=lambda view: 100 * (getattr(view, key) - 1) / max(layers(view) - 1, 1),
            set=lambda view, value: setattr(view, key, 1 + round(value / 100 * (layers(view) - 1))),
        ),
    }  # fmt: skip


def _range_end(key: str, other: str, label: str, keep_order: Any) -> dict[str, Any]:
    def changed(view: Any, context: Any) -> None:
        if keep_order(getattr(view, key), getattr(view, other)) != getattr(view, other):
            setattr(view, other, getattr(view, key))
        else:
            _show(view, context)

    return _layer_number(key, label, f"The {label.lower()} layer that is shown", changed)


def _switch(label: str, help: str, update: Any = _show, default: bool = False) -> Any:
    return props.BoolProperty(name=label, description=help, default=default, update=update, options=set())


class ViewProperties(bpy.types.PropertyGroup):
    __annotations__ = {
        **_range_end("first_layer", "last_layer", "First", max),
        **_range_end("last_layer", "first_layer", "Last", min),
        "show_beads": _switch("Beads", "Show the beads at their true width and height, as for a render"),
        "show_travels": _switch("Travels", "Show the moves that lay nothing"),
        "show_normals": _switch("Normals", "Show the layers' normals along the path", default=True),
        "color_by": props.EnumProperty(
            name="Color By", items=[(key, key.title(), help) for key, help in _COLOURINGS.items()], update=_colour,
            options=set(),
        ),
        "hide_part": _switch("Hide Part", "Hide the sliced objects, in the viewport and in renders", _hide_part),
        "normal_density": props.FloatProperty(
            name="Density", description="Normals on each metre of path", default=30, min=0.1, max=2000,
            soft_max=300, precision=0, step=100, update=_rebuild_normals, options=set(),
        ),
        "normal_length": props.FloatProperty(
            name="Length", description="Length of a normal on the part (mm)", default=2, min=0.01, max=100,
            soft_max=20, precision=1, step=10, update=_rebuild_normals, options=set(),
        ),
        # Of a laser job:
        **_layer_number("layer", "Layer", "The layer that is shown", _show_layer),
        "show_section": _switch("Section", "Show the part's outline in this layer", _show_scan, True),
        "show_contours": _switch("Contours", "Show the marks along the outline", _show_scan, True),
        "show_hatches": _switch("Hatches", "Show the marks inside the part, and its supports", _show_scan, True),
        "show_jumps": _switch("Jumps", "Show the moves with the laser off", _show_scan),
        "bold_lines": _switch("Bold Lines", "Draw lines wide enough to see from afar", _show_layer, True),
        "scanned": props.FloatProperty(
            name="Scanned", description="How much of the layer is shown, in the order and at the pace of the scan",
            default=100, min=0, max=100, subtype="PERCENTAGE", precision=1, update=_show_scan, options=set(),
        ),
        "play_seconds": props.FloatProperty(
            name="Play Time (s)", description="How long a whole layer takes to play", default=15, min=0.1, max=3600,
            precision=0, step=100, options=set(),
        ),
        "part": props.StringProperty(name="Part", description="The part whose curves are edited", options=set()),
    }  # fmt: skip
