"""Kinematics map tip and tool axis to joints, and back. There is one short file for each kind of machine.

A new kinematics is a subclass of `base.Kinematics` in a file here, named in `BY_NAME` below. It sets `rotary`, and
writes `forward` and `inverse`; `turning_nozzle.py` is a short example. A head over a turning table subclasses
`polar.Polar` instead. The constructor's arguments become the keys of a preset's [geometry] table. A plug-in does the
same with `lamina.register_kinematics`.

Nothing else needs to change. `Machine` applies the joints' signs, offsets and limits, and finds by probing what the
mechanism can reach. `self_test` tries `inverse` against `forward` whenever a preset is loaded. The scanners of lasers
are in `laser/`.
"""

from ...runtime.registry import Registry
from ..registries import KINEMATICS
from .base import Kinematics
from .cartesian import Cartesian
from .delta import Delta
from .polar import RTheta
from .rcm import RotaryRcm
from .table import TiltingTable
from .tilting_head import TiltingHead
from .turning_nozzle import TurningNozzle

BY_NAME: Registry[type[Kinematics]] = KINEMATICS
BY_NAME.update(
    {
        "cartesian": Cartesian,
        "delta": Delta,
        "table": TiltingTable,
        "r-theta": RTheta,
        "rcm": RotaryRcm,
        "turning-nozzle": TurningNozzle,
        "tilting-head": TiltingHead,
    }
)
