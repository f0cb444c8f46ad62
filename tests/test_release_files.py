"""Presets, plates and plug-ins as the release's users have them."""

import re
import tomllib

import firmware
import numpy as np
import pytest
import release_surface as surface
from release_surface import BLOCK, RELEASE

import lamina

HOME = RELEASE / "home"


@pytest.fixture(autouse=True)
def installed(user_folder):
    surface.install(user_folder)


@pytest.fixture
def written(cli, tmp_path):
    def run(source, *flags):
        code, _, errors = cli("slice", source, "-o", tmp_path / "out.gcode", *flags)
        assert code == 0, errors
        return tmp_path / "out.gcode"

    return run


def lines(path):
    return path.read_text().splitlines()


def extent(points):
    return np.array([points.min(axis=0), points.max(axis=0)])


@pytest.mark.parametrize(
    ("flag", "preset", "machine"),
    [
        ("--process", "processes/my process", "bare"),
        ("--material", "materials/my material", "bare"),
        ("--process", "processes/my powder", "bare-laser"),
    ],
)
def test_every_value_of_a_saved_preset_arrives(cli, user_folder, flag, preset, machine):
    path = HOME / f"{preset}.toml"
    stored = tomllib.loads(path.read_text(encoding="utf-8"))
    del stored["format"], stored["description"]
    settings = surface.handed(cli, user_folder, HOME / f"machines/{machine}.toml", flag, path.stem)["settings"]
    assert len(stored) > 5
    assert {name: getattr(settings, name) for name in stored} == stored


def test_a_saved_process_and_material_shape_the_print(written):
    path = written(BLOCK, "--process", "my process", "--material", "my material")
    moves = firmware.read(path)
    assert {"M109 S233", "M190 S77", "M106 S102"} <= set(lines(path))
    assert np.unique(moves.end[moves.prints, 2]) == pytest.approx(0.25 * np.arange(1, 9))
    brim = moves.end[moves.prints & (moves.kind == "Skirt/Brim")]
    assert np.ptp(brim[:, 0]) == pytest.approx(8 + 2 * 2 - 0.5, abs=0.3)


def test_a_machine_saved_by_the_editor(written):
    path = written(BLOCK, "--machine", "my table")
    moves = firmware.read(path, "XYZBC")
    assert 'M117 "at 210"' in lines(path)
    assert extent(moves.end[moves.prints, :2]).mean(axis=0) == pytest.approx([30, -20], abs=0.01)
    volume = lamina.slice(BLOCK, machine="my table").report["volume_mm3"]
    assert moves.fed[moves.prints].sum() * np.pi * 2.85**2 / 4 == pytest.approx(volume, rel=0.01)


def test_the_rest_of_that_machine_arrives(cli, user_folder):
    machine = surface.handed(cli, user_folder, HOME / "machines/my table.toml")["machine"]
    assert (machine.bed.radius, machine.head.max_lean) == (45, 50)
    assert [joint.sign for joint in machine.joints] == [1, -1, 1, 1, 1]


@pytest.mark.parametrize("preset", sorted(RELEASE.glob("bundled/*.toml")), ids=lambda path: path.stem)
def test_a_copy_of_a_bundled_machine(written, preset):
    """Forced, since not every machine reaches the middle of its bed."""
    path = written(BLOCK, "--machine", preset, "--scale", 0.25, "--set", "layer_height=0.25", "--force")
    has_no_comments = preset.stem == "slm-opal"  # they hang its firmware
    assert sum(line.startswith("G0 Z" if has_no_comments else ";LAYER_CHANGE") for line in lines(path)) == 2


def test_a_plate(written):
    path = written(RELEASE / "plates/pair.toml")
    moves = firmware.read(path)
    points = moves.end[moves.prints]
    left, right = points[points[:, 0] < 125], points[points[:, 0] > 125]
    assert np.unique(left[:, 2]) == pytest.approx(0.25 * np.arange(1, 9))
    assert np.unique(right[:, 2]) == pytest.approx(0.4 * np.arange(1, 6))
    assert right[:, 0].min() - left[:, 0].min() == pytest.approx(20, abs=0.01)
    assert "M109 S222" in lines(path)


def test_a_generated_plate(written):
    path = written(RELEASE / "plates/sweep.toml", "--machine", "slm-galvo", "--set", "layer_height=0.25")
    assert "M3 S100" in lines(path)
    assert "27000" in re.findall(r" F(\d+)", path.read_text())


def test_the_example_kinematics(written):
    path = written(BLOCK, "--machine", "head-head", "--strategy", "conical", "--set", "cone_angle=20", "--force")
    moves = firmware.read(path, "XYZBC")
    joints = moves.end[moves.prints]
    tilt, spin = np.radians(joints[:, 3:].T)
    axis = np.c_[np.sin(tilt) * np.cos(spin), np.sin(tilt) * np.sin(spin), np.cos(tilt)]
    tips = joints[:, :3] - 50 * (axis - [0, 0, 1])
    assert np.abs(joints[:, 3]).max() > 10
    assert extent(tips) == pytest.approx(np.array([[-4, -4, 0], [4, 4, 2]]), abs=0.5)


def test_kinematics_with_every_member(tmp_path):
    def job(y):
        return lamina.slice(lamina.Trace(x=55, y=y).draw(60, y, 0.2), machine="sliding-bed")

    lamina.export(job(10), tmp_path / "out.gcode")
    moves = firmware.read(tmp_path / "out.gcode")
    assert moves.end[moves.prints][-1] == pytest.approx([120, -10, 0.2])
    assert "out_of_reach" in [each["code"] for each in job(60).report["findings"]]


def test_a_dialect(written):
    said = lines(written(BLOCK, "--machine", "wordy", "--set", "fan_speed=35"))
    assert {"SETUP wordy XYZ 0.2", "FAN 35", "G93", "G92 P0"} <= set(said)
    assert said[0].startswith("; note: ")
    assert said[-1] == "GOODBYE"
    fed = [float(word[1:]) for line in said if line.startswith("G1 ") for word in line.split() if word[0] == "P"]
    assert fed[-1] > 20  # the running total


def test_a_dialect_pauses(cli, tmp_path):
    assert cli("calibrate", "--machine", "wordy", "-o", tmp_path / "out.gcode")[0] == 0
    said = lines(tmp_path / "out.gcode")
    assert said[said.index("WAIT") - 1] == "M0"


def test_a_laser_dialect(written):
    path = written(BLOCK, "--machine", "shutter", "--process", "my powder", "--set", "laser_power=100")
    said = lines(path)
    assert {"SOURCE 300", "OPEN 33.3", "SHUT", "RECOAT 0.5 0.25"} <= set(said)
    assert said[0].startswith("; note: ")
    assert said[-1] == "GOODBYE"
    assert "650" in re.findall(r" F(\d+)", path.read_text())
    marked = np.array(re.findall(r"G1 X(\S+) Y(\S+)", path.read_text()), float)
    assert extent(marked) == pytest.approx(np.array([[96, 46], [104, 54]]), abs=0.1)
