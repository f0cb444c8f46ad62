"""Long travels: which they are, and lifting them off the layer."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from .roles import Role
from .toolpath import Toolpath


def long_travels(role: Ints, length: Floats, longer_than: float) -> Bools:
    """The moves of each unbroken travel that is longer than that. The first point is no move."""
    travels = role == Role.TRAVEL
    travels[:1] = False
    run = np.cumsum(~travels)
    return travels & (np.bincount(run, length * travels)[run] > longer_than)


def lift_travels(path: Toolpath, longer_than: float, lift: float) -> Toolpath:
    """Each long travel rises along the normal, crosses, and sinks again."""
    raised = long_travels(path.role, path.length, longer_than)
    if not lift or not raised.any():
        return path
    next_raised = np.append(raised[1:], False)
    source, copy = expand(1 + (raised != next_raised))
    is_extra = copy == 1
    # The point before a travel gains a raised twin, and its last point a lowered one.
    moves = path[source + (is_extra & next_raised[source])]
    height = lift * (raised[source] != is_extra)
    normal = path.normal[source]
    return replace(moves, position=path.position[source] + normal * height[:, None], normal=normal)
