"""Heads, fixtures and bodies in the scene."""

import tomllib

import bpy
import numpy as np
import pytest
from test_blender import add_box, out_of_date
from test_blender_simulation import in_world, pose

from lamina.addon.machines.loading import load_machine


def select(*objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)


def named(name, size, location):
    obj = add_box(size, location=location)
    obj.name = name
    return obj


def corners(name):
    obj = bpy.data.objects[name]
    points = in_world(obj.matrix_world, obj.data.vertices, "co")
    return np.array([points.min(axis=0), points.max(axis=0)])


def red():
    materials = ((obj, obj.data.materials[0]) for obj in bpy.context.scene.objects if obj.get("checked as"))
    return {obj["checked as"] for obj, material in materials if "Colliding" in material.name}


@pytest.fixture
def clamped(scene):
    """A plate, and 8 mm beside it a clamp that is 6 mm tall."""
    scene.lamina.fixtures = bpy.data.collections.new("Fixtures")
    scene.collection.children.link(scene.lamina.fixtures)
    clamp = named("Vise", (4, 10, 6), (45, 0, 3))
    scene.lamina.fixtures.objects.link(clamp)
    select(clamp, named("Plate", (10, 10, 1), (30, 0, 0.5)))
    return clamp


def test_the_head_is_stored_by_name_and_outdates_the_preview(scene, tmp_path, cli):
    add_box((20, 20, 4))
    scene.lamina.strategy, scene.lamina.head = "conical", "v6"
    bpy.ops.lamina.slice()
    assert not out_of_date() and "head v6" in scene.lamina.result.findings[0].message
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.lamina.head = "slim"
    assert out_of_date()
    assert "head v6" in cli("slice", tmp_path / "a.blend", "--machine", "klipper")[2][0]
    assert "head stock" in cli("slice", tmp_path / "a.blend", "--head", "stock")[2][0]


def test_a_fixture_is_no_part_and_is_struck_where_it_stands(scene, clamped):
    scene.lamina.head = "slim"
    bpy.ops.lamina.slice()
    assert scene.lamina.result.layers == 5 and not scene.lamina.result.findings and not out_of_date()
    clamped.location.x += 1
    bpy.context.view_layer.update()
    assert out_of_date()

    scene.lamina.head = "v6"
    bpy.ops.lamina.slice()
    finding = scene.lamina.result.findings[0]
    assert (finding.code, finding.body, finding.struck) == ("collision", "head", "Vise")
    bpy.ops.lamina.show_finding(index=0)
    assert red() == {"head", "Vise"}
    assert corners("Vise.001") == pytest.approx(corners("Vise"), abs=0.01)
    low, high = corners("Vise")
    contact = pose("head meets Vise")[:3, 3]
    assert (contact > low - 0.01).all() and (contact < high + 0.01).all()

    bpy.ops.lamina.simulate()
    assert not red()
    bpy.ops.lamina.show_finding(index=0)
    assert red() == {"head", "Vise"}


def test_the_simulation_draws_the_bodies_that_are_checked(scene):
    add_box((10, 10, 1))
    scene.lamina.machine = "open5x"
    bpy.ops.lamina.slice()
    bpy.ops.lamina.simulate()
    machine = load_machine("open5x")
    solid = {obj.get("checked as") for obj in scene.objects if "follows" in obj and obj.display_type != "WIRE"}
    assert solid == {"bed", "head", *(body.shape.name for body in machine.bodies)}
    assert corners("Back cradle arm") - pose("Bed")[:3, 3] == pytest.approx(np.array([[-25, 100, -51], [25, 110, 25]]))
    assert np.ptp(corners("Head"), axis=0) == pytest.approx([50, 50, 100], abs=0.2)


def test_a_head_from_the_hulls_of_objects(scene, user_folder):
    scene.cursor.location = (100, 0, 10)
    select(named("Duct", (10, 20, 8), (120, 0, 16.5)), named("Probe", (4, 4, 20), (80, 5, 22)))
    bpy.ops.lamina.save_head(name="mine", hot_end="v6")
    head = load_machine("marlin", scene.lamina.head).head
    assert head.profile == load_machine("marlin", "v6").head.profile
    assert [shape.name for shape in head.attachments] == ["Duct", "Probe"]
    assert head.attachments[0].mesh.bounds == pytest.approx(np.array([[15, -10, 2.5], [25, 10, 10.5]]), abs=1e-3)

    scene.cursor.location.z = 13
    with pytest.raises(RuntimeError, match=r"'Duct': It reaches down to -0\.5 mm"):
        bpy.ops.lamina.save_head(name="low")
    assert [path.name for path in (user_folder / "heads").iterdir()] == ["mine.toml"]


def test_the_editor_adds_a_body_and_leaves_an_assumed_head_assumed(scene, user_folder):
    select(named("Beam", (300, 20, 20), (0, 60, 40)))
    bpy.ops.lamina.edit_machine()
    bpy.ops.lamina.add_bodies()
    bpy.context.window_manager.lamina_draft.bodies[0].link = "gantry"
    bpy.ops.lamina.save_machine()
    machine = load_machine("my-marlin")
    assert (machine.head.name, machine.head.is_assumed) == ("stock", True)
    assert machine.bodies[0].link.follows == (False, True, True)

    bpy.ops.lamina.edit_machine()
    bpy.context.window_manager.lamina_draft.profile[2].radius = 30
    bpy.ops.lamina.change_rows(rows="bodies", index=0, remove=True)
    bpy.ops.lamina.save_machine()
    saved = tomllib.loads((user_folder / "machines/my-marlin.toml").read_text())
    assert "bodies" not in saved and saved["head"]["profile"][2] == [2, 30]
    head = load_machine("my-marlin").head
    assert not head.is_assumed and [shape.name for shape in head.attachments] == ["gantry"]
