import firmware
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from shapes import ball, box, cylinder, sliced

from lamina import Role
from lamina.addon.clearance.head import Head
from lamina.addon.clearance.tilt import Pillar, clear_tilt
from lamina.addon.machines.dialects.text import lines, number
from lamina.addon.machines.kinematics import TiltingTable
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.planning.planner import Planner
from lamina.addon.runtime.errors import CheckError
from lamina.addon.settings import Settings
from lamina.addon.toolpath.toolpath import Toolpath


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (TiltingTable("y"), (-14.8205, 10, 14.3301)),
        (TiltingTable("y", (3, 7, -10)), (-9.4186, 10, 14.4904)),
        (TiltingTable("x"), (-20, 6.1603, 9.3301)),
    ],
)
def test_published_poses(table, expected):
    axis = Rotation.from_euler(f"{table.tilt_about.upper()}Z", [30, 90], degrees=True).inv().apply([[0, 0, 1]])
    joints = table.inverse(np.array([[10.0, 20, 5]]), axis, np.zeros((1, 5)))[0][0]
    assert [*joints[:4], joints[4] % 360] == pytest.approx([*expected, 30, 90], abs=1e-4)


@given(st.integers(0, 10_000), st.sampled_from("xy"))
def test_every_solution_reaches_the_pose(seed, about):
    random = np.random.default_rng(seed)
    table = TiltingTable(about, tuple(random.uniform(-20, 20, 3)))
    tip, axis = random.uniform(-50, 50, (20, 3)), Rotation.random(20, random_state=seed).apply([0, 0, 1])
    for joints in table.inverse(tip, axis, np.zeros((20, 5))):
        assert np.array(table.forward(joints)) == pytest.approx(np.array([tip, axis]))


@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.integers(0, 5))
def test_numbers_are_spelled_as_python_reads_them(values, decimals):
    words = lines([number("X", np.array(values), decimals)]).decode().split()
    assert [float(word[1:]) for word in words] == pytest.approx(values, abs=0.5001 * 10**-decimals, rel=0)
    assert "X-0" not in words and not any("e" in word for word in words)


@given(st.floats(3, 50), st.floats(5, 60))
def test_the_head_stops_one_millimetre_from_the_bed(radius, height):
    tip, heading = np.array([[radius, 0, height]]), np.array([[1.0, 0]])
    tilt = np.radians(clear_tilt(Head(), [Pillar.bed(60)], tip, heading, np.array([179.0]))[0])
    along = np.r_[np.linspace(3, 15, 200), np.full(50, 15), np.linspace(15, 100, 2000)]
    across = np.r_[np.linspace(1.4, 7, 200), np.linspace(7, 10, 50), np.full(2000, 10)]
    r = radius + along * np.sin(tilt) + across * np.cos(tilt)
    z = height + along * np.cos(tilt) - across * np.sin(tilt)
    assert np.hypot(np.maximum(r - 60, 0), z).min() == pytest.approx(1, abs=0.08)


def arc_over_a_ball(polar, azimuth):
    polar, azimuth = np.radians(polar), np.radians(azimuth)
    normal = np.c_[np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    ones = np.ones(len(normal))
    role = np.r_[Role.TRAVEL, np.full(len(normal) - 1, Role.SOLID_INFILL)].astype(np.uint8)
    path = Toolpath(normal * 20 + [0, 0, 70], normal, role, 0.45 * ones, 0.2 * ones, 50 * ones, *[ones.astype(int)] * 2)
    return Planner(load_machine("table-bc"), Settings()).plan(path)


@pytest.mark.parametrize("points", [2, 8, 61])
def test_crossing_the_pole_takes_no_half_turn(points):
    motion = arc_over_a_ball(np.linspace(-30, 30, points), np.full(points, 25.0))
    assert np.ptp(motion.joints[:, 4]) < 1
    assert np.ptp(motion.joints[:, 3]) == pytest.approx(60)


def test_the_table_passes_180_degrees_the_short_way():
    motion = arc_over_a_ball(np.full(201, 60.0), np.linspace(0, 1000, 201))
    assert (np.diff(motion.joints[:, 4]) <= 0).all()
    assert np.ptp(motion.joints[:, 4]) == pytest.approx(1000, abs=0.01)


@pytest.fixture(scope="module")
def five_axis(tmp_path_factory):
    output = tmp_path_factory.mktemp("five") / "cube.gcode"
    cube = box((14, 14, 14), (-7, -7, -7))
    _, report = sliced(cube, machine="table-bc", strategy="spherical", infill_density=100, output=output)
    return firmware.read(output, "XYZBC"), report


def test_the_tip_strays_at_most_20_microns(five_axis):
    moves, _ = five_axis
    start, end = firmware.table_pose(moves.start)[0], firmware.table_pose(moves.end)[0]
    for share in (0.25, 0.5, 0.75):
        tip = firmware.table_pose(moves.start + share * (moves.end - moves.start))[0]
        assert np.linalg.norm(tip - start - share * (end - start), axis=1).max() <= 0.02


def test_inverse_time_gives_the_speed_and_respects_the_joints(five_axis):
    moves, report = five_axis
    length = np.linalg.norm(firmware.table_pose(moves.end)[0] - firmware.table_pose(moves.start)[0], axis=1)
    speed = (length / moves.seconds)[moves.prints]
    assert speed.max() == pytest.approx(50, rel=1e-3)
    assert (np.abs(moves.end - moves.start)[:, 3:] / moves.seconds[:, None]).max() <= 360 + 1e-6
    assert np.abs(moves.end[:, 3]).max() <= 120
    assert np.abs(moves.end - moves.start)[:, 3:].max() < 16
    assert moves.fed[moves.prints].sum() * firmware.FILAMENT_AREA == pytest.approx(report["volume_mm3"], rel=1e-4)


def test_the_head_follows_the_normal_where_it_can(five_axis):
    moves, report = five_axis
    tip, axis = firmware.table_pose(moves.end[moves.prints & (moves.kind != "Support material")])
    normal = tip - np.array(report["placement"])[:3, 3]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    polar, lean = (
        np.degrees(np.arccos(normal[:, 2])),
        np.degrees(np.arccos((normal * axis).sum(axis=1).clip(-1, 1))),
    )
    assert lean[(polar > 20) & (polar < 105)].max() < 0.5
    assert lean.max() <= 60


@pytest.fixture(scope="module")
def three_axis(tmp_path_factory):
    output = tmp_path_factory.mktemp("three") / "posts.gcode"
    posts = cylinder(6, 3, at=(-10, 0, 0)), cylinder(6, 3, at=(10, 0, 0))
    _, report = sliced(*posts, output=output, print_speed=40, nozzle_temperature=222, bed_temperature=55, fan_speed=60)
    return firmware.read(output), report, output.read_text().splitlines()


def test_the_file_agrees_with_the_report(three_axis):
    moves, report, _ = three_axis
    length = np.linalg.norm(moves.end - moves.start, axis=1)
    assert length[moves.prints].sum() == pytest.approx(report["path_length_mm"], rel=1e-4)
    assert length[~moves.prints].sum() == pytest.approx(report["travel_length_mm"], rel=1e-4)
    assert moves.layer.max() + 1 == report["layers"] == 15
    assert set((length / moves.seconds)[moves.prints].round(2)) == {20, 40}
    assert (moves.end[moves.prints].min(axis=0) + moves.end[moves.prints].max(axis=0))[:2] == pytest.approx(
        [250, 250], abs=0.03
    )


def test_travels_between_islands_are_retracted_and_lifted(three_axis):
    moves, _, _ = three_axis
    drawn = np.cumsum(moves.fed * ~moves.moving).round(6)
    crossing = (moves.start[:, 0] - 125) * (moves.end[:, 0] - 125) < 0
    assert crossing.sum() >= 15
    assert set(drawn[crossing]) == {-0.8} and set(drawn[moves.prints]) == {0}
    assert moves.end[crossing, 2] == pytest.approx(0.2 * (moves.layer[crossing] + 1) + 0.4)


def test_temperatures_and_fan(three_axis):
    _, _, text = three_axis
    first, second = [i for i, line in enumerate(text) if line == ";LAYER_CHANGE"][:2]
    assert text.index("M109 S222") < first and text.index("M190 S55") < first
    assert text.index("M106 S153") > second
    assert {"M104 S0", "M140 S0", "M107"} <= set(text[-30:])


@pytest.mark.parametrize(
    ("machine", "shape", "cause"),
    [
        ("marlin", box((10, 10, 1), (120, 0, 0)), "Axis X"),
        ("marlin", box((300, 10, 1), (-150, 0, 0)), "too large"),
        ("table-bc", box((10, 10, 1), (55, 0, 0)), "off the bed"),
        ("table-bc", cylinder(2, 140), "Axis Z"),
    ],
)
def test_what_the_machine_cannot_reach_is_not_written(machine, shape, cause, tmp_path):
    with pytest.raises(CheckError, match=cause):
        sliced(shape, machine=machine, place="keep", output=tmp_path / "part.gcode", layer_height=0.4)
    assert not list(tmp_path.iterdir())


def test_poses_turn_z_into_the_normal(stl, cli, tmp_path):
    assert cli("slice", stl(ball(6)), "--strategy", "spherical", "--format", "poses")[0] == 0
    table = np.genfromtxt(tmp_path / "part.csv", delimiter=",", names=True)
    assert table.dtype.names == ("flag", "x", "y", "z", "roll", "pitch", "yaw")
    last = table[-300:][table["flag"][-300:] == 1]
    axis = Rotation.from_euler("xyz", np.c_[last["roll"], last["pitch"], last["yaw"]], degrees=True).apply([0, 0, 1])
    center = np.c_[last["x"], last["y"], last["z"]] - 6 * axis
    assert np.ptp(center, axis=0).max() < 0.25 and np.abs(center[:, :2]).max() < 0.15
    assert set(table["flag"]) == {0, 1}
