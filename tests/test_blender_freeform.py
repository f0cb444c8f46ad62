"""Substrates, tracks, vertex groups and attributes from the scene."""

import bpy
import numpy as np
import pytest
from test_blender import out_of_date
from test_blender_curves import sliced


@pytest.fixture
def tube(scene):
    """Its top rim lies in the plane z = 12 + x / 2."""
    bpy.ops.mesh.primitive_cylinder_add(vertices=32, radius=5, depth=12, end_fill_type="NOTHING", location=(0, 0, 6))
    tube, group = bpy.context.object, scene.lamina
    top = [vertex for vertex in tube.data.vertices if vertex.co.z > 0]
    for vertex in top:
        vertex.co.z += vertex.co.x / 2
    tube.vertex_groups.new(name="Rim").add([vertex.index for vertex in top], 1, "REPLACE")
    group.machine, group.strategy, group.layer_height, group.line_width = "table-bc", "geodesic", 0.4, 0.8
    return tube


def slope_of_the_last_layer(path):
    x, _, z = path.position[path.lays_bead & (path.layer >= path.layer.max() - 1)].T
    assert np.ptp(x) > 9.9
    return np.polyfit(x, z, 1)[0]


def test_a_vertex_group_marks_the_last_layer_also_in_a_saved_file(scene, tube, cli, tmp_path):
    group = scene.lamina
    group.layer_field, group.last_boundary = "boundaries", "Rim"
    assert slope_of_the_last_layer(sliced().toolpath) == pytest.approx(0.5, abs=0.05)
    bpy.ops.lamina.export(filepath=str(tmp_path / "here.gcode"))
    assert not out_of_date()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "tube.blend"))
    tube.vertex_groups["Rim"].remove([1, 3])
    tube.data.update()
    bpy.context.view_layer.update()
    assert out_of_date()
    assert cli("slice", tmp_path / "tube.blend", "-o", tmp_path / "there.gcode")[0] == 0
    assert (tmp_path / "here.gcode").read_bytes() == (tmp_path / "there.gcode").read_bytes()


def test_an_attribute_is_the_field(scene, tube):
    values = tube.data.attributes.new("Rise", "FLOAT", "POINT")
    values.data.foreach_set("value", [float(vertex.co.z > 0) for vertex in tube.data.vertices])
    scene.lamina.layer_field, scene.lamina.field_attribute = "attribute", "Rise"
    assert slope_of_the_last_layer(sliced().toolpath) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("field", "key", "name", "told"),
    [
        ("boundaries", "last_boundary", "", "No vertex group is named"),
        ("boundaries", "first_boundary", "Foot", "No vertex is in the group 'Foot'"),
        ("attribute", "field_attribute", "Rise", "no attribute 'Rise'"),
    ],
)
def test_a_missing_name_is_told(scene, tube, field, key, name, told):
    scene.lamina.layer_field = field
    setattr(scene.lamina, key, name)
    with pytest.raises(RuntimeError, match=told):
        bpy.ops.lamina.slice()


def test_a_curve_on_a_substrate_is_a_track(scene):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=96, ring_count=48, radius=10, location=(0, 0, 10))
    group = scene.lamina
    group.substrate, group.machine, group.strategy = bpy.context.object, "table-bc", "conformal"
    bpy.ops.curve.primitive_bezier_circle_add(radius=8, location=(0, 0, 16))
    track = bpy.context.object
    path = sliced().toolpath
    beads = path[path.lays_bead]
    assert beads.position[:, 2] == pytest.approx(10 + 0.6 * 10.2, abs=0.05)
    assert beads.normal[:, 2] == pytest.approx(0.6, abs=0.03)
    bpy.ops.lamina.slice()
    assert not out_of_date()
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 20.5))
    track.select_set(True)
    with pytest.raises(RuntimeError, match="cannot be printed in one job with faces"):
        bpy.ops.lamina.slice()
