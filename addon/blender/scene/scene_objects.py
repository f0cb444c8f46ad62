"""Finds the objects to slice, and reads their triangles and the scene's unit. The objects are left as they were."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...mesh.triangle_mesh import Assembly, Mesh
from ...runtime.errors import InputError
from ..properties.regions import marking_objects
from ..properties.scene_settings import fixture_objects, is_sliceable
from ..properties.setting_properties import as_typed

MILLIMETRES_PER_UNIT = {"millimetres": 1.0, "centimetres": 10.0, "metres": 1000.0, "inches": 25.4}


def can_be_part(context: Any, obj: Any) -> bool:
    """Whether the object can be sliced, and is no substrate, fixture or mark of a region."""
    group = context.scene.lamina
    if not obj or not is_sliceable(obj):
        return False
    return obj not in (group.substrate, *marking_objects(group), *fixture_objects(group))


def is_present(context: Any, obj: Any) -> bool:
    """Whether the object is in the view layer. A deleted object lives on while a property points to it."""
    return context.view_layer.objects.get(obj.name) == obj


def check_present(context: Any, obj: Any, purpose: str) -> None:
    """Refuses an object that a property points to, but that has been deleted. `purpose` names it in the message."""
    if not is_present(context, obj):
        raise InputError(f"The {purpose} {obj.name!r} is not in the scene. Clear it in the panel, or choose another.")


def last_sliced(context: Any) -> list[Any]:
    """Returns those of the preview's objects that can still be sliced."""
    sources = (source.object for source in context.scene.lamina.result.sources)
    return [obj for obj in sources if can_be_part(context, obj) and is_present(context, obj)]


def objects_to_slice(context: Any) -> list[Any]:
    """Returns the selected objects that can be sliced, or if there are none, those that were sliced last."""
    return [obj for obj in context.view_layer.objects.selected if can_be_part(context, obj)] or last_sliced(context)


def read_mesh(context: Any, objects: Sequence[Any]) -> Mesh:
    """Returns what the viewport shows of the objects, instances included, as one mesh in world coordinates."""
    # In the order of the names, so that the result does not depend on the order of selecting.
    meshes_by_object: dict[Any, list[Mesh]] = {obj: [] for obj in sorted(objects, key=lambda obj: obj.name_full)}
    local_meshes: dict[int, Mesh] = {}  # by the address of the data, which instances share
    for instance in context.evaluated_depsgraph_get().object_instances:
        owner = (instance.parent if instance.is_instance else instance.object).original
        # Text, curves and metaballs are listed a second time, as the meshes that they evaluate to.
        if owner in meshes_by_object and instance.object.type == "MESH" and instance.show_self:
            address = instance.object.data.as_pointer()
            if address not in local_meshes:
                local_meshes[address] = read_triangles(instance.object)
            to_world = np.array(instance.matrix_world, np.float64)
            meshes_by_object[owner].append(local_meshes[address].transformed(to_world))
    return Assembly.of([(obj.name, Mesh.join(meshes)) for obj, meshes in meshes_by_object.items()])


def read_triangles(evaluated: Any) -> Mesh:
    """Returns the triangles of an evaluated object, in its own coordinates."""
    mesh = evaluated.to_mesh()
    try:
        vertices = np.empty((len(mesh.vertices), 3), np.float32)
        faces = np.empty((len(mesh.loop_triangles), 3), np.uint32)
        mesh.vertices.foreach_get("co", vertices.ravel())
        mesh.loop_triangles.foreach_get("vertices", faces.ravel())
        return Mesh(vertices.astype(np.float64), faces.astype(np.int64))
    finally:
        evaluated.to_mesh_clear()


@contextmanager
def revealed(context: Any, objects: Sequence[Any]) -> Iterator[None]:
    """Unhides the objects for the time of the block, and refuses one that is in a hidden collection.

    Blender does not evaluate hidden objects in full, and people hide the part to look at the preview.
    """
    hidden = [(obj, obj.hide_viewport, obj.hide_get()) for obj in objects if not obj.visible_get()]
    try:
        for obj, _, _ in hidden:
            obj.hide_viewport = False
            obj.hide_set(False)
        context.view_layer.update()
        for obj, _, _ in hidden:
            if not obj.visible_get():
                raise InputError(f"{obj.name!r} is in a hidden collection. Show the collection, and try again.")
        yield
    finally:
        for obj, was_disabled, was_eye_closed in hidden:
            obj.hide_set(was_eye_closed)
            obj.hide_viewport = was_disabled


@contextmanager
def at_own_frame(scene: Any) -> Iterator[None]:
    """Puts the scene back at the user's frame for the time of the block.

    A simulation borrows the timeline, and an animated part must not be sliced as it stands at that playhead.
    """
    simulation = scene.lamina.simulation
    frame = scene.frame_current
    subframe = scene.frame_subframe
    if simulation.is_on:
        scene.frame_set(simulation.frame_current)
    try:
        yield
    finally:
        if simulation.is_on:
            scene.frame_set(frame, subframe=subframe)


def read_object(context: Any, obj: Any, purpose: str) -> Mesh:
    """Returns one object's mesh in world coordinates, even if it is hidden, and refuses an empty one.

    `purpose`, such as "substrate", names it in messages.
    """
    check_present(context, obj, purpose)
    with revealed(context, [obj]):
        mesh = read_mesh(context, [obj])
    if not len(mesh.faces):
        raise InputError(f"The {purpose} {obj.name!r} has no faces. Choose a mesh.")
    return mesh


def read_substrate(context: Any) -> Mesh | None:
    """Returns the substrate in world coordinates, or None if the scene has none."""
    substrate = context.scene.lamina.substrate
    return read_object(context, substrate, "substrate") if substrate else None


def unit_of_selection(context: Any) -> float:
    """Returns the millimetres in one Blender unit, as judged from the objects to slice.

    With no objects and a unit scale of 1, a unit is a millimetre: a print of 0.02 units would be a speck.
    """
    mesh = read_mesh(context, objects_to_slice(context))
    return unit_length(context.scene, mesh.size.max() if len(mesh.faces) else 1)


def unit_length(scene: Any, size: float) -> float:
    """Returns the millimetres in one Blender unit, for a part whose longest side is `size` units."""
    if scene.lamina.units_name in MILLIMETRES_PER_UNIT:
        return MILLIMETRES_PER_UNIT[scene.lamina.units_name]
    metres_per_unit = as_typed(scene.unit_settings.scale_length)
    if metres_per_unit != 1:
        return as_typed(1000 * metres_per_unit)
    # The default scale says nothing. But no machine holds a part of a metre, and none prints one under a millimetre.
    return 1000.0 if size < 1 else 1.0
