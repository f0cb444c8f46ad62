"""The preview: curve objects in the collection Lamina, one for each role and chunk of layers."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..geometry.arrays import Floats
from ..toolpath.roles import Role
from .curves import new_curves, read_curves
from .keys import PREVIEW_TAG
from .nodes import preview_nodes, set_inputs
from .strands import Strands, normals_along

COLLECTION = "Lamina"
TRAVELS, NORMALS = "Travel", "Normals"
COLOURS = {
    "Outer Wall": (1.0, 0.25, 0.03),
    "Inner Wall": (1.0, 0.8, 0.08),
    "Sparse Infill": (0.55, 0.04, 0.04),
    "Solid Infill": (0.4, 0.14, 0.8),
    "Top Skin": (1.0, 0.1, 0.3),
    "Gap Fill": (0.95, 0.95, 0.95),
    "Brim": (0.0, 0.4, 0.3),
    "Support": (0.12, 0.75, 0.12),
    TRAVELS: (0.05, 0.2, 1.0),
    NORMALS: (0.05, 0.95, 1.0),
}


def objects(scene: Any) -> list[Any]:
    return [obj for obj in scene.objects if PREVIEW_TAG in obj and obj.type == "CURVES"]


def legend(scene: Any) -> dict[str, Any]:
    """The material of each kind of curve that is shown."""
    shown = {obj[PREVIEW_TAG]: obj.active_material for obj in objects(scene) if not obj.hide_viewport}
    return {kind: shown[kind] for kind in COLOURS if shown.get(kind)}


def build(scene: Any, pieces: Sequence[tuple[Role, Strands]], placement: Floats) -> None:
    """Replaces the preview. The curves are in the bed frame, and their objects carry them back to the part."""
    _remove(objects(scene))
    matrix = Matrix(np.linalg.inv(placement).tolist())
    for role, strands in pieces:
        _add(scene, role.name.replace("_", " ").title(), strands, matrix)
    rebuild_normals(scene)
    _remove_unused()


def clear(scene: Any) -> None:
    _remove(objects(scene))
    _remove_unused()
    collection = _find_collection(scene)
    if collection and not collection.all_objects and not collection.children:
        bpy.data.collections.remove(collection)


def rebuild_normals(scene: Any) -> None:
    """From the preview's own curves, so that it works in a reopened file too."""
    beads = [obj for obj in objects(scene) if obj[PREVIEW_TAG] not in (TRAVELS, NORMALS)]
    if beads:
        _remove([obj for obj in objects(scene) if obj[PREVIEW_TAG] == NORMALS])
        view = scene.lamina.view
        strands = normals_along([read_curves(obj.data) for obj in beads], view.normal_density, view.normal_length)
        _add(scene, NORMALS, strands, beads[0].matrix_basis)
    show(scene)


def show(scene: Any) -> None:
    """Applies the view's switches and its range of layers."""
    view = scene.lamina.view
    switches = {TRAVELS: view.show_travels, NORMALS: view.show_normals}
    for obj in objects(scene):
        kind, (lowest, highest) = obj[PREVIEW_TAG], obj["layers"]
        first, last = max(view.first_layer, lowest), min(view.last_layer, highest)
        hidden = first > last or not switches.get(kind, True)
        if obj.hide_viewport != hidden:
            obj.hide_viewport = obj.hide_render = hidden
        if not hidden:
            set_inputs(obj, First=first, Last=last, Beads=view.show_beads and kind not in switches)


def _add(scene: Any, kind: str, strands: Strands, matrix: Any) -> None:
    material = _material(kind)
    obj = bpy.data.objects.new(kind, new_curves(kind, strands))
    obj[PREVIEW_TAG], obj["layers"] = kind, (int(strands.layer.min()), int(strands.layer.max()))
    obj.data.materials.append(material)
    obj.matrix_world, obj.color = matrix, material.diffuse_color
    # The paths lie inside the part, which would hide them; and a click should still reach the part.
    obj.show_in_front = obj.hide_select = True
    obj.modifiers.new("Lamina", "NODES").node_group = preview_nodes()
    set_inputs(obj, Material=material)
    (_find_collection(scene) or _new_collection(scene)).objects.link(obj)


def _find_collection(scene: Any) -> Any:
    ours = (c for c in scene.collection.children_recursive if PREVIEW_TAG in c or c.name == COLLECTION)
    return next((collection for collection in ours if not collection.library), None)


def _new_collection(scene: Any) -> Any:
    collection = bpy.data.collections.new(COLLECTION)
    collection[PREVIEW_TAG] = COLLECTION
    scene.collection.children.link(collection)
    return collection


def _material(kind: str) -> Any:
    for material in bpy.data.materials:
        if material.get(PREVIEW_TAG) == kind and not material.library:
            return material
    material = bpy.data.materials.new(f"Lamina {kind}")
    material[PREVIEW_TAG], material.diffuse_color = kind, (*COLOURS[kind], 1)
    if material.node_tree is None:
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = material.diffuse_color
    return material


def _remove(doomed: Sequence[Any]) -> None:
    bpy.data.batch_remove([*doomed, *(obj.data for obj in doomed if obj.data.users == 1)])


def _remove_unused() -> None:
    blocks = (*bpy.data.materials, *bpy.data.node_groups)
    bpy.data.batch_remove([block for block in blocks if PREVIEW_TAG in block and not block.users])
