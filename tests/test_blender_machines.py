"""The machine editor."""

import tomllib

import bpy
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from test_blender import add_box, exported, out_of_date

from lamina.addon.clearance.head_from_mesh import enclosing_profile
from lamina.addon.machines.loading import load_machine
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.runtime.toml_files import as_toml
from lamina.addon.settings import presets


def edit(scene, machine):
    scene.lamina.machine = machine
    bpy.ops.lamina.edit_machine()
    return bpy.context.window_manager.lamina_draft


def test_saving_an_untouched_machine_changes_nothing_but_its_name(scene):
    for name in presets.available("machine"):
        edit(scene, name)
        bpy.ops.lamina.save_machine()
        assert scene.lamina.machine == f"my-{name}"
        original, saved = load_machine(name), load_machine(f"my-{name}")
        assert repr(vars(saved.kinematics)).replace(".0", "") == repr(vars(original.kinematics)).replace(".0", "")
        for part in ("joints", "bed", "head", "code", "filament_diameter", "profile", "bodies"):
            assert repr(getattr(saved, part)).replace(".0", "") == repr(getattr(original, part)).replace(".0", "")


def test_edits_reach_the_preset_and_the_file(scene, tmp_path, user_folder):
    add_box()
    draft = edit(scene, "open5x")
    draft.save_as, draft.bed_radius = "Mine é", 55.1
    draft.joints["X"].reversed, draft.joints["V"].endless, draft.joints["U"].max_acceleration = True, False, 123
    draft.geometry["pivot"].point = (0.1, 0, -12.5)
    bpy.ops.lamina.change_rows(rows="start", index=1)
    draft.start[1].text = 'M117 "a\\b"'
    bpy.ops.lamina.change_rows(rows="profile", index=3, remove=True)
    bpy.ops.lamina.save_machine()
    saved = tomllib.loads((user_folder / "machines/Mine é.toml").read_text(encoding="utf-8"))
    joints = saved["joints"]
    assert (joints["X"]["sign"], joints["U"]["max_acceleration"], joints["V"]["max"]) == (-1, 123, 180)
    assert (saved["geometry"]["pivot"], saved["bed"]) == ([0.1, 0, -12.5], {"radius": 55.1, "heated": False})
    assert saved["head"]["profile"] == [[0, 0.5], [3, 2], [12, 3.5], [24, 17.4], [24, 25], [100, 25]]
    assert saved["gcode"]["feed_axes"] == "XYZUV"  # which the editor does not show
    assert 'M117 "a\\b"' in exported(tmp_path / "a.gcode")
    edit(scene, "Mine é").joints["Z"].max_speed = 5
    assert not out_of_date()
    bpy.ops.lamina.save_machine()
    assert out_of_date()


def test_a_bad_machine_replaces_nothing(scene, user_folder):
    edit(scene, "marlin")
    bpy.ops.lamina.save_machine()
    before = (user_folder / "machines/my-marlin.toml").read_bytes()
    edit(scene, "my-marlin").joints["X"].max = -5
    with pytest.raises(RuntimeError, match=r"not saved: joints\.X\.max"):
        bpy.ops.lamina.save_machine()
    draft = edit(scene, "table-bc")
    for draft.save_as, refusal in (("my-marlin", "already"), ("../up", "name"), ("", "name")):
        with pytest.raises(RuntimeError, match=refusal):
            bpy.ops.lamina.save_machine()
    assert [path.read_bytes() for path in user_folder.rglob("*.*")] == [before]


def test_the_calibration_program_is_that_of_the_chosen_machine(scene, tmp_path):
    scene.lamina.machine = "table-ac"
    bpy.ops.lamina.calibration(filepath=str(tmp_path))
    assert "Next A +10" in (tmp_path / "calibrate-table-ac.gcode").read_text()
    with pytest.raises(RuntimeError, match="destroy"):
        bpy.ops.lamina.calibration(filepath=str(tmp_path / "a.blend"))


@given(st.dictionaries(st.text(), st.text() | st.booleans() | st.lists(st.floats(allow_nan=False) | st.integers())))
def test_any_table_is_written_as_it_is_read(values):
    table = {"plain": 'a"""\n\\\n"', "section": {**values, "inner": values}}
    assert tomllib.loads(as_toml(table)) == table


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_head_is_taken_from_an_object_about_its_own_axis(scene, mirror):
    bpy.ops.mesh.primitive_cube_add(size=0.006, location=(0, 0, 0.008))
    block = bpy.context.object
    bpy.ops.mesh.primitive_cone_add(radius1=0, radius2=0.002, depth=0.01)
    block.select_set(True)
    bpy.ops.object.join()
    head = bpy.context.object
    head.location, head.rotation_euler, head.scale = (0.1, 0.2, 0), (1, 2, 3), (2 * mirror, 2, 2)
    draft = edit(scene, "table-bc")
    bpy.ops.lamina.head_from_object()
    profile = np.array([(point.height, point.radius) for point in draft.profile])
    assert profile == pytest.approx(np.array([(0, 0), (20, 4), (20, 72**0.5), (32, 72**0.5)]), abs=0.002)


@pytest.mark.parametrize("count", [3, 200])
def test_a_profile_encloses_every_face(count):
    random = np.random.default_rng(count)
    corners = random.normal(size=(count, 3, 3)) * 3 + random.uniform(0, 1, (count, 1, 3)) * (9, 9, 60)
    profile = enclosing_profile(Mesh.from_triangles(corners))
    points = np.einsum("sc,tcx->tsx", np.r_[np.eye(3), random.dirichlet([0.3] * 3, 50)], corners).reshape(-1, 3)
    height, radius = points[:, 2] - corners[..., 2].min(), np.hypot(points[:, 0], points[:, 1])
    outline = shapely.Polygon([(0, -1), *profile, (profile[-1][0], -1)]).buffer(0.002)
    assert shapely.contains_xy(outline, height, radius).all()
    assert max(r for _, r in profile) < 1.3 * radius.max()
