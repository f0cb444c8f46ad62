"""Curves, shapes and bent toolpaths from the scene, against closed forms."""

import json

import bpy
import firmware
import numpy as np
import pytest
from shapes import codes
from test_blender import add_box, out_of_date

import lamina
from lamina import Role
from lamina.addon import api
from lamina.addon.blender.properties import shapes
from lamina.addon.blender.scene import scene_input, scene_objects, status
from lamina.addon.blender.scene.node_builder import NodeBuilder
from lamina.addon.pipeline.run import Run
from lamina.addon.runtime.steps import run_to_end


def sliced():
    run = Run(scene_input.read_job(bpy.context, scene_objects.objects_to_slice(bpy.context)), keep=True)
    run_to_end(run.steps())
    return api.Result(run)


def add(data):
    obj = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.scene.lamina.strategy = "curves"
    obj.select_set(True)
    return obj


def add_nodes(build):
    group = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    group.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    tree = NodeBuilder(group)
    tree.node("NodeGroupOutput", {0: build(tree)})
    obj = add(bpy.data.meshes.new("Nodes"))
    obj.modifiers.new("Nodes", "NODES").node_group = group
    return obj


def spiral(tree, unit=1, heights=(0, 3)):
    """Ten turns of radius 10 at a pitch of 0.3, from 0.5 to 0.9 wide."""
    sizes = {"Start Radius": 10 / unit, "End Radius": 10 / unit, "Height": (heights[1] - heights[0]) / unit}
    curve = tree.node("GeometryNodeCurveSpiral", {"Resolution": 96, "Rotations": 10, **sizes})[0]
    width = tree.math("MULTIPLY_ADD", tree.node("GeometryNodeSplineParameter")["Factor"], 0.4, 0.5)
    return tree.node("GeometryNodeStoreNamedAttribute", {0: curve, "Name": "width", "Value": width})[0]


@pytest.mark.parametrize(("machine", "unit"), [("marlin", 1), ("table-bc", 1000)])
def test_a_saved_spiral_of_nodes_exports_headless(scene, cli, tmp_path, machine, unit):
    add_nodes(lambda tree: spiral(tree, unit))
    scene.lamina.strategy = "planar"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "spiral.blend"))
    options = ["--machine", machine, "-o", tmp_path / "out.gcode", "--report", tmp_path / "out.json"]
    assert "curves strategy" in cli("slice", tmp_path / "spiral.blend", *options)[2][0]
    assert cli("slice", tmp_path / "spiral.blend", "--strategy", "curves", *options)[0] == 0
    report = json.loads((tmp_path / "out.json").read_text())
    assert not report["findings"] and report["layers"] == 10
    moves = firmware.read(tmp_path / "out.gcode", "XYZ" if machine == "marlin" else "XYZBC")
    assert moves.fed[moves.prints].sum() * firmware.FILAMENT_AREA == pytest.approx(200 * np.pi * 0.3 * 0.7, rel=5e-3)


def test_a_spiral_drawn_downward_begins_on_the_bed_and_follows_its_pitch(scene):
    add_nodes(lambda tree: spiral(tree, heights=(3, 0)))
    scene.lamina.scale = 1.2
    path = sliced().toolpath
    beads = path[path.lays_bead]
    assert beads.height == pytest.approx(0.36, rel=0.01) and beads.position[0, 2] == pytest.approx(0.36, abs=0.01)
    assert beads.width[[0, -1]] == pytest.approx([0.9, 0.5], abs=0.01)


RING = 10 * np.c_[np.cos(angles := np.linspace(0, 2 * np.pi, 60, endpoint=False)), np.sin(angles), 0 * angles]


def ring_of(kind):
    if kind in ("bezier", "bevelled", "filled"):
        bpy.ops.curve.primitive_bezier_circle_add(radius=10)
        data = bpy.context.object.data
        data.bevel_depth = kind == "bevelled"
        if kind == "filled":
            data.dimensions, data.fill_mode = "2D", "BOTH"
    elif kind == "nurbs":
        bpy.ops.curve.primitive_nurbs_circle_add(radius=10)
    elif kind == "edges":
        add(mesh := bpy.data.meshes.new(kind))
        shuffle = np.random.default_rng(1).permutation(60)
        mesh.from_pydata(RING, [(i, (i + 1) % 60)[:: 1 if i % 3 else -1] for i in shuffle], [])
    elif kind == "instances":

        def halves(tree):
            arc = tree.node("GeometryNodeCurveArc", {"Radius": 10, "Sweep Angle": np.pi, "Resolution": 40})[0]
            turn = tree.vector_math("MULTIPLY", tree.node("GeometryNodeInputIndex")[0], (0, 0, np.pi))
            points = tree.node("GeometryNodePoints", {"Count": 2})[0]
            return tree.node("GeometryNodeInstanceOnPoints", {0: points, "Instance": arc, "Rotation": turn})[0]

        add_nodes(halves)
    else:
        if kind == "hair":
            add(curves := bpy.data.hair_curves.new(kind))
            curves.add_curves([61])
        else:
            bpy.ops.object.grease_pencil_add(type="EMPTY")
            curves = bpy.context.object.data.layers[0].frames[0].drawing
            curves.add_strokes([61])
        curves.attributes["position"].data.foreach_set("vector", np.r_[RING, RING[:1]].ravel())
    bpy.context.scene.lamina.strategy = "curves"


@pytest.mark.parametrize("kind", ["bezier", "bevelled", "filled", "nurbs", "edges", "instances", "hair", "pencil"])
def test_every_kind_of_curve_gives_the_same_ring(scene, kind):
    ring_of(kind)
    blocks = [len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.curves, bpy.data.node_groups)]
    result = sliced()
    assert not result.report["findings"]
    assert result.toolpath.volume.sum() == pytest.approx(20 * np.pi * 0.45 * 0.2, rel=5e-3)
    assert status.part_size(bpy.context)[0] == pytest.approx((20, 20, 0), abs=0.05)
    assert blocks == [len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.curves, bpy.data.node_groups)]


def test_radius_and_tilt_set_the_bead_and_date_the_preview(scene):
    obj = add(bpy.data.curves.new("Line", "CURVE"))
    obj.data.dimensions = "3D"
    points = obj.data.splines.new("POLY").points
    points.add(1)
    points.foreach_set("co", [0, 0, 0, 1, 20, 0, 0, 1])
    scene.lamina.format = "poses"
    bpy.ops.lamina.slice()
    assert not out_of_date()
    for point in points:
        point.radius, point.tilt = 2, np.radians(30)
    assert out_of_date()
    path = sliced().toolpath
    assert path.width[-1] == pytest.approx(0.9) and path.normal[-1] == pytest.approx([0, -0.5, np.sqrt(0.75)])


def test_what_cannot_be_printed_is_named(scene):
    scene.lamina.strategy = "curves"
    box = add_box((5, 5, 5))
    with pytest.raises(RuntimeError, match="no curves or loose edges"):
        bpy.ops.lamina.slice()
    box.select_set(False)
    ring_of("edges")
    width = scene.objects["edges"].data.attributes.new("width", "FLOAT", "POINT")
    width.data[3].value = -1
    with pytest.raises(RuntimeError, match="width runs from -1"):
        bpy.ops.lamina.slice()


def test_a_trace_is_shown_once_at_the_scenes_scale(scene):
    scene.unit_settings.scale_length = 0.01
    lamina.Trace().circle(30).show("Ring")
    trace = lamina.Trace(0.1).spiral(5, 0.5).helix(5, 2, 0.2).show("Ring")
    (obj,) = (obj for obj in scene.objects if obj.name.startswith("Ring"))
    assert tuple(obj.dimensions) == pytest.approx((1, 1, 0.2), abs=0.005)
    assert scene.lamina.result.volume == pytest.approx(trace.volume, rel=1e-3) and not out_of_date()


@pytest.mark.parametrize("kind", shapes.SHAPES)
def test_the_shapes_print_as_they_come(scene, kind):
    scene.lamina.head = "stock"
    bpy.ops.lamina.add_shape(kind=kind)
    assert not codes(sliced().report)


def test_a_shape_follows_its_numbers(scene):
    bpy.ops.lamina.add_shape(kind="cup")
    shape = bpy.context.object.lamina_shape
    shape.height, shape.radius = 4, 8
    bpy.context.view_layer.update()
    assert tuple(bpy.context.object.dimensions) == pytest.approx((16, 16, 4), abs=0.02)
    assert sliced().toolpath.volume.sum() == pytest.approx(64 * np.pi * 0.2 + 16 * np.pi * 4 * 0.6, rel=0.01)


def test_a_toolpath_comes_back_from_curves_and_its_flow_follows_a_modifier(scene):
    add_box((8, 8, 4), location=(30, 0, 7))
    scene.lamina.infill_density, scene.lamina.scale = 100, 1.25
    before = sliced().toolpath
    bpy.ops.lamina.to_curves()
    result = sliced()
    after = result.toolpath
    assert not result.report["findings"] and result.report["layers"] == 25
    for role in set(before.role[before.lays_bead]):
        assert after.volume[after.role == role].sum() == pytest.approx(before.volume[before.role == role].sum(), 1e-4)
    roles = [(role := path.role[path.lays_bead])[np.diff(role, prepend=0) != 0] for path in (before, after)]
    assert Role.INNER_WALL in roles[0] and np.array_equal(*roles)

    obj = bpy.context.object
    obj.scale.z = 1.3
    taller = sliced().toolpath
    assert taller.volume.sum() == pytest.approx(1.3 * before.volume.sum(), rel=5e-3)
    assert taller.height[taller.lays_bead] == pytest.approx(0.26, rel=0.01)
    obj.scale.z = 1
    taper = obj.modifiers.new("Taper", "SIMPLE_DEFORM")
    taper.deform_method, taper.deform_axis, taper.factor = "TAPER", "Z", 0.4
    # A side grows as 1 + 0.4 z / 4.8, for the heights z of the layers' tops.
    growth = np.mean((1 + 0.4 * np.arange(1, 26) * 0.2 / 4.8) ** 2)
    assert sliced().toolpath.volume.sum() == pytest.approx(growth * before.volume.sum(), rel=0.02)


def test_curved_layers_keep_their_travels_and_their_count_as_curves(scene):
    bpy.ops.mesh.primitive_ico_sphere_add(radius=5)
    group = scene.lamina
    group.machine, group.strategy, group.layer_height, group.line_width = "table-bc", "spherical", 0.8, 1.6
    before = sliced()
    bpy.ops.lamina.to_curves()
    after = sliced()
    assert codes(after.report) <= codes(before.report) and after.report["layers"] == before.report["layers"]
    assert after.toolpath.volume.sum() == pytest.approx(before.toolpath.volume.sum(), rel=1e-4)


def test_a_lattice_bends_a_shown_trace_and_undo_takes_it_back(scene):
    trace = lamina.Trace(0.1).helix(5, 3, 0.2).show("Tube")
    bpy.ops.ed.undo_push()
    tube, cage = bpy.context.object, bpy.data.objects.new("Cage", bpy.data.lattices.new("Cage"))
    scene.collection.objects.link(cage)
    cage.scale, cage.data.interpolation_type_w = (20, 20, 20), "KEY_LINEAR"
    for point in cage.data.points:
        point.co_deform.z *= 1.25
    tube.modifiers.new("Cage", "LATTICE").object = cage
    assert out_of_date() and sliced().toolpath.volume.sum() == pytest.approx(1.25 * trace.volume, rel=0.01)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert not out_of_date()


def test_a_path_is_read_while_it_is_edited(scene):
    trace = lamina.Trace(0.1).helix(5, 2, 0.2).show()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide()
    bpy.ops.transform.resize(value=(1, 1, 1.2))
    assert out_of_date() and sliced().toolpath.volume.sum() == pytest.approx(1.2 * trace.volume, rel=0.01)
