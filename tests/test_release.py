"""The names that a program written against the release relies on. Add to them freely; never edit what is pinned."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import release_surface as surface
from release_surface import BLOCK, RELEASE, breaks, released

import lamina

SETTINGS = released("surface/settings")
COMMANDS = released("surface/commands")
LISTED = released("surface/listed")
BARE, BARE_LASER = (RELEASE / f"home/machines/{name}.toml" for name in ("bare", "bare-laser"))
TYPES = {"number": int | float, "count": int, "switch": bool, "choice": str, "point": type(None)}
REPORT = {
    "placement": list, "layers": int, "path_length_mm": float, "travel_length_mm": float,
    "volume_mm3": float, "time_s": float, "findings": list,
}  # fmt: skip
FINDING = {"severity", "code", "message", "layer", "position", "joints", "time_s"}
FIGURES = {"vectors", "mark_length_mm", "jump_length_mm", "idle_share", "mark_time_s", "time_s", "energy_density_j_mm3"}
CODES = {
    "all_flat", "area_jump", "axis_found", "broken_helix", "center_moved", "collision", "custom_code", "empty_region",
    "end_left_open", "fell_back", "free_standing", "holes_ignored", "in_substrate", "laser_limit", "mandrel",
    "not_split", "on_the_bed", "open_mesh", "out_of_reach", "regions", "reordered", "repaired", "split", "stale_edit",
    "strut", "thick_layer", "tilt_limited", "too_thin", "track_jumps", "unfilled", "unread", "unsupported",
    "unused_edit", "wide_stem",
}  # fmt: skip
NOT_THE_PACKAGE = ("tests", "benchmarks", "examples", "scripts", "build", "dist")


def test_python_names_and_signatures():
    assert not breaks(released("surface/python"), surface.python_names())
    assert issubclass(lamina.LaminaError, Exception)
    assert issubclass(lamina.Turtle, lamina.Trace)
    assert issubclass(lamina.LaserDialect, lamina.Dialect)


@pytest.mark.parametrize(
    ("later", "holds"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, c=2, **more: 0, True),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_a_signature_may_only_gain_what_is_optional(later, holds):
    old, new = ({"f": {"parameters": surface.parameters(each)}} for each in (lambda a, b=1, *, c=2: 0, later))
    assert (not breaks(old, new)) == holds


def test_what_a_dialect_is_handed_and_the_defaults_of_machine_presets(cli, user_folder):
    printer, laser = (surface.handed(cli, user_folder, preset) for preset in (BARE, BARE_LASER))
    handed = released("surface/handed")
    # The one default that was corrected: no three-axis printer has the slim head.
    handed["machine.head.profile"] = {"value": [[0, 0.5], [2, 3], [2, 45], [11, 45]]}
    assert not breaks(handed, surface.handed_names(printer, laser))


def test_the_keys_and_defaults_of_each_geometry(cli, user_folder):
    pinned, found = released("surface/geometry"), {}
    presets = {tomllib.loads(path.read_text("utf-8"))["kinematics"]: path for path in sorted(RELEASE.glob("bundled/*"))}
    for name in pinned:
        kinematics = surface.handed(cli, user_folder, presets[name], "--scale", 0.25)["machine"].kinematics
        found[name] = {"parameters": surface.parameters(type(kinematics))}
    assert not breaks(pinned, found)


def test_the_defaults_of_the_settings(cli, user_folder):
    settings = surface.handed(cli, user_folder, BARE)["settings"]
    assert {name: getattr(settings, name) for name in SETTINGS} == {k: v["default"] for k, v in SETTINGS.items()}
    for name, each in SETTINGS.items():
        assert isinstance(getattr(settings, name), TYPES[each["kind"]]), name


def test_the_defaults_that_a_laser_brings(cli, user_folder):
    settings = surface.handed(cli, user_folder, BARE_LASER)["settings"]
    assert (settings.strategy, settings.layer_height) == ("powder", 0.05)


def accepted_values(setting):
    words = {"switch": ["true", "false", "on", "off", "yes", "no", "1", "0"], "point": ["1,2,3.5"]}
    values = [*setting.get("choices", []), *setting.get("range", []), *words.get(setting["kind"], [])]
    if setting["kind"] == "number":
        values.append(setting["range"][0] + 0.001)
    return values + ["auto"] * setting.get("automatic", False)


def test_every_setting_takes_the_values_that_it_took(cli, tmp_path):
    def is_taken(name, value):
        """A bad setting, exit code 2, is told before the missing file."""
        return cli("slice", tmp_path / "missing.stl", "--set", f"{name}={value}")[0] == 1

    assert not is_taken("no_such_setting", 1)
    assert not is_taken("walls", -1)
    tried = [(name, value) for name, setting in SETTINGS.items() for value in accepted_values(setting)]
    assert not [each for each in tried if not is_taken(*each)]


@pytest.mark.parametrize("topic", LISTED)
def test_what_is_listed(cli, topic):
    code, out, _ = cli("list", topic)
    assert code == 0
    assert set(LISTED[topic]) <= {line.split()[0] for line in out.splitlines() if line.strip()}


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_and_their_flags(cli, command):
    code, out, _ = cli(*command.split()[1:], "--help")
    assert code == 0
    assert set(COMMANDS[command]) <= set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", out))


def test_a_command_with_many_flags(cli, tmp_path):
    output, report = tmp_path / "out.gcode", tmp_path / "report.json"
    code, _, _ = cli(
        "slice", "--machine", "klipper", BLOCK, "--output", output, "--strategy", "planar", "--process", "draft",
        "--material", "petg", "--set", "layer_height=0.25", "--set", "walls=1", "--scale", 2, "--place", "keep",
        "--format", "gcode", "--report", report, "--force", "--jobs", 1,
    )  # fmt: skip
    assert code == 0
    sliced = json.loads(report.read_text())
    assert sliced["layers"] == 16
    assert sliced["placement"] == np.diag([2, 2, 2, 1]).tolist()
    assert cli("check", output, "--machine", "klipper", "--report", report)[0] == 0
    checked = json.loads(report.read_text())
    assert checked.keys() >= REPORT.keys()
    assert checked["volume_mm3"] == pytest.approx(sliced["volume_mm3"], rel=0.02)


@pytest.mark.parametrize(
    ("name", "ending"),
    [("gcode", ".gcode"), ("poses", ".csv"), ("cli", ".cli"), ("cli-ascii", ".cli"), ("xy2-100", ".xy2")],
)
def test_the_default_name_of_the_output(cli, tmp_path, name, ending):
    (tmp_path / "part.stl").write_bytes(BLOCK.read_bytes())
    assert cli("slice", tmp_path / "part.stl", "--format", name, "--scale", 0.25)[0] == 0
    assert (tmp_path / f"part{ending}").stat().st_size


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("blocks", "size=4 height=1 gap=2"),
        ("cylinders", "size=4"),
        ("walls", "min_thickness=0.2 max_thickness=0.4"),
        ("ramps", "min_angle=30 max_angle=40"),
        ("sweep", "min_power=50 max_power=60 min_speed=300 max_speed=400"),
    ],
)
def test_the_kinds_of_test_build(cli, tmp_path, kind, keys):
    flags = [f"--set={each}" for each in ("count=1", *keys.split())]
    assert cli("generate", kind, "-o", tmp_path / "plate.toml", *flags)[0] == 0
    assert "[[part]]" in (tmp_path / "plate.toml").read_text()


def test_exit_codes(cli, tmp_path):
    output, report = tmp_path / "out.gcode", tmp_path / "report.json"
    too_strong = ("--machine", "slm-galvo", "--set", "laser_power=5000", "--scale", 0.25, "-o", output)
    assert cli("slice", tmp_path / "missing.stl")[0] == 1
    assert cli("slice", BLOCK, "--no-such-flag")[0] == 2
    assert cli("slice", BLOCK, "--machine", "no-such-machine")[0] == 2
    assert cli("slice", BLOCK, *too_strong, "--report", report)[0] == 3
    assert report.exists()
    assert not output.exists()
    assert cli("slice", BLOCK, *too_strong, "--force")[0] == 0
    assert output.exists()


def test_a_refusal_is_a_lamina_error(tmp_path):
    with pytest.raises(lamina.LaminaError):
        lamina.slice(BLOCK, settings={"walls": -1})
    failed = lamina.slice(lamina.Trace(x=500).draw(510, 0, 0.2))
    with pytest.raises(lamina.LaminaError):
        lamina.export(failed, tmp_path / "out.gcode")
    lamina.export(failed, tmp_path / "out.gcode", force=True)
    assert (tmp_path / "out.gcode").exists()


@pytest.mark.parametrize("machine", ["marlin", "slm-galvo"])
def test_report_and_toolpath(machine):
    result = lamina.slice(BLOCK, machine=machine, settings={"layer_height": 0.25, "infill_density": 100})
    report, path = result.report, result.toolpath
    assert not [key for key, kind in REPORT.items() if not isinstance(report[key], kind)]
    assert np.shape(report["placement"]) == (4, 4)
    assert report["layers"] == 8
    assert report["volume_mm3"] == pytest.approx(128, rel=0.05)
    count = len(path.position)
    assert path.position.shape == path.normal.shape == (count, 3)
    for name in ("role", "width", "height", "speed", "layer", "volume"):
        assert getattr(path, name).shape == (count,)
    walls = path.role == lamina.Role.OUTER_WALL
    assert set(path.layer[walls]) == set(range(8))
    assert path.position[walls, 2] == pytest.approx(0.25 * (path.layer[walls] + 1))
    assert path.height[walls] == pytest.approx(0.25)


def test_the_figures_of_a_laser():
    laser = lamina.slice(BLOCK, machine="slm-galvo", settings={"layer_height": 0.5}).report["laser"]
    assert laser.keys() >= FIGURES
    assert all(layer.keys() >= FIGURES for layer in laser["by_layer"])
    assert [layer["z_mm"] for layer in laser["by_layer"]] == pytest.approx([0.5, 1, 1.5, 2])


def test_a_script_that_draws(tmp_path):
    turtle = lamina.Turtle(0.1).forward(10).left(90).forward(5)
    assert turtle.position == pytest.approx((10, 5, 0.2))
    assert turtle.heading == pytest.approx((0, 1, 0))
    assert (turtle.length, turtle.volume) == pytest.approx((15, 1.5))
    assert turtle.points[-1] == pytest.approx((10, 5, 0.2))
    both = sum([turtle, lamina.Trace(0.1, y=-5).draw(10, -5, 0.2)])
    assert both.export(tmp_path / "out.gcode", machine="marlin")["volume_mm3"] == pytest.approx(2.5, rel=0.01)


def tower(x=0):
    return lamina.Trace().helix(3, 6, 0.2, x)


@pytest.mark.parametrize(
    ("code", "severity", "job"),
    [
        ("collision", "error", lambda: lamina.slice(tower().helix(5, 0.2, 0.2, z=0.2))),
        ("out_of_reach", "error", lambda: lamina.slice(tower(500))),
        ("laser_limit", "error", lambda: lamina.slice(BLOCK, machine="slm-galvo", settings={"laser_power": 5000})),
        ("unsupported", "warning", lambda: lamina.slice(lamina.Trace(z=5).circle(10))),
        ("on_the_bed", "warning", lambda: lamina.slice(lamina.Trace(z=0).circle(10))),
        ("split", "info", lambda: lamina.slice(tower(-5) + tower(5))),
        ("regions", "info", lambda: lamina.slice(BLOCK, machine="table-bc", strategy="regions")),
    ],
)
def test_findings(code, severity, job):
    findings = job().report["findings"]
    assert (code, severity) in [(each["code"], each["severity"]) for each in findings]
    assert all(each.keys() >= FINDING for each in findings)


def test_no_finding_code_has_left_the_package():
    """Most take a long job to bring about, so the sources are searched for them."""
    root = Path(lamina.__file__).parent
    folders = [each for each in root.glob("[!.]*") if each.is_dir() and each.name not in NOT_THE_PACKAGE]
    quoted = set()
    for path in (*root.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.py"))):
        quoted.update(re.findall(r'"(\w+)"', path.read_text(encoding="utf-8")))
    assert not CODES - quoted
