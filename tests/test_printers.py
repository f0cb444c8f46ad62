"""Beds, nozzles and the limits of firmware."""

import json
import re

import firmware
import numpy as np
import pytest
from printers import commands, comment, start_of
from release_surface import RELEASE
from shapes import box, cylinder

from lamina.addon.machines.calibration import calibration_program
from lamina.addon.machines.loading import load_machine


@pytest.fixture
def extent(tmp_path):
    def measure():
        moves = firmware.read(tmp_path / "out.gcode")
        points = moves.end[moves.prints, :2]
        return np.array([points.min(axis=0), points.max(axis=0)])

    return measure


@pytest.mark.parametrize(
    ("bed", "center"),
    [
        ({"size": [180, 180]}, (90, 90)),
        ({"size": [400, 300]}, (200, 150)),
        ({"origin": "center"}, (0, 0)),
        ({"origin": [10, -5]}, (135, 120)),
        ({"size": None, "origin": None, "outline": [[0, 0], [300, 0], [300, 200], [250, 220], [0, 220]]}, (150, 110)),
    ],
)
def test_the_origin_and_the_prime_line_follow_the_bed(preset, printed, extent, bed, center):
    _, findings = printed(preset(bed=bed), shape=box((160, 160, 0.5)), infill_density=0, bottom_layers=0, top_layers=0)
    assert not findings and extent() == pytest.approx(center + np.array([[-80], [80]]), abs=0.25)


def test_a_copy_of_the_released_generic_printer_with_another_bed(printed, extent, tmp_path):
    text = (RELEASE / "bundled/marlin.toml").read_text().replace("[250, 250]", "[180, 180]")
    (tmp_path / "old.toml").write_text(text)
    assert not printed(tmp_path / "old.toml")[1] and extent().mean(axis=0) == pytest.approx([90, 90])
    (tmp_path / "old.toml").write_text(text.replace("125", "120"))
    assert [each["code"] for each in printed(tmp_path / "old.toml")[1]] == ["bed_origin"]


@pytest.mark.parametrize(
    ("bed", "message"),
    [
        ({"excluded": [[[129, 120], [140, 120], [140, 130], [129, 130]]]}, "excluded area"),
        ({"size": None, "origin": None, "outline": [[0, 0], [250, 0], [0, 250]]}, "runs off the bed"),
    ],
)
def test_no_bead_is_laid_where_the_bed_takes_none(preset, printed, bed, message):
    assert message in printed(preset(bed=bed), fails=3)
    assert not printed(preset(bed=bed), "--place", "keep", shape=box((10, 8, 1), (-30, -30, 0)))[1]


def test_a_delta_reaches_a_cylinder_that_tapers():
    machine = load_machine("flsun-q5")
    # Under a tower, at the delta radius, an arm hangs straight down: 215 - √(215² - 107.5²) = 28.8 mm lower.
    tips = [[0, 0, 200], [0, 99, 171], [0, 99, 172], [0, 20, 189.5], [0, 20, 190.2], [71, 71, 50], [70, 70, 50]]
    assert machine.can_take(np.array(tips, float)).tolist() == [True, True, False, True, False, False, True]


@pytest.mark.parametrize(
    ("nozzle", "flags", "width", "height"),
    [
        (0.4, (), 0.45, 0.2),
        (0.6, (), 0.675, 0.2),
        (0.2, (), 0.225, 0.1),
        (2, (), 2.25, 1),
        (0.6, ("--process", "fine"), 0.63, 0.1),
        (0.6, ("--set", "line_width=0.7"), 0.7, 0.2),
    ],
)
def test_line_and_layer_follow_the_nozzle(preset, printed, nozzle, flags, width, height):
    text, findings = printed(preset(nozzle_diameter=nozzle), *flags, shape=box((12, 12, 2)))
    assert (float(comment(text, "line_width")), float(comment(text, "layer_height"))) == (width, height)
    assert not findings


def test_the_nozzle_limits_the_layer(printed):
    assert [each["code"] for each in printed("ender-3", layer_height=0.36)[1]] == ["nozzle"]
    assert "more than the 0.4 mm nozzle" in printed("ender-3", layer_height=0.44, fails=2)


def test_a_machine_s_own_material_gives_way_to_one_that_is_named(preset, printed, user_folder):
    (user_folder / "materials").mkdir(parents=True)
    (user_folder / "materials/own.toml").write_text("format = 1\nflow = 90\nfirst_layer_temperature = 199")
    machine = preset(material="own", settings={"retraction_length": 4})
    for flags, flow, first in [
        ((), 90, 199),
        (("--material", "petg"), 100, 240),
        (("--set", "nozzle_temperature=230"), 90, 230),
    ]:
        text, _ = printed(machine, *flags)
        assert float(comment(text, "flow")) == flow and f"M109 S{first}" in text and "G1 E-4 " in text


def test_marlin_s_modes_are_set_by_every_job_and_left_by_none(printed):
    def modes(*flags):
        lines = commands(printed("marlin", *flags, shape=box((12, 12, 2)))[0])
        return [line for line in lines if line.startswith(("M200", "M302", "G28", "M420"))]

    assert modes() == ["M200 D0", "M302 P0 S170", "G28", "M420 S1"]
    assert modes("--material", "clay") == [
        "M200 D0",
        "M302 P1",
        "G28",
        "M420 S1",
        "M200 D1.75",
        "M200 D0",
        "M302 P0 S170",
    ]


def test_start_code_that_leaves_the_extruder_volumetric_is_undone(preset, printed):
    text, _ = printed(preset(gcode={"start": "G28\nM200 D1.75"}))
    assert [line for line in start_of(text) if line.startswith("M200")][-1] == "M200 D0"


@pytest.mark.parametrize(
    ("machine", "changes", "values", "message"),
    [
        ("klipper", {}, {"nozzle_temperature": 0}, "min_extrude_temp: 0"),
        ("klipper", {}, {"line_width": 1.2, "layer_height": 0.6}, "A bead of 0.72 mm²"),
        ("klipper", {"gcode": {"start": "G28\nM83\nG1 X5 Y5 Z1\nG1 X15 E9"}}, {}, "start code: A bead of 2.16 mm²"),
        ("klipper", {"gcode": {"start": "G28\nM83\nG1 X5 Y5 Z1\nG1 E60"}}, {}, "takes 50 mm at once"),
        ("ender-3", {}, {"nozzle_temperature": 290}, "allows 260"),
        ("ender-3", {"gcode": {"start": "G28\nM190 S130"}}, {}, "bed to 130"),
        ("marlin", {"gcode": {"end": "M42 " + "P1 " * 40}}, {}, "longer than the 95 characters"),
    ],
)
def test_what_the_firmware_would_refuse_is_not_written(preset, printed, machine, changes, values, message):
    assert message in printed(preset(machine, **changes), fails=3, **values)


@pytest.fixture
def checked(cli, tmp_path):
    def run(text, machine):
        (tmp_path / "read.gcode").write_text(text)
        cli("check", tmp_path / "read.gcode", "--machine", machine, "--report", tmp_path / "read.json")
        findings = json.loads((tmp_path / "read.json").read_text())["findings"]
        return [each["message"] for each in findings if each["code"] == "firmware_limit"]

    return run


@pytest.mark.parametrize(
    ("temperature", "move", "message"),
    [(200, "X10.03 E3", "A bead of 241 mm²"), (200, "X10.03 E0.1", None), (100, "X20 E0.4", "at 100 °C")],
)
def test_a_file_that_is_read_is_held_to_klipper_s_limits(checked, temperature, move, message):
    found = checked(f"M109 S{temperature}\nM83\nG1 X5 Y10 Z0.2 F600\nG1 X10 E0.2\nG1 {move}\n", "klipper")
    assert [message in each for each in found] == [True] * bool(message)


def test_no_bead_is_slower_than_reprapfirmware_s_minimum_feed(printed, checked, tmp_path):
    shape = np.concatenate([cylinder(4, 2), cylinder(9, 1, at=(0, 0, 2))])
    text, findings = printed("table-bc", "--strategy", "conical", shape=shape)
    moves = firmware.read(tmp_path / "out.gcode", "XYZBC")
    speed = np.linalg.norm((moves.end - moves.start)[:, :3], axis=1) / moves.seconds
    slowest = speed[moves.prints & (speed > 0)].min()
    assert float(re.search(r"M203 I(\S+)", text)[1]) / 60 <= slowest < 0.5
    assert "firmware_limit" not in [each["code"] for each in findings] and not checked(text, "table-bc")
    assert "M203 I0.6" in checked(text.replace("M203 I0.6", ""), "table-bc")[0]


def test_a_retraction_keeps_to_the_extruder_s_speed(printed):
    assert "G1 E-5 F1500\n" in printed("ender-3", retraction_speed=60)[0]


def test_a_fan_that_g_code_cannot_set_gets_no_commands(printed):
    text, findings = printed("core-r-theta", "--place", "keep", shape=box((8, 8, 1), (20, 0, 0)), fan_speed=40)
    assert not re.search("M10[67]", text) and "fan_speed has no effect" in findings[0]["message"]


def test_calibration_shows_each_message_and_waits_where_m0_may_be_unknown():
    lines = commands(calibration_program(load_machine("marlin")).decode())
    pauses = [index for index, line in enumerate(lines) if line.startswith("M0 ")]
    assert len(pauses) == 8 and max(map(len, lines)) < 96
    assert all(
        lines[index - 2] == f"M117{lines[index][2:]}" and lines[index - 1].startswith("G4 S") for index in pauses
    )


def test_opal_s_jumps_take_their_time_and_its_power_is_switched(printed):
    text, _ = printed("slm-opal", shape=box((3, 3, 0.1)))
    lines = text.splitlines()
    assert lines.index("M17") < lines.index("M80") < lines.index("M3 S128") and lines[-2:] == ["M81", "M18"]
    jumps = np.array(re.findall(r"X(\S+) Y(\S+).*\nM5\nG1 X(\S+) Y(\S+) F(\S+)\nM3", text), float)
    length = np.hypot(*(jumps[:, 2:4] - jumps[:, :2]).T)
    assert len(jumps) > 20 and length / jumps[:, 4] == pytest.approx(length / 5000 + 0.0002, rel=0.02)
    assert ";" not in text and len(re.findall(r"M3 S128\nG1 .* F800\n", text)) == text.count("M3 S")


def test_metalmatters_is_warned_of_its_sender(printed):
    (finding,) = printed("slm-metalmatters", shape=box((3, 3, 0.1)))[1]
    assert "power in this file is never set" in finding["message"]
