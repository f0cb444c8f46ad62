"""A machine's start, end and layer code in whole jobs: its values, the heating that is added, and its checks."""

import firmware
import numpy as np
import pytest
from printers import commands, end_of, start_of
from shapes import box, write_stl


def shown(text):
    return next(line for line in commands(text) if line.startswith("SHOW ")).split()[1:]


@pytest.mark.parametrize(
    ("placeholders", "values", "expected"),
    [
        ("{first_layer_height} {layer_height_0}", {"layer_height": 0.25}, "0.25 0.25"),
        ("{first_layer_height}", {"first_layer_height": 0.3}, "0.3"),
        ("[first_layer_temperature] {first_layer_temperature[0]} {nozzle_temperature-20}", {}, "210 210 190"),
        ("{material_print_temperature_layer_0, 0} [temperature]", {"first_layer_temperature": 222}, "222 210"),
        ("[bed_temperature_initial_layer_single]", {"bed_temperature": 71}, "71"),
        ("{first_layer_print_min[0]} {first_layer_print_max[1]} {first_layer_print_size[0]}", {}, "120 129 10"),
        ("{print_bed_min[0]} {print_bed_max[1]} {max_print_height}", {}, "0 250 250"),
        ("[total_layer_count] {max_print_z} {supports} {spiral_vase}", {}, "5 1 False false"),
        ("{filament_type[0]}", {"filament_type": "petg"}, "PETG"),
    ],
)
def test_placeholders_have_the_values_that_the_job_uses(preset, printed, placeholders, values, expected):
    assert shown(printed(preset(gcode={"start": f"G28\nSHOW {placeholders}"}), **values)[0]) == expected.split()


def test_the_first_layer_s_extent_takes_in_the_skirt(preset, printed, tmp_path):
    code = "G28\nSHOW {first_layer_print_min[0]} {first_layer_print_max[0]}"
    text, _ = printed(preset(gcode={"start": code}), skirt_loops=2)
    moves = firmware.read(tmp_path / "out.gcode")
    x = moves.end[moves.prints & (moves.layer == 0), 0]
    assert np.array(shown(text), float) == pytest.approx([x.min() - 0.225, x.max() + 0.225], abs=0.002)


def test_a_laser_s_code_has_the_power_that_it_uses(preset, printed):
    machine = preset("slm-galvo", gcode={"start": "SHOW {laser_power}"})
    assert shown(printed(machine, shape=box((2, 2, 0.6)))[0]) == ["200"]


@pytest.mark.parametrize(
    ("code", "flags", "message"),
    [
        (
            {"start": "G28\n{if false}M104 S{nozzle_temp}{endif}"},
            (),
            "gcode.start, line 2: Unknown placeholder 'nozzle_temp'",
        ),
        ({"end": "M84\n\nM104 S[nothing]"}, (), "gcode.end, line 3: Unknown placeholder 'nothing'"),
        ({"layer": "M117 {1 / (layer_num - 3)}"}, (), "layer code of mine, line 1: It divides by zero"),
        ({"start": "G1 A{cone_angle}"}, (), "cone_angle is on auto"),
        ({"start": "M862.1 P[nozzle_diameter]"}, (), "gives no nozzle_diameter"),
    ],
)
def test_nothing_is_written_unfilled(preset, printed, code, flags, message):
    assert message in printed(preset(gcode=code), *flags, fails=2)


def test_users_text_stays_text(preset, printed, tmp_path):
    source = write_stl(tmp_path / 'a{walls}\nM112 ;"x".stl', box((10, 8, 1)))
    code = {"start": "G28\nSHOW [input_filename_base]\n; [notes]", "variables": {"notes": "one\nM112"}}
    text, _ = printed(preset(gcode=code), source=source)
    assert shown(text) == ["a_walls__M112___x_"] and "; one M112\n" in text and "M112" not in commands(text)


HEAT = ("M104", "M109", "M140", "M190")


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("G28", "M190 S60, M104 S210, G28, M109 S210"),
        ("G28 ; M109 S{nozzle_temperature}\nM117 {nozzle_temperature}", "M190 S60, M104 S210, G28, M109 S210"),
        ("G28\nG1 E5", "M190 S60, M109 S210, G28, M109 S210"),
        ("M104 S0\nG28", "M190 S60, M104 S210, M104 S0, G28, M109 S210"),
        ("M104 T1 S200\nG28", "M190 S60, M104 S210, M104 T1 S200, G28, M109 S210"),
        ("G28\nPURGE", "M190 S60, M109 S210, G28, M109 S210, M190 S60"),
        ("M109 S{temperature - 30}\nG28", "M109 S180, G28, M109 S210"),
        ("M104 S150\nG28", "M104 S150, G28, M109 S210"),
        ("M104 S[temperature]\nG28", "M104 S210, G28, M109 S210"),
        ("M109 S[temperature]\nG28", "M109 S210, G28"),
        ("G28\nWARM_UP T=[temperature]", "G28, M109 S210"),
        ("M109 S0\nG28\nWARM_UP T=[temperature]", "M109 S0, G28"),
    ],
)
def test_heating_is_added_where_the_start_code_has_none(preset, printed, start, expected):
    text, _ = printed(preset(gcode={"start": start}))
    assert [line for line in start_of(text) if line.startswith((*HEAT, "G28"))] == expected.split(", ")


def test_a_bed_without_a_heater_is_not_heated_and_what_is_heated_is_switched_off(preset, printed):
    text, _ = printed(preset(gcode={"start": "G28", "end": "M84"}, bed={"heated": False}))
    assert [line for line in commands(text) if line.startswith(HEAT)] == ["M104 S210", "M109 S210", "M104 S0"]


def test_a_temperature_of_the_start_code_s_own_is_kept_and_warned_of(preset, printed):
    text, (finding,) = printed(preset(gcode={"start": "M109 S195\nG28"}))
    assert "M109 S210" not in text and "to 195 °C, not to the job's 210" in finding["message"]


@pytest.mark.parametrize("start", [None, "M190 S{bed_temperature}\nM109 S{nozzle_temperature}\nG28"])
def test_the_first_layer_has_its_own_temperatures(preset, printed, start):
    machine = preset(gcode={"start": start}) if start else "marlin"
    text, _ = printed(machine, first_layer_temperature=225, first_layer_bed_temperature=70)
    waits = [line for line in start_of(text) if line.startswith(("M109", "M190"))]
    layers = [[line for line in commands(layer) if line.startswith(HEAT)] for layer in text.split(";LAYER_CHANGE")[1:4]]
    assert set(waits[-2:]) == {"M190 S70", "M109 S225"} and layers == [[], ["M104 S210", "M140 S60"], []]


def test_layer_code_runs_at_each_layer_and_the_end_code_knows_the_last(preset, printed):
    code = {
        "start": "G28\n{global count = 0}",
        "layer": "LAYER {layer_num}/[total_layer_count] {layer_z}{count = count + 1}",
        "end": "SHOW {count} {max_layer_z} {layer_num}",
    }
    text, _ = printed(preset(gcode=code))
    assert [line for line in commands(text) if line.startswith("LAYER")] == [
        f"LAYER {n}/5 {0.2 * n + 0.2:.3g}" for n in range(5)
    ]
    assert shown(text) == ["5", "1", "4"]


def test_the_job_is_the_same_after_layer_code_that_moves_and_changes_modes(preset, printed, tmp_path):
    def beads():
        moves = firmware.read(tmp_path / "out.gcode")
        return np.c_[moves.start, moves.end, moves.fed, moves.seconds][moves.prints]

    printed("marlin")
    plain = beads()
    _, (finding,) = printed(preset(gcode={"layer": "G1 Z9 F60\nG1 X3 Y3\nM82\nG91"}))
    assert beads() == pytest.approx(plain) and "layer code of mine moves the head" in finding["message"]
    assert "only on three axes" in printed(preset("table-bc", gcode={"layer": "G1 X3"}), fails=2)


def test_code_for_an_absolute_extruder_runs_in_that_mode(preset, printed):
    text, _ = printed(preset(gcode={"start": "G28\nG1 E3", "end": "G1 E-1", "absolute_e": True}))
    lines = [line for line in commands(text) if line in ("M82", "M83", "G92 E0", "G1 E3", "G1 E-1")]
    assert lines == ["M82", "G92 E0", "G1 E3", "M83", "M82", "G92 E0", "G1 E-1"]


def test_what_the_start_code_says_it_has_retracted_is_given_back(preset, printed):
    text, _ = printed(preset(gcode={"start": "G28\nM83\nG1 E-1.5\n{e_retracted[0] = 1.5}"}))
    assert start_of(text)[-1] == "G1 E1.50000 F2100"


@pytest.mark.parametrize(
    ("machine", "code", "verdict"),
    [
        ("marlin", {}, [("warning", "custom_code")]),
        ("marlin", {"may_leave_range": True}, []),
        ("klipper", {}, [("error", "out_of_reach")]),
    ],
)
def test_code_that_leaves_the_range(preset, printed, machine, code, verdict):
    text, findings = printed(preset(machine, gcode={"end": "G1 Y260", **code}), "--force")
    assert [(each["severity"], each["code"]) for each in findings] == verdict and end_of(text)[0] == "G1 Y260"


def test_a_bed_temperature_of_the_start_code_s_own_is_warned_of_and_other_tools_are_switched_off(preset, printed):
    text, (finding,) = printed(preset(gcode={"start": "M190 S45\nM109 T1 S180\nM109 S[temperature]\nG28"}))
    assert "heats the bed to 45 °C" in finding["message"] and "M104 S0 T1" in end_of(text)


def test_a_file_with_prusa_s_probing_reads_back(cli, preset, printed, tmp_path):
    machine = preset(gcode={"start": "G28 W\nG80 X112 Y92 W24.9 H24.9\nG29 G"})
    printed(machine)
    assert cli("check", tmp_path / "out.gcode", "--machine", machine)[::2] == (0, [])


def test_open5x_primes_on_its_bed_unless_a_substrate_is_in_the_way(printed, stl):
    assert "G1 X10 E3 F600" in start_of(printed("open5x")[0])
    substrate = stl(box((46, 46, 10), (0, 0, -10)), "block.stl")
    assert not any(" E" in line for line in start_of(printed("open5x", "--substrate", substrate)[0]))
