"""Whether the machine can make the motion: joint ranges, the head's lean, and the bed's extent."""

from collections.abc import Iterator

import numpy as np

from ..machines.machine import Machine
from ..machines.motion import Motion


def limit_faults(machine: Machine, motion: Motion) -> Iterator[tuple[int, str, str]]:
    """For each kind of fault: its first row, its topic, and a message."""
    for joint, turns, values in zip(machine.joints, machine.rotary, motion.joints.T, strict=True):
        if (wrong := ~((values >= joint.min) & (values <= joint.max))).any():
            leans = turns and machine.stands_upright
            remedy = "Use flat layers or wall_tilt=0" if leans else "Scale the part down, move it"
            message = (
                f"Axis {joint.letter} of {machine.name} would go to {values[wrong][0]:g}, outside its range of "
                f"{joint.min:g} to {joint.max:g}. {remedy}, or choose another machine."
            )
            yield wrong.argmax(), joint.letter, message

    if (wrong := ~machine.can_take(motion.joints)).any():
        message = (
            f"The mechanism of {machine.name} cannot take this pose: its linkage would jam, or its head swing too far. "
            "Move the part, or check the preset's [geometry]."
        )
        yield int(wrong.argmax()), "mechanism", message

    nearness = np.einsum("ij,ij->i", motion.axis, motion.normal)
    if (wrong := motion.lays_bead & (nearness < np.cos(np.radians(machine.head.max_lean + 0.01)))).any():
        message = (
            f"The head of {machine.name} cannot come within {machine.head.max_lean:g}° of the layer's normal "
            f"here. {_lean_remedy(machine)}."
        )
        yield wrong.argmax(), "lean", message

    on_the_bed = motion.lays_bead & (motion.tip[:, 2] < 1.5 * motion.height)
    if on_the_bed.any() and (wrong := on_the_bed & ~machine.bed.holds(motion.tip)).any():
        yield (
            wrong.argmax(),
            "bed",
            f"The first layer runs off the bed of {machine.name}. Scale the part down or move it.",
        )


def _lean_remedy(machine: Machine) -> str:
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
