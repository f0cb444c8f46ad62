import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lamina.addon.machines.kinematics import RotaryRcm
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.workspace import linkage_figures, workspace


def test_the_paper_s_three_figures():
    found = linkage_figures(load_machine("rotary-rcm").kinematics, (90, 180))
    assert found.stroke == pytest.approx(100.1, abs=0.05)
    assert found.least_transmission == pytest.approx(41.03, abs=0.005)
    assert found.swing[1] - found.swing[0] == pytest.approx(75.09, abs=0.05)


@given(st.floats(20, 80), st.floats(1.05, 3))
def test_stroke_and_transmission_of_any_slider_crank(crank, ratio):
    found = linkage_figures(RotaryRcm(l1=crank, l2=crank * ratio), (90, 180))
    assert found.stroke == pytest.approx(crank * (1 + ratio - np.sqrt(ratio**2 - 1)))
    assert np.cos(np.radians(found.least_transmission)) == pytest.approx(1 / ratio)


def test_the_workspace_is_the_paper_s_cylinder_with_the_whole_swing_everywhere():
    space = workspace(load_machine("rotary-rcm"))
    assert [*space.radii[[0, -1]], *space.heights] == pytest.approx([0, 100, 0, 100], abs=0.11)
    assert space.tilts == pytest.approx(np.tile([45, 120], (len(space.radii), 1)))


@given(st.floats(0, 100), st.floats(-45, 30))
def test_the_drawn_bars_keep_the_lengths_of_the_links(radius, swing):
    rcm = RotaryRcm()
    bars = rcm.bars(rcm.joints_for(*np.array([[radius, 20, swing + 90, 0]]).T))[0]
    expected = [68.8, 91.2, 98, 70, 106.3, 173, 20.67, 55, 55, 185, 185]
    assert np.linalg.norm(bars[:-1, 1] - bars[:-1, 0], axis=1) == pytest.approx(expected)
