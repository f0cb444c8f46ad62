"""The order in which the joints move from an unknown place, such as where the start code ended, to a first pose."""

from ...geometry.arrays import Floats
from ..machine import Machine
from ..motion import Motion

MAX_DIRECT_APPROACH_HEIGHT = 8.0  # mm; a first point above this has something under it, and is approached from the top


def comes_from_top(first: Motion, bed_is_clear: bool) -> bool:
    """Whether a job's first row is approached from the top of Z's range: unless it is upright, on an empty bed."""
    is_upright = first.axis[0, 2] > 1 - 1e-9
    return not (bed_is_clear and is_upright and first.tip[0, 2] < MAX_DIRECT_APPROACH_HEIGHT)


def approach_stages(machine: Machine, joints: Floats, from_top: bool) -> list[dict[str, float]]:
    """Returns the moves to the pose `joints`, each as values by the joints' letters. Every joint is named.

    Z goes to its height first, and the others follow. With `from_top`, Z first goes to the top of its range, the
    others pass under it, and Z comes down last.
    """
    values = {joint.letter: value for joint, value in zip(machine.joints, joints, strict=True)}
    if "Z" not in values:
        return [values]
    final_z = {"Z": values.pop("Z")}
    if not from_top:
        return [final_z, values]
    z_joint = machine.joints[machine.letters.index("Z")]
    top_z = {"Z": z_joint.max if z_joint.sign > 0 else z_joint.min}
    return [top_z, values, final_z]
