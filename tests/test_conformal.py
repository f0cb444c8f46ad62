"""Layers that follow a substrate or the part's own top, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import (
    along,
    arc,
    box,
    codes,
    cylinder,
    inside_out,
    layers_of,
    revolve,
    ring,
    skinned,
    sliced,
    volume_of,
    write_stl,
)

import lamina
from lamina import LaminaError, Role

COARSE = {"strategy": "conformal", "layer_height": 0.4, "line_width": 0.8}
SOLID = {**COARSE, "infill_density": 100}
DOME = revolve(np.vstack([(0, 0), arc(12, 90, 0)]), sides=72)


def cap(degrees, inner=12, outer=13.6):
    return revolve(np.vstack([arc(inner, 0, degrees), arc(outer, degrees, 0)]), sides=72)


def errors(report):
    return [each["message"] for each in report["findings"] if each["severity"] == "error"]


def beads_of(path):
    return path[path.lays_bead & (path.role != Role.SUPPORT)]


def wedge(degrees, length=16, low=2):
    triangles = box((length, 8, 1))
    triangles[..., 2] *= low + triangles[..., 0] * np.tan(np.radians(degrees))
    return triangles


@pytest.mark.parametrize("degrees", [50, 85])
def test_a_cap_is_built_in_offsets_of_its_dome(degrees):
    path, report = sliced(cap(degrees), substrate=DOME, machine="table-bc", **SOLID)
    beads = beads_of(path)
    radius = np.linalg.norm(beads.position, axis=1)
    assert radius == pytest.approx(12 + 0.4 * (beads.layer + 1), abs=0.04)
    assert np.einsum("ij,ij->i", beads.normal, beads.position / radius[:, None]).min() > np.cos(np.radians(3))
    exact = 2 * np.pi / 3 * (13.6**3 - 12**3) * (1 - np.cos(np.radians(degrees)))
    assert report["volume_mm3"] == pytest.approx(exact, rel=0.02)
    assert (report["layers"], report["findings"]) == (4, [])


def test_layers_go_all_round_a_post_and_into_a_hollow():
    path, report = sliced(ring(6, 7.2, 14, 22), substrate=cylinder(6, 26), machine="table-bc", **SOLID)
    beads = beads_of(path)
    assert np.hypot(*beads.position[:, :2].T) == pytest.approx(6 + 0.4 * (beads.layer + 1), abs=0.04)
    assert report["volume_mm3"] == pytest.approx(np.pi * (7.2**2 - 36) * 8, rel=0.03)
    assert not errors(report)

    # An open surface, whose faces look away from the part.
    dish, lining = (
        revolve(arc(20, 180, 135) + (0, 20)),
        revolve(np.vstack([arc(20, 180, 150), arc(18.8, 150, 180)]) + (0, 20)),
    )
    path, report = sliced(lining, substrate=dish, machine="table-bc", place="keep", **SOLID)
    beads = beads_of(path)
    assert np.linalg.norm(beads.position - (0, 0, 20), axis=1) == pytest.approx(20 - 0.4 * (beads.layer + 1), abs=0.04)
    assert not errors(report)


@pytest.mark.parametrize("turned", [lambda triangles: triangles, inside_out])
def test_a_coat_that_ends_with_its_substrate_stays_level_to_the_edge(turned):
    path, report = sliced(box((10, 10, 1.2), (0, 0, 5)), substrate=turned(box((10, 10, 5))), **SOLID)
    beads = beads_of(path)
    assert beads.position[:, 2] == pytest.approx(5 + 0.4 * (beads.layer + 1), abs=0.02)
    assert report["volume_mm3"] == pytest.approx(120, rel=0.03)


def test_what_is_sunk_in_the_substrate_is_left_out_and_what_floats_is_refused():
    _, report = sliced(cap(40, inner=10), substrate=DOME, machine="table-bc", **SOLID)
    assert report["volume_mm3"] == pytest.approx(volume_of(cap(40)), rel=0.03)
    assert codes(report) == {"in_substrate"}
    with pytest.raises(LaminaError, match="1 mm clear of the substrate"):
        sliced(cap(40, inner=13, outer=14), substrate=DOME, machine="table-bc", **SOLID)


def test_the_substrate_is_an_obstacle_and_may_be_printed_first():
    tower = np.concatenate([DOME, box((2, 6, 22), (8, -3, 0))])
    assert "collision" in codes(sliced(cap(30), substrate=tower, **SOLID)[1])
    path, report = sliced(cap(30), substrate=DOME, machine="table-bc", print_substrate=True, **SOLID)
    is_tooling = path.role[path.lays_bead] == Role.SUPPORT
    assert (np.diff(is_tooling.astype(int)) <= 0).all()
    assert path.volume[path.role == Role.SUPPORT].sum() == pytest.approx(2 * np.pi / 3 * 12**3, rel=0.03)
    assert not errors(report)
    with pytest.raises(LaminaError, match="open surface, so it cannot be printed"):
        sliced(cap(30), substrate=revolve(arc(12, 60, 0)), print_substrate=True, **SOLID)


@pytest.mark.parametrize("pattern", ["grid", "gyroid", "concentric"])
def test_a_thick_cap_has_walls_skins_and_infill(pattern):
    thick = cap(45, outer=16.8)
    path, report = sliced(
        thick, substrate=DOME, machine="table-bc", top_layers=2, bottom_layers=2, infill_pattern=pattern, **COARSE
    )
    assert set(path.layer[path.role == Role.SPARSE_INFILL]) == set(range(2, 10))
    assert set(path.layer[path.role == Role.TOP_SKIN]) == {11}
    assert set(path.layer[path.role == Role.OUTER_WALL]) == set(range(12))
    assert 0.5 < report["volume_mm3"] / volume_of(thick) < 0.75


@pytest.mark.parametrize("strategy", ["conformal", "curves"])
def test_tracks_stand_on_the_substrate_along_its_normal(tmp_path, strategy):
    trace = lamina.Trace()
    for side in (1, -1):  # on opposite flanks, so that the straight way between them is through the dome
        points = np.c_[side * np.full(9, 9.0), np.linspace(-4, 4, 9), np.zeros(9)]
        points[:, 2] = np.sqrt(144 - (points**2).sum(axis=1))
        trace.move(*points[0])
        for point in points[1:]:
            trace.draw(*point)
    result = lamina.slice(
        trace, machine="table-bc", head="slim", strategy=strategy, substrate=write_stl(tmp_path / "dome.stl", DOME)
    )
    beads = beads_of(result.toolpath)
    assert np.linalg.norm(beads.position, axis=1) == pytest.approx(12.2, abs=0.025)
    assert np.einsum("ij,ij->i", beads.normal, beads.position).min() > 12.2 * np.cos(np.radians(4))
    assert result.report["volume_mm3"] == pytest.approx(
        2 * np.sqrt(63) * 2 * np.arcsin(4 / np.sqrt(63)) * 0.09, rel=0.03
    )
    assert np.linalg.norm(along(result.toolpath, ~result.toolpath.lays_bead), axis=1).min() > 12.1
    assert result.report["findings"] == []


def test_tracks_need_a_substrate_near_them(tmp_path):
    trace = lamina.Trace().move(0, 0, 20).draw(3, 0, 20)
    with pytest.raises(LaminaError, match="only a substrate"):
        lamina.slice(trace, strategy="conformal")
    with pytest.raises(LaminaError, match=r"8\.2\d mm off the substrate"):
        lamina.slice(trace, strategy="conformal", substrate=write_stl(tmp_path / "dome.stl", DOME))


@given(st.floats(2, 40))
@settings(max_examples=6)
def test_the_top_beads_of_a_wedge_lie_in_its_face(degrees):
    path = layers_of(wedge(degrees), "marlin", **SOLID)[0]
    x, _, z = along(path, path.lays_bead & (path.layer == path.layer.max())).T
    assert z == pytest.approx(2 + x * np.tan(np.radians(degrees)), abs=0.01)
    assert np.ptp(x) > 15
    x, _, z = along(path, path.lays_bead).T
    assert (z < 2.01 + x * np.tan(np.radians(degrees))).all()
    assert path.volume.sum() == pytest.approx(volume_of(wedge(degrees)), rel=0.025)


def test_a_dome_is_followed_as_far_as_the_head_can():
    def steepest(machine, **more):
        path, report = sliced(DOME, machine=machine, **SOLID, **more)
        top = path[path.lays_bead & (path.layer == path.layer.max())]
        assert np.linalg.norm(top.position, axis=1) == pytest.approx(12, abs=0.04)
        assert report["volume_mm3"] == pytest.approx(volume_of(DOME), rel=0.02)
        assert not errors(report)
        return np.degrees(np.arccos(top.position[:, 2].min() / 12))

    # The stock head is 1.4 mm from its axis 3 mm up, and keeps 1 mm clear there: it fills 42°.
    assert 90 - 42 - 10 < steepest("marlin") < 90 - 42
    assert 15 < steepest("marlin", skin_slope=20) < 20
    assert steepest("table-bc") > 68


def test_a_roof_stays_flat_beside_a_tower():
    tower = box((3, 8, 20), (-3, 0, 0))
    path, report = sliced(wedge(8, 30), tower, place="keep", **SOLID)
    skin = path[path.lays_bead & (path.normal[:, 2] < 0.999)]
    assert 10 < skin.position[:, 0].min() < 15  # the head's radius is 10
    assert report["volume_mm3"] == pytest.approx(volume_of(wedge(8, 30)) + 480, rel=0.02)
    assert not errors(report)


def test_a_part_with_a_level_top_is_printed_as_by_planar():
    path, report = sliced(box((8, 8, 3)), **COARSE)
    assert np.array_equal(path.position, sliced(box((8, 8, 3)), **COARSE | {"strategy": "planar"})[0].position)
    assert codes(report) == {"all_flat"}


def test_a_saddle_is_followed_along_its_normals():
    x, y = np.meshgrid(*[np.linspace(-12, 12, 25)] * 2)
    saddle = skinned(np.stack([x, y, 8 + (x**2 - y**2) / 40], axis=-1))
    slab = box((12, 12, 1), (-6, -6, 0))
    path, report = sliced(slab * (1, 1, 5) + (0, 0, 6), substrate=saddle, machine="open5x", place="keep", **SOLID)
    first = beads_of(path)[beads_of(path).layer == 0]
    x, y, z = (first.position - 0.4 * first.normal).T
    exact = np.c_[-x / 20, y / 20, 1 + 0 * x]
    assert z == pytest.approx(8 + (x**2 - y**2) / 40, abs=0.02)
    assert np.einsum("ij,ij->i", first.normal, exact / np.linalg.norm(exact, axis=1)[:, None]).min() > np.cos(
        np.radians(2)
    )
    assert report["volume_mm3"] == pytest.approx(144 * 3, rel=0.03)


def test_a_gap_of_less_than_a_layer_is_filled():
    path, report = sliced(cap(40, inner=12.3), substrate=DOME, machine="table-bc", **SOLID)
    assert np.linalg.norm(beads_of(path).position, axis=1).min() == pytest.approx(12.4, abs=0.04)
    assert report["volume_mm3"] == pytest.approx(volume_of(cap(40)), rel=0.03)


def test_a_solid_block_over_the_end_of_a_post_becomes_a_lid():
    block, post = box((12.4, 12.4, 4.2), (-6.2, -6.2, 7)), box((10, 10, 10), (-5, -5, 0))
    path, report = sliced(block, substrate=post, machine="table-bc", place="keep", **SOLID)
    for layer in range(3):
        x, y, z = along(path, path.lays_bead & (path.layer == layer)).T
        assert z[np.hypot(x, y) < 3].mean() == pytest.approx(10.4 + 0.4 * layer, abs=0.02)
        assert np.maximum(abs(x), abs(y))[z < 9].mean() == pytest.approx(5.4 + 0.4 * layer, abs=0.04)
    assert not errors(report)


def test_the_bodies_of_a_substrate_may_overlap():
    plate = np.concatenate([box((20, 20, 4), (-10, -10, 0)), DOME / 2])
    path, report = sliced(box((12, 12, 3), (-6, -6, 3)), substrate=plate, machine="table-bc", place="keep", **SOLID)
    tips = beads_of(path).position
    assert np.minimum(tips[:, 2] - 4, np.linalg.norm(tips, axis=1) - 6).min() == pytest.approx(0.4, abs=0.05)
    assert report["volume_mm3"] == pytest.approx(144 * 2 - np.pi * 2**2 * (6 - 2 / 3), rel=0.03)


@pytest.mark.parametrize("turned", [lambda triangles: triangles, inside_out])
def test_an_open_substrate_is_built_on_from_above(tmp_path, turned):
    sheet = turned(revolve(arc(12, 70, 0)))
    path, _ = sliced(cap(30, inner=6), substrate=sheet, machine="table-bc", place="keep", **SOLID)
    assert path.volume.sum() == pytest.approx(volume_of(cap(30)), rel=0.03)
    assert np.linalg.norm(beads_of(path).position, axis=1).min() > 12.35

    trace = lamina.Trace().move(0, 0, 11.9).draw(3, 0, 11.5)  # just under it
    result = lamina.slice(trace, strategy="conformal", substrate=write_stl(tmp_path / "sheet.stl", sheet))
    assert np.linalg.norm(beads_of(result.toolpath).position, axis=1) == pytest.approx(12.2, abs=0.025)


def test_slivers_beside_a_skin_are_no_thin_feature():
    path, _, found = layers_of(revolve(arc(3, 360, 0) + (9, 3), sides=48), **SOLID)
    assert path.volume.sum() == pytest.approx(2 * np.pi**2 * 9 * 3**2, rel=0.02)
    assert not found


def test_a_long_sleeve_keeps_to_its_post_at_both_ends():
    path, report = sliced(ring(6, 7.2, 10, 40), substrate=cylinder(6, 44), machine="table-bc", **SOLID)
    beads = beads_of(path)
    assert np.hypot(*beads.position[:, :2].T) == pytest.approx(6 + 0.4 * (beads.layer + 1), abs=0.04)
    assert report["volume_mm3"] == pytest.approx(np.pi * (7.2**2 - 36) * 30, rel=0.02)


def test_walls_take_their_true_width_where_a_layer_steepens():
    coat = revolve(np.vstack([arc(3, -60, 60), arc(4.2, 60, -60), arc(3, -60, -60)[:1]]) + (10, 3), sides=64)
    path, _ = sliced(coat, substrate=revolve(arc(3, 360, 0) + (10, 3), sides=64), machine="table-bc", **SOLID)
    exact = 2 * np.pi * 10 * np.radians(120) * np.array([3.2, 3.6, 4.0]) * 0.4
    assert np.bincount(path.layer, path.volume) == pytest.approx(exact, rel=0.02)


def test_a_part_that_is_inside_out_has_the_same_top():
    path = layers_of(inside_out(wedge(10)), "marlin", **SOLID)[0]
    x, _, z = along(path, path.lays_bead & (path.layer == path.layer.max())).T
    assert z == pytest.approx(2 + x * np.tan(np.radians(10)), abs=0.01)


def test_the_first_layer_keeps_its_height_over_a_ridge():
    x, y = np.meshgrid([-8, 0, 8], [-6, 6])
    gable = skinned(np.stack([x, y, 10 - 0.6 * abs(x)], axis=-1))
    path, _ = sliced(box((6, 6, 3), (-3, -3, 7.5)), substrate=gable, machine="table-bc", place="keep", **SOLID)
    x, _, z = along(path, path.lays_bead & (path.layer == 0), 40).T
    assert ((z - 10 + 0.6 * abs(x)) / np.hypot(1, 0.6)).min() > 0.3  # 0.4 from the ridge is 0.34 from its planes


@pytest.mark.parametrize("strategy", ["conformal", "geodesic"])
def test_a_limb_that_hangs_under_the_first_layer_is_refused(strategy):
    hook = box((3, 4, 3), (3, 2, 10)), box((10, 4, 2), (3, 2, 12)), box((2, 4, 10), (11, 2, 3))
    with pytest.raises(LaminaError, match="hangs under its first layer"):
        sliced(*hook, substrate=box((8, 8, 10)), place="keep", **SOLID | {"strategy": strategy})


def test_a_coat_that_would_end_in_the_middle_of_a_layer_gets_thinner_ones():
    path, report = sliced(cap(40, outer=13), substrate=DOME, machine="table-bc", **SOLID)
    assert beads_of(path).height == pytest.approx(1 / 3, abs=0.005)
    assert report["volume_mm3"] == pytest.approx(volume_of(cap(40, outer=13)), rel=0.02)
