"""Strikes that are planted for a duct, a gantry, a cradle, a linkage and a clamp; and start and end code."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from release_surface import install
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from shapes import box, codes, path_through, sliced
from test_checks import collisions, wall

from lamina.addon.checks.motion_checker import MotionChecker
from lamina.addon.clearance.material import Material
from lamina.addon.clearance.primitives import Box, Revolution, hull_around
from lamina.addon.machines.interference import Interference
from lamina.addon.machines.links import link_poses, named_links
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.planning.planner import Planner
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.runtime.errors import SettingError
from lamina.addon.runtime.findings import Findings
from lamina.addon.settings import Settings, presets

randoms = st.integers(0, 10_000).map(np.random.default_rng)
COARSE = {"layer_height": 0.4, "line_width": 0.8}
NOZZLE = "format = 1\nprofile = [[0, 0], [15, 7], [15, 10], [100, 10]]\n"
# Each begins 2.5 mm over the tip, and reaches from 12 to 30 mm toward +X.
DUCTS = {
    "box": "box = [[12, -9, 2.5], [30, 9, 20]]",
    "profile": "profile = [[2.5, 9], [20, 9]]\ncenter = [21, 0]",
    "hull": "hull = [[12, 0, 2.5], [30, -9, 2.5], [30, 9, 2.5], [21, 0, 20]]",
}


@pytest.fixture
def machine_with(tmp_path):
    def write(base, name="", link="", more="", replacing=("", "")):
        text = presets.locate("machine", base).read_text().replace(*replacing)
        body = f'\n[[bodies]]\nname = "{name}"\nlink = "{link}"\n{more}\n' if name else ""
        (tmp_path / "mine.toml").write_text(text + body)
        return tmp_path / "mine.toml"

    return write


@pytest.fixture
def duct(tmp_path):
    def write(shape="box"):
        (tmp_path / "ducted.toml").write_text(f'{NOZZLE}[[bodies]]\nname = "duct"\n{DUCTS[shape]}\n')
        return tmp_path / "ducted.toml"

    return write


def wall_then_line(side, height=4):
    """A wall in the plane x = 0, and then a line on the bed that runs toward it, from 50 to 20 mm away."""
    far, near = 50 * side, 20 * side
    return [*wall(height), (0, 10, 30, False), (far, 0, 30, False), (far, 0, 0.2, False), (near, 0, 0.2, True)]


@pytest.mark.parametrize("shape", DUCTS)
def test_a_one_sided_duct_strikes_on_its_own_side_only(duct, shape):
    (finding,) = collisions(wall_then_line(-1), head=duct(shape))[:1]
    assert finding.bodies == ("duct", "print") and finding.message.startswith("The duct would strike")
    assert finding.position == pytest.approx((-30, 0, 0.2), abs=1.5)
    assert finding.contact[0] == pytest.approx(0, abs=0.01) and 2.1 < finding.contact[2] < 4
    assert not collisions(wall_then_line(1), head=duct(shape))
    assert not collisions(wall_then_line(-1, height=2), head=duct(shape))


@pytest.mark.parametrize(("turn", "strikes"), [(0, True), (90, False), (180, False)])
def test_a_part_that_is_turned_to_the_ducts_free_side_passes(duct, turn, strikes):
    turned = Rotation.from_euler("z", turn, degrees=True).as_matrix().T
    plate, post = box((6, 6, 0.8), (-3, -3, 0)) @ turned, box((4, 4, 6), (20, -2, 0)) @ turned
    report = sliced(plate, substrate=post, place="keep", head=duct(), **COARSE)[1]
    assert [each["bodies"] for each in report["findings"]][:1] == [("duct", "substrate")] * strikes


@pytest.mark.parametrize(("heading", "strikes"), [(0, False), (180, True)])
def test_a_duct_turns_with_a_head_that_yaws(duct, heading, strikes):
    machine = replace(load_machine("rep5x", duct()), bodies=())
    material = Material(Mesh.from_triangles(box((4, 4, 6), (-22, -2, 0))))
    joints = np.array([[100, 100, 0.2, 0, heading]] * 2)
    found = list(Interference(machine, material).find(joints, np.zeros(2), np.full(2, material.top)))
    assert any(map(len, found)) == strikes


def test_a_plug_in_that_does_not_say_how_its_head_faces_gets_the_duct_all_round(duct, user_folder):
    install(user_folder)
    for side in (-1, 1):
        assert collisions(wall_then_line(side), machine="head-head", head=duct())[0].bodies == ("duct", "print")


def test_the_stock_gantry_strikes_what_is_taller_than_11_mm_from_afar():
    far_line = [(0, 10, 30, False), (100, 0, 30, False), (100, 0, 0.2, False), (100, 5, 0.2, True)]
    finding = collisions(wall(14) + far_line, head="stock")[0]
    assert finding.bodies == ("gantry", "print")
    assert finding.position == pytest.approx((100, 0, 13.9 - 10), abs=1.6)  # on its way down
    assert not collisions(wall(9) + far_line, head="stock")


def test_a_gantry_beam_moves_with_y_and_z_but_not_with_x(machine_with):
    beam = machine_with("marlin", "X beam", "gantry", "box = [[-140, 40, 12], [140, 60, 30]]")

    def line_at(x, y):
        return [*wall(16), (0, 10, 40, False), (x, y - 40, 40, False), (x, y - 40, 0.2, False), (x, y, 0.2, True)]

    finding = collisions(line_at(110, -65), machine=beam)[0]
    assert finding.bodies == ("X beam", "print")
    assert finding.position == pytest.approx((110, -10 - 60 - 1, 0.2), abs=1.6)
    assert not collisions(line_at(110, -73), machine=beam)


def found_along(machine, joints):
    joints = np.array(joints, float)
    count = len(joints)
    found = Interference(machine, Material(None)).find(joints, np.zeros(count), np.full(count, -np.inf))
    return [each for each in found if len(each)]


def test_a_cradle_tilts_into_the_head(machine_with):
    machine = load_machine(machine_with("table-bc", "cradle rim", "cradle", "box = [[-80, -20, -5], [-70, 20, 30]]"))
    # The tip rests over the pivot. The rim's inner top edge meets the shaft of radius 10, with 1 mm of clearance.
    touching = np.degrees(np.arctan2(70, 30) - np.arcsin(11 / np.hypot(70, 30)))
    for spin in (0, 77):  # the cradle does not spin
        (found,) = found_along(machine, [[0, 0, 5, tilt, spin] for tilt in range(0, 61, 10)])
        assert tuple(found.names[0]) == ("head", "cradle rim")
        assert np.degrees(np.arccos(found.axis[:, 2].max())) == pytest.approx(touching + 0.6, abs=0.9)
    assert not found_along(machine, [[0, 0, 5, -tilt, 0] for tilt in range(0, 61, 10)])


def test_a_wide_print_spins_into_the_cradle(machine_with):
    arm = machine_with("table-bc", "arm", "cradle", "box = [[-20, 66, -10], [20, 76, 30]]")
    machine, findings = load_machine(arm, "slim"), Findings()
    path = path_through([(0, 0, 20, False), (0, 1, 20, True)])
    motion = Planner(machine, Settings()).plan(path)[[1] * 13]
    joints = motion.joints + np.outer(np.arange(13) * 10, (0, 0, 0, 0, 1))
    tip, axis = machine.forward(joints)
    plank = Mesh.from_triangles(box((70, 2, 5), (0, -1, 0)))
    MotionChecker(machine, findings, plank).inspect(replace(motion, joints=joints, tip=tip, axis=axis), motion.seconds)
    (finding,) = findings.errors
    assert finding.bodies == ("arm", "substrate")
    assert finding.joints[4] == pytest.approx(np.degrees(np.arccos(21 / 70)) - 0.8, abs=10)
    assert np.hypot(*finding.contact[:2]) > 66


def test_a_bar_of_the_rcm_strikes_what_the_head_clears():
    """At 45° the lower bar runs outward 35 sin 45° over the tip, from as far beside it. The head is higher there."""
    line = [(20, 0, 40, False), (20, 0, 0.2, False), (20, 1, 0.2, True)]
    for height, struck in ((23, True), (18, False)):
        post = Mesh.from_triangles(box((4, 8, height), (88, -2, 0)))
        found = collisions(line, machine="rotary-rcm", substrate=post)
        assert [each.bodies for each in found[:1]] == [("lower bar", "substrate")] * struck
        if struck:
            assert 88 <= found[0].contact[0] <= 92 and found[0].contact[2] > 35 * 0.5**0.5 - 5
            assert found[0].position == pytest.approx((20, 0, height + 5 - 35 * 0.5**0.5), abs=1.6)


@given(st.floats(0, 100), st.floats(-45, 30))
def test_the_rcm_does_not_meet_itself_within_its_workspace(radius, swing):
    machine = load_machine("rotary-rcm")
    pose = machine.kinematics.joints_for(*np.array([[radius, 0.2 if swing == -45 else 70, swing + 90, 0]]).T)
    assert not found_along(machine, np.repeat(pose, 2, 0))


def test_travels_go_over_a_clamp_and_a_part_beside_it_is_refused(machine_with):
    clamped = machine_with("marlin", "clamp", "bed", "box = [[14, -30, 0], [18, 30, 6]]")
    islands = box((4, 4, 0.8), (0, 0, 0)), box((4, 4, 0.8), (28, 0, 0))
    run = sliced(*islands, machine=clamped, place="keep", whole_run=True, **COARSE)
    tips = np.concatenate([motion.tip for motion in run.motions])
    crossing = np.flatnonzero((tips[1:, 0] - 16) * (tips[:-1, 0] - 16) < 0)
    assert not run.report.findings.errors and len(crossing) and tips[crossing, 2].min() > 7
    error = sliced(box((4, 4, 0.8), (9, 0, 0)), machine=clamped, place="keep", **COARSE)[1]["findings"][0]
    assert error["bodies"] == ("head", "clamp") and "move the clamp" in error["message"]


@pytest.mark.parametrize(
    ("base", "link", "shape", "cause"),
    [
        ("marlin", "gantry", "box = [[-140, 20, -3], [140, 40, 30]]", "'it' collides with 'bed' at rest"),
        ("table-bc", "cradle", "box = [[-80, -5, 30], [80, 5, 40]]", "'head' collides with 'it' at rest"),
        ("table-bc", "frame", "box = [[-30, -30, 1.1], [30, 30, 200]]", "'it' at rest"),
        ("marlin", "bed", "box = [[3, -5, 0], [9, 5, 20]]", "'it' at rest.*slimmer head"),
        ("marlin", "cradle", "box = [[0, 0, 9], [1, 1, 10]]", "'it': Unknown link 'cradle'"),
        ("marlin", "gantry", "radius = 4", "'it': radius stands"),
        ("marlin", "head", "follows = 'Q'\nbox = [[0, 0, 9], [1, 1, 10]]", "letters of XYZ"),
    ],
)
def test_a_body_that_is_wrong_is_refused_with_its_name(machine_with, base, link, shape, cause):
    with pytest.raises(SettingError, match=f"mine.toml.*{cause}"):
        load_machine(machine_with(base, "it", link, shape))


def test_the_bundled_bodies_are_all_marked_as_estimates():
    bodies = [body for name in presets.available("machine") for body in load_machine(name).bodies]
    assert len(bodies) > 50 and all(body.is_estimate for body in bodies)


@given(randoms)
def test_the_links_of_a_table(random):
    machine = load_machine("table-ac")
    x, y, z, a, _ = joints = random.uniform(-100, 100, 5)
    expected = {"carriage": (x, y, z), "gantry": (0, y, z), "frame": (0, 0, 0), "cradle": (0, 0, 0), "head": (x, y, z)}
    for name, origin in expected.items():
        pose = link_poses(machine, named_links(machine)[name], joints[None])[0]
        turn = Rotation.from_euler("x", a * (name == "cradle"), degrees=True).as_matrix()
        assert pose[:3] == pytest.approx(np.c_[turn, origin], abs=1e-9)


@given(randoms)
def test_a_hull_holds_its_points_and_is_little_larger(random):
    points = random.normal(0, 1, (500, 3))
    points *= random.uniform(5, 30, 3) / np.linalg.norm(points, axis=1)[:, None]
    hull = hull_around("ball", points)
    assert hull.distance(points.T).max() < 0.005 and len(hull.points) < 300
    assert 0.999 < hull.mesh.volume() / ConvexHull(points).volume < 1.35


@given(randoms)
def test_distances_agree_with_the_nearest_point_of_the_surface(random):
    points = random.uniform(-30, 30, (3, 200))
    x, y, z = points
    to_box = np.sqrt(sum(np.maximum(np.abs(row) - half, 0) ** 2 for row, half in zip(points, (4, 9, 2), strict=True)))
    assert Box("box", (-4, -9, -2), (4, 9, 2)).distance(points) == pytest.approx(to_box)
    to_can = np.hypot(np.maximum(np.hypot(x - 3, y + 5) - 12, 0), np.maximum(np.abs(z) - 15, 0))
    assert Revolution("can", ((-15, 12), (15, 12)), (3, -5)).distance(points) == pytest.approx(to_can)


def test_memory_does_not_grow_with_the_length_of_the_moves(machine_with):
    """The beam passes just over a ring of clamps, so that every pose must be tried."""
    ring = machine_with("marlin", "clamp", "bed", "profile = [[0, 30], [1, 30], [9, 1]]\ncenter = [60, 0]")
    machine = load_machine(ring, "slim")
    peaks = []
    for count in (8_000, 32_000):
        joints = np.tile([[160, 145, 7.0], [210, 145, 7]], (count // 2, 1))
        tracemalloc.start()
        assert not found_along(machine, joints)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


PRIME = "G1 X{print_bed_min[0] + 5} Y{print_bed_min[1] + 1} F6000"
PART = box((30, 30, 12))


@pytest.mark.parametrize(("y", "crosses"), [(125, True), (141.5, False)])
def test_the_prime_line_must_keep_off_the_part(machine_with, y, crosses):
    machine = machine_with("marlin", replacing=(PRIME, f"G1 X190 Y{y} F6000"))
    found = sliced(PART, machine=machine, **COARSE)[1]["findings"]
    assert [(each["code"], each["layer"]) for each in found] == [("prime_line", 0)] * crosses
    assert all(each["position"][:2] == pytest.approx([0, 0], abs=15) for each in found)


def test_start_code_that_drives_the_tip_into_the_bed_is_refused(machine_with):
    machine = machine_with("marlin", replacing=("G1 Z0.3 F300", "G91\nG1 Z-6\nG90"))
    (error,) = sliced(PART, machine=machine, **COARSE)[1]["findings"]
    assert (error["severity"], error["bodies"]) == ("error", ("head", "bed")) and "start code" in error["message"]


@pytest.mark.parametrize(
    ("end", "head", "verdict"),
    [
        ("G91\nG1 Z10\nG90\nG1 X0 Y240", "stock", None),
        ("G28 X Y", "stock", None),
        ("G1 X0 Y240\nG1 Z5", "stock", None),
        ("G1 Z8\nG1 X0", "slim", ("error", "collision", ("head", "print"))),
        ("G1 X0\nG1 Z5\nG1 X250", "slim", ("error", "collision", ("head", "print"))),
        ("G1 X0 Y240\nG1 Z0.5", "stock", ("error", "collision", ("gantry", "print"))),
        ("G1 X0 Y240\nG1 Z0.5", None, ("warning", "assumed_head", ("gantry", "print"))),
        ("G28", "stock", ("warning", "custom_code", None)),
    ],
)
def test_the_end_code_must_clear_the_print(machine_with, end, head, verdict):
    machine = machine_with("marlin", replacing=("M84", end))
    found = sliced(PART, machine=machine, head=head, **COARSE)[1]["findings"]
    assert [(each["severity"], each["code"], each["bodies"]) for each in found] == [verdict] * bool(verdict)


def test_the_job_ends_over_the_top_of_the_print():
    machine = load_machine("marlin", "slim")
    planner = Planner(machine, Settings())
    planner.plan(path_through(wall_then_line(1, height=12)))
    assert planner.leave().tip[-1] == pytest.approx([20, 0, 17])


@pytest.mark.parametrize("machine", [name for name in presets.available("machine") if not name.startswith("slm")])
def test_the_bundled_start_and_end_code_is_clear(machine):
    settings = load_machine(machine).defaults.values()
    assert not codes(sliced(box((8, 8, 2), (10, 0, 0)), machine=machine, head=None, place="keep", **settings)[1])


@pytest.mark.parametrize(
    ("lines", "found"),
    [
        ("G1 Z-0.1\nG92 Z0\nG1 Z0.3", []),
        ("G1 Z-0.1\nG1 Z0.3", [("warning", "custom_code")]),
        ("G1 Z0.3\nG1 Xabc", [("warning", "custom_code")]),
        ("G28\nG29\nG1 X100 Y125\nG1 X150 E9\nG1 X5 Y1 Z0.3", [("warning", "prime_line")]),
        ("G1 X125 Y125 Z3\nG1 E20\nG1 X5 Y1 Z0.3", [("warning", "prime_line")]),
    ],
    ids=["an offset by G92", "a wipe", "no number", "a line at an unknown height", "a blob"],
)
def test_start_code_as_people_write_it(machine_with, lines, found):
    report = sliced(PART, machine=machine_with("marlin", replacing=("G1 Z0.3 F300", lines)), **COARSE)[1]
    assert [(each["severity"], each["code"]) for each in report["findings"]] == found


def test_a_fault_of_the_start_code_is_not_blamed_on_the_layers(machine_with):
    machine = machine_with("marlin", replacing=("G1 Z0.3 F300", "G1 Z-2"))
    report = sliced(PART, machine=machine, head="v6", strategy="conical", cone_angle=40, **COARSE)[1]
    (error,) = (each for each in report["findings"] if each["severity"] == "error")
    assert "start code" in error["message"] and "fell_back" in codes(report)


@pytest.mark.parametrize(("joined", "strikes"), [("", True), ('joined_to = ["frame"]', False)])
def test_the_carriage_strikes_the_frame(machine_with, joined, strikes):
    post = '[[bodies]]\nname = "post"\nlink = "frame"\nbox = [[100, -5, 3], [110, 5, 99]]'
    machine = load_machine(
        machine_with("marlin", "probe", "carriage", f"box = [[30, -3, 5], [36, 3, 30]]\n{joined}\n{post}")
    )
    found = found_along(machine.idealised(), [[125, 125, 1], [195, 125, 1]])
    assert [tuple(each.names[0]) for each in found] == [("probe", "post")] * strikes
    assert all(each.tip[:, 0].min() == pytest.approx(100 - 36 - 1, abs=1.6) for each in found)
