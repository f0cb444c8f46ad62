"""Laser jobs from the panel: choices, the layer that is shown, plates, test builds and layer files."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from laser_scenes import block, hatch_length, marks, reopen, shown_points, square_cli
from shapes import box
from test_blender import census, drawn, exported, out_of_date, previews

from lamina.addon.blender.jobs import work
from lamina.addon.blender.panels import choice_menus, settings_panels, tab
from lamina.addon.blender.panels.sidebar import Sidebar
from lamina.addon.laser.plate.build import Build
from lamina.addon.runtime.steps import run_to_end


def offered(group):
    return {
        setting.name for title in settings_panels.GROUPS for setting in settings_panels.shown_settings(group, title)
    }


def test_each_kind_of_machine_gets_its_own_choices_back(scene):
    group = scene.lamina

    def state():
        return group.strategy, group.process, group.format, round(group.layer_height, 4)

    group.strategy, group.process, group.format, group.walls = "helical", "fine", "poses", 5
    group.layer_height = 0.12
    group.machine = "slm-galvo"
    assert state() == ("powder", "powder", "gcode", 0.05)
    group.format, group.layer_height, group.hatch_spacing = "cli", 0.03, 0.25
    group.machine = "slm-opal"
    assert state() == ("powder", "powder", "cli", 0.03)
    group.machine = "klipper"
    assert state() == ("helical", "fine", "poses", 0.12) and group.walls == 5
    group.machine = "slm-galvo"
    assert state() == ("powder", "powder", "cli", 0.03) and group.hatch_spacing == 0.25


@pytest.mark.parametrize(("typed", "height"), [(None, 0.05), (0.04, 0.04)])
def test_a_script_may_choose_the_machine_last(scene, typed, height):
    group = scene.lamina
    group.strategy, group.format, group.hatch_pattern = "powder", "cli", "hexagons"
    if typed:
        group.layer_height = typed
    group.machine = "slm-galvo"
    assert (group.format, group.hatch_pattern, group.layer_height) == ("cli", "hexagons", pytest.approx(height))
    group.machine = "marlin"
    assert (group.strategy, group.format, group.layer_height) == ("planar", "gcode", pytest.approx(0.2))


def test_only_what_applies_is_offered(scene):
    group = scene.lamina
    assert "powder" not in choice_menus.offered(group, "strategy") + choice_menus.offered(group, "process")
    assert choice_menus.offered(group, "format") == ["gcode", "gcode-3mf", "poses"]
    assert "hatch_spacing" not in offered(group)
    group.machine = "slm-galvo"
    assert choice_menus.offered(group, "strategy") == choice_menus.offered(group, "process") == ["powder"]
    assert choice_menus.offered(group, "format") == ["gcode", "cli", "cli-ascii", "xy2-100"]
    assert {"hatch_spacing", "layer_height"} <= offered(group)
    assert not {"walls", "print_speed", "point_spacing", "imported_paths"} & offered(group)
    group.format = "xy2-100"
    assert "point_spacing" in offered(group)


def test_the_layer_lies_on_the_part_with_its_figures(scene):
    block((0.004, 0.002, 0.001), location=(3, -2, 1))
    scene.lamina.hatch_rotation = 0
    assert bpy.ops.lamina.slice() == {"FINISHED"}
    scene.lamina.view.layer = 3
    assert {obj.type for obj in previews()} == {"CURVES"}
    section = (shown_points("Section") - (3, -2, 1)) * 1000
    assert [*section.min(axis=0), *section.max(axis=0)] == pytest.approx([-2, -1, 0.125, 2, 1, 0.125], abs=0.002)
    # With no contour, 20 lines of 4 mm, and 19 jumps of 0.1 mm between them.
    scene.lamina.contours = 0
    assert out_of_date()
    bpy.ops.lamina.slice()
    shown = scene.lamina.result.laser
    assert not out_of_date() and scene.lamina.view.layer == 3 and shown.counted == scene.lamina.result.layers == 4
    assert (shown.layer.mark_length, shown.layer.jump_length) == pytest.approx((80, 1.9), rel=1e-3)
    assert shown.layer.idle_share == pytest.approx(1.9 / 81.9, rel=1e-3)
    assert shown.total.mark_length == pytest.approx(320, rel=1e-3)
    assert shown.total.energy_density == pytest.approx(200 / (800 * 0.1 * 0.25), rel=1e-3)


def test_the_file_is_that_of_the_command_line(scene, tmp_path, stl, cli):
    options = ("layer_height=0.25", "hatch_pattern=lines", "spot_compensation=0")
    cli("slice", stl(box((4, 4, 1))), "--machine", "slm-galvo", *(f"--set={each}" for each in options))
    expected = [line for line in (tmp_path / "part.gcode").read_text().splitlines() if not line.startswith("; part")]
    block()
    assert exported(tmp_path / "scene.gcode") == expected
    assert previews("Hatches") and not out_of_date()


def test_only_the_shown_layer_is_worked_out_also_after_reopening(scene, tmp_path, monkeypatch):
    block((4, 4, 10))
    bpy.ops.lamina.slice()
    scene, asked, layers = reopen(tmp_path), [], Build.layers
    monkeypatch.setattr(Build, "layers", lambda build, chosen: asked.extend(chosen) or layers(build, chosen))
    before = census()
    for layer in (17, 40, 99):
        scene.lamina.view.layer = layer
    assert asked == [16, 39, 39] and census() == before
    assert shown_points("Hatches")[:, 2] == pytest.approx(5)
    assert scene.lamina.result.laser.counted == 40 and not out_of_date()


def test_each_kind_shows_alone_and_the_scan_plays_in_order(scene):
    block()
    bpy.ops.lamina.slice()
    view, kinds = (
        scene.lamina.view,
        {"section": "Section", "contours": "Contour", "hatches": "Hatches", "jumps": "Jumps"},
    )
    for alone in kinds:
        for key in kinds:
            setattr(view, f"show_{key}", key == alone)
        assert [kind for kind in kinds.values() if len(drawn(kind))] == [kinds[alone]]
    view.show_hatches, reached = True, []
    for view.scanned in (0, 30, 60, 100):
        reached.append(np.ptp(points[:, 1]) if len(points := drawn("Hatches")) else 0)
    assert reached[0] == 0 and (np.diff(reached) > 0.5).all() and reached[-1] == pytest.approx(3.8, abs=0.15)


def test_a_cancelled_slice_changes_nothing_and_a_printer_takes_over_cleanly(scene):
    block()
    before, steps = census(), work.slice_scene(bpy.context)
    next(steps), next(steps)
    steps.close()
    assert census() == before and not scene.lamina.result.layers
    run_to_end(work.slice_scene(bpy.context))
    scene.lamina.machine = "marlin"
    assert out_of_date()
    bpy.ops.lamina.slice()
    assert previews("Outer Wall") and not previews("Hatches") and not scene.lamina.result.laser.key
    assert scene.lamina.view.last_layer == 5


def test_a_layer_whose_area_jumps_is_flagged_and_can_be_visited(scene):
    parts = [block((4, 4, 2)), block((8, 8, 0.25), location=(0, 0, 0.125))]
    for obj in parts:
        obj.select_set(True)
    bpy.ops.lamina.slice()
    (flag,) = [finding for finding in scene.lamina.result.findings if finding.code == "area_jump"]
    bpy.ops.lamina.show_layer(layer=flag.layer)
    assert flag.layer == 5 and scene.lamina.result.laser.area == pytest.approx(64)
    assert len(scene.lamina.result.laser.parts) == 1  # objects that touch are one solid


def test_each_object_has_its_own_parameters(scene, tmp_path, cli):
    left, right = block(location=(-5, 0, 0)), block(location=(5, 0, 0))
    left.select_set(True)
    scene.lamina.contours = 0
    bpy.ops.lamina.slice()
    bpy.ops.lamina.override(object=right.name, setting="hatch_spacing")
    assert [(each.name, each.value) for each in right.lamina.overrides] == [("hatch_spacing", "0.1")]
    right.lamina.hatch_spacing, right.lamina.mark_speed, right.lamina.hatch_pattern = 0.2, 500, "stripes"
    assert out_of_date() and (left.lamina.mark_speed, right.lamina.hatch_pattern) == (800, "stripes")
    lines = exported(tmp_path / "a.gcode")
    layer = marks(tmp_path / "a.gcode")[0]
    on_right = layer[:, 0] > 0
    assert (hatch_length(layer[~on_right]), hatch_length(layer[on_right])) == pytest.approx((160, 80), rel=1e-3)
    assert set(layer[on_right, 4]) == {500 * 60} and set(layer[~on_right, 4]) == {800 * 60}

    scene = reopen(tmp_path)
    assert cli("slice", tmp_path / "scene.blend")[0] == 0
    assert [line for line in (tmp_path / "scene.gcode").read_text().splitlines() if line[:6] != "; part"] == lines
    bpy.ops.lamina.override(object="Cube.001", setting="mark_speed", remove=True)
    assert bpy.data.objects["Cube.001"].lamina.mark_speed == 800


@pytest.mark.parametrize(("name", "value", "told"), [("layer_height", "0.1", "cannot differ"), ("speed", "1", "Cube")])
def test_an_override_that_cannot_hold_is_refused(scene, name, value, told):
    entry = block().lamina.overrides.add()
    entry.name, entry.value = name, value
    with pytest.raises(RuntimeError, match=told):
        bpy.ops.lamina.slice()


def test_a_sweep_is_added_ready_to_slice(scene, tmp_path):
    scene.unit_settings.scale_length = 0.01
    scene.lamina.machine = "slm-galvo"
    scene.lamina.layer_height = 0.2
    spans = {"min_power": 100, "max_power": 200, "min_speed": 400, "max_speed": 900}
    bpy.ops.lamina.add_test_build(kind="sweep", count=2, size=4, height=0.2, gap=2, **spans)
    own = {(obj.lamina.laser_power, obj.lamina.mark_speed) for obj in bpy.context.selected_objects}
    assert own == {(100, 400), (100, 900), (200, 400), (200, 900)}
    exported(tmp_path / "a.gcode")
    layer = marks(tmp_path / "a.gcode")[0]
    assert set(layer[:, 4]) == {400 * 60, 900 * 60} and np.ptp(layer[:, 0]) == pytest.approx(10, abs=0.11)


def test_a_layer_file_is_viewed_hatched_edited_and_exported(scene, tmp_path, cli):
    path = square_cli(tmp_path / "in.cli", layers=3)
    assert bpy.ops.lamina.import_layers(filepath=str(path)) == {"FINISHED"}
    group = scene.lamina
    assert (group.machine, group.result.layers) == ("slm-galvo", 3) and not out_of_date()
    assert "imported_paths" in offered(group) and "layer_height" not in offered(group)
    section = shown_points("Section")
    assert [*section.min(axis=0), *section.max(axis=0)] == pytest.approx([10, 20, 0.05, 14, 24, 0.05], abs=1e-4)
    group.contours = group.spot_compensation = 0
    bpy.ops.lamina.slice()
    bpy.ops.lamina.delete_layer()
    reopen(tmp_path)
    assert cli("slice", tmp_path / "scene.blend")[0] == 0
    assert [hatch_length(layer) for layer in marks(tmp_path / "scene.gcode")] == pytest.approx([160] * 2, rel=0.01)

    square_cli(path, layers=12)
    assert out_of_date()
    path.unlink()
    with pytest.raises(RuntimeError, match=r"in\.cli"):
        bpy.ops.lamina.export(filepath=str(tmp_path / "b.gcode"))
    bpy.context.scene.lamina.machine = "marlin"
    with pytest.raises(RuntimeError, match="only a laser"):
        bpy.ops.lamina.slice()


def test_a_layer_file_is_never_overwritten_by_its_own_export(scene, tmp_path, cli):
    path = square_cli(tmp_path / "scene.cli", layers=2)
    before = path.read_bytes()
    bpy.ops.lamina.import_layers(filepath=str(path))
    scene.lamina.format = "cli"
    with pytest.raises(RuntimeError, match="another name"):
        bpy.ops.lamina.export(filepath=str(path))
    reopen(tmp_path)
    assert cli("slice", tmp_path / "scene.blend")[0] == 2 and path.read_bytes() == before


def test_a_bad_layer_file_changes_nothing(scene, tmp_path):
    (tmp_path / "bad.cli").write_text("solid part\n")
    with pytest.raises(RuntimeError, match=r"bad\.cli"):
        bpy.ops.lamina.import_layers(filepath=str(tmp_path / "bad.cli"))
    assert not scene.objects and scene.lamina.machine == "marlin"


class Layout:
    """Stands in for Blender's, which needs a window. It knows which properties and operators exist."""

    def __init__(self):
        self.named = set()

    def __getattr__(self, name):
        return lambda *args, **options: self

    def prop(self, owner, name, *rest, **options):
        self.named.add(owner.bl_rna.properties[name].identifier)

    prop_search = prop

    def operator(self, name, **options):
        self.named.add(getattr(bpy.ops.lamina, name.removeprefix("lamina.")).get_rna_type().name)
        return SimpleNamespace()

    def panel(self, name, **options):
        return self, self


def test_the_panels_offer_the_whole_workflow(scene):
    bpy.ops.lamina.add_test_build(kind="blocks", count=2, size=3, height=0.25)
    bpy.context.object.lamina.hatch_angle = 30
    bpy.ops.lamina.slice()
    scene.lamina.view.layer = 3
    bpy.ops.lamina.edit_layer(kind="contours")
    bpy.context.object.data.splines.clear()
    bpy.ops.lamina.hatch_again()
    layout = Layout()
    for panel in tab.CLASSES:
        if issubclass(panel, bpy.types.Panel) and (not hasattr(panel, "poll") or panel.poll(bpy.context)):
            methods = {name: each for name, each in vars(panel).items() if "draw" in name}
            type("Drawn", (Sidebar,), {**methods, "layout": layout})().draw(bpy.context)
    wanted = {"Slice", "Import CLI", "Play Scan", "Edit Layer", "Hatch Again", "Add Layer", "Delete Layer"}
    assert wanted | {"Revert Edit", "Show Layer", "Setting of an Object", "layer", "part", "show_jumps"} <= layout.named
    assert not {"material", "substrate", "first_layer", "Import G-code"} & layout.named
