"""A polar machine in a scene."""

import bpy
import numpy as np
import pytest
from test_blender import census
from test_blender_machines import edit
from test_blender_simulation import joint_values, pose

from lamina.addon.blender.panels import machine_panel
from lamina.addon.machines.kinematics import RotaryRcm


def simulate(scene, machine):
    bpy.ops.mesh.primitive_cube_add(size=1)
    bpy.context.object.scale = 12, 12, 0.4
    scene.lamina.machine = machine
    bpy.ops.lamina.slice()
    bpy.ops.lamina.simulate()


def test_the_linkage_stays_joined_and_shows_the_joints(scene):
    simulate(scene, "rotary-rcm")
    cranks = []
    for frame in np.linspace(2, scene.frame_end - 1, 6).astype(int):
        scene.frame_set(frame)
        _, crank, rocker, _ = joint_values(scene)
        bars = {number: pose(name.capitalize())[:3] for number, name in enumerate(RotaryRcm.bar_names, 1)}
        for number, length, following in ((1, 68.8, 2), (5, 106.3, 6), (6, 173, 7)):
            assert bars[number] @ [0, 0, length, 1] == pytest.approx(bars[following][:, 3], abs=0.01)
        for number, angle in ((1, crank), (5, rocker)):
            assert np.degrees(np.arctan2(-bars[number][2, 2], bars[number][0, 2])) % 360 == pytest.approx(
                angle, abs=0.02
            )
        assert pose("Head")[:3, 2] == pytest.approx([0.5**0.5, 0, 0.5**0.5], abs=1e-3)
        cranks.append(crank)
    assert np.ptp(cranks) > 2


@pytest.mark.parametrize("machine", ["rotary-rcm-task", "core-r-theta", "rotbot", "fractal-5-pro"])
def test_the_head_of_each_model_is_on_the_part(scene, machine):
    simulate(scene, machine)
    scene.frame_set(scene.frame_end // 2)
    tip = np.linalg.solve(pose("Bed"), pose("Head")[:, 3])
    assert np.abs(tip[:2]).max() < 7 and 0.19 < tip[2] < 1.6


def test_the_figures_and_the_workspace_follow_the_lengths_as_they_are_typed(scene):
    scene.lamina.machine = "rotary-rcm"
    before = census()
    assert "Stroke: 100.13 mm" in machine_panel.figures(bpy.context)
    draft = edit(scene, "rotary-rcm")
    draft.geometry["l1"].number, draft.geometry["l2"].number = 60, 100
    assert "Stroke: 80.00 mm" in machine_panel.figures(bpy.context)
    bpy.ops.lamina.workspace()
    bpy.ops.lamina.workspace()
    (shown,) = scene.objects
    corners = np.array(shown.bound_box)
    assert [*corners.min(axis=0), corners[:, 2].max()] == pytest.approx(
        [-80, -80, 0, 100], abs=80 / 150 + 0.01
    )  # the wire
    bpy.ops.lamina.workspace(on=False)
    bpy.ops.lamina.discard_machine()
    assert census() == before
