import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from shapes import box, codes, cylinder, inside_out, path_through, revolve, sliced

from lamina.addon.checks.motion_checker import MotionChecker
from lamina.addon.checks.remedies import collision_message, on_air_message
from lamina.addon.clearance.contacts import Collisions
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.motion import Motion
from lamina.addon.machines.planning.planner import Planner
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.runtime.findings import Findings
from lamina.addon.settings import DECLARED, STRATEGIES, Settings, presets

TAN_25, COS_25 = np.tan(np.radians(25)), np.cos(np.radians(25))


def wall(height=10):
    """Beads along Y in the plane x = 0, as (x, y, z, lays a bead)."""
    rows = []
    for layer in range(round(height / 0.2)):
        ends = (-10, 10) if layer % 2 else (10, -10)
        rows += [(0, ends[0], 0.2 * (layer + 1), False), (0, ends[1], 0.2 * (layer + 1), True)]
    return rows


def collisions(*batches, machine="marlin", head="slim", substrate=None):
    """The motion is planned blind, so that nothing is avoided."""
    machine, findings = load_machine(machine, head), Findings()
    planner, checker = Planner(machine, Settings()), MotionChecker(machine, findings, substrate)
    for rows in batches:
        motion = planner.plan(path_through(rows))
        checker.inspect(motion, motion.seconds)
    return [finding for finding in findings.worst_first() if finding.code == "collision"]


@pytest.mark.parametrize("in_one_batch", [True, False])
def test_a_print_move_toward_a_wall_is_found_where_the_head_comes_within_a_millimetre(in_one_batch):
    approach = [(0, 10, 20, False), (30, 0, 20, False), (30, 0, 0.2, False), (2, 0, 0.2, True)]
    batches = [wall() + approach] if in_one_batch else [wall(), wall()[-1:] + approach]
    (finding,) = collisions(*batches)
    assert finding.severity == "error" and "printed while printing" in finding.message
    touching = 9.7 * TAN_25 + 1 / COS_25
    assert touching - 1.7 < finding.position[0] <= touching and finding.position[1:] == (0, 0.2)
    assert finding.joints == pytest.approx(np.add(finding.position, (125, 125, 0)), abs=0.01)


def test_a_head_that_keeps_its_distance_is_left_alone():
    assert not collisions([*wall(), (0, 10, 20, False), (30, 0, 20, False), (30, 0, 0.2, False), (5.8, 0, 0.2, True)])


@pytest.mark.parametrize("depth", [0.8, 2, 6])
def test_a_travel_through_a_wall_is_found(depth):
    over = [(0, 10, 20, False), (-20, 3, 20, False), (-20, 3, 10 - depth, False), (20, 3, 10 - depth, False)]
    finding = collisions([*wall(), *over, (21, 3, 10 - depth, True)])[0]
    assert "on a travel" in finding.message
    assert -(depth * TAN_25 + 1.2) < finding.position[0] < 0.5 and finding.position[1:] == pytest.approx(
        (3, 10 - depth)
    )


def test_what_is_printed_later_is_no_obstacle():
    assert not collisions([(-20, 0, 0.2, False), (20, 0, 0.2, True), (20, 0, 1, False), (0, 10, 1, False), *wall()])


def motion_at(machine, tip, axis):
    """A millimetre's travel to a pose."""
    tips, axes = np.array([np.add(tip, (0, 0, 0.001)), tip]), np.array([axis, axis], float)
    ones, joints = np.ones(2), machine.solutions(tips, axes, np.zeros(1))[0]
    return Motion(
        joints,
        tips,
        axes,
        axes,
        np.zeros(2, np.uint8),
        ones,
        ones / 5,
        np.zeros(2, int),
        ones,
        0 * ones,
        0 * ones,
        ones,
    )


@pytest.mark.parametrize(
    ("height", "tilt", "strikes"), [(-0.1, 0, True), (9, 90, True), (11.5, 90, False), (30, 120, True)]
)
def test_the_bed_is_found(height, tilt, strikes):
    machine, findings = load_machine("table-bc"), Findings()
    motion = motion_at(machine, (10, 0, height), (np.sin(np.radians(tilt)), 0, np.cos(np.radians(tilt))))
    MotionChecker(machine, findings).inspect(motion, motion.seconds)
    assert [("the bed" in f.message, f.position) for f in findings.errors] == [(True, (10, 0, height))] * strikes


@given(st.integers(0, 10_000))
def test_the_tree_agrees_with_trying_every_point(seed):
    random, machine = np.random.default_rng(seed), load_machine("table-bc")
    specks = random.uniform(-25, 25, (40, 1, 3)) + np.array([0, 0, 200])
    substrate = Mesh.from_triangles(specks + 0.001 * np.eye(3))
    head = shapely.Polygon([(3, 0), (3, 1.4), (15, 7), (15, 10), (100, 10), (100, 0)])
    for axis in Rotation.random(8, random_state=seed).apply([0, 0, 1]):
        tip = random.uniform(-25, 25, 3) + np.array([0, 0, 200])
        height = (specks[:, 0] - tip) @ axis
        gap = shapely.distance(
            head, shapely.points(height, np.linalg.norm(np.cross(specks[:, 0] - tip, axis), axis=1))
        ).min()
        hits = MotionChecker(machine, Findings(), substrate).find_collisions(motion_at(machine, tip, axis))
        assert 0.8 < gap < 1 or bool(len(hits)) == (gap < 1)


PLATE, FENCE = box((10, 10, 1)), box((2, 30, 12), (12, -10, 0))


def test_a_substrate_in_the_way_stops_three_axes_and_tilts_five():
    _, report = sliced(PLATE, substrate=FENCE, place="keep")
    assert "substrate" in report["findings"][0]["message"] and report["findings"][0]["position"][0] > 5

    run = sliced(PLATE, substrate=FENCE, place="keep", machine="table-bc", whole_run=True)
    motion = Motion.join(run.motions)
    assert not run.report.findings.worst_first()
    near, far = motion.lays_bead & (motion.tip[:, 0] > 9.5), motion.lays_bead & (motion.tip[:, 0] < 1)
    # From x = 9.5 the fence's top edge is 13° off the vertical, so a 25° cone must lean by 12° and its clearance.
    assert motion.axis[near, 0].max() < -np.sin(np.radians(15)) and motion.axis[far, 2].max() > 0.99


def test_travels_go_over_a_substrate():
    islands = box((5, 5, 0.4), (-25, 0, 0)), box((5, 5, 0.4), (20, 0, 0))
    run = sliced(*islands, substrate=box((2, 40, 8), (-1, -20, 0)), place="keep", whole_run=True)
    tip = Motion.join(run.motions).tip
    crossing = np.flatnonzero(tip[1:, 0] * tip[:-1, 0] < 0)
    assert not run.report.findings.worst_first()
    assert len(crossing) >= 2 and tip[crossing, 2].min() > 8 and tip[crossing + 1, 2].min() > 8


@pytest.mark.parametrize(
    ("shapes", "layer"),
    [
        ([cylinder(3, 2), cylinder(10, 1, at=(0, 0, 2))], 10),
        ([cylinder(3, 3), cylinder(1, 1, at=(10, 0, 2))], 10),
        ([box((52, 52, 4)), inside_out(box((46, 46, 1), (3, 3, 1)))], 10),
    ],
    ids=["overhang", "island", "ceiling"],
)
def test_material_on_air_is_a_warning_on_its_layer(shapes, layer):
    findings = sliced(*shapes)[1]["findings"]
    assert {(f["severity"], f["code"], f["layer"]) for f in findings} == {("warning", "unsupported", layer)}


@pytest.mark.parametrize(
    "shapes",
    [
        [box((30, 30, 4))],
        [revolve([(0, 0), (5, 0), (11, 5), (0, 5)])],
        [box((30, 30, 3)), box((8, 8, 2), (10, 10, 3))],
        [box((4, 4, 2)), box((4, 4, 2), (10, 0, 0)), box((14, 4, 1), (0, 0, 2))],
        [box((40, 40, 4)), inside_out(box((34, 34, 1), (3, 3, 1)))],
    ],
    ids=["skin over infill", "50° slope", "tower on a block", "short bridge", "bridged ceiling"],
)
def test_what_any_printer_manages_is_no_finding(shapes):
    assert not codes(sliced(*shapes)[1])


def test_a_substrate_carries_the_part():
    part = box((10, 10, 1), (0, 0, 5))
    assert codes(sliced(part, place="keep")[1]) == {"unsupported"}
    _, report = sliced(part, substrate=box((20, 20, 5), (-10, -5, 0)))
    assert not codes(report) and np.array(report["placement"])[:3, 3] == pytest.approx([0, -5, 0])


@pytest.mark.parametrize(
    ("substrate", "strikes"),
    [
        (box((2, 10, 2), (10, 0, 0)), True),  # against the part, and lower than the guarded part of the head
        (box((2, 10, 2), (11.5, 0, 0)), False),
        (box((20, 20, 0.3), (-5, -5, 0)), True),  # the first layer lies in it
    ],
)
def test_the_nozzle_may_not_even_brush_a_substrate(substrate, strikes):
    assert ("collision" in codes(sliced(PLATE, substrate=substrate, place="keep")[1])) == strikes


@pytest.mark.parametrize(("height", "strikes"), [(0.8, False), (1.8, True)])
def test_a_low_block_on_the_head_is_found(tmp_path, height, strikes):
    text = presets.locate("machine", "marlin").read_text()
    (tmp_path / "low.toml").write_text(text + "[head]\nprofile = [[0, 0], [1.2, 0.6], [1.2, 12], [30, 12]]\n")
    beside = [(0, 10, 20, False), (8, 0, 20, False), (8, 0, 0.2, False), (8, 5, 0.2, True)]
    assert bool(collisions(wall(height) + beside, machine=tmp_path / "low.toml", head=None)) == strikes


def test_start_code_that_primes_inside_the_substrate_is_refused():
    _, report = sliced(
        box((5, 5, 0.4), (0, 0, 3)), substrate=box((8, 8, 3), (-1, -60, 0)), machine="table-bc", place="keep"
    )
    error = report["findings"][0]
    assert "start code" in error["message"] and error["position"][1] == -58


@pytest.mark.parametrize("strategy", ["planar", "helical"])
def test_layers_begin_on_top_of_a_substrate(strategy):
    alone, _ = sliced(cylinder(5, 2), strategy=strategy, brim_width=1)
    raised, report = sliced(
        cylinder(5, 2, at=(0, 0, 3.07)), substrate=cylinder(9, 3.07), strategy=strategy, brim_width=1
    )
    assert not report["findings"]
    assert raised.position == pytest.approx(alone.position + np.array([0, 0, 3.07]), abs=1e-3)
    assert (raised.speed == alone.speed).all()


def test_remedies_name_only_settings_that_the_strategy_has():
    for strategy in STRATEGIES:
        told = collision_message(Collisions.PRINT, ("head", "print"), True, strategy) + on_air_message(strategy)
        named = [
            setting for name, setting in DECLARED.items() if re.search(rf"\b{name}\b", told) and name != "strategy"
        ]
        assert all(setting.applies_to(strategy) for setting in named), strategy
    assert "layer_tilt" in collision_message(Collisions.PRINT, ("head", "print"), True, "geodesic")
