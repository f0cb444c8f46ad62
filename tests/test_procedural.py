"""Traces against closed forms."""

import math

import firmware
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapes import codes

import lamina
from lamina import LaminaError, Role, Trace, Turtle


def sphere(radius=6, pitch=0.2):
    def wrap(r, theta, z):
        return radius * np.sin(z / radius), theta, 0.2 + radius - radius * np.cos(z / radius)

    return Trace(0.1).helix(radius, np.pi * radius, pitch, z=0).deform_cylinder(wrap)


def beads(trace, **options):
    path = lamina.slice(trace, **options).toolpath
    return path[path.lays_bead]


@given(st.floats(3, 40), st.floats(1, 8), st.floats(0.2, 1))
def test_a_helix_has_its_length_and_volume(r, h, pitch):
    helix = Trace(0.13).helix(r, h, pitch)
    assert helix.length == pytest.approx(math.hypot(2 * math.pi * r * h / pitch, h), rel=2e-3)
    assert helix.volume == pytest.approx(0.13 * helix.length)
    assert helix.points[-1, 2] == pytest.approx(0.2 + h)


def test_the_file_holds_the_helix_where_it_was_drawn(tmp_path):
    report = Trace(0.1).setVelocity(25).helix(10, 2, 0.2, 30, 0, 0.3).export(tmp_path / "helix.gcode")
    moves = firmware.read(tmp_path / "helix.gcode")
    assert not report["findings"] and report["layers"] == 10
    assert np.hypot(*(moves.end[moves.prints, :2] - (155, 125)).T) == pytest.approx(10, abs=1e-3)
    assert moves.fed[moves.prints].sum() * firmware.FILAMENT_AREA == pytest.approx(0.1 * 200 * np.pi, rel=1e-3)


def test_flat_shapes_cover_their_areas():
    assert Trace().circle(10).length == pytest.approx(20 * np.pi, rel=1e-3)
    assert Trace().circle(10, segments=6).length == pytest.approx(60)
    assert Trace().arc(10, 90, 0).points[-1] == pytest.approx([10, 0, 0.2])
    assert Trace().arc(10, 90, 0).length == pytest.approx(5 * np.pi, rel=1e-3)
    assert Trace().spiral(10, 0.5).length * 0.5 == pytest.approx(100 * np.pi, rel=5e-3)
    assert Trace(0.1).cylinder(6, 1, 0.2, 0.5).volume == pytest.approx(36 * np.pi, rel=5e-3)


def test_the_sphere_keeps_its_radius_and_pitch_and_slows_at_its_poles():
    ball = sphere()
    spokes = ball.points - (0, 0, 6.2)
    assert np.linalg.norm(spokes, axis=1) == pytest.approx(6)
    path = beads(ball, machine="table-bc")
    x, y, z = (path.position - (0, 0, 6.2)).T
    middle = np.abs(z) < 5
    turns, down = np.unwrap(np.arctan2(y, x))[middle] / (2 * np.pi), 6 * np.arccos(-z[middle] / 6)
    assert np.polyfit(turns, down, 1)[0] == pytest.approx(0.2, rel=1e-6)
    assert path.height[middle] == pytest.approx(0.2, rel=2e-3)
    # The tool axis lies in the wall.
    assert np.abs(np.einsum("ij,ij->i", path.normal, np.c_[x, y, z] / 6))[middle].max() < 0.02
    assert path.speed[-1] < 4 and path.speed.max() > 24
    assert np.percentile(np.linalg.norm(np.diff(ball.points, axis=0), axis=1), 5) > 0.09


@pytest.mark.parametrize("for_numbers", [False, True])
def test_the_dish_has_the_papers_coordinates_and_cross_section(for_numbers):
    def spread(r, theta, z):
        return r + 1.05 * (float(z) if for_numbers else z), theta, 0.3 * z

    dish = Trace(0.1).helix(10, 4, 0.2, z=1).deform_cylinder(spread)
    x, y, z = dish.points.T
    assert np.hypot(x, y) == pytest.approx(10 + 3.5 * z, abs=0.012)
    assert dish.volume / dish.length == pytest.approx(0.1 * math.hypot(1.05, 0.3), rel=1e-3)
    given = Trace(0.1).helix(10, 4, 0.2, z=1).deform_cylinder(spread, lambda c, *at: 0.96 * c, lambda v, r, t, z: 4 + z)
    assert given.volume / given.length == pytest.approx(0.096)
    assert beads(given).speed[[0, -1]] == pytest.approx([5, 9], abs=0.01)


def test_a_long_strand_follows_the_function_and_a_filled_area_keeps_its_thickness():
    wave = Trace().draw(40, 0, 0.2).deform_xyz(lambda x, y, z: (x, 3 * math.sin(x), z))
    middles = (wave.points[1:] + wave.points[:-1]) / 2
    x, y, _ = middles.T
    assert (np.abs(y - 3 * np.sin(x)) / np.hypot(1, 3 * np.cos(x))).max() < 0.02
    disc = Trace(0.1).spiral(8, 0.5).deform_xyz(lambda x, y, z: (1.5 * x, y, z))
    assert disc.volume == pytest.approx(1.5 * 64 * np.pi * 0.2, rel=0.01)


@given(st.integers(3, 12), st.floats(-90, 90), st.floats(-180, 180))
def test_a_turtles_polygon_closes_in_any_plane(sides, pitch, roll):
    turtle = Turtle(z=50).up(pitch).roll(roll)
    for _ in range(sides):
        turtle.forward(7).left(360 / sides)
    assert turtle.position == pytest.approx((0, 0, 50), abs=1e-9)
    assert turtle.length == pytest.approx(7 * sides)


def test_a_turtle_turns_the_way_it_is_told():
    assert Turtle().left(90).forward(2).up(90).forward(3).position == pytest.approx((0, 2, 3.2))
    assert Turtle().roll(90).left(90).heading == pytest.approx((0, 0, 1))
    assert Turtle().pen_up().forward(5).pen_down().right(90).forward(1).length == pytest.approx(1)


def test_an_image_sets_the_cross_section_at_one_extruder_rate(tmp_path):
    tube = Trace(0.14).speed(15).helix(10, 2, 0.2).modulate_image([[255, 0], [0, 255]])
    tube.export(tmp_path / "tube.gcode")
    moves = firmware.read(tmp_path / "tube.gcode")
    start, end, fed = moves.start[moves.prints], moves.end[moves.prints], moves.fed[moves.prints]
    section, (_, y, z) = fed * firmware.FILAMENT_AREA / np.linalg.norm(end - start, axis=1), (start + end).T / 2
    above_first = z > 0.7
    clear = np.abs(z - 1.2) > 0.002  # of the border between the rows, by the file's rounding
    assert section[clear] == pytest.approx(np.where((y > 125) == (z > 1.2), 0.14, 0.14 * 0.65)[clear], rel=5e-3)
    assert (fed / moves.seconds[moves.prints])[above_first] * firmware.FILAMENT_AREA == pytest.approx(2.1, rel=5e-3)


def test_modulation_by_flow_and_by_displacement():
    path = beads(Trace(0.1).speed(10).helix(10, 1, 0.2).modulate_cylinder(lambda r, t, z: 1 + (t > 3), by="flow"))
    assert set((path.width * path.height).round(3)) == {0.1, 0.2} and set(path.speed) == {10}
    for way in (360, -360):
        x, y, _ = Trace().arc(10, 0, way).modulate_cylinder(lambda r, t, z: 0.5, by="displacement").points[1:].T
        assert np.hypot(x, y) == pytest.approx(10.5, abs=0.02)


def test_parts_are_put_in_an_order_that_the_head_and_their_support_allow():
    tall, short = Trace().helix(4, 8, 0.2), Trace().helix(6, 0.2, 0.2)
    on_top = Trace().helix(4, 1, 0.2, z=8.2)
    result = lamina.slice(sum([on_top, tall, short]))
    assert [(each["code"], "3, 2, 1" in each["message"]) for each in result.report["findings"]] == [("reordered", True)]
    # As one part they stay as drawn, and the checks object.
    assert "collision" in codes(lamina.slice(Trace().helix(4, 8, 0.2).helix(6, 0.2, 0.2, z=0.2)).report)
    assert "unsupported" in codes(lamina.slice(on_top).report)
    assert tall.length == pytest.approx(320 * np.pi, rel=2e-3)


def test_linked_rings_are_split_and_propped_and_lose_nothing():
    rings = [Trace().circle(8).deform_xyz(lambda x, y, z, s=s: (x + 5 * s, y, z + 1.6 + 0.2 * s * y)) for s in (-1, 1)]
    result = lamina.slice(rings[0] + rings[1], head="slim")
    path = result.toolpath
    assert codes(result.report) == {"split"} and Role.SUPPORT in path.role
    assert path.volume[path.role == Role.OUTER_WALL].sum() == pytest.approx(2 * rings[0].volume, rel=1e-3)


@pytest.mark.parametrize(
    ("act", "told"),
    [
        (lambda: Trace().helix(10, 5, 0), "vpitch must be above 0"),
        (lambda: Trace().draw(1, math.nan, 0), "y must be a number"),
        (lambda: Trace().helix(100, 9000, 0.01), "limit"),
        (lambda: Trace().circle(5).deform_xyz(lambda x, y: (x, y)), r"fd\(5, 0, 0.2\) failed with TypeError"),
        (lambda: Trace().circle(5).deform_xyz(lambda x, y, z: (np.sqrt(x), y, z)), "not a finite number"),
        (lambda: Trace().circle(5).modulate_cylinder(lambda r, t, z: 0), "above 0"),
        (lambda: Trace().circle(5).modulate_image("map.png"), "rows of pixels"),
        (lambda: lamina.slice(Trace()), "Nothing is drawn"),
        (lambda: lamina.export(Trace().circle(5, z=-1), "unwritten.gcode"), "below the bed"),
        (lambda: lamina.slice(Trace().circle(5), machine="slm-galvo"), "laser"),
    ],
)
def test_slips_are_named(act, told):
    with pytest.raises(LaminaError, match=told):
        act()


@pytest.mark.parametrize(("width", "pitch"), [(0.9, 0.4), (2.25, 1.0)])
def test_a_wall_of_thick_beads_has_their_height_and_is_not_on_air(width, pitch):
    turtle, rings = Turtle(width * pitch, z=pitch), Trace(width * pitch)
    for _ in range(16):
        turtle.forward(12, pitch / 4).left(90)
    for level in range(1, 5):
        rings.circle(6, z=level * pitch)
    for wall in (turtle, rings):
        result = lamina.slice(wall)
        assert not result.report["findings"] and result.report["layers"] == 4
        assert result.toolpath.height[result.toolpath.lays_bead] == pytest.approx(pitch, rel=0.01)


def test_helices_that_are_split_for_the_head_are_not_on_air():
    assert codes(lamina.slice(Trace().helix(3, 6, 0.2, -5) + Trace().helix(3, 6, 0.2, 5), head="slim").report) == {
        "split"
    }


def test_a_trace_is_not_laid_on_the_side_of_its_box():
    with pytest.raises(LaminaError, match="lay_flat"):
        lamina.slice(Trace().helix(1, 3, 0.2), place="center", settings={"lay_flat": True})
