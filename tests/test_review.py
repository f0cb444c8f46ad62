import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from shapes import box, sliced

from lamina import Role
from lamina.addon.machines.gcode_reader import program
from lamina.addon.machines.gcode_reader.words import split_words
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.motion import Motion
from lamina.addon.pipeline.gcode_check import GcodeCheck
from lamina.addon.runtime.errors import LaminaError
from lamina.addon.runtime.steps import run_to_end
from lamina.addon.toolpath.toolpath import Toolpath

AREA = np.pi * 1.75**2 / 4
START = "G1 X135 Y125 Z1 F600\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def review(text, machine="marlin"):
        path = tmp_path_factory.mktemp("review") / "file.gcode"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        done = GcodeCheck(path, load_machine(machine, "slim"), keep=True)
        run_to_end(done.steps())
        moved = Motion.join([done.motions[0], *(motion[1:] for motion in done.motions[1:])])
        speed = moved.length / np.maximum(moved.seconds, 1e-12)
        path = Toolpath(
            moved.tip, moved.axis, moved.role, moved.width, moved.height, speed, moved.layer, 0 * moved.layer
        )
        return path, done.report.as_dict()

    return review


@given(st.lists(st.tuples(st.sampled_from("XyZe"), st.decimals(-99999, 99999, places=5)), min_size=1), st.booleans())
def test_words_are_read_as_python_reads_them(pairs, spaced):
    words = split_words((" " * spaced).join(f"{letter}{value:f}" for letter, value in pairs).encode() + b"\n")
    assert words.value.tolist() == [float(value) for _, value in pairs]
    assert bytes(words.letter.tolist()).decode() == "".join(letter for letter, _ in pairs).upper()


@pytest.mark.parametrize(
    "text",
    [
        "G1 X135 Y125 Z1 F600\nG1 X160.4 E1\nG1 Y150.4 E2",
        "%\r\nn1 g1x135y125z1f600*12\r\nN2 G01 X 160.4 (X1) E1. ; Y2\r\nY+150.4 E2\r\n%\r\n",
        START + "G91\nG1 X25.4 E1\nG1 Y25.4 E1\n",
        START + "M83\nG1 X160.4 E1\nG10\nG11\nG4 P5\nM117 G1 X5 E1\nM205 X8 E5\nG1 Y150.4 E1\nM2\nG1 X0 E9",
        START + "G92 X0 Y0 E7\nG1 X25.4 E8\nG92 E0\nG92.1\nEXCLUDE_OBJECT_START NAME=x1\nG1 Y150.4 E1",
        START + "G92 X0 Y0\nG20\nG1 X1 E.0393701 F23.62205\nG1 Y1 E.0787402",
        START + "G93 G1 X160.4 E1 F23.62205\nG1 Y150.4 E2 F23.62205",
        ("G28\nG1 Z5 F600\n" + START + ";LAYER:0\nG1 X160.4 E1\nG1 Y150.4 E2\nG28 X\n").encode("utf-16"),
    ],
    ids=range(8),
)
def test_every_spelling_gives_the_same_corner(text, read):
    path, report = read(text)
    assert path.position == pytest.approx(np.array([[10, 0, 1], [35.4, 0, 1], [35.4, 25.4, 1]]))
    assert path.lays_bead.tolist() == [False, True, True] and path.speed[1:] == pytest.approx(10)
    assert report["volume_mm3"] == pytest.approx(2 * AREA, abs=1e-3)


@given(st.integers(0, 10_000))
def test_a_random_walk_through_the_modes(read, seed):
    random, at, shift, text = np.random.default_rng(seed), 135.0, 0.0, START
    visited = [at]
    for kind, value in zip(random.integers(0, 4, 30), random.integers(1, 99, 30) / 8, strict=True):
        if kind < 2:
            text += f"G90 G1 X{at + value - shift}\n" if kind else f"G91 G1 X{-value}\n"
            at += value if kind else -value
            visited.append(at)
        else:
            text, shift = (text + f"G92 X{value}\n", at - value) if kind == 2 else (text + "G92.1\n", 0)
    assert read(text)[0].position[:, 0] + 125 == pytest.approx(visited)


@pytest.mark.parametrize(
    ("arc", "length", "middle"),
    [
        ("G3 X125 Y135 I-10", 5 * np.pi, (7.071, 7.071, 1)),
        ("G2 X125 Y135 I-10 J0", 15 * np.pi, (-7.071, -7.071, 1)),
        ("G3 X125 Y135 R10", 5 * np.pi, (7.071, 7.071, 1)),
        ("G2 X125 Y135 R10", 5 * np.pi, (2.929, 2.929, 1)),
        ("G2 X125 Y135 R-10", 15 * np.pi, (-7.071, -7.071, 1)),
        ("G90.1 G3 X115 I125 J125", 10 * np.pi, (0, 10, 1)),
        ("G2 I-10", 20 * np.pi, (-10, 0, 1)),
        ("G3 I-10 Z9 P2", np.hypot(40 * np.pi, 8), (10, 0, 5)),
        ("G18 G2 X115 I-10", 10 * np.pi, (0, 0, 11)),
        ("G19 G3 Y105 J-10", 10 * np.pi, (10, -10, 11)),
    ],
)
def test_arcs(arc, length, middle, read):
    path, report = read(f"{START}{arc} E1 F300")
    way = np.cumsum(path.length)
    assert way[-1] == pytest.approx(length, rel=1e-3) and path.speed[1:] == pytest.approx(5)
    assert [np.interp(way[-1] / 2, way, column) for column in path.position.T] == pytest.approx(middle, abs=0.01)
    assert report["volume_mm3"] == pytest.approx(AREA, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *((f"G1 {words}", "Line 2") for words in ("X1,5", "X1.2.3", "Xnan", "X{a}", "X1 X2", "X1 2", "X--1", "X#1")),
        *((arc, "Line 2") for arc in ("G2 X100", "G2 X100 R5", "G2 X100 I-3", "G93 G1 X100", "G5 X1 I1 J1", "G55")),
        ("G1 X90000", "far beyond"),
        ("G1 B5", "axis B"),
        ("\0\0", "binary"),
    ],
)
def test_what_cannot_be_followed_is_refused(line, cause, read):
    with pytest.raises(LaminaError, match=cause):
        read(f"{START}{line}\nG94 G1 X140 E1\n")


def test_a_whole_turn_of_the_table_is_a_circle(read):
    path, _ = read("G1 X30 Y0 Z20 B30 C0 F600\nG93\nG1 C360 E5 F6", "table-bc")
    tip = Rotation.from_euler("y", -30, degrees=True).apply([30, 0, 20])
    middles = (path.position[1:] + path.position[:-1]) / 2
    assert np.hypot(*middles[:, :2].T) == pytest.approx(tip[0], abs=0.02)
    assert path.length.sum() == pytest.approx(2 * np.pi * tip[0], rel=1e-3)
    assert path.normal[:, 2] == pytest.approx(np.cos(np.radians(30)))


@pytest.mark.parametrize("machine", ["klipper", "table-ac", "linuxcnc-bc", "open5x"])
def test_our_own_files_come_back_as_they_were_planned(machine, read, tmp_path, monkeypatch):
    monkeypatch.setattr(program, "CHUNK_BYTES", 50_000)
    monkeypatch.setattr(program, "BATCH_MOVES", 5000)
    strategy = "planar" if machine == "klipper" else "spherical"
    _, planned = sliced(box((8, 8, 8)), machine=machine, strategy=strategy, output=tmp_path / "cube.gcode")
    _, report = read((tmp_path / "cube.gcode").read_bytes(), machine)
    for key in ("layers", "path_length_mm", "travel_length_mm", "volume_mm3"):
        assert report[key] == pytest.approx(planned[key], rel=1e-3)
    assert report["time_s"] == pytest.approx(planned["time_s"], rel=0.01)
    assert not [finding for finding in report["findings"] if finding["severity"] == "error"]


@pytest.mark.parametrize(
    ("layer", "kind"), [(";LAYER_CHANGE", ";TYPE:External perimeter"), (";LAYER:1", ";TYPE:WALL-OUTER"), ("", "")]
)
def test_layers_and_beads_of_other_slicers(layer, kind, read):
    text = "G28\nM83\nG1 X5 Y-3 Z0.4 F3000\nG1 X60 E9\nG92 E0\n"
    heights = [0.3] + [0.15] * 19
    for z, height in zip(np.cumsum(heights), heights, strict=True):
        text += f"{layer}\nG1 Z{z:.2f}\nG0 X100 Y100\n{kind}\n"
        text += "".join(f"G1 {to} E{20 * 0.5 * height / AREA:.5f}\n" for to in ("X120", "Y120", "X100", "Y100"))
    path, report = read(text + "M104 S0\nG1 Y260\n")
    beads = path[path.lays_bead]
    assert beads.layer.tolist() == np.repeat(range(20), 4).tolist()
    assert beads.height == pytest.approx(np.repeat(heights, 4)) and beads.width == pytest.approx(0.5, abs=1e-3)
    assert set(beads.role) == {Role.OUTER_WALL if kind else Role.SOLID_INFILL}
    assert [(finding["severity"], finding["code"]) for finding in report["findings"]] == [("warning", "custom_code")]


def test_check_goes_through_a_batch_and_fails_on_errors(cli, tmp_path):
    sound, far = tmp_path / "sound.gcode", tmp_path / "far.gcode"
    sound.write_text("G1 X100 Y100 Z0.2 F600\nG1 X110 E0.4\n")
    far.write_text(sound.read_text() + "G0 X260\n")
    assert cli("check", sound)[0] == 0
    code, out, said = cli("check", far, sound, "--machine", "marlin", "--report", tmp_path / "r.json")
    assert code == 3 and "far.gcode: fails" in out and "sound.gcode: passes" in out and "Axis X" in said[0]
    assert json.loads((tmp_path / "r-far.json").read_text())["findings"][0]["position"] == [135, -25, 0.2]
    assert cli("check", sound, "--report", sound)[0] == 2
    assert cli("check", tmp_path / "r-far.json")[0] == cli("check", tmp_path / "missing.gcode")[0] == 1


def test_a_helix_without_comments_is_measured_by_its_pitch(read):
    angle = np.arange(1, 1001) * 2 * np.pi / 50
    points = np.c_[125 + 10 * np.cos(angle), 125 + 10 * np.sin(angle), 0.3 + 0.3 * angle / (2 * np.pi)]
    fed = 20 * np.sin(np.pi / 50) * 0.4 * 0.3 / AREA
    text = "".join(f"G1 X{x:.3f} Y{y:.3f} Z{z:.3f} E{fed:.5f}\n" for x, y, z in points)
    path, report = read("M83\nG1 X135 Y125 Z0.3 F600\n" + text)
    assert path.height == pytest.approx(0.3, rel=0.01) and path.width == pytest.approx(0.4, rel=0.01)
    assert report["layers"] == 21


def test_a_travel_through_a_wall_is_found_where_it_is(read):
    wall = "".join(f"G1 Z{z:.1f}\nG1 Y{135 if n % 2 else 115} E0.75\n" for n, z in enumerate(np.arange(1, 51) * 0.2))
    text = f"M83\nG1 X125 Y135 Z0.2 F3000\n{wall}G0 Z15\nG0 X160 Y125\nG0 Z2\n"
    assert not read(text)[1]["findings"]
    finding = read(text + "G0 X90\n")[1]["findings"][0]
    assert finding["code"] == "collision" and finding["position"] == pytest.approx([3, 0, 2], abs=3)


_WORDS = "G0 G1 G2 G3 G18 G20 G28 G91 G92 G92.1 G93 M83 X0 X9 Y-7 Z.2 Z0 Z900 B45 C-400 E1 E-2 I4 R9 P3 F0 ;LAYER:0"


@given(st.lists(st.lists(st.sampled_from(_WORDS.split()), max_size=4), max_size=12))
def test_any_words_give_a_report_or_a_refusal(read, lines):
    with suppress(LaminaError):
        path, report = read("G1 X1 Y1 Z1\n" + "\n".join(map(" ".join, lines)), "table-bc")
        assert np.isfinite([*path.volume, *path.speed, report["time_s"]]).all()


def test_a_substrate_is_an_obstacle(cli, stl, tmp_path):
    (file := tmp_path / "across.gcode").write_text("G0 X90 Y125 Z2 F3000\nG0 X160\n")
    assert cli("check", file)[0] == 0
    code, _, said = cli("check", file, "--substrate", stl(box((10, 10, 10), (-5, -5, 0))))
    assert code == 3 and "substrate" in said[0]
    code, _, said = cli("check", file, "--substrate", tmp_path / "missing.stl")
    assert code == 1 and "missing.stl" in said[0]
