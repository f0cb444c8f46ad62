"""Keeps the linear axes from creeping while a rotary one lays a bead, for firmware with a minimum feed.

RepRapFirmware raises every move to a minimum speed over the linear axes that move at all. A step of a tenth of a
micrometre would so hasten the whole move. Instead those axes rest, and catch up in steps that are long enough.
"""

import numpy as np

from ...geometry.arrays import Floats, step_lengths
from ..machine import Machine

CATCH_UP_STEP = 0.002  # mm; at the lowest minimum feed that is enough for a move of a fifth of a second


def without_creep(machine: Machine, joints: Floats) -> Floats:
    """Returns the joints (n, joints), with the feed axes changed by at most a micrometre each."""
    is_fed = np.array([letter in machine.code.feed_axes for letter in machine.letters])
    if not machine.firmware.min_feed or is_fed.all():
        return joints
    position = joints[:, is_fed]
    step = step_lengths(position)
    creeps = (step > 0) & (step < CATCH_UP_STEP) & (step_lengths(joints[:, ~is_fed]) > 0)
    if not creeps.any():
        return joints
    # A run of short steps ends at a step that is still long enough once it has made up for the last of them.
    is_anchor = step >= 2 * CATCH_UP_STEP
    is_anchor[0] = True
    anchor = np.maximum.accumulate(np.arange(len(joints)) * is_anchor)
    rows = np.flatnonzero(np.isin(anchor, anchor[creeps]))
    start = position[anchor[rows]]
    stepped = start + np.rint((position[rows] - start) / CATCH_UP_STEP) * CATCH_UP_STEP
    joints = joints.copy()
    joints[np.ix_(rows, is_fed)] = stepped.round(machine.code.decimals)
    return joints
