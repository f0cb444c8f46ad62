from dataclasses import replace

import firmware
import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from shapes import along, ball, box, codes, layers_of, revolve, ring, sliced
from test_regions import ARM, EAST, POST, built, mark

from lamina import Role

HEIGHT, WIDTH = 0.4, 0.8
COARSE = {"layer_height": HEIGHT, "line_width": WIDTH, "support_gap": HEIGHT, "supports": True}
HOLLOW = {"infill_density": 0, "walls": 1, "top_layers": 0, "bottom_layers": 0}
# As (size, corner): a shelf on a wall, which reaches out past the foot under it.
BRACKET = [((10, 12, 1.2), (0, 0, 0)), ((2, 12, 6), (0, 0, 0)), ((22, 12, 1.2), (0, 0, 6))]


def boxes(listed):
    return np.concatenate([box(size, at) for size, at in listed])


def from_boxes(points, listed):
    """The distance of each point from the nearest box; 0 inside."""
    size, low = np.array(listed, float).transpose(1, 0, 2)
    outside = np.maximum(np.maximum(low - points[:, None], points[:, None] - low - size), 0)
    return np.linalg.norm(outside, axis=2).min(axis=1)


def written(tmp_path, triangles, **values):
    """From the G-code: points on top of the supports' beads, 0.1 mm apart or less; and the report."""
    report = sliced(triangles, place="keep", output=tmp_path / "part.gcode", supports=True, **values)[1]
    moves = firmware.read(tmp_path / "part.gcode")
    chosen = moves.prints & (moves.kind == "Support material")
    pieces = zip(moves.start[chosen], moves.end[chosen], strict=True)
    points = [np.linspace(a, b, int(np.linalg.norm(b - a) / 0.1) + 2) for a, b in pieces]
    return np.concatenate(points) - (125, 125, 0), report


def share_carried(underside, tops, gap=0.2, height=0.2, width=0.45):
    """Of points with a bead under them, by no more than the gap and a layer."""
    carried = np.zeros(len(underside), bool)
    for level in np.unique(tops[:, 2]):
        near = cKDTree(tops[tops[:, 2] == level, :2]).query(underside[:, :2])[0] <= width
        carried |= near & (underside[:, 2] > level) & (underside[:, 2] - level <= gap + height + 1e-6)
    return carried.mean()


def beads(path, role=Role.SUPPORT, count=25):
    """Points in the middle of the beads of one role, or of all."""
    chosen = path.lays_bead if role is None else path.role == role
    end = np.flatnonzero(chosen)
    return along(path, chosen, count) - np.tile((path.normal * path.height[:, None] / 2)[end[end > 0]], (count, 1))


def test_a_shelf_is_carried_over_a_gap_and_nothing_is_inside_the_part(tmp_path):
    tops, report = written(tmp_path, boxes(BRACKET))
    shelf = np.random.default_rng(0).uniform((2, 0, 6), (22, 12, 6), (2000, 3))
    assert share_carried(shelf, tops) > 0.95 and "unsupported" not in codes(report)
    assert tops[:, 2].max() == pytest.approx(5.8) and tops[:, 2].min() == pytest.approx(0.2)
    assert from_boxes(tops - (0, 0, 0.1), BRACKET).min() >= 0.3 - 1e-3  # the gap and half a layer
    assert tops[(tops[:, 2] > 1.3) & (tops[:, 2] < 5.5), 0].min() == pytest.approx(2 + 0.6 + 0.225, abs=0.01)
    warned = sliced(boxes(BRACKET), layer_height=HEIGHT, line_width=WIDTH, **HOLLOW)[1]["findings"]
    assert "supports" in warned[0]["message"] and warned[0]["code"] == "unsupported"


@pytest.mark.parametrize("slope", [25])
def test_a_sloping_underside_is_carried_too(tmp_path, slope):
    rise = np.tan(np.radians(slope))
    profile = [(0, 0), (2, 0), (2, 1), (8, 1 + 6 * rise), (8, 2 + 6 * rise), (0, 2 + 6 * rise)]
    tops = written(tmp_path, revolve(profile, sides=24), **HOLLOW)[0]
    random = np.random.default_rng(0)
    radius, angle = np.sqrt(random.uniform(4, 62, 2000)), random.uniform(0, 2 * np.pi, 2000)
    # The underside as it is printed: in steps.
    underside = np.c_[radius * np.cos(angle), radius * np.sin(angle), np.round(5 * (1 + (radius - 2) * rise)) / 5]
    assert share_carried(underside, tops) > 0.95
    section = shapely.Polygon(profile)
    assert shapely.distance(section, shapely.points(np.hypot(*tops[:, :2].T), tops[:, 2] - 0.1)).min() > 0.15


@pytest.mark.parametrize(
    ("slope", "angle", "wanted"), [(45, 45, False), (40, 45, True), (40, 35, False), (55, 60, True)]
)
def test_only_faces_flatter_than_the_angle_get_supports(slope, angle, wanted):
    top = 5 * np.tan(np.radians(slope))
    path = layers_of(revolve([(0, 0), (2, 0), (7, top), (0, top)], sides=32), overhang_angle=angle, **HOLLOW, **COARSE)[
        0
    ]
    assert (path.role == Role.SUPPORT).any() == wanted


def test_supports_from_the_bed_leave_the_part_alone():
    anywhere, on_bed = (
        beads(layers_of(boxes(BRACKET), support_from=on, **HOLLOW, **COARSE)[0]) for on in ("everywhere", "bed")
    )
    over_the_foot = shapely.box(2, 1, 9, 11)
    assert anywhere[shapely.contains_xy(over_the_foot, anywhere[:, :2]), 2].min() == pytest.approx(1.2 + 1.5 * HEIGHT)
    # They may lean out over it, by 45°.
    assert (on_bed[:, 2] - 1.2 > 10 - on_bed[:, 0])[shapely.contains_xy(over_the_foot, on_bed[:, :2])].all()
    assert on_bed[:, 0].max() > 21.5


def test_the_interface_is_dense_and_the_body_as_dense_as_asked():
    table = [((4, 40, 4), (-4, 0, 0)), ((44, 40, 0.4), (-4, 0, 4))]
    path = layers_of(boxes(table), support_density=25, support_interface_layers=3, **HOLLOW, **COARSE)[0]
    share = np.bincount(path.layer, path.volume * (path.role == Role.SUPPORT)) / (40 * 42 * HEIGHT)
    assert share[1:3] == pytest.approx(0.25 + 0.06, abs=0.03)  # and the loop around it
    assert share[6:9] == pytest.approx(0.72, abs=0.04) and share[9] == 0


@settings(max_examples=5, phases=[Phase.generate])
@given(
    st.lists(
        st.tuples(*[st.integers(3, 30)] * 2, *[st.integers(-20, 20)] * 2, st.integers(2, 12)), min_size=1, max_size=4
    ),
    st.sampled_from(["everywhere", "bed"]),
)
def test_supports_never_enter_the_part_nor_begin_on_air(slabs, support_from):
    listed = [((3, 3, 6), (0, 0, 0))] + [((a / 3, b / 3, 0.8), (x / 4, y / 4, 0.4 * z)) for a, b, x, y, z in slabs]
    path = layers_of(boxes(listed), support_from=support_from, **HOLLOW, **COARSE)[0]
    held = beads(path, count=60)
    if len(held):
        assert from_boxes(held, listed).min() > 0.55
        # Lines may span from one line to the next, and stand on the part over a gap.
        beneath = held[held[:, 2] > HEIGHT] - (0, 0, HEIGHT)
        apart = cKDTree(held * (1, 1, 100)).query(beneath * (1, 1, 100))[0]
        assert ((apart < WIDTH / 0.2) | (from_boxes(beneath - (0, 0, HEIGHT), listed) < 0.1)).all()


def test_a_hanging_point_gets_a_column_with_a_wider_foot():
    spike = revolve([(0, 4), (1.5, 9), (0, 9)], sides=16, at=(10, 0, 0))
    held = beads(layers_of(np.concatenate([box((3, 3, 9)), spike]), **COARSE)[0])
    spread = np.hypot(held[:, 0] - 10, held[:, 1])
    assert 3.3 < held[:, 2].max() < 4.3 and spread[held[:, 2] < HEIGHT].max() > 2


def test_on_a_substrate_supports_stand_only_on_it():
    stand = box((16, 30, 2), (-2, -9, 0))
    path = sliced(boxes(BRACKET) + np.array([0, 0, 2]), substrate=stand, place="keep", skirt_loops=1, **COARSE)[0]
    held = beads(path)
    assert 12 < held[held[:, 2] < 2.5, 0].max() < 14.5 and not (path.role == Role.BRIM).any()


HOOK = [((3, 3, 5), (-1.5, -1.5, 0)), ((10, 3, 1), (-1.5, -1.5, 4)), ((3, 3, 2), (5.5, -1.5, 2.5))]
HANGING = [((6, 4, 2), (5, -2, 10)), ((2, 4, 8), (9, -2, 3))]
SEPARATE = [((3, 3, 6), (-1.5, -1.5, 7)), ((9, 3, 1), (-1.5, -1.5, 12)), ((2, 3, 6), (5.5, -1.5, 7))]


@pytest.mark.parametrize(
    ("strategy", "body", "listed", "values"),
    [
        ("conical", [], HOOK, {"cone_angle": 20, "center": (-15, 0, 0)}),
        ("cylindrical", [ring(4, 6, 2, 12, sides=32)], HANGING, {"center": (0, 0, 0), "mandrel_radius": 4}),
        ("spherical", [ball(4, at=(0, 0, 4), sides=16)], SEPARATE, {"center": (0, 0, 4)}),
    ],
)
def test_islands_of_curved_layers_stand_on_supports(strategy, body, listed, values):
    def loose(path):
        """How far the outer walls lie from what is under them."""
        every, layer = beads(path, None), np.tile(path.layer[path.lays_bead], 25)
        ends = path[(path.role == Role.OUTER_WALL)]
        beneath = ends.position - 1.5 * HEIGHT * ends.normal
        apart = cKDTree(np.c_[every, 100 * layer]).query(np.c_[beneath, 100 * (ends.layer - 1)])[0]
        over_a_gap = cKDTree(np.c_[every, 100 * layer]).query(np.c_[beneath, 100 * (ends.layer - 2)])[0]
        return np.minimum(apart, over_a_gap)[(beneath[:, 2] > HEIGHT) & (ends.layer > path.layer.min())]

    part = np.concatenate([*body, boxes(listed)])
    values = COARSE | values | {"strategy": strategy, "infill_density": 100, "walls": 1, "top_layers": 0}
    with_them = layers_of(part, **values)[0]
    of_the_part = (with_them.role != Role.SUPPORT) | (
        with_them.layer < with_them.layer[with_them.role == Role.OUTER_WALL].min()
    )
    apart = loose(with_them)
    assert loose(replace(with_them, role=with_them.role * of_the_part)).max() > 2 * WIDTH > apart.max()
    assert np.mean(apart < WIDTH) > 0.95
    held = beads(with_them)
    assert held[:, 2].min() > -0.05
    if strategy != "spherical":  # whose strut goes into the part
        assert from_boxes(held, listed).min() > 0.3


def test_cones_need_no_support_under_a_level_arm():
    path = layers_of(
        boxes(HOOK[:2]),
        strategy="conical",
        cone_angle=45,
        center=(-15, 0, 0),
        infill_density=0,
        walls=1,
        top_layers=0,
        bottom_layers=0,
        **COARSE,
    )[0]
    assert not (path.role == Role.SUPPORT).any()


def test_a_tilted_region_gets_supports_along_its_own_direction():
    """The arm is built toward the east. One of its fingers is over the post; the other has nothing to stand on."""
    fingers = [((2.4, 8, 10), (12, -4, 8)), ((2.4, 8, 6), (12, -4, 24))]
    path, report = built(POST, ARM, boxes(fingers), marks=[mark((4, 0, 0), EAST)], supports=True, infill_density=0)
    held = beads(path)
    assert (path.normal[path.role == Role.SUPPORT] == EAST).all() and "collision" not in codes(report)
    assert held[:, 0].min() == pytest.approx(4 + HEIGHT / 2) and held[:, 0].max() == pytest.approx(12 - 1.5 * HEIGHT)
    assert held[:, 2].min() < 8.5 and held[:, 2].max() < 18


def test_the_brim_takes_in_the_feet_of_supports_and_the_skirt_goes_around_both():
    path = layers_of(boxes(BRACKET), brim_width=1.6, skirt_loops=2, skirt_distance=3, **HOLLOW, **COARSE)[0]
    foot = path.position[(path.role == Role.SUPPORT) & (path.layer == 0), 0].max() + WIDTH / 2
    loops = path.position[path.role == Role.BRIM]
    west = loops[(loops[:, 0] < 0) & (loops[:, 1] > -0.01) & (loops[:, 1] < 12.01), 0]
    assert loops[:, 0].max() == pytest.approx(foot + 1.6 + 3 + 1.5 * WIDTH, abs=0.05)
    assert np.abs(west[:, None] + (0.4, 1.2, 5.0, 5.8)).min(axis=0).max() < 0.1
    assert path.role[path.lays_bead][0] == Role.BRIM and path.position[path.lays_bead][0, 2] == HEIGHT


def test_a_skirt_that_runs_off_the_bed_is_an_error():
    near_the_edge = box((5, 5, 0.4), (118, 0, 0))
    assert not codes(sliced(near_the_edge, place="keep")[1])
    assert "out_of_reach" in codes(sliced(near_the_edge, place="keep", skirt_loops=1)[1])
