"""Several parts on a plate, laying flat, fitting to size, and the presets that come with them."""

import json

import firmware
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from shapes import box, codes, cylinder, ring, sector, sliced, write_stl

from lamina.addon.geometry.transforms import transform
from lamina.addon.mesh.lay_flat import lay_flat_rotation
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.settings import Settings, preset_saving, presets


def plate(tmp_path, one="", other="", shift=20):
    write_stl(tmp_path / "block.stl", box((10, 10, 3)))
    parts = (
        f'[[part]]\nfile = "block.stl"\nname = "{name}"\nshift = [{x}, 0]\nsettings = {{ {own} }}\n'
        for name, x, own in (("left", 0, one), ("right", shift, other))
    )
    (tmp_path / "plate.toml").write_text("format = 1\n" + "".join(parts))
    return tmp_path / "plate.toml"


def test_each_part_gets_its_own_settings_and_the_head_never_sinks(tmp_path, cli):
    source = plate(tmp_path, "infill_density = 100, layer_height = 0.3", "print_speed = 30, infill_density = 0")
    assert cli("slice", source, "--set", "z_hop=0", "--report", tmp_path / "report.json")[0] == 0
    assert not codes(json.loads((tmp_path / "report.json").read_text())) - {"unsupported"}
    moves = firmware.read(tmp_path / "plate.gcode")
    left, right = (moves.prints & (side * (moves.end[:, 0] - 125) > 0) for side in (-1, 1))
    assert np.unique(moves.end[left, 2]) == pytest.approx(0.3 * np.arange(1, 11))
    assert np.unique(moves.end[right, 2]) == pytest.approx(0.2 * np.arange(1, 16))
    assert moves.fed[left].sum() * firmware.FILAMENT_AREA == pytest.approx(300, rel=0.02)
    assert moves.fed[right].sum() < 0.8 * moves.fed[left].sum()
    assert (np.linalg.norm(moves.end - moves.start, axis=1) / moves.seconds)[right].max() < 30.1
    assert (np.diff(moves.end[moves.prints.argmax() :, 2]) >= 0).all()
    assert (np.sign(moves.start[moves.prints, 0] - 125) == np.sign(moves.end[moves.prints, 0] - 125)).all()


def test_one_skirt_goes_around_the_whole_plate(tmp_path, cli):
    assert cli("slice", plate(tmp_path, "walls = 3", shift=12), "--set", "skirt_loops=1")[0] == 0
    moves = firmware.read(tmp_path / "plate.gcode")
    skirt = moves.prints & (moves.kind == "Skirt/Brim")
    assert skirt[moves.prints.argmax()]
    assert np.abs((moves.end[skirt, :2] - 125) / (11, 5)).max(axis=1).min() > 1.2


@pytest.mark.parametrize(
    ("own", "shift", "more", "code", "told"),
    [
        ("walls = 3", 6, (), 1, "overlap"),
        ("brim_width = 4", 12, (), 1, "brims"),
        ("fan_speed = 30", 20, (), 2, "fan_speed cannot differ"),
        ("walls = 3", 20, ("--strategy", "conical"), 2, "only in flat layers"),
    ],
)
def test_parts_that_cannot_be_printed_together_are_refused(tmp_path, cli, own, shift, more, code, told):
    found, _, errors = cli("slice", plate(tmp_path, own, shift=shift), *more)
    assert found == code and told in errors[0] and not (tmp_path / "plate.gcode").exists()


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_part_is_laid_on_its_largest_flat_side(seed):
    # A table: its top is the largest face, though the hull's side between its legs is as large.
    table = np.concatenate([box((30, 20, 2), (0, 0, 18)), *(box((3, 20, 18), (x, 0, 0)) for x in (0, 27))])
    back = Rotation.random(random_state=seed)
    mesh = Mesh.from_triangles(back.apply(table.reshape(-1, 3)))
    assert (lay_flat_rotation(mesh)[:3, :3] @ back.apply([0, 0, 1]))[2] == pytest.approx(-1)


def test_lay_flat_and_fit_size_are_in_the_placement():
    coin = Rotation.from_euler("x", 70, degrees=True).apply(cylinder(500, 100).reshape(-1, 3))
    _, report = sliced(coin.reshape(-1, 3, 3), lay_flat=True, fit_size=12, infill_density=100)
    placed = transform(np.array(report["placement"]), coin)
    assert [placed.min(axis=0), placed.max(axis=0)] == pytest.approx(np.array([(-6, -6, 0), (6, 6, 1.2)]), abs=0.01)
    assert report["volume_mm3"] == pytest.approx(np.pi * 36 * 1.2, rel=0.02)


def test_a_mandrel_given_as_substrate_comes_onto_the_beds_axis():
    patch, mandrel = sector(8, 8.8, 12, 16, 60) + (30, 0, 0), cylinder(8, 16, at=(30, 0, 0))
    options = {"strategy": "cylindrical", "layer_height": 0.4, "line_width": 0.8}
    path, report = sliced(patch, substrate=mandrel, machine="rotary-rcm", **options)
    assert np.array(report["placement"])[:3, 3] == pytest.approx([-30, 0, 0], abs=0.01)
    assert np.unique(np.hypot(*path.position[path.lays_bead, :2].T).round(1)) == pytest.approx([8.4, 8.8])
    assert not codes(report)


@pytest.mark.parametrize(("machine", "by_volume"), [("marlin", True), ("klipper", False)])
def test_clay_is_fed_cold_and_by_volume_where_the_firmware_can(stl, cli, tmp_path, machine, by_volume):
    if machine == "klipper":
        text = presets.locate("machine", machine).read_text().replace("= 0.64", "= 5").replace("= 170", "= 0")
        (machine := tmp_path / "clay.toml").write_text(text)
    options = "--machine", machine, "--report", tmp_path / "report.json"
    clay = "--material", "clay", "--process", "paste", "--set", "infill_density=100"
    assert cli("slice", stl(ring(10, 18.8, 0, 4)), *options, *clay)[0] == 0
    text, moves = (tmp_path / "part.gcode").read_text(), firmware.read(tmp_path / "part.gcode")
    volume = np.pi * (18.8**2 - 100) * 4
    assert moves.fed.sum() * (1 if by_volume else firmware.FILAMENT_AREA) == pytest.approx(volume, rel=0.02)
    assert moves.fed.min() == 0
    assert ("\nM200 D1.75\n" in text, "\nM200 D0\n" in text, "\nM302 P1\n" in text) == (by_volume,) * 3
    assert cli("check", tmp_path / "part.gcode", *options)[0] == 0
    assert json.loads((tmp_path / "report.json").read_text())["volume_mm3"] == pytest.approx(volume, rel=0.02)


def test_saved_presets_give_the_settings_back():
    chosen = Settings().changed({"walls": 5, "infill_pattern": "lines", "fan_speed": 12.5, "volumetric_extrusion": 1})
    for kind in presets.SETTING_KINDS:
        preset_saving.save_settings(kind, "my own", chosen.changed({"fit_size": 30}))
    assert presets.apply_presets(Settings(), "my own", "my own", {}) == chosen
    assert presets.apply_presets(Settings(), "my own", None, {}).walls == 2


def test_lay_flat_leaves_no_part_of_a_plate_in_the_air(tmp_path, cli):
    source = plate(tmp_path, shift=8)
    write_stl(tmp_path / "block.stl", box((2, 6, 6)))
    assert cli("slice", source, "--set", "lay_flat=true")[0] == 2
    assert not (tmp_path / "plate.gcode").exists()
    source = plate(tmp_path, shift=2)
    write_stl(tmp_path / "block.stl", box((2, 6, 6)))
    assert cli("slice", source, "--set", "lay_flat=true")[0] == 0
    moves = firmware.read(tmp_path / "plate.gcode")
    assert moves.end[moves.prints, 2].max() == pytest.approx(4)
