"""The objects that mark regions."""

import bpy
import numpy as np
import pytest
from test_blender import add_box, out_of_date

from lamina.addon.blender.scene import scene_input, scene_objects

QUARTER = (0, np.pi / 2, 0)


@pytest.fixture
def post(scene):
    """A post with an arm toward +X, away from the scene's origin."""
    group = scene.lamina
    group.machine, group.strategy, group.layer_height, group.line_width = "table-bc", "regions", 0.6, 1.2
    group.head = "slim"
    parts = [add_box((6, 6, 18), location=(50, 0, 9)), add_box((6, 6, 3.6), location=(56, 0, 16.2))]
    select(parts)
    return parts


def select(objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)


def job():
    return scene_input.read_job(bpy.context, scene_objects.objects_to_slice(bpy.context))


def mark_active(parts):
    obj = bpy.context.object
    bpy.ops.lamina.add_region(shape="active")
    select([*parts, obj])
    return obj


def test_every_kind_of_mark_gives_the_same_layers(scene, post):
    def cube_empty():
        bpy.ops.object.empty_add(type="CUBE", radius=10, location=(58, 0, 16), rotation=QUARTER)
        bpy.context.object.scale.z = 0.5

    programs = []
    for add in (
        lambda: bpy.ops.object.empty_add(location=(53, 0, 0), rotation=QUARTER),
        lambda: bpy.ops.mesh.primitive_plane_add(location=(53, 9, 0), rotation=QUARTER),
        lambda: bpy.ops.mesh.primitive_cube_add(size=10, location=(58, 0, 16), rotation=QUARTER),
        cube_empty,
    ):
        add()
        obj = mark_active(post)
        assert job().part.mesh.size == pytest.approx([12, 6, 18])
        bpy.ops.lamina.slice()
        assert f"({obj.name!r}): planar layers, built along (1, 0, 0)" in scene.lamina.result.findings[1].message
        programs.append((scene.lamina.result.layers, round(scene.lamina.result.volume)))
        bpy.ops.lamina.remove_region(index=0)
    assert len(set(programs)) == 1 and programs[0][0] == 30 + 10


def test_marks_are_saved_and_hold_headless(scene, post, tmp_path, cli):
    scene.cursor.location = (53, 0, 0)
    bpy.ops.lamina.add_region(shape="plane")
    region = scene.lamina.regions[0]
    region.object.rotation_euler, region.direction, region.object.hide_viewport = (0, 1.2, 0), "+z", True
    region.object.location.z = 14.4
    bpy.ops.lamina.export(filepath=str(tmp_path / "panel.gcode"))
    assert region.direction_name == "+z" and "69°" in scene.lamina.result.findings[1].message
    scene.lamina.strategy = "planar"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    assert cli("slice", tmp_path / "a.blend", "--strategy", "regions")[0] == 0
    assert (tmp_path / "a.gcode").read_bytes() == (tmp_path / "panel.gcode").read_bytes()


def test_a_changed_mark_puts_the_preview_out_of_date(scene, post):
    bpy.ops.mesh.primitive_cube_add(size=10, location=(58, 0, 16), rotation=QUARTER)
    obj, region = mark_active(post), scene.lamina.regions[0]
    bpy.ops.lamina.slice()
    for owner, key, value in ((region, "strategy", "conical"), (region, "direction", "up"), (obj.location, "x", 59)):
        before = getattr(owner, key)
        assert not out_of_date()
        setattr(owner, key, value)
        assert out_of_date()
        setattr(owner, key, before)
    obj.hide_set(True)
    assert not out_of_date()
    obj.data.vertices[0].co.x -= 1
    obj.data.update()
    assert out_of_date()


def test_a_deleted_or_repeated_mark_is_refused(scene, post):
    bpy.ops.object.empty_add()
    obj = mark_active(post)
    with pytest.raises(RuntimeError, match="already"):
        bpy.ops.lamina.add_region(shape="active")
    scene.collection.objects.unlink(obj)
    with pytest.raises(RuntimeError, match="region mark 'Empty' is not in the scene"):
        bpy.ops.lamina.slice()
    scene.lamina.strategy = "planar"
    assert job().part.marks == ()


def test_the_centre_empty_gives_the_axis(scene, post):
    bpy.ops.object.empty_add(location=(1, 2, 3), rotation=QUARTER)
    scene.lamina.center_object, bpy.context.object.scale = bpy.context.object, (3, 3, 3)
    select(post)
    scene.lamina.strategy = "cylindrical"
    assert (job().settings.center, job().settings.axis) == ((1, 2, 3), (1, 0, 0))
    scene.lamina.strategy = "conical"
    assert job().settings.axis is None
