"""Patterns from the scene on outer walls."""

import bpy
import firmware
import numpy as np
import pytest
from test_blender import add_box, out_of_date
from test_blender_curves import ring_of, sliced

from lamina import Role


@pytest.fixture
def tube(scene):
    bpy.ops.mesh.primitive_cylinder_add(vertices=48, radius=8, depth=4)
    group = scene.lamina
    group.strategy, group.bottom_layers, group.print_speed, group.modulation = "helical", 0, 15, "flow"
    return bpy.context.object


def image_of(rows):
    """Rows from the bottom."""
    image = bpy.data.images.new("Pattern", len(rows[0]), len(rows))
    image.pixels = [channel for row in rows for grey in row for channel in (grey, grey, grey, 1)]
    image.pack()
    bpy.context.scene.lamina.pattern_image = image
    return image


def wall():
    """Without the ramps at the ends of the helix."""
    path = sliced().toolpath
    return path[(path.role == Role.OUTER_WALL) & (np.abs(path.position[:, 2] - 2) < 1.4)]


def test_an_image_varies_a_saved_helix_at_one_extruder_rate(scene, tube, cli, tmp_path):
    image_of([[1, 0]])
    scene.lamina.modulation = "off"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "tube.blend"))
    assert cli("slice", tmp_path / "tube.blend", "--set", "modulation=speed", "-o", tmp_path / "tube.gcode")[0] == 0
    moves = firmware.read(tmp_path / "tube.gcode")
    (_, y, z), length = moves.end.T, np.linalg.norm(moves.end - moves.start, axis=1)
    chosen = moves.prints & (np.abs(z - 2) < 1.4) & (np.abs(y - 125) > 1) & (length > 0.2)
    volume = moves.fed[chosen] * firmware.FILAMENT_AREA
    assert volume / length[chosen] == pytest.approx(0.09 * np.where(y[chosen] > 125, 1, 0.65), rel=0.02)
    assert volume / moves.seconds[chosen] == pytest.approx(0.09 * 15, rel=0.02)


@pytest.mark.parametrize("source", ["weights", "colours", "uv", "texture"])
def test_a_ramp_along_x_from_each_source(scene, tube, source):
    group, mesh = scene.lamina, tube.data
    ramp = [vertex.co.x / 16 + 0.5 for vertex in mesh.vertices]
    group.pattern_source = {"uv": "image", "texture": "texture"}.get(source, "paint")
    if source == "weights":
        weights = tube.vertex_groups.new()
        for index, value in enumerate(ramp):
            weights.add([index], value, "REPLACE")
    elif source == "colours":
        colours = mesh.color_attributes.active_color = mesh.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
        colours.data.foreach_set("color", np.repeat(ramp, 4))
    elif source == "uv":
        image_of([np.linspace(0, 1, 200)])
        group.modulation_mapping = "uv"
        mesh.uv_layers.active.uv.foreach_set(
            "vector", [0.999 * ramp[loop.vertex_index] for loop in mesh.loops for _ in "uv"]
        )
    else:
        group.pattern_texture = bpy.data.textures.new("Ramp", "BLEND")
    path = wall()
    assert path.width == pytest.approx(0.45 * (0.65 + 0.35 * (path.position[:, 0] / 16 + 0.5)), abs=0.008)
    assert set(path.speed) == {15}


def test_displacement_moves_outer_walls_out_of_the_material_and_nothing_else(scene):
    bpy.ops.mesh.primitive_torus_add(major_radius=8, minor_radius=2, minor_segments=4)
    bpy.context.object.scale.z = 0.5
    plain = sliced().toolpath
    image_of([[1]])
    scene.lamina.modulation = "displacement"
    moved = sliced().toolpath

    def radii(path, role):
        middles = (path.position + np.roll(path.position, 1, axis=0))[(path.role == role) & (path.layer == 4)] / 2
        radius = np.hypot(*middles[:, :2].T)
        return np.array([np.median(radius[radius < 8]), np.median(radius[radius > 8])])

    assert radii(moved, Role.OUTER_WALL) - radii(plain, Role.OUTER_WALL) == pytest.approx([-0.3, 0.3], abs=0.02)
    assert radii(moved, Role.INNER_WALL) == pytest.approx(radii(plain, Role.INNER_WALL), abs=1e-3)


def test_a_changed_pattern_dates_the_preview(scene):
    ring_of("edges")
    group, image = scene.lamina, image_of([[1, 0]])
    group.modulation = "flow"
    bpy.ops.lamina.slice()
    assert group.result.volume == pytest.approx(20 * np.pi * 0.09 * 1.65 / 2, rel=0.01) and not out_of_date()
    image.pixels[:3] = 0, 0, 0
    assert out_of_date()
    group.pattern_source, group.pattern_texture = "texture", bpy.data.textures.new("Clouds", "CLOUDS")
    bpy.ops.lamina.slice()
    assert not out_of_date()
    group.pattern_texture.noise_scale = 1
    assert out_of_date()


@pytest.mark.parametrize(("source", "told"), [("image", "No image"), ("texture", "No texture"), ("paint", "painted")])
def test_a_missing_pattern_is_named(scene, source, told):
    add_box((5, 5, 2))
    scene.lamina.modulation, scene.lamina.pattern_source = "speed", source
    with pytest.raises(RuntimeError, match=told):
        bpy.ops.lamina.slice()
