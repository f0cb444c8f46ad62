"""Whether the machine can make the motion: joint ranges, the head's lean, and the bed's extent."""

import numpy as np

from ..findings import Finding, Findings, located
from ..geometry.arrays import Bools
from ..machines.machine import Machine
from ..machines.motion import Motion


def check_limits(machine: Machine, motion: Motion, findings: Findings) -> None:
    def report(wrong: Bools, topic: str, message: str) -> None:
        row = wrong.argmax()
        findings.add(Finding("error", "out_of_reach", message, int(motion.layer[row]), located(motion.tip[row])), topic)

    for joint, values in zip(machine.joints, motion.joints.T, strict=True):
        if (wrong := ~((values >= joint.min) & (values <= joint.max))).any():
            message = (
                f"Axis {joint.letter} of {machine.name} would go to {values[wrong][0]:g}, outside its range of "
                f"{joint.min:g} to {joint.max:g}. Scale the part down, move it, or choose another machine."
            )
            report(wrong, joint.letter, message)

    nearness = np.einsum("ij,ij->i", motion.axis, motion.normal)
    if (wrong := motion.lays_bead & (nearness < np.cos(np.radians(machine.head.max_lean + 0.01)))).any():
        limited = machine.reach.max_tilt < 90
        remedy = "Choose a machine that tilts further, or flat layers" if limited else "Raise or widen the stem"
        message = (
            f"The head of {machine.name} cannot come within {machine.head.max_lean:g}° of the layer's normal "
            f"here. {remedy}."
        )
        report(wrong, "lean", message)

    on_the_bed = motion.lays_bead & (motion.layer == 0)
    if on_the_bed.any() and (wrong := on_the_bed & ~machine.bed.holds(motion.tip)).any():
        report(
            wrong,
            "bed",
            f"The first layer runs off the bed of {machine.name}. Scale the part down or move it.",
        )
