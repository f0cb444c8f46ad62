"""Dialects write Motion as the text that one firmware reads. Each overrides only what differs from `gcode.Gcode`.

Where a firmware's quirk goes, from the lightest change to the heaviest:

- Other start or end code, pause command, extruder letter or feed axes: the [gcode] table of the machine's preset.
- No comments, F on every move, absolute extrusion or inverse time: a subclass of `Gcode` that sets that attribute, in a
  file here and named in `BY_NAME` below. A plug-in does the same with `lamina.register_dialect`.
- Other fan commands, pauses, modes or last lines: such a subclass that overrides that method, as `linuxcnc.py` does.
- Other words in the moves themselves: one that overrides `_joint_words`, `_extruder_words` or `_feed_words`, as
  `indexed.py` does. These three are not promised to plug-ins.

If the new text moves the machine by other means than G0 to G3, `gcode_reader` must learn to read it too.
The dialects of lasers are in `laser/dialects.py`.
"""

import numpy as np

from ...geometry.arrays import Floats, lengths
from ...runtime.registry import Registry
from ..machine import Machine
from ..registries import DIALECTS
from .gcode import Gcode, InverseTime
from .indexed import KlipperIndexed
from .linuxcnc import LinuxCnc
from .multi_axis_marlin import MIN_LINEAR_STEP, MarlinJoints, MarlinTcp
from .task_space import TaskSpace

BY_NAME: Registry[type[Gcode]] = DIALECTS
BY_NAME.update(
    {
        "marlin": Gcode,
        "inverse-time": InverseTime,
        "linuxcnc": LinuxCnc,
        "klipper-indexed": KlipperIndexed,
        "task-space": TaskSpace,
        "marlin-tcp": MarlinTcp,
        "marlin-joints": MarlinJoints,
    }
)


def tool_center_point_mode(machine: Machine) -> str | None:
    """Returns G43.4 or G49, whichever the machine's dialect writes for; None if its firmware has no such modes."""
    dialect = BY_NAME[machine.code.dialect]
    return dialect.mode if issubclass(dialect, MarlinJoints) else None


def feed_distance(machine: Machine, step: Floats, filament: Floats) -> Floats:
    """Returns the distance that the machine's firmware has F measure under G94, for moves by `step` (moves, words)."""
    if tool_center_point_mode(machine):
        is_turn = step[:, 3:].any(axis=1) & (lengths(step[:, :3]) < MIN_LINEAR_STEP)
        step = np.where(is_turn[:, None] & ~machine.rotary, 0, step)
    return machine.code.feed_distance(machine.joints, step, filament)
