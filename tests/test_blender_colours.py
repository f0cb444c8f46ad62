"""Colours are judged as a person would: by the material of each face that is drawn, read off the legend."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from shapes import ring
from test_blender import add_box, census, in_world, out_of_date, previews

from lamina.addon.blender.preview import colouring
from lamina.addon.viewing.scales import scale_for


def readings(kind):
    """The middle of each face, and the value that the legend gives its colour."""
    legend = colouring.legend(bpy.context.scene)
    value_of = {material.name: float(text.removesuffix("°").removesuffix(" mm")) for text, material in legend.items()}
    assert len({tuple(material.diffuse_color) for material in legend.values()}) == len(legend)
    middles, values = [], []
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        if each.is_instance and each.parent.original in previews(kind) and each.object.type == "MESH":
            mesh = each.object.data
            slots = np.empty(len(mesh.polygons), np.int32)
            mesh.polygons.foreach_get("material_index", slots)
            values.append(np.array([value_of.get(slot and slot.name, np.nan) for slot in mesh.materials])[slots])
            middles.append(in_world(each.matrix_world, mesh.polygons, "center"))
    return np.concatenate(middles), np.concatenate(values)


def add_leaning_box(degrees):
    """Its side towards +X overhangs."""
    part = add_box((10, 10, 4), location=(0, 0, 2))
    part.data.transform(Matrix.Shear("XY", 4, (np.tan(np.radians(degrees)), 0)))


@pytest.mark.parametrize("as_beads", [False, True])
def test_thickness(scene, as_beads):
    add_box((10, 10, 2), location=(0, 0, 1))
    scene.lamina.layer_height, scene.lamina.first_layer_height = 0.1, 0.3
    bpy.ops.lamina.slice()
    scene.lamina.view.color_by, scene.lamina.view.show_beads = "thickness", as_beads
    middle, value = readings("Outer Wall")
    assert set(value[middle[:, 2] < 0.28]) == {0.3} and set(value[middle[:, 2] > 0.45]) == {0.1}
    assert not out_of_date()
    scene.lamina.view.color_by = "role"
    assert "Outer Wall" in colouring.legend(scene)


def test_lean_is_what_the_machine_lacks_of_the_normal(scene):
    bpy.ops.mesh.primitive_cone_add(radius1=6, radius2=4, depth=3)
    group = scene.lamina
    group.head = "slim"
    group.strategy, group.cone_angle, group.view.color_by = "conical", 15, "lean"
    bpy.ops.lamina.slice()
    assert np.median(readings("Outer Wall")[1]) == pytest.approx(15, abs=1)
    group.machine = "table-bc"
    bpy.ops.lamina.slice()
    assert np.median(readings("Outer Wall")[1]) == 0


@pytest.mark.parametrize("degrees", [30, 45, 60])
def test_overhang_is_the_slope_of_the_wall(scene, degrees):
    add_leaning_box(degrees)
    bpy.ops.lamina.slice()
    scene.lamina.view.color_by = "overhang"
    middle, value = readings("Outer Wall")
    x, y, z = middle.T
    across = x - (z - 2) * np.tan(np.radians(degrees))
    assert set(value[(across > 4) & (np.abs(y) < 4.3) & (z > 0.4)]) == {degrees}
    assert set(value[(np.abs(across) < 3) | (z < 0.25)]) == {0}
    assert max(obj["overhang"][1] for obj in previews("Outer Wall")) == pytest.approx(degrees, abs=1)


def test_a_bridge_is_on_air_only_between_its_piers_also_in_a_reopened_file(scene, tmp_path):
    parts = [add_box((6, 6, 2), location=(x, 0, 1)) for x in (-12, 12)] + [add_box((30, 6, 1), location=(0, 0, 2.5))]
    for part in parts:
        part.select_set(True)
    bpy.ops.lamina.slice()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    before = census()
    assert bpy.ops.lamina.measure_overhang() == {"FINISHED"} and census() == before
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    middle, value = readings("Bridge")
    assert set(value[np.abs(middle[:, 0]) < 7]) == {90} and np.median(value[np.abs(middle[:, 0]) > 9]) == 0
    assert set(readings("Outer Wall")[1]) == {0}


def test_a_substrate_and_a_mandrel_carry_what_lies_on_them(scene, stl):
    group = scene.lamina
    group.substrate, group.view.color_by, group.infill_density = (
        add_box((20, 20, 4), location=(0, 0, 2)),
        "overhang",
        100,
    )
    add_box((6, 6, 1), location=(0, 0, 4.5))
    bpy.ops.lamina.slice()
    assert set(readings("Outer Wall")[1]) == {0}

    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.wm.stl_import(filepath=str(stl(ring(35, 36.2, 28, 32))))
    group.machine, group.strategy, group.mandrel_radius, group.place = "rotary-rcm", "cylindrical", 35, "keep"
    bpy.ops.lamina.slice()
    assert np.mean(readings("Solid Infill")[1] == 0) > 0.95


@pytest.mark.parametrize(
    ("measure", "low", "high"), [("thickness", 0.2, 0.2), ("thickness", 0.03, 0.41), ("lean", 3, 170)]
)
def test_a_legend_spans_the_values_in_round_steps(measure, low, high):
    scale = scale_for(measure, low, high)
    marks = [float(text.split()[0].removesuffix("°")) for text in scale.legend()]
    assert marks[0] - scale.step / 2 <= low and high <= marks[-1] + scale.step / 2
    assert len(set(scale.legend().values())) == len(marks) <= 9
