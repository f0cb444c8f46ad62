"""The clearance query and the travel router, against closed forms and brute force."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from lamina.addon.clearance.bodies import TABLE_ERROR, Body
from lamina.addon.clearance.contacts import Poses
from lamina.addon.clearance.head import Head
from lamina.addon.clearance.material import BeadSegments, Material
from lamina.addon.clearance.point_cloud import PointCloud
from lamina.addon.clearance.printed_samples import MAX_SAMPLES, PrintedSamples
from lamina.addon.clearance.query import find_contacts, is_blocked
from lamina.addon.clearance.reach import Reach
from lamina.addon.clearance.tool_axis import is_cornered
from lamina.addon.clearance.travel import route_travel
from lamina.addon.geometry.arrays import lengths, normalized

randoms = st.integers(0, 10_000).map(np.random.default_rng)
UP = np.array([0.0, 0.0, 1.0])
SLIM = Head()
BLOCKY = Head(((0, 0.5), (2, 1.4), (2, 9), (12, 9), (12, 4), (60, 4)))
AT_ORIGIN = Poses.of(np.zeros((1, 3)))


def as_material(points):
    material = Material(None)
    points = np.asarray(points, np.float32)
    material.add(BeadSegments(points, 0 * points, np.zeros(len(points)), np.zeros(len(points), int)))
    return material


def as_cloud(points):
    return PointCloud(np.asarray(points, float))


def distance_to_head(head, tip, axis, points):
    """By shapely alone: from each point to the whole profile."""
    height = (points - tip) @ axis
    radius = lengths(points - tip - np.outer(height, axis))
    profile = shapely.Polygon([(0, 0), *head.profile, (head.profile[-1][0], 0)]).buffer(0)
    return shapely.distance(profile, shapely.points(height, radius))


@pytest.mark.parametrize("obstacles", [as_material, as_cloud])
@pytest.mark.parametrize(
    ("head", "point", "struck"),
    [
        (SLIM, (10.8, 0, 30), True),  # a cylinder of radius 10, and 1 mm of clearance
        (SLIM, (11.1, 0, 30), False),
        (SLIM, (0.1, 0.1, 1.1), True),
        (SLIM, (0.1, 0.1, 0.2), False),  # only brushed
        (SLIM, (0, 0, -0.1), False),
        (BLOCKY, (0, 7, 1.7), True),  # a low block keeps 0.5 mm
        (BLOCKY, (0, 7, 1.4), False),
        (BLOCKY, (4.8, 0, 30), True),
        (BLOCKY, (7, 0, 30), False),  # over the block, beside the slimmer shaft
    ],
)
def test_samples_and_beads_give_the_same_answer(obstacles, head, point, struck):
    assert is_blocked(head.bodies, AT_ORIGIN, obstacles([point])).tolist() == [struck]


@pytest.mark.parametrize("obstacles", [as_material, as_cloud])
@given(randoms, st.sampled_from([-0.15, 0.0, 2.0]))
def test_the_hot_end_keeps_its_clearance_and_the_margin(obstacles, random, margin):
    points = random.normal(0, 25, (12, 3))
    tips = random.normal(0, 10, (60, 3))
    axes = normalized(random.normal(size=(60, 3)))
    hot_end = SLIM.bodies[-1:]
    blocked = is_blocked(hot_end, Poses.of(tips, axes), obstacles(points), margin)
    for tip, axis, is_struck in zip(tips, axes, blocked, strict=True):
        height = (points - tip) @ axis
        distance = distance_to_head(SLIM, tip, axis, points)
        if (distance[height > 5] < 1 + margin - 2 * TABLE_ERROR).any():
            assert is_struck
        if distance.min() > 1 + margin + 0.01:
            assert not is_struck


@pytest.mark.parametrize("obstacles", [as_material, as_cloud])
def test_any_body_can_be_asked_for(obstacles):
    duct = Body("duct", shapely.box(2.5, 15, 6, 20), 0.5)
    bodies = (*SLIM.bodies, duct)
    poses = Poses.of(np.array([[0.0, 0, 0], [6, 0, 0], [17, 0, -20]]))
    contacts = find_contacts(bodies, poses, obstacles([(17, 0, 2.3)]))
    found = sorted((pose, bodies[body].name) for pose, body in zip(contacts.pose, contacts.body, strict=True))
    assert found == [(0, "duct"), (2, "head")]


def test_only_what_is_laid_by_then_is_in_the_way():
    cloud = PointCloud(np.array([[0.0, 0, 9], [0, 1, 9]]), np.array([5.0, 7.0]), every_contact=True)
    contacts = find_contacts(SLIM.bodies, Poses.of(np.zeros((3, 3)), clock=np.array([4, 6, 8])), cloud)
    assert list(zip(contacts.pose, contacts.index, strict=True)) == [(1, 0), (2, 0), (2, 1)]


def test_a_margin_does_not_make_the_layer_itself_an_obstacle():
    layer = np.mgrid[-20:21, -20:21, 0:1].reshape(3, -1).T * 0.5
    assert not is_blocked(BLOCKY.bodies, AT_ORIGIN, PointCloud(layer), margin=3.0).any()


@pytest.mark.parametrize(("max_tilt", "gap", "cornered"), [(120, 6, False), (0, 6, True), (0, 12, False)])
def test_a_head_that_tilts_leans_away_from_a_wall(max_tilt, gap, cornered):
    wall = np.mgrid[0:1, -15:16, 0:21].reshape(3, -1).T + (gap, 0.0, 30.0)
    tip = np.array([[0.0, 0, 30]])
    assert is_cornered(Reach(max_tilt=max_tilt), tip, UP[None], PointCloud(wall), 0.5).tolist() == [cornered]


@given(randoms)
def test_the_box_around_a_tilted_cylinder_is_the_closed_form(random):
    cylinder = Body("cylinder", shapely.box(5, -2, 25, 2), 1.0)
    tip = random.uniform(-50, 50, (3, 1))
    axis = normalized(random.normal(size=3))[:, None]
    half_size = 10 * np.abs(axis) + 2 * np.sin(np.arccos(axis))
    low, high = cylinder.bounds(tip, axis)
    assert low == pytest.approx(tip + 15 * axis - half_size)
    assert high == pytest.approx(tip + 15 * axis + half_size)


def tower(radius, height):
    angle, z = np.meshgrid(np.linspace(0, 2 * np.pi, 60), np.arange(0, height + 0.1, 0.5))
    return np.c_[radius * np.cos(angle).ravel(), radius * np.sin(angle).ravel(), z.ravel()]


def test_an_upright_head_hops_over_what_is_a_little_higher():
    printed = PrintedSamples()
    printed.add_points(tower(3, 10.5))
    route = route_travel(Reach(), printed, np.array([[-9.0, 0, 10], [9, 0, 10.2]]), np.array([UP, UP]))
    assert route.tip.tolist() == [[-9, 0, 10.5], [9, 0, 10.5], [9, 0, 10.2]]


@given(randoms, st.sampled_from([20, 60]), st.booleans())
def test_a_route_keeps_the_whole_head_clear(random, height, is_level):
    """Round or over a tower: with an upright head from beside it, or with a level one from side to side of it."""
    obstacle = tower(6, height)
    printed = PrintedSamples()
    printed.add_points(obstacle)
    azimuth = random.uniform(0, 2 * np.pi, 2)
    outward = np.c_[np.cos(azimuth), np.sin(azimuth), [0, 0]]
    tips = outward * (6.2 if is_level else 18) + np.outer(random.uniform(14, 19, 2), UP)
    normals = outward if is_level else np.array([UP, UP])
    route = route_travel(Reach(), printed, tips, normals)
    assert np.array_equal(route.tip[-1], tips[1])
    poses = np.vstack([np.r_[tips[0], normals[0]], np.c_[route.tip, route.axis]])
    for start, end in pairwise(poses):
        for pose in np.linspace(start, end, 4):
            assert distance_to_head(SLIM, pose[:3], normalized(pose[3:]), obstacle[::3]).min() > 0.1


@given(randoms, st.floats(45, 58))
def test_a_tilted_head_crosses_the_top_layer_low_and_clear(random, tilt):
    """From rim to rim of a solid top, leaning any way."""
    x, y = np.mgrid[-30:30.1:1, -30:30.1:1].reshape(2, -1)
    top = np.c_[x, y, np.full(len(x), 40)]
    printed = PrintedSamples()
    printed.add_points(top)
    azimuth = random.uniform(0, 2 * np.pi, 2)
    normals = np.c_[np.cos(azimuth), np.sin(azimuth), [0, 0]] * np.sin(np.radians(tilt)) + UP * np.cos(np.radians(tilt))
    route = route_travel(Reach(), printed, np.array([[-20.0, 0, 40], [20, 0, 40]]), normals)
    assert route.tip[:, 2].max() < 43
    for tip, axis in zip(route.tip[:-1], route.axis[:-1], strict=True):
        assert distance_to_head(SLIM, tip, axis, top).min() > 0.3


def test_the_record_of_a_long_print_stays_small_and_keeps_its_top():
    random = np.random.default_rng(0)
    printed = PrintedSamples()
    for _ in range(40):
        printed.add_polyline(random.uniform(0, 100, (200, 3)))
    printed.add_polyline(np.array([[0, 0, 100.0], [0, 0, 101.0]]))
    assert 1000 < len(printed.points) <= MAX_SAMPLES
    assert printed.top == 101
