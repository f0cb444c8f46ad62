"""Refuses a machine that collides with itself before it has moved."""

import numpy as np

from ..clearance.material import Material
from ..clearance.tilt import BED_TILT_TOLERANCE, Pillar, clear_tilt
from ..clearance.tool_axis import tilt_and_heading
from ..runtime.errors import SettingError
from .interference import Interference
from .links import inverted, link_poses, resting_joints
from .machine import Machine
from .mounting import HEAD

_INSIDE_PROBE_HEIGHT = 1.0  # mm up the tool axis


def refuse_collisions_at_rest(machine: Machine) -> None:
    """Raises SettingError, with the names of the two that meet, if any do at the start of a first layer.

    A head that is only assumed is no ground for that: the checks of each job warn of what it would strike.
    """
    machine = machine.without_assumptions()
    if not machine.stands_upright and not machine.head.is_ideal:
        _refuse_head_in_bed(machine)
    if not machine.bodies and not machine.head.attachments:
        return
    joints = np.tile(resting_joints(machine), (2, 1))
    at_rest = "at rest, with the tip over the middle of the bed"
    for collisions in Interference(machine, Material(None)).find(joints, np.zeros(2), np.zeros(2)):
        if len(collisions):
            one, other = collisions.names[0]
            raise SettingError(f"{one!r} collides with {other!r} {at_rest}. {_remedy(machine, one, other)}.")
    # The query finds surfaces that meet, and so not a head that is wholly inside a body.
    in_nozzle = link_poses(machine, HEAD, joints[:1])[0] @ (0, 0, _INSIDE_PROBE_HEIGHT, 1)
    for mounted in machine.bodies:
        to_link = inverted(link_poses(machine, mounted.link, joints[:1]))[0]
        if not mounted.shape.distance((to_link @ in_nozzle)[:3, None])[0]:
            raise SettingError(f"The nozzle is inside {mounted.shape.name!r} {at_rest}. Correct its size or its link.")


def _remedy(machine: Machine, one: str, other: str) -> str:
    """Returns what to do about these two, of which `one` moves with the head if either does."""
    links = {body.shape.name: body.link for body in machine.bodies}
    is_of_head = links.get(one, HEAD) == HEAD
    if is_of_head and other not in links:
        return "Correct its size, so that it stays above the tip"
    if is_of_head and links[other].anchor == "bed":
        return f"Correct the size or the link of {other!r}, or choose a slimmer head with --head"
    if is_of_head:
        return f'Correct the size or the link of {other!r}; or if it holds the head, give it joined_to = "head"'
    if other in links and links[other].is_fixed:
        return f'Correct the size or the link of {one!r}; or if it runs on the frame, give it joined_to = "frame"'
    holds_bed = '; or if it holds the bed, give it joined_to = "bed"' if links[one].anchor == "bed" else ""
    return f"Correct the size or the link of {one!r}{holds_bed}"


def _refuse_head_in_bed(machine: Machine) -> None:
    """Refuses a head that is too wide for a machine which cannot stand it upright."""
    tip, axis = machine.forward(resting_joints(machine)[None])
    tilt, heading = tilt_and_heading(axis)
    allowed = clear_tilt(machine.head.round_part, [Pillar.bed(machine.bed.radius)], tip, heading, tilt)
    if allowed[0] < tilt[0] - BED_TILT_TOLERANCE and machine.head.name:
        raise SettingError(
            f"The head collides with the bed at rest: this machine holds it at {tilt[0]:.0f}°, "
            f"and it clears the bed only up to {allowed[0]:.0f}°. Choose a slimmer head."
        )
