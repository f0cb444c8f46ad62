"""Checks whether the machine can make the motion: joint ranges, mechanism, the head's lean, and the bed's extent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..clearance.head import MAX_DIP
from ..geometry.arrays import Floats, row_dots, step_lengths
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.task_space import as_addressed, joints_to_task_space
from .custom_moves import first_bead_on

_LEAN_TOLERANCE = 0.01  # degrees: the planner may lean the head right up to its limit
_DIP_TOLERANCE = 0.005  # mm, for the rounding of written heights
_FIRST_LAYER_TOP = 1.5  # bead heights: a bead that is laid lower lies on the bed


class LimitFault(NamedTuple):
    """The first place in a batch of motion at which one limit is broken."""

    row: int
    topic: str  # which limit: a joint's letter, "mechanism", "lean", "flat", "bed" and so on. Each is reported once
    message: str


def limit_faults(machine: Machine, motion: Motion) -> Iterator[LimitFault]:
    """Yields a fault for each limit of the machine that the motion breaks."""
    yield from _joint_faults(machine, motion.joints)
    if machine.in_task_space and not machine.table:  # such firmware holds the tip to the joints' ranges too
        yield from _joint_faults(as_addressed(machine), joints_to_task_space(machine, motion.joints))

    is_jammed = ~machine.can_take(motion.joints)
    if is_jammed.any():
        why = (
            "its linkage would jam, or its head swing too far"
            if machine.rotary.any()
            else "it does not reach so far from the middle at this height"
        )
        message = (
            f"The mechanism of {machine.name} cannot take this pose: {why}. "
            "Move the part, scale it down, or check the preset's [geometry]."
        )
        yield LimitFault(int(is_jammed.argmax()), "mechanism", message)

    lean_cosine = row_dots(motion.axis, motion.normal)
    leans_too_far = motion.lays_bead & (lean_cosine < np.cos(np.radians(machine.head.max_lean + _LEAN_TOLERANCE)))
    if leans_too_far.any():
        message = (
            f"The head of {machine.name} cannot come within {machine.head.max_lean:g}° of the layer's normal "
            f"here. {_lean_remedy(machine)}."
        )
        yield LimitFault(int(leans_too_far.argmax()), "lean", message)
    elif (row := first_deep_dip(machine, motion)) is not None:
        message = (
            f"The path slopes too steeply here for {machine.head.title}: the flat of its nozzle would dig "
            "over half a layer into the beads. Use gentler slopes, thicker layers or a more pointed nozzle."
        )
        yield LimitFault(row, "flat", message)

    is_first_layer = motion.lays_bead & (motion.tip[:, 2] < _FIRST_LAYER_TOP * motion.height)
    if is_first_layer.any():
        is_off_bed = is_first_layer & ~machine.bed.holds(motion.tip)
        if is_off_bed.any():
            message = f"The first layer runs off the bed of {machine.name}. Scale the part down or move it."
            yield LimitFault(int(is_off_bed.argmax()), "bed", message)
    if (row := _first_bead_in_excluded_area(machine, motion)) is not None:
        message = (
            f"The print reaches over an excluded area of the bed of {machine.name}. Scale the part down or move it."
        )
        yield LimitFault(row, "excluded", message)


def _first_bead_in_excluded_area(machine: Machine, motion: Motion) -> int | None:
    crossings = [first_bead_on(area, motion, under=np.inf) for area in machine.bed.excluded_areas]
    return min((crossing[0] for crossing in crossings if crossing), default=None)


def first_deep_dip(machine: Machine, motion: Motion) -> int | None:
    """Returns the first row at which the nozzle's flat dips into the beads by more than MAX_DIP, if there is one.

    That is where the head leans too far from the layer's normal. Where the normal says nothing, in a drawn path or a
    program for three axes, it is where the tip runs downhill, and drags the flat through the bead behind it.
    """
    head = machine.head
    if not head.flat_radius or not motion.lays_bead.any():
        return None
    lean_cosine = row_dots(motion.axis, motion.normal)
    is_deep = motion.lays_bead & (lean_cosine < np.cos(np.radians(head.lean_limit + _LEAN_TOLERANCE)))
    z = motion.tip[:, 2]
    runs_downhill = motion.lays_bead & (np.diff(z, prepend=z[0]) < 0) & (motion.normal[:, 2] > 1 - 1e-9)
    if runs_downhill.any() and not machine.rotary.any():
        distance = np.cumsum(step_lengths(motion.tip[:, :2]) + 1e-9)
        bead_start = np.maximum.accumulate(np.where(motion.lays_bead, 0, distance))
        behind = np.interp(np.maximum(distance - head.flat_radius, bead_start), distance, z)
        layer_height = np.maximum(motion.height, np.median(motion.height[motion.lays_bead]))
        is_deep |= runs_downhill & (behind - z > MAX_DIP * layer_height + _DIP_TOLERANCE)
    return int(is_deep.argmax()) if is_deep.any() else None


def _joint_faults(machine: Machine, joints: Floats) -> Iterator[LimitFault]:
    """Yields a fault for each joint that leaves its range."""
    for joint, is_rotary, values in zip(machine.joints, machine.rotary, joints.T, strict=True):
        is_outside = ~((values >= joint.min) & (values <= joint.max))  # written so that NaN is outside too
        if not is_outside.any():
            continue
        row = int(is_outside.argmax())
        can_avoid_tilting = is_rotary and machine.stands_upright
        remedy = "Use flat layers or wall_tilt=0" if can_avoid_tilting else "Scale the part down, move it"
        message = (
            f"Axis {joint.letter} of {machine.name} would go to {values[row]:g}, outside its range of "
            f"{joint.min:g} to {joint.max:g}. {remedy}, or choose another machine."
        )
        yield LimitFault(row, joint.letter, message)


def _lean_remedy(machine: Machine) -> str:
    """Returns what to change if the head cannot follow a layer's normal, which depends on how the machine tilts."""
    reach = machine.reach
    if reach.is_indexed:
        return "Its table holds still while a bead is laid: choose flat layers or regions, or another machine"
    if reach.is_polar:
        return (
            f"It leans only in the plane through the bed's axis, {reach.swing[0]:g}° to {reach.swing[1]:g}° outward: "
            "choose flat layers or layers about that axis, or another machine"
        )
    if reach.max_tilt < 90:
        return "Choose a machine that tilts further, or flat layers"
    return "Raise or widen a stem, or lower wall_tilt"
