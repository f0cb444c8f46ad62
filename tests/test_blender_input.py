"""Scenes as people build them, files that only Blender reads, and the refusal of an open mesh."""

import bpy
import numpy as np
import pytest
from shapes import box
from test_blender import add_box, census, exported

from lamina.addon.blender.jobs import refusal
from lamina.addon.blender.panels import result_panels
from lamina.addon.blender.scene import scene_input


def seen(obj):
    mesh = scene_input.read_job(bpy.context, [obj]).part.mesh
    return (np.linalg.det(mesh.vertices[mesh.faces]).sum() / 6, *mesh.bounds.ravel())


def test_a_parent_a_rotation_and_a_negative_scale(scene):
    part = add_box((2, 4, 6), rotation=(0, 0, np.pi / 2))
    part.scale.z = -1
    part.parent = bpy.data.objects.new("Parent", None)
    scene.collection.objects.link(part.parent)
    part.parent.location, part.parent.scale = (10, 0, 0), (2, 1, 1)
    assert seen(part) == pytest.approx((96, 6, -1, -3, 14, 1, 3), abs=1e-4)


def test_a_shape_key(scene):
    part = add_box((2, 2, 2))
    part.shape_key_add()
    key = part.shape_key_add()
    for point in key.data:
        point.co.z *= 3
    key.value = 0.5
    assert seen(part) == pytest.approx((16, -1, -1, -2, 1, 1, 2))


def test_instances_of_geometry_nodes(scene):
    part, tree = add_box((10, 10, 10)), bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeMeshCube", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    source, cube, scatter, output = map(tree.nodes.new, kinds)
    tree.links.new(source.outputs[0], scatter.inputs["Points"])
    tree.links.new(cube.outputs[0], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], output.inputs[0])
    part.modifiers.new("Scatter", "NODES").node_group = tree
    assert seen(part) == pytest.approx((8, -5.5, -5.5, -5.5, 5.5, 5.5, 5.5))


def test_a_bevelled_curve(scene):
    curve = bpy.data.curves.new("Rod", "CURVE")
    curve.dimensions, curve.bevel_depth, curve.bevel_resolution, curve.use_fill_caps = "3D", 3, 0, True
    points = curve.splines.new("POLY").points
    points.add(1)
    points[1].co = (0, 0, 4, 1)
    scene.collection.objects.link(rod := bpy.data.objects.new("Rod", curve))
    bpy.context.view_layer.update()
    rod.select_set(True)
    assert seen(rod) == pytest.approx((72, -3, -3, 0, 3, 3, 4), abs=1e-4)  # a square with diagonals of 6
    bpy.ops.lamina.slice()
    assert "repaired" not in [finding.code for finding in scene.lamina.result.findings]


def test_undo_takes_the_preview_back(scene):
    add_box()
    bpy.ops.ed.undo_push(message="Box")
    before = census()
    bpy.ops.lamina.slice()
    bpy.ops.ed.undo_push(message="Slice")
    once = census()
    bpy.ops.ed.undo()
    assert census() == before != once
    bpy.ops.lamina.slice()
    assert census() == once


@pytest.mark.parametrize("name", ["a.ply", "text.ply", "a.glb", "a.gltf", "a.blend"])
def test_other_formats_give_the_file_that_an_stl_gives(name, scene, tmp_path, stl, cli):
    add_box((12, 6, 1))
    path = str(tmp_path / name)
    if name.endswith(".ply"):
        bpy.ops.wm.ply_export(filepath=path, ascii_format=name == "text.ply")
    elif name.endswith(".blend"):
        bpy.ops.wm.save_as_mainfile(filepath=path)
    else:
        bpy.ops.export_scene.gltf(filepath=path, export_format="GLB" if name == "a.glb" else "GLTF_SEPARATE")
    written = []
    for source in (stl(box((12, 6, 1))), path):
        assert cli("slice", source, "-o", tmp_path / "out.gcode")[0] == 0
        written.append([line for line in (tmp_path / "out.gcode").read_text().splitlines() if "; part" not in line])
    assert written[0] == written[1]

    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 3 // 4])
    code, _, errors = cli("slice", path)
    assert code == 1 and name in errors[-1]


def test_opening_a_blend_runs_no_code_from_it(scene, tmp_path, cli):
    marker = tmp_path / "ran"
    code = f"open({str(marker)!r}, 'w').close() or 0"
    script = bpy.data.texts.new("start.py")
    script.write(code)
    script.use_module = True
    add_box().driver_add("location", 0).driver.expression = code
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    marker.unlink(missing_ok=True)
    paths = bpy.context.preferences.filepaths
    paths.use_scripts_auto_execute = True
    try:
        assert cli("slice", tmp_path / "a.blend")[0] == 0 and not marker.exists()
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"), use_scripts=True)
        assert marker.exists()  # so the file does hold code
    finally:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.preferences.filepaths.use_scripts_auto_execute = False


def test_start_code_in_a_preset_is_never_run_as_python(scene, tmp_path, user_folder):
    from lamina.addon.settings import presets

    (user_folder / "machines").mkdir(parents=True)
    text = presets.locate("machine", "marlin").read_text()
    (user_folder / "machines/mine.toml").write_text(text.replace("G28", "M117 {walls.__class__}\nG28", 1))
    add_box()
    scene.lamina.machine = "mine"
    with pytest.raises(RuntimeError, match=r"gcode\.start, line 6: '\.' has no meaning"):
        exported(tmp_path / "a.gcode")


def add_tray(split=False):
    import bmesh  # there only once bpy is imported

    tray, mesh = add_box((10, 10, 2), location=(5, 0, 0)), bmesh.new()
    mesh.from_mesh(tray.data)
    bmesh.ops.delete(mesh, geom=[face for face in mesh.faces if face.normal.z > 0.5], context="FACES_ONLY")
    if split:
        bmesh.ops.split_edges(mesh, edges=mesh.edges)
    mesh.to_mesh(tray.data)
    return tray


@pytest.mark.parametrize("kind", ["plain", "split", "subdivided", "editing"])
def test_an_open_mesh_is_refused_and_its_rim_can_be_selected(kind, scene):
    tray = add_tray(split=kind == "split")
    if kind == "subdivided":
        tray.modifiers.new("Smooth", "SUBSURF")
    if kind == "editing":
        bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="open surface"):
        bpy.ops.lamina.slice()
    assert "open edges" in refusal.message_of(scene) and result_panels.LAMINA_PT_findings.poll(bpy.context)
    assert bpy.ops.lamina.select_open_edges() == {"FINISHED"} and bpy.context.mode == "EDIT_MESH"
    tray.update_from_editmode()
    mesh = tray.data
    assert [[mesh.vertices[end].co.z for end in edge.vertices] for edge in mesh.edges if edge.select] == [[1, 1]] * 4
    bpy.ops.mesh.remove_doubles()
    bpy.ops.mesh.fill()
    bpy.ops.lamina.slice()
    assert not refusal.message_of(scene)
    with pytest.raises(RuntimeError, match="no open edges"):
        bpy.ops.lamina.select_open_edges()


def test_a_tiny_ply_gets_a_hint_at_its_unit(scene, tmp_path, cli):
    add_box((0.02, 0.02, 0.002))
    bpy.ops.wm.ply_export(filepath=str(tmp_path / "a.ply"))
    code, _, errors = cli("slice", tmp_path / "a.ply")
    assert code == 1 and "scale of 1000" in errors[-1]
