"""Importing a printer in Blender, and the settings that a machine brings into a scene."""

import pytest
from printers import comment
from test_blender import add_box, exported
from test_import import BUNDLE, FLAT

bpy = pytest.importorskip("bpy")


def test_an_imported_printer_is_chosen_with_its_process_and_material(scene, tmp_path):
    (tmp_path / "My Printer.ini").write_text(FLAT, encoding="utf-8")
    scene.lamina.walls = 7
    assert bpy.ops.lamina.import_printer(filepath=str(tmp_path / "My Printer.ini")) == {"FINISHED"}
    group = scene.lamina
    assert (group.machine, group.process, group.material) == ("my-printer",) * 3
    assert (group.walls, group.retraction_length, group.first_layer_temperature) == (3, 3.5, 240)
    add_box()
    assert "M109 S240" in exported(tmp_path / "a.gcode")


def test_a_refused_import_changes_nothing(scene, tmp_path, user_folder):
    (tmp_path / "b.ini").write_text(BUNDLE, encoding="utf-8")
    with pytest.raises(RuntimeError, match="holds 2 printers"):
        bpy.ops.lamina.import_printer(filepath=str(tmp_path / "b.ini"))
    assert scene.lamina.machine == "marlin" and not list(user_folder.glob("*/*"))


def test_a_machine_brings_its_settings_but_keeps_those_that_the_user_changed(scene):
    group = scene.lamina
    group.retraction_speed = 44
    group.machine = "ender-3"
    assert (group.retraction_length, group.retraction_speed) == (5, 44)
    group.machine = "eazao-zero"
    assert (group.process, group.material, group.retraction_length) == ("paste", "clay", 0)
    assert group.line_width == pytest.approx(2.2 * 1.6 / 2)
    group.material = "petg"
    group.machine = "fractal-5-pro"
    assert (group.process, group.material, group.nozzle_temperature) == ("standard", "petg", 240)
    assert (group.line_width, group.layer_height, group.skirt_loops) == pytest.approx((0.675, 0.2, 0))
    group.process = "fine"
    assert group.line_width == pytest.approx(0.63)
    group.machine = "marlin"
    assert (group.line_width, group.retraction_speed) == pytest.approx((0.42, 44))


def test_a_machine_on_the_command_line_brings_them_to_a_blend(scene, printed, tmp_path):
    add_box()
    scene.lamina.retraction_speed = 20
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    text, _ = printed("ender-3", source=tmp_path / "a.blend")
    assert (comment(text, "retraction_length"), comment(text, "retraction_speed")) == ("5.0", "20.0")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda draft: setattr(draft, "bed_size", (180, 160)), [(0, 180, 90), (0, 160, 80)]),
        (lambda draft: setattr(draft, "bed_origin", "center"), [(-125, 125, 0)] * 2),
        (lambda draft: setattr(draft.joints["X"], "min", -7), [(-7, 250, 125), (0, 250, 125)]),
        (lambda draft: setattr(draft.joints["X"], "offset", 120), [(0, 250, 120), (0, 250, 125)]),
    ],
    ids=["size", "origin", "range", "offset"],
)
def test_in_the_editor_x_and_y_follow_the_bed(scene, edit, expected):
    from lamina.addon.machines.loading import load_machine

    bpy.ops.lamina.edit_machine()
    edit(bpy.context.window_manager.lamina_draft)
    bpy.ops.lamina.save_machine()
    assert [(joint.min, joint.max, joint.offset) for joint in load_machine("my-marlin").joints[:2]] == expected


def test_each_object_gets_a_label(scene, tmp_path):
    for name, x in (("Left\nG28", 0), ("Right", 40)):
        obj = add_box()
        obj.name, obj.location.x = name, x
    bpy.ops.object.select_all(action="SELECT")
    labels = {line for line in exported(tmp_path / "a.gcode") if line.startswith("; printing object")}
    assert labels == {"; printing object Left_G28 id:0 copy 0", "; printing object Right id:1 copy 0"}
