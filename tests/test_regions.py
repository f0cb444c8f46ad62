import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from shapes import box, codes, cylinder, inside_out, revolve, tube, volume_of

from lamina import Role
from lamina.addon.layers.layer_heights import layer_floors
from lamina.addon.machines.loading import load_machine
from lamina.addon.mesh.plane_split import split
from lamina.addon.mesh.region_marks import RegionMark
from lamina.addon.mesh.repair.solid import repair
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.pipeline.job import Job, Part
from lamina.addon.pipeline.run import Run
from lamina.addon.runtime.errors import InputError, SettingError
from lamina.addon.runtime.findings import Findings
from lamina.addon.runtime.steps import run_to_end
from lamina.addon.settings import Settings
from lamina.addon.strategies.regions import limbs, region
from lamina.addon.toolpath.toolpath import Toolpath

HEIGHT, WIDTH = 0.4, 0.8
POST, ARM = box((8, 8, 24), (-4, -4, 0)), box((12, 8, 6), (4, -4, 18))
UP, EAST = (0, 0, 1), (1, 0, 0)


@pytest.fixture(autouse=True)
def coarse_search(monkeypatch):
    """These parts are plain enough for a fraction of the search."""
    monkeypatch.setattr(region, "SAMPLES", 1200)
    monkeypatch.setattr(limbs, "HEADINGS", 4)
    monkeypatch.setattr(limbs, "MAX_INTERIOR_POINTS", 300)


def built(*shapes, marks=(), machine="table-bc", place="keep", workers=1, **settings):
    settings = {"strategy": "regions", "layer_height": HEIGHT, "line_width": WIDTH, "infill_density": 100} | settings
    part = Part("part", Mesh.from_triangles(np.concatenate(shapes)), marks=tuple(marks))
    run = Run(
        Job(part, load_machine(machine, "slim"), Settings().changed(settings), place=place, workers=workers), keep=True
    )
    run_to_end(run.steps())
    return Toolpath.from_batches(run.sliced.layers.batches), run.report.as_dict()


def mark(origin, facing, strategy="planar", volume=None, name="mark"):
    facing = np.array(facing) / np.linalg.norm(facing)
    volume = None if volume is None else Mesh.from_triangles(volume)
    return RegionMark(name, strategy, np.array(origin, float), facing, facing, volume)


def turned(triangles, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return triangles @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def specks(path, step=0.2):
    """Points along the beads' middles in printing order: place, the place one layer beneath, and volume."""
    moves = np.flatnonzero(path.lays_bead)
    counts = np.ceil(path.length[moves] / step).astype(int).clip(1)
    move, count = np.repeat(moves, counts), np.repeat(counts, counts)
    share = ((np.arange(len(move)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / count)[:, None]
    down = path.normal[move] * path.height[move, None]
    place = path.position[move - 1] * (1 - share) + path.position[move] * share - down / 2
    return place, place - down, path.volume[move] / count


def share_on_air(path):
    place, beneath, volume = specks(path, 0.4)
    near = cKDTree(place).query(beneath, 12, distance_upper_bound=0.9 * WIDTH)[1]
    held = (near < np.arange(len(place))[:, None] - 5).any(axis=1) | (beneath[:, 2] < HEIGHT)
    return volume[~held].sum() / volume.sum()


def density(path, center, spread=0.9):
    place, _, volume = specks(path)
    return volume @ np.exp(-((place - center) ** 2).sum(axis=1) / (2 * spread**2)) / (2 * np.pi * spread**2) ** 1.5


def directions(path):
    """Of the beads, in the order in which they first come."""
    normals = path.normal[path.lays_bead].round(3) + 0.0
    return normals[np.sort(np.unique(normals, axis=0, return_index=True)[1])]


def told(report):
    return [finding["message"] for finding in report["findings"] if finding["code"] == "regions"]


@given(st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda way: np.linalg.norm(way) > 0.1))
def test_a_plane_through_the_middle_halves_a_tube(way):
    whole, normal = tube(3, 5, 8), np.array(way) / np.linalg.norm(way)
    solid = repair(Mesh.from_triangles(whole), Findings()).surface
    for side, half in zip((-1, 1), split(solid, normal, 4 * normal[2]), strict=True):
        assert volume_of(half.vertices[half.faces]) == pytest.approx(volume_of(whole) / 2, rel=2e-3)
        assert (side * (half.vertices @ normal - 4 * normal[2])).min() > -0.003
        start, end = half.half_edges()
        assert sorted(zip(start, end, strict=True)) == sorted(zip(end, start, strict=True))


@given(st.floats(0.3, 9.5), st.floats(0.1, 0.5))
def test_a_layer_ends_at_each_joint(joint, height):
    floors = layer_floors(10, [joint], height)
    assert np.abs(floors - joint).min() < 1e-9 and abs(floors[-1] - 10) <= height / 2 + 1e-9
    assert height / 2 <= np.diff(floors).min() <= np.diff(floors).max() <= 1.021 * height


@pytest.mark.parametrize(
    ("arm", "heading", "machine"),
    [(box((20, 8, 6), (-4, -4, 18)), 107, "open5x"), (ARM, 270, "fractal-5-pro")],
)
def test_an_arm_is_built_on_the_wall_of_its_post(arm, heading, machine):
    path, report = built(turned(POST, heading), turned(arm, heading), machine=machine)
    assert directions(path) == pytest.approx(turned(np.array([UP, EAST]), heading), abs=1e-3)
    assert codes(report) == {"regions"} and "2 of 2" in told(report)[1] and "90°" in told(report)[1]
    assert path.volume.sum() == pytest.approx(8 * 8 * 24 + 12 * 8 * 6, rel=0.02)
    assert share_on_air(path) == 0 and (np.diff(path.layer) >= 0).all() and path.layer[-1] + 1 == report["layers"]


def test_flat_layers_do_lay_the_arm_on_air():
    path, report = built(POST, ARM, machine="marlin")
    assert directions(path).tolist() == [list(UP)] and "cannot tilt" in told(report)[0]
    assert share_on_air(path) > 0.8 * (11 * 8 * HEIGHT) / path.volume.sum()


def test_a_part_that_needs_no_splitting_gets_plain_flat_layers():
    (path, report), (plain, _) = built(POST), built(POST, strategy="planar")
    assert np.array_equal(path.position, plain.position) and "needs no splitting" in told(report)[0]


def test_two_arms_over_a_wide_foot_and_the_travels_between_them():
    foot = box((40, 10, 1.2), (-20, -5, 0))
    path, report = built(*map(inside_out, (foot, POST, ARM, turned(ARM, 180))), infill_density=20, workers=2)
    assert len(directions(path)) == 3 and codes(report) == {"regions"}
    on_the_foot = path.lays_bead & (path.position[:, 2] < 2)
    assert (path.normal[on_the_foot] == UP).all()
    turns = np.flatnonzero(np.abs(np.diff(path.normal, axis=0)).max(axis=1) > 1e-6) + 1
    assert len(turns) > 10 and not path.lays_bead[turns].any()
    for move in turns:
        printed = path.position[:move][path.lays_bead[:move]]
        assert ((path.position[move] - printed) @ path.normal[move]).min() > 2.5


def test_no_limb_is_built_where_the_head_would_meet_a_wall():
    tower = box((4, 8, 30), (22, -4, 0))
    path, report = built(POST, ARM, tower, infill_density=0, walls=1, max_regions=2)
    assert "collision" not in codes(report) and len(directions(path)) > 1


def test_a_cap_is_laid_in_cylinders_around_a_flat_core():
    mushroom = revolve([(0, 0), (3, 0), (3, 14), (8, 14), (8, 16.4), (0, 16.4)], 24)
    path, report = built(mushroom, max_regions=2)
    assert "planar" in told(report)[0] and "cylindrical" in told(report)[1] and codes(report) == {"regions"}
    assert share_on_air(path) < 0.002 and path.volume.sum() == pytest.approx(volume_of(mushroom), rel=0.03)


def test_a_polar_machine_gets_cones_on_a_post_that_stands_on_its_axis():
    post, arm = box((4, 4, 6), (-2, -2, 0)), box((7, 4, 2), (2, -2, 4))
    path, report = built(post, arm, machine="core-r-theta", place="center")
    assert share_on_air(path) < 0.005
    foot = path.position[path.lays_bead & (path.layer == 0), :2]
    assert foot.min(axis=0) + foot.max(axis=0) == pytest.approx([0, 0], abs=0.05)
    assert "conical" in told(report)[1] and "collision" not in codes(report)


@pytest.mark.parametrize("facing", [UP, (1, 1, 1)])
def test_a_joint_is_neither_starved_nor_doubled(facing):
    path, report = built(box((8, 8, 16), (-4, -4, 0)), marks=[mark((0, 0, 8.19), facing)])
    assert density(path, (0, 0, 8.19)) == pytest.approx(1, abs=0.03) and codes(report) == {"regions"}


def test_a_region_rests_on_solid_layers_whatever_the_infill():
    path, _ = built(POST, marks=[mark((0, 0, 12), UP)], infill_density=10, top_layers=0)
    under = path.lays_bead & np.isclose(path.position[:, 2], 12)
    assert path.volume[under].sum() == pytest.approx(64 * HEIGHT, rel=0.05)


@pytest.mark.parametrize(("backward", "machine"), [(False, "table-ac"), (True, "linuxcnc-bc")])
def test_marks_within_marks_are_ordered_whatever_their_list(backward, machine):
    thumb = box((4, 8, 4), (12, -4, 24))
    marks = [mark((4, 0, 0), EAST), mark((0, 0, 0), UP, volume=box((8, 12, 8), (10, -6, 24)))]
    path, report = built(POST, ARM, thumb, marks=marks[:: -1 if backward else 1], machine=machine)
    last = path[path.layer >= report["layers"] - 10]
    assert len(told(report)) == 3 and codes(report) == {"regions"} and share_on_air(path) == 0
    assert last.volume[1:].sum() == pytest.approx(4 * 8 * 4, rel=0.03) and last.position[last.lays_bead, 2].min() > 24


def test_a_volume_across_the_part_is_built_between_the_rest():
    band = mark((0, 0, 0), UP, "conical", box((20, 20, 3), (-10, -10, 3)))
    path, report = built(cylinder(4, 9, sides=32), marks=[band])
    assert [("conical" in message) for message in told(report)] == [False, True, False]
    assert codes(report) == {"regions"} and path.volume.sum() == pytest.approx(np.pi * 16 * 9, rel=0.04)


def test_marks_follow_the_part_onto_the_bed():
    path, _ = built(POST + 50, ARM + 50, marks=[mark((54, 0, 0), EAST)], place="center", infill_density=0)
    assert path.position[path.lays_bead & (path.normal[:, 0] == 1), 0].min() == pytest.approx(-2 + HEIGHT)


def test_marks_that_cannot_be_followed_are_named():
    small = box((4, 4, 4))
    assert "empty_region" in codes(built(small, marks=[mark((0, 0, 40), UP)])[1])
    _, report = built(small, marks=[mark((2, 0, 0), EAST, name="side")], machine="marlin")
    assert any(each["code"] == "out_of_reach" and "'side'" in each["message"] for each in report["findings"])
    with pytest.raises(InputError, match="'mark' is neither flat nor closed"):
        built(small, marks=[mark(UP, UP, volume=box()[2:])])
    with pytest.raises(InputError, match="not convex"):
        built(small, marks=[mark(UP, UP, "conical", tube(1, 9, 9))])
    with pytest.raises(SettingError, match="'powder'"):
        built(small, marks=[mark(UP, UP, "powder")])


def test_only_the_region_on_the_bed_gets_a_brim():
    path, _ = built(POST, ARM, marks=[mark((4, 0, 0), EAST)], brim_width=2, infill_density=0)
    assert set(path.layer[path.role == Role.BRIM]) == {0}
