"""Head presets, which head a machine gets, and what jobs do under a real one."""

import re
import tomllib

import firmware
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from release_surface import RELEASE
from shapes import along, box, codes, cylinder, revolve, sliced
from test_checks import collisions, wall
from test_conformal import wedge

import lamina
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.motion import Motion
from lamina.addon.runtime.errors import SettingError
from lamina.addon.runtime.toml_files import as_toml
from lamina.addon.settings import presets
from lamina.addon.toolpath.toolpath import Toolpath

# (height, radius), as the manual gives them.
PROFILES = {
    "stock": [(0, 0.5), (2, 3), (2, 45), (11, 45), (11, 500), (100, 500)],
    "v6": [(0, 0.5), (2, 4), (5, 4.6), (5, 17.4), (17, 17.4), (17, 25), (100, 25)],
    "long-nozzle": [(0, 0.5), (3, 2), (12, 3.5), (12, 17.4), (24, 17.4), (24, 25), (100, 25)],
}
MARLIN = presets.locate("machine", "marlin").read_text()
COARSE = {"layer_height": 0.4, "line_width": 0.8}


def messages(report, code):
    return [each["message"] for each in report["findings"] if each["code"] == code]


def strikes(run, head):
    """By brute force: whether, at any of some poses, an earlier bead or the bed is inside the head's profile."""
    motion = Motion.join(run.motions)
    heights, radii = np.transpose(PROFILES[head])
    heights = heights + 1e-9 * np.arange(len(heights))
    share = np.linspace(0.1, 0.9, 3)[:, None, None]
    laid_at = np.flatnonzero(motion.lays_bead)
    beads = motion.tip[laid_at] + share * (motion.tip[laid_at - 1] - motion.tip[laid_at])
    beads = (beads - motion.normal[laid_at] * motion.height[laid_at, None] / 2).transpose(1, 0, 2)
    bed = np.c_[np.mgrid[-42:43:3, -42:43:3].reshape(2, -1).T, np.zeros(29**2)]
    for row in np.random.default_rng(0).choice(len(motion), 300):
        offset = np.vstack([bed, *beads[laid_at < row][::3]]) - motion.tip[row]
        height = offset @ motion.axis[row]
        radius = np.linalg.norm(offset - np.outer(height, motion.axis[row]), axis=1)
        if ((height > 0.8) & (radius < np.interp(height, heights, radii, right=0) - 0.1)).any():
            return True
    return False


def test_the_heads_are_listed(cli):
    assert [line.split()[0] for line in cli("list", "heads")[1].splitlines()] == ["long-nozzle", "slim", "stock", "v6"]


@pytest.mark.parametrize(
    ("machine", "head"),
    [
        ("marlin", "stock"),
        ("klipper", "stock"),
        ("open5x", "long-nozzle"),
        ("core-r-theta", "long-nozzle"),
        ("fractal-5-pro", "v6"),
        ("rep5x", "v6"),
        ("table-bc", "slim"),
        ("rotary-rcm", "slim"),
        (RELEASE / "home/machines/bare.toml", "stock"),
    ],
)
def test_the_head_that_is_assumed(machine, head):
    assert (load_machine(machine).head.name, load_machine(machine).head.is_assumed) == (head, True)


@pytest.mark.parametrize("profile", ["[[0, 0], [15, 7], [15, 10], [100, 10]]", "[[0, 0.2], [9, 4], [30, 12]]"])
def test_a_presets_own_head_is_kept(tmp_path, profile):
    (tmp_path / "own.toml").write_text(f"{MARLIN}[head]\nprofile = {profile}\nmax_lean = 50\n")
    head = load_machine(tmp_path / "own.toml").head
    assert (str([list(map(float, pair)) for pair in head.profile]).replace(".0", ""), head.max_lean) == (profile, 50)
    assert not head.is_assumed and not head.attachments
    assert load_machine(tmp_path / "own.toml", "v6").head.max_lean == 50


def test_the_profile_that_the_first_editor_wrote_unasked_is_nobodys(tmp_path):
    saved = tomllib.loads((RELEASE / "home/machines/my table.toml").read_text(encoding="utf-8"))
    printer = tomllib.loads(MARLIN) | {key: saved[key] for key in ("head", "motion")}
    printer["joints"] = {letter: joint | {"sign": 1} for letter, joint in printer["joints"].items()}
    (tmp_path / "saved.toml").write_text(as_toml(printer))
    head = load_machine(tmp_path / "saved.toml").head
    assert (head.name, head.is_assumed, head.max_lean) == ("stock", True, 50)


GOOD = "profile = [[0, 0.5], [5, 4], [30, 10]]\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "profile is missing"),
        ("profile = [[0, 1], [9, 4], [7, 5]]", "falls to a height of 7"),
        ("profile = [[1, 1], [9, 4]]", "from height 0"),
        ("profile = [[0, 1], [9, -4]]", "negative radius"),
        ("profile = [[0, nan], [9, 4]]", "pairs of"),
        (f"{GOOD}profil = 1", "Did you mean 'profile'"),
        (f"{GOOD}[bodies]\nname = 'duct'", "double brackets"),
        (f"{GOOD}[[bodies]]\nbox = [[0, 0, 3], [1, 1, 4]]", "Body 1 needs a name"),
        (f"{GOOD}[[bodies]]\nname = 'duct'", "'duct': Give it one shape"),
        (f"{GOOD}[[bodies]]\nname = 'duct'\nbox = [[5, 0, -1], [9, 9, 4]]", "'duct': It reaches down to -1 mm"),
        (f"{GOOD}[[bodies]]\nname = 'duct'\nbox = [[5, 0, 3], [9, 9, 3]]", "'duct': box must be two opposite"),
        (f"{GOOD}[[bodies]]\nname = 'duct'\nbox = [[5, 0, 3], [9e9, 9, 4]]", "within ±5000"),
        (f"{GOOD}[[bodies]]\nname = 'duct'\nhull = [[0, 0, 3], [1, 0, 3], [0, 1, 3], [1, 1, 3]]", "not in one plane"),
    ],
)
def test_a_malformed_head_is_refused_with_its_name_and_the_cause(cli, stl, tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(f"format = 1\n{text}\n")
    code, _, errors = cli("slice", stl(box((5, 5, 1))), "--head", tmp_path / "mine.toml")
    assert code == 2 and len(errors) == 1 and "mine.toml" in errors[0] and cause in errors[0]
    assert not list(tmp_path.glob("*.gcode"))


def test_a_head_that_a_slanted_machine_holds_in_the_bed_is_refused():
    with pytest.raises(SettingError, match=r"v6 on the machine rotbot: .* bed at rest"):
        load_machine("rotbot", "v6")


@pytest.mark.parametrize("machine", ["marlin", "table-bc", "open5x", "rotary-rcm", "rotbot", "fractal-5-pro"])
def test_a_flat_job_relies_on_nothing(machine):
    assert not codes(sliced(box((8, 8, 4)), box((4, 4, 2), (14, 0, 0)), machine=machine, head=None, **COARSE)[1])


@pytest.mark.parametrize(("head", "warns"), [(None, True), ("slim", False)])
def test_a_tilted_job_says_if_its_head_is_assumed(head, warns):
    report = sliced(cylinder(5, 3), machine="table-bc", head=head, strategy="conical", **COARSE)[1]
    assert [("Measure" in each, "--head" in each) for each in messages(report, "assumed_head")] == [
        (True, True)
    ] * warns


@pytest.mark.parametrize(("gap", "struck"), [(1.6, True), (3.2, False)])
def test_the_nozzles_flank_is_checked(gap, struck):
    """A V6's cone is 2.6 mm wide at the height of 1.2 mm, where the wall's top bead is. The block is far above it."""
    beside = [(0, 10, 20, False), (gap, 0, 20, False), (gap, 0, 0.2, False), (gap, 5, 0.2, True)]
    assert bool(collisions(wall(1.6) + beside, head="v6")) == struck


@pytest.mark.parametrize(("head", "radius"), [("v6", 10), ("long-nozzle", 10), ("stock", 5), ("stock", 18)])
def test_cones_take_the_slope_that_the_head_leaves(head, radius):
    run = sliced(cylinder(radius, 5), head=head, strategy="conical", infill_density=0, whole_run=True)
    slope = np.degrees(np.arccos(Motion.join(run.motions).normal[:, 2].min()))
    # The flat may dip by half a layer, and a stock head's body begins 2 mm up.
    limit = min(np.degrees(np.arcsin(0.1 / 0.5)), np.degrees(np.arctan(2 / radius)) if head == "stock" else 90)
    assert 0.6 * limit < slope < limit and not strikes(run, head)
    assert "--head" in messages(run.report.as_dict(), "fell_back")[0]


def test_a_cone_angle_that_the_head_cannot_follow_gives_way():
    run = sliced(cylinder(12, 5), head=None, strategy="conical", cone_angle=40, whole_run=True, **COARSE)
    report = run.report.as_dict()
    assert {"fell_back", "assumed_head"} <= codes(report) and not run.report.findings.errors
    assert not strikes(run, "stock")
    assert strikes(sliced(cylinder(12, 5), strategy="conical", cone_angle=40, whole_run=True, **COARSE), "stock")


def test_a_wide_part_falls_back_to_flat_layers(tmp_path):
    part = box((70, 70, 3))
    report = sliced(part, head=None, strategy="conical", output=tmp_path / "a.gcode", **COARSE)[1]
    sliced(part, head=None, output=tmp_path / "b.gcode", **COARSE)
    assert (tmp_path / "a.gcode").read_bytes() == (tmp_path / "b.gcode").read_bytes()
    (warning,) = (each for each in report["findings"] if each["code"] == "fell_back")
    assert warning["severity"] == "warning" and "flat layers" in warning["message"] and "--head" in warning["message"]


@pytest.mark.parametrize("options", [{"strategy": "cylindrical"}, {"strategy": "conical", "cone_angle": 60}])
def test_what_no_head_could_do_is_still_refused(options):
    report = sliced(cylinder(6, 6), head="stock", **options, **COARSE)[1]
    assert "error" in [each["severity"] for each in report["findings"]] and "fell_back" not in codes(report)


def test_flat_layers_never_replace_those_on_a_mandrel():
    sleeve = revolve([(8, 3), (10, 3), (10, 7), (8, 7), (8, 3)])
    options = {"machine": "table-bc", "strategy": "cylindrical", "mandrel_radius": 8, "place": "keep", **COARSE}
    assert "collision" not in codes(sliced(sleeve, **options | {"stem_height": 0}, head="slim")[1])
    report = sliced(sleeve, head="stock", **options)[1]
    assert "collision" in codes(report) and not any("flat layers" in each for each in messages(report, "fell_back"))


@given(st.floats(4, 9.5))
@settings(max_examples=4)
def test_skins_follow_a_top_in_bands_under_a_stock_head(degrees):
    """The wedge rises by more than the 2 mm that there are under the head."""
    run = sliced(wedge(degrees, length=32), head="stock", strategy="conformal", infill_density=100, whole_run=True)
    path = Toolpath.from_batches(run.sliced.layers.batches)
    assert not run.report.findings.worst_first() and not strikes(run, "stock")
    height = path.position[:, 2]
    assert (np.maximum.accumulate(height * path.lays_bead) - height).max() < 1.5
    assert (np.diff(path.layer) >= 0).all()
    # All along the slope the highest bead lies in it, and nothing is lost or doubled where two bands meet.
    slope = np.tan(np.radians(degrees))
    x, _, z = along(path, path.lays_bead, 40).T
    under_top = 2 + (x + 16) * slope - z
    assert [under_top[np.abs(x - at) < 0.25].min() for at in np.arange(-15, 15, 0.5)] == pytest.approx(
        [0] * 60, abs=0.02
    )
    assert run.report.volume == pytest.approx(32 * 8 * (2 + 16 * slope), rel=0.025)


@pytest.mark.parametrize("head", ["v6", "long-nozzle"])
def test_spherical_finds_a_stem_for_a_pebble(head):
    polar = np.linspace(np.pi, 0, 25)
    pebble = revolve(np.c_[9 * np.sin(polar).round(9), 7 + 7 * np.cos(polar)]) * (1.2, 1, 1)
    run = sliced(pebble, machine="table-bc", head=head, strategy="spherical", whole_run=True, **COARSE)
    motion = Motion.join(run.motions)
    assert not run.report.findings.errors and "fell_back" not in codes(run.report.as_dict())
    assert motion.axis[:, 2].min() < 0 and not strikes(run, head)


def test_a_head_that_must_lean_is_lifted_so_that_its_flat_dips_half_a_layer():
    run = sliced(cylinder(10, 3), machine="table-bc", head="long-nozzle", strategy="conical", whole_run=True)
    motion = Motion.join(run.motions)
    outer = motion[motion.lays_bead & (motion.normal[:, 2] < 0.72)]
    # The tips of 45° cones lie on z + r = k √2 layers, but for the lift.
    over_layer = (outer.tip[:, 2] + np.hypot(*outer.tip[:, :2].T)) / np.sqrt(2) - 0.2 * (outer.layer + 1)
    over_layer -= np.median(over_layer[outer.tip[:, 2] > 2.5] - dip(outer)[outer.tip[:, 2] > 2.5].clip(0.1) + 0.1)
    assert dip(outer).max() > 0.11 and np.percentile(dip(outer) - over_layer, 99) < 0.105
    assert (motion.tip[:, 2] - 0.5 * np.hypot(*motion.axis[:, :2].T)).min() > -0.005


def dip(motion):
    return 0.5 * np.linalg.norm(np.cross(motion.axis, motion.normal), axis=1)


def dive():
    """A tower, and then a line on the bed 20 mm from it."""
    tower = lamina.Trace().helix(3, 8, 0.2)
    return tower.move(3, 0, 12).move(23, 0, 12).move(23, 0, 0.2).draw(23, 10, 0.2).draw(3.4, 0, 8.2)


def test_a_drawn_path_that_strikes_only_an_assumed_head_is_written_as_it_is_drawn(tmp_path):
    report = dive().export(tmp_path / "assumed.gcode")
    dive().export(tmp_path / "slim.gcode", head="slim")
    assert (tmp_path / "assumed.gcode").read_bytes() == (tmp_path / "slim.gcode").read_bytes()
    strike = next(each for each in report["findings"] if each["bodies"])
    assert (strike["severity"], strike["code"]) == ("warning", "assumed_head")
    assert strike["position"][:2] == pytest.approx([23, 0], abs=0.01) and "(23.0, 0.0, " in strike["message"]
    with pytest.raises(lamina.LaminaError, match="would strike what is already printed"):
        dive().export(tmp_path / "named.gcode", head="stock")
    assert not (tmp_path / "named.gcode").exists()


def test_a_file_is_checked_for_the_head_that_is_named(cli, stl, tmp_path):
    gcode = tmp_path / "cones.gcode"
    options = "--strategy", "conical", "--set", "cone_angle=25", "--set", "infill_density=100"
    assert cli("slice", stl(cylinder(8, 4)), *options, "--head", "slim", "-o", gcode)[0] == 0
    assert np.ptp(firmware.read(gcode).end[:, 2]) > 3
    assert cli("check", gcode, "--head", "slim")[::2] == (0, [])
    code, _, errors = cli("check", gcode)
    assert code == 0 and re.search(r"warning: If your machine .* stock", errors[0])
    assert cli("check", gcode, "--head", "stock")[0] == 3
    code, _, errors = cli("check", gcode, "--head", "long-nozzle")  # its block clears, but not its flat
    assert code == 3 and "flat of its nozzle" in errors[0]


def test_a_laser_takes_no_head(cli, stl):
    code, _, errors = cli("slice", stl(box((5, 5, 1))), "--machine", "slm-galvo", "--head", "v6")
    assert code == 2 and "has no head" in errors[0]


def test_the_flank_is_checked_in_a_file_too(cli, tmp_path):
    wall = "".join(f"G1 Z{z:.1f}\nG1 Y{135 if n % 2 else 115} E0.75\n" for n, z in enumerate(np.arange(1, 9) * 0.2))
    for gap, code in ((1.4, 3), (3.2, 0)):
        beside = f"G0 Z9\nG0 X{125 + gap}\nG0 Z0.2\nG1 Y120 E0.5\n"
        (tmp_path / "a.gcode").write_text(f"M83\nG1 X125 Y135 Z0.2 F3000\n{wall}{beside}")
        assert cli("check", tmp_path / "a.gcode", "--head", "v6")[0] == code


def test_a_travel_in_a_band_goes_over_the_flat_layers_beside_it():
    """A wall cuts the slope in two, so the skins must cross it."""
    part = wedge(6, length=24) * (1, 3, 1), box((24, 1.4, 7), (0, 11.3, 0))
    path = sliced(*part, head="stock", strategy="conformal", z_hop=0)[0]
    y, z = path.position[:, 1:].T
    crossing = np.flatnonzero((y[1:] * y[:-1] < 0) & (path.normal[1:, 2] < 1) & ~path.lays_bead[1:])
    wall_top = np.maximum.accumulate(z * (path.lays_bead & (np.abs(y) < 0.7)))
    assert len(crossing) > 4 and (np.minimum(z[crossing], z[crossing + 1]) > wall_top[crossing] - 1e-6).all()


@pytest.mark.parametrize(("aside", "severity"), [(0, "error"), (0.75, "warning")])
def test_under_an_assumed_head_only_what_meets_the_nozzles_axis_is_an_error(aside, severity):
    """A line on the bed runs along a wall of 1.8 mm, or through it."""
    trace = lamina.Trace().move(0.2, 0, 0.2)
    for layer in range(1, 10):
        trace.move(0.2, 10 * (1 - layer % 2), 0.2 * layer).draw(0.2, 10 * (layer % 2), 0.2 * layer)
    trace.move(0.2 + aside, 15, 1.8).move(0.2 + aside, 15, 0.2).draw(0.2 + aside, 0, 0.2).draw(0.2 + aside, -30, 2)
    assert next(each for each in lamina.slice(trace).report["findings"] if each["bodies"])["severity"] == severity


@pytest.mark.parametrize("head", [None, "stock"])
def test_layers_that_need_a_tilt_are_refused_for_that(cli, stl, head):
    code, _, errors = cli(
        "slice", stl(cylinder(6, 4)), "--strategy", "cylindrical", *(["--head", head] if head else [])
    )
    assert code == 3 and "a machine that tilts" in errors[-1]
