"""Speeds are given to a path after it is sliced, so that new ones need no new slice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..settings import Settings
from .cooling import cooling_speeds
from .roles import Role
from .toolpath import Toolpath

# A point's `pace` holds these flags, and above them the number of the settings that its part goes by.
_ON_FIRST_LAYER, _MAY_COOL, _PART = 1, 2, 4


def pace_of(on_first_layer: Bools, may_cool: Bools) -> Ints:
    return (_ON_FIRST_LAYER * on_first_layer + _MAY_COOL * may_cool).astype(np.uint32)


def of_part(path: Toolpath, part: int) -> Toolpath:
    return replace(path, pace=path.pace + np.uint32(_PART * part))


def with_speeds(path: Toolpath, parts: Sequence[Settings]) -> Toolpath:
    """Fills in the speeds that are not a number yet. The first of the settings are the job's."""
    job, part = parts[0], path.pace // _PART

    def own(name: str) -> Floats:
        return np.array([getattr(settings, name) for settings in parts], float)[part]

    speed = np.minimum(own("print_speed"), job.max_volumetric_speed / np.maximum(path.width * path.height, 1e-9))
    speed = np.where(path.role == Role.BRIDGE, np.minimum(speed, own("bridge_speed")), speed)
    speed = np.where(path.pace & _ON_FIRST_LAYER, np.minimum(speed, own("first_layer_speed")), speed)
    speed = np.where(path.lays_bead, speed, job.travel_speed)
    path = replace(path, speed=np.where(np.isnan(path.speed), speed, path.speed))
    may_cool = path.lays_bead & (path.pace & _MAY_COOL > 0)
    return replace(path, speed=cooling_speeds(path, may_cool, job.min_layer_time, job.min_print_speed))
