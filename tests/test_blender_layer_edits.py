"""Edits to the layers of a laser job: what they export, and when they go stale."""

import bpy
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from laser_scenes import block, hatch_length, marks, reopen, shown_points
from mathutils import Matrix
from test_blender import census, exported, out_of_date

ops = bpy.ops.lamina


@pytest.fixture
def part(scene):
    """4 × 4 × 1 in four layers, each of 160 mm of hatches; the second is shown."""
    obj = block(location=(7, -3, 2))
    scene.lamina.contours = 0
    ops.slice()
    scene.lamina.view.layer = 2
    return obj


def edited(kind):
    ops.edit_layer(kind=kind)
    return bpy.context.object


def halve_towards_x():
    """Leaves the half of the square at +X."""
    for point in edited("contours").data.splines[0].points:
        point.co.x = max(point.co.x, 0)
    ops.hatch_again()


def lengths(folder):
    exported(folder / "out.gcode")
    return pytest.approx([hatch_length(layer) for layer in marks(folder / "out.gcode")], rel=0.01)


def test_an_edited_contour_is_hatched_again_and_holds_headless(scene, part, tmp_path, cli):
    curves = edited("contours")
    assert curves.type == "CURVE" and edited("contours") == curves
    halve_towards_x()
    assert not out_of_date() and scene.lamina.result.laser.area == pytest.approx(8)
    assert shown_points("Hatches")[:, 0].min() == pytest.approx(7, abs=0.01)
    assert lengths(tmp_path) == [160, 80, 160, 160]
    scene.lamina.view.layer = 1
    assert curves.hide_viewport
    reopen(tmp_path)
    assert cli("slice", tmp_path / "scene.blend")[0] == 0
    assert (tmp_path / "scene.gcode").read_bytes() == (tmp_path / "out.gcode").read_bytes()


def test_any_spline_and_changes_pending_in_edit_mode_count(scene, part, tmp_path):
    curves = edited("contours")
    ops.hatch_again()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.primitive_bezier_circle_add(radius=1, location=(7, -3, 2))
    assert out_of_date()
    assert lengths(tmp_path) == [160, 160 - 10 * np.pi, 160, 160] and curves.mode == "EDIT"
    ops.hatch_again()
    assert curves.mode == "OBJECT"


def test_hatches_are_marked_as_drawn_and_in_order(scene, part, tmp_path):
    exported(tmp_path / "plain.gcode")
    plain, curves = marks(tmp_path / "plain.gcode")[1], edited("hatches")
    for spline in list(curves.data.splines)[10:]:
        curves.data.splines.remove(spline)
    curves.location.x += 0.5
    exported(tmp_path / "out.gcode")
    assert marks(tmp_path / "out.gcode")[1] == pytest.approx(plain[:10] + (0.5, 0, 0.5, 0, 0), abs=0.0015)


def test_layers_are_added_deleted_and_reverted(scene, part, tmp_path):
    before, view = census(), scene.lamina.view
    halve_towards_x()
    ops.add_layer()
    assert view.layer == 3 and lengths(tmp_path) == [160, 80, 80, 160, 160]
    view.layer = 1
    ops.delete_layer()
    assert lengths(tmp_path) == [80, 80, 160, 160]
    assert [(edit.kind, edit.layer) for edit in scene.lamina.edits] == [
        ("contours", 1), ("added", 2), ("contours", 2), ("deleted", 1),
    ]  # fmt: skip
    ops.revert_edit(index=1)
    assert lengths(tmp_path) == [80, 160, 160]
    ops.add_layer()
    ops.delete_layer()
    while scene.lamina.edits:
        ops.revert_edit(index=0)
    assert lengths(tmp_path) == [160] * 4 and census() == before


def test_the_last_layer_cannot_be_deleted(scene, part):
    for _ in range(3):
        ops.delete_layer()
    with pytest.raises(RuntimeError, match="only layer"):
        ops.delete_layer()
    assert len(scene.lamina.edits) == 3


def test_an_edit_follows_its_part_across_the_plate(scene, part, tmp_path):
    halve_towards_x()

    @settings(max_examples=4, suppress_health_check=list(HealthCheck))
    @given(st.tuples(*[st.floats(-500, 500)] * 3), st.floats(-3, 3))
    def check(location, turn):
        part.location, part.rotation_euler.z = location, turn
        exported(tmp_path / "out.gcode")
        layer = marks(tmp_path / "out.gcode")[1]
        middles, weights = (layer[:, :2] + layer[:, 2:4]) / 2, np.hypot(*(layer[:, 2:4] - layer[:, :2]).T)
        assert np.average(middles, 0, weights) == pytest.approx([np.cos(turn), np.sin(turn)], abs=0.06)

    check()


def test_applying_the_transform_hiding_and_changes_elsewhere_do_no_harm(scene, part, tmp_path, cli):
    halve_towards_x()
    scene.lamina.view.layer = 1
    part.rotation_euler.z = 1
    with bpy.context.temp_override(selected_editable_objects=[part], active_object=part):
        bpy.ops.object.transform_apply()
    for vertex in part.data.vertices:
        vertex.co.z += 0.25 * (vertex.co.z > 2)
    part.name, part.hide_viewport, scene.lamina.hatch_spacing = "Renamed", True, 0.05
    reopen(tmp_path)
    assert cli("slice", tmp_path / "scene.blend")[0] == 0
    found = [hatch_length(layer) for layer in marks(tmp_path / "scene.gcode")]
    assert found == pytest.approx([320, 160, 320, 320, 320], rel=0.01)


def test_an_edit_rises_with_its_part_by_whole_layers(scene, part, tmp_path):
    halve_towards_x()
    scene.lamina.place, part.location.z = "keep", 1
    assert lengths(tmp_path) == [0, 0, 160, 80, 160, 160]


def _set(path, value):
    def change(part, group):
        owner, _, name = path.partition(".")
        setattr(part if owner == "part" else group, name, value)

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (_set("group.layer_height", 0.2), "layer height"),
        (_set("group.scale", 2), "scaled"),
        (_set("part.scale", (1.1, 1, 1)), "scaled"),
        (_set("part.rotation_euler", (np.pi, 0, 0)), "tilted"),
        (lambda part, group: part.data.transform(Matrix.Translation((0.2, 0, 0))), "section has changed"),
        (lambda part, group: part.data.transform(Matrix.Translation((0, 0, 0.1))), "raised or lowered"),
        (lambda part, group: bpy.data.objects.remove(group.edits[0].curves), "curves were deleted"),
        (lambda part, group: setattr(group.edits[0].curves.data, "bevel_depth", 0.1), "bevel"),
    ],
)
def test_a_stale_edit_is_never_exported(scene, part, tmp_path, change, cause):
    halve_towards_x()
    change(part, scene.lamina)
    assert out_of_date()
    with pytest.raises(RuntimeError, match=cause):
        ops.export(filepath=str(tmp_path / "out.gcode"), force=True)
    assert not (tmp_path / "out.gcode").exists()
    ops.slice()
    assert [finding.code for finding in scene.lamina.result.findings if finding.severity == "error"] == ["stale_edit"]
    ops.revert_edit(index=0)
    assert ops.export(filepath=str(tmp_path / "out.gcode")) == {"FINISHED"}


@pytest.mark.parametrize("flags", [("--set", "layer_height=0.1"), ("--scale", "3"), ("--place", "keep")])
def test_flags_cannot_misplace_an_edit(scene, part, tmp_path, cli, flags):
    part.location.z = 0.6
    ops.slice()
    ops.delete_layer()
    reopen(tmp_path)
    code, _, errors = cli("slice", tmp_path / "scene.blend", "--force", *flags)
    assert code == 1 and "no longer fits" in errors[0] and not (tmp_path / "scene.gcode").exists()


def test_a_stale_edit_can_be_kept_at_its_height(scene, part, tmp_path):
    halve_towards_x()  # 0.375 mm up
    scene.lamina.layer_height = 0.1
    with pytest.raises(RuntimeError, match="out of date"):
        ops.add_layer()
    ops.slice()
    ops.keep_edit(index=0)
    assert scene.lamina.view.layer == 4 and lengths(tmp_path) == [160] * 3 + [80] + [160] * 6


def test_the_command_line_says_when_it_leaves_an_edit_out(scene, part, tmp_path, cli):
    halve_towards_x()
    block(location=(-9, -3, 2))
    reopen(tmp_path)
    code, _, errors = cli("slice", tmp_path / "scene.blend")
    assert code == 0 and "left out" in errors[0]


def test_an_edit_belongs_to_its_part_on_a_plate(scene, part, tmp_path):
    halve_towards_x()
    other = block((2, 4, 1), location=(-9, -3, 2))
    other.name = "Another"  # it comes first now, and shifts the plate's centre
    ops.slice()
    assert lengths(tmp_path) == [80] * 4 and scene.lamina.result.findings[0].code == "unused_edit"
    part.select_set(True)
    ops.slice()
    assert lengths(tmp_path) == [240, 160, 240, 240]
    assert shown_points("Hatches")[:, 0][shown_points("Hatches")[:, 0] > 0].min() == pytest.approx(7, abs=0.01)
    scene.lamina.view.part = "Another"
    edited("hatches").data.splines.clear()
    assert lengths(tmp_path) == [240, 80, 240, 240]
    bpy.data.objects.remove(part)
    with pytest.raises(RuntimeError, match="was deleted"):
        lengths(tmp_path)
