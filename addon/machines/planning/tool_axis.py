"""Choosing the tool axis along a path: the normal, or the nearest direction that is safe and smooth.

The rules for one point are in clearance/tool_axis.py, where strategies find them too. This file blends them along the
path.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...clearance.contacts import Collisions
from ...clearance.tilt import Pillar
from ...clearance.tool_axis import clear_axes, lean_away, limit_lean, tilt_and_heading, tilted
from ...geometry.arrays import Floats, Ints, lengths, moving_average, normalized, row_dots
from ...toolpath.toolpath import Toolpath
from ..machine import Machine

# Degrees from the vertical within which the head stays upright, or a table would whirl around its singularity.
# A wider zone turns the table less, and leans the head more against the layer.
STILL_ZONE = 6.0
FREE_ZONE = 1.0  # the same for a head that is never upright: so near the vertical, it may lean any way
LIMIT_RESERVE = 1.0  # degrees short of the head's limit at which a lean is held, for the moves between the points
MAX_TURN_RATE = np.radians(45)  # of the axis, for each mm of bead; a sharper change is spread out
BLEND_LENGTH = 4.0  # mm of path over which a change of axis comes in. Longer is smoother, and follows the normal less


def settle_axes(machine: Machine, path: Toolpath, wanted: Floats, tooling: Sequence[Pillar]) -> Floats:
    """The `wanted` axes (n, 3) made smooth, still near the vertical, clear of bed and tooling, and reachable."""
    if machine.rotary.any() and (wanted[:, 2] < 1).any():
        smooth = wanted if machine.goes_round else _without_kinks(path, wanted)
        smooth = limit_lean(smooth, path.normal, machine.head.planned_lean)
        # What is tried for clearance must lean the way that the head will.
        tilt, heading = tilt_and_heading(machine.reachable_axis(path.position, smooth) if machine.table else smooth)
        if machine.stands_upright and not machine.table:
            still = min(STILL_ZONE, machine.head.planned_lean) if machine.head.flat_radius else STILL_ZONE
            tilt = np.interp(tilt, [still, 3 * STILL_ZONE, 180], [0, 3 * STILL_ZONE, 180])
        wanted = clear_axes(machine.reach, path.position, tilt, heading, tooling)
        if tooling and machine.head.flat_radius:
            # A thin bead lies nearer to a stem than the flat is wide, and no lean would get the nozzle clear of that.
            wanted = limit_lean(wanted, path.normal, machine.head.lean_limit - LIMIT_RESERVE)
            wanted = clear_axes(machine.reach, path.position, *tilt_and_heading(wanted))
    axis = machine.reachable_axis(path.position, wanted)
    if machine.goes_round:
        axis[wanted[:, 2] > np.cos(np.radians(FREE_ZONE))] = 0, 0, 1
    return axis


def lift_for_flat(machine: Machine, path: Toolpath, axis: Floats) -> Toolpath:
    """The path, raised where the nozzle's flat would dip too far into the layer at these axes, or touch the bed.

    Only a head that tilts is lifted: it leans that far only here and there, beside a stem or over the bed.
    """
    head = machine.head
    if not head.may_lift:
        return path
    sin_lean = np.sqrt(np.abs(1 - row_dots(axis, path.normal) ** 2))
    position = path.position + head.lift(sin_lean)[:, None] * path.normal
    over_bed = head.flat_radius * lengths(axis[:, :2])
    is_low = (position[:, 2] >= 0) & (position[:, 2] < over_bed)
    position[is_low, 2] = over_bed[is_low]
    return replace(path, position=position)


def _without_kinks(path: Toolpath, axis: Floats) -> Floats:
    """Smooths the axes (n, 3) around the beads along which they turn faster than MAX_TURN_RATE."""
    length = path.length
    turn = lengths(np.diff(axis, axis=0, prepend=axis[:1]))
    kinks = np.flatnonzero(path.lays_bead & (turn > MAX_TURN_RATE * length + 1e-3))
    if not len(kinks):
        return axis
    # Travels count as long, so that one bead does not sway the next.
    distance = np.cumsum(length + 1e-6 + 2 * BLEND_LENGTH * ~path.lays_bead)
    _, weight = _nearest_and_weight(distance, kinks, BLEND_LENGTH / 2)
    return normalized(axis + weight[:, None] * (moving_average(axis, distance, BLEND_LENGTH / 2) - axis))


def _nearest_and_weight(distance: Floats, rows: Ints, radius: float) -> tuple[Ints, Floats]:
    """For each point of a path, which of `rows` is nearest along it, and a weight: 1 up to `radius`, 0 at twice it."""
    nearest = np.searchsorted((distance[rows[1:]] + distance[rows[:-1]]) / 2, distance)
    return nearest, np.clip(2 - np.abs(distance - distance[rows[nearest]]) / radius, 0, 1)


def fade_out_lean(path: Toolpath, lean: Floats) -> Floats:
    """The path's normals, at first offset by the `lean` (3,) with which the batch before ended."""
    weight = np.clip(2 - np.cumsum(path.length) / BLEND_LENGTH, 0, 1)
    return normalized(path.normal + weight[:, None] * lean)


def lean_away_from_collisions(
    machine: Machine, path: Toolpath, wanted: Floats, collisions: Collisions, point: Ints, degrees: float
) -> Floats:
    """The `wanted` axes (n, 3), turned by so many degrees around each collision.

    `point` is the path's, for each of those.
    """
    head = machine.head
    # Over material that is lower than the tip, it is enough to stand up. Otherwise the head leans away from it.
    tilt, heading = tilt_and_heading(collisions.axis)
    stood_up = tilted(np.minimum(tilt, head.planned_lean), heading)
    may_stand_up = (tilt > head.planned_lean + 1) & (collisions.obstacle[:, 2] < collisions.tip[:, 2] + 1)
    may_stand_up &= row_dots(stood_up, path.normal[point]) > np.cos(np.radians(head.max_lean))
    leant_away = lean_away(collisions.tip, collisions.axis, collisions.obstacle, degrees)
    change = np.where(may_stand_up[:, None], stood_up, leant_away) - collisions.axis
    # Both ends of a colliding move take the change of its first collision, and their neighbours a share of it.
    ends, first = np.unique(np.concatenate([point, np.maximum(point - 1, 0)]), return_index=True)
    nearest, weight = _nearest_and_weight(np.cumsum(path.length + 1e-6), ends, BLEND_LENGTH)
    turned = normalized(wanted + weight[:, None] * np.tile(change, (2, 1))[first][nearest])
    return limit_lean(turned, path.normal, head.planned_lean)
