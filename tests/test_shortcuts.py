"""Each quick way gives what the plain one does."""

import threading
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapes import ball, box, sliced

from lamina.addon.clearance import spool
from lamina.addon.clearance.bodies import TABLE_ERROR
from lamina.addon.clearance.bundles import may_touch
from lamina.addon.clearance.contacts import Poses
from lamina.addon.clearance.head import Head
from lamina.addon.clearance.octree import Octree
from lamina.addon.clearance.octree_search import descend
from lamina.addon.geometry.arrays import component_labels, follow_chains, normalized
from lamina.addon.geometry.polygons import nonzero_area, positive_areas
from lamina.addon.layers.skins import common_area
from lamina.addon.machines.loading import load_machine
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.pipeline.job import Job, Part
from lamina.addon.pipeline.run import Run
from lamina.addon.settings import Settings

randoms = st.integers(0, 10_000).map(np.random.default_rng)
HEADS = [Head(), Head(((0, 0.5), (2, 2), (2, 9), (12, 9), (12, 4), (60, 4)))]


@given(randoms, st.integers(1, 80))
def test_components_are_scipys(random, size):
    source, target = random.integers(size, size=(2, random.integers(size + 1)))
    graph = csr_matrix((np.ones(len(source)), (source, target)), shape=(size, size))
    assert component_labels(source, target, size).tolist() == connected_components(graph, directed=False)[1].tolist()


@given(randoms, st.integers(0, 80))
def test_chains_and_cycles_are_followed_to_their_ends(random, size):
    successor = np.where(random.random(size) < 0.1, -1, random.permutation(size))
    order, offsets, closed = follow_chains(successor)
    assert sorted(order) == list(range(size))
    for first, stop, is_cycle in zip(offsets, offsets[1:], closed, strict=False):
        chain = order[first:stop]
        assert successor[chain].tolist() == [*chain[1:], chain[0] if is_cycle else -1]


@given(randoms)
def test_a_buffer_finds_what_tangled_rings_wind_around(random):
    corners = [random.random((random.integers(3, 8), 2)) * random.uniform(1, 5) for _ in range(6)]
    rings = np.array([shapely.LineString([*each, each[0]]) for each in corners])
    shape = np.sort(random.integers(3, size=len(rings)))
    for index, found in enumerate(positive_areas(rings, shape, 3)):
        own = rings[shape == index]
        wanted = nonzero_area(own, anticlockwise_only=True) if len(own) else shapely.Polygon()
        assert found.symmetric_difference(wanted).area < 1e-6


@given(randoms, st.integers(1, 10), st.integers(1, 20))
def test_common_areas(random, span, count):
    sections = shapely.buffer(shapely.points(random.random((count + span - 1, 2))), 2, quad_segs=2)
    wanted = [reduce(shapely.intersection, sections[first : first + span]).area for first in range(count)]
    assert shapely.area(common_area(sections, span)) == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("head", HEADS)
@settings(max_examples=40, deadline=None)
@given(randoms, st.sampled_from([1.0, 3.0]))
def test_a_bundle_hides_no_collision(head, random, size):
    tree, count = Octree(0.5), 3000
    for start in (0, 3):
        tree.add(random.normal(0, 8, (3, 3)).astype(np.float32), start + np.arange(3.0))
    middles = random.integers(100, size=count)
    tips = random.normal(0, 12, (100, 3))[middles] + random.normal(0, 0.5, (count, 3))
    axes = normalized(normalized(random.normal(size=(100, 3)))[middles] + random.normal(0, 0.04, (count, 3)))
    poses = Poses.of(tips, axes, clock=random.uniform(0, 8, count))
    poses = replace(poses, layer=random.integers(2, size=count))
    for body in head.bodies[1:]:
        doubtful = may_touch(tree, body, body.clearance, poses, size)
        assert not doubtful.all()
        for touches in descend(
            tree, body, poses, np.arange(count), body.clearance, within(body.clearance - TABLE_ERROR)
        ):
            assert doubtful[touches.pose].all()


def within(distance):
    return lambda pose, points, apart: apart < distance


def test_beads_that_wait_on_disk_give_the_same_findings(monkeypatch):
    table = box((6, 6, 9)), box((30, 30, 1), (0, 0, 9)), box((4, 4, 2), (40, 0, 12))
    jobs = [(table, {}), ((ball(7),), {"strategy": "spherical", "machine": "table-bc", "layer_height": 0.4})]
    in_memory = [sliced(*shapes, **options)[1] for shapes, options in jobs]
    monkeypatch.setattr(spool, "MAX_ROWS_IN_MEMORY", 1)
    assert [sliced(*shapes, **options)[1] for shapes, options in jobs] == in_memory
    assert any(finding["code"] == "unsupported" for finding in in_memory[0]["findings"])


def test_no_thread_outlives_a_step():
    job = Job(Part("box", Mesh.from_triangles(box())), load_machine("marlin"), Settings(), workers=3)
    before = threading.active_count()
    assert {threading.active_count() for _ in Run(job).steps()} == {before}


@given(randoms)
def test_cells_that_share_a_place_on_the_wrapped_grid_are_told_apart(random):
    cells = random.integers(-1, 2, (2, 3, 200)) * 64 + random.integers(2, size=(2, 3, 200)) / 2
    laid, probes = (cells + 0.25).astype(np.float32)
    tree, times, asked = Octree(0.5), np.arange(200.0), random.uniform(0, 200, 200)
    tree.add(laid, times)
    is_begun = ((laid[:, None] == probes[:, :, None]).all(axis=0) & (times < asked[:, None])).any(axis=1)
    assert tree.begun_before(probes, asked)[0].tolist() == np.flatnonzero(is_begun).tolist()
