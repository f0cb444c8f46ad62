import json
import subprocess
import sys

import numpy as np
import pytest
from shapes import ball, box, cylinder

import lamina
from lamina.addon.settings import presets

SLAB = box((10, 10, 1), (5, 5, 5))


def test_default_output_and_report(stl, cli, tmp_path):
    code, out, err = cli("slice", stl(SLAB, "né w.v2.stl"), "--scale", 2, "--report", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    assert (code, err) == (0, []) and "10 layers" in out
    assert (tmp_path / "né w.v2.gcode").read_bytes().isascii()
    assert report["placement"] == [[2, 0, 0, -20], [0, 2, 0, -20], [0, 0, 2, -10], [0, 0, 0, 1]]
    assert set(report) == {
        "placement",
        "layers",
        "path_length_mm",
        "travel_length_mm",
        "volume_mm3",
        "time_s",
        "findings",
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "layer_hieght=0.2"], "'layer_height'"),
        (["--set", "layer_height=0,2"], "with a point"),
        (["--set", "layer_height=nan"], "must be a number"),
        (["--set", "layer_height=1"], "line_width"),
        (["--set", "walls=2.5"], "whole number"),
        (["--set", "infill_density=101"], "0 to 100"),
        (["--set", "walls"], "KEY=VALUE"),
        (["--strategy", "spiral"], "strategy"),
        (["--machine", "marlyn"], "'marlin'"),
        (["--machine", "none.toml"], "No such file"),
        (["--format", "pdf"], "poses"),
        (["--scale", "-1"], "positive"),
        (["--jobs", "0"], "--jobs"),
        (["--colour"], "--colour"),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(stl, cli, tmp_path, arguments, cause):
    code, _, (line,) = cli("slice", stl(SLAB), *arguments)
    assert code == 2 and cause in line
    assert not (tmp_path / "part.gcode").exists()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path, stl: path.unlink(), "No such file"),
        (lambda path, stl: path.write_bytes(b""), "empty"),
        (lambda path, stl: path.write_bytes(path.read_bytes()[:300]), "truncated"),
        (lambda path, stl: stl(SLAB[:0]), "no triangles"),
        (lambda path, stl: stl(SLAB * [1, np.nan, 1]), "not finite"),
        (lambda path, stl: stl(SLAB * 0.002), "scale of 1000"),
        (lambda path, stl: stl(SLAB * 2000), "scale of 0.001"),
        (lambda path, stl: stl(box((10, 10, 0.05))), "thinner than a layer"),
    ],
)
def test_bad_input_is_one_line_and_exit_1(stl, cli, tmp_path, spoil, cause):
    path = stl(SLAB)
    spoil(path, stl)
    (tmp_path / "part.gcode").write_text("earlier")
    code, _, (line,) = cli("slice", path)
    assert code == 1 and cause in line and "part.stl" in line
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir() if file != path] == [("part.gcode", "earlier")]


def test_a_failed_check_writes_the_report_and_only_with_force_the_file(stl, cli, tmp_path):
    arguments = (
        "slice",
        stl(box((10, 10, 1), (120, 0, 0))),
        "--place",
        "keep",
        "--report",
        tmp_path / "r.json",
    )
    assert cli(*arguments)[0] == 3 and not (tmp_path / "part.gcode").exists()
    finding = json.loads((tmp_path / "r.json").read_text())["findings"][0]
    assert (finding["severity"], finding["code"], finding["layer"]) == ("error", "out_of_reach", 0)
    assert finding["position"][0] > 125
    assert cli(*arguments, "--force")[0] == 0 and "X254.775" in (tmp_path / "part.gcode").read_text()


def test_one_failure_does_not_stop_a_batch(stl, cli, tmp_path):
    inputs = stl(SLAB, "a.stl"), tmp_path / "missing.stl", stl(SLAB, "c.stl")
    code, _, err = cli("slice", *inputs, "-o", tmp_path / "out", "--jobs", 2, "--report", tmp_path / "out/r.json")
    assert code == 1 and len(err) == 1
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "a.gcode",
        "c.gcode",
        "r-a.json",
        "r-c.json",
    }


def test_no_output_overwrites_an_input_or_another_output(stl, cli, tmp_path):
    source = stl(SLAB)
    before = source.read_bytes()
    assert cli("slice", source, "-o", source)[0] == 2 and source.read_bytes() == before
    (tmp_path / "other").mkdir()
    assert cli("slice", source, stl(SLAB, "other/part.stl"), "-o", tmp_path / "out")[0] == 2


@pytest.mark.parametrize("strategy", ["planar", "helical", "spherical"])
def test_the_same_bytes_with_any_number_of_jobs(stl, cli, tmp_path, strategy):
    source = stl(np.concatenate([ball(6), cylinder(3, 9)]))
    for jobs in (1, 2, 3):
        arguments = "--strategy", strategy, "--machine", "table-bc", "--jobs", jobs
        assert cli("slice", source, *arguments, "-o", tmp_path / f"{jobs}.gcode")[0] == 0
    assert len({path.read_bytes() for path in tmp_path.glob("*.gcode")}) == 1


def test_presets_yield_to_single_values(stl, cli, tmp_path):
    cli("slice", stl(SLAB), "--process", "fine", "--material", "PETG", "--set", "bed_temperature=70")
    text = (tmp_path / "part.gcode").read_text()
    assert "M109 S240" in text and "M190 S70" in text and text.count(";LAYER_CHANGE") == 10


def test_list_names_what_there_is(cli, user_folder):
    (user_folder / "machines").mkdir(parents=True)
    (user_folder / "machines/mine.toml").write_text("format = 1\ndescription = 'Mine'")
    assert {"marlin", "mine", "table-bc"} <= {line.split()[0] for line in cli("list", "machines")[1].splitlines()}
    assert all(word in cli("list")[1] for word in ("spherical", "poses", "petg", "draft", "infill_density"))


def test_listing_loads_neither_numpy_nor_blender():
    script = "import sys; from lamina.addon.cli import main; main(['list'])"
    script += "; sys.exit('numpy' in sys.modules or 'bpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_the_python_api_writes_what_the_command_line_does(stl, cli, tmp_path):
    source = stl(SLAB)
    cli("slice", source, "--machine", "table-bc", "--set", "walls=3")
    result = lamina.slice(source, machine="table-bc", settings={"walls": 3})
    lamina.export(result, tmp_path / "api.gcode")
    assert (tmp_path / "api.gcode").read_bytes() == (tmp_path / "part.gcode").read_bytes()
    assert result.toolpath.volume.sum() == pytest.approx(100, rel=0.01) == result.report["volume_mm3"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "Update Lamina"),
        ("format = 1", "", "format number"),
        ("radius = 60", "raduis = 60", "bed.radius"),
        ("radius = 60", "radius = 60,5", "line "),
        ("radius = 60", "radius = 'big'", "must be a number"),
        ('"table"', '"tabel"', "'table'"),
        ('tilt_about = "y"', 'tilt_about = "z"', "tilt_about"),
        ("{first_layer_bed_temperature}", "{bed_temp}", "bed_temperature"),
        ("\nC = {", "\n#C = {", "5 joints"),
    ],
)
def test_a_bad_machine_preset_names_the_file_and_the_cause(stl, cli, tmp_path, old, new, cause):
    text = presets.locate("machine", "table-bc").read_text()
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new))
    code, _, (line,) = cli("slice", stl(SLAB), "--machine", tmp_path / "mine.toml")
    assert code == 2 and cause in line and "mine.toml" in line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_preset_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "mine.toml").write_bytes(b"" + "format = 1\r\nwalls = 5\r\n".encode(encoding))
    assert presets.setting_values("process", tmp_path / "mine.toml") == {"walls": 5}
