"""Clamps and other fixtures that stand on the bed for one job. Each is checked as its convex hull."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..clearance.primitives import has_volume, hull_around
from ..geometry.arrays import Floats
from ..geometry.transforms import transform
from ..runtime.errors import InputError
from .machine import Machine
from .mounting import BED, MountedBody


@dataclass(frozen=True)
class Fixture:
    name: str
    points: Floats  # (n, 3), in the part's coordinates


def with_fixtures(machine: Machine, fixtures: Sequence[Fixture], placement: Floats) -> Machine:
    """Returns the machine with the fixtures among its bodies. The 4×4 `placement` takes them to the bed frame."""
    bodies = []
    for fixture in fixtures:
        points = transform(placement, fixture.points)
        if not has_volume(points):
            raise InputError(
                f"The fixture {fixture.name!r} is flat. Give it a thickness, or take it out of the fixtures."
            )
        bodies.append(MountedBody(hull_around(fixture.name, points), BED))
    return replace(machine, bodies=(*machine.bodies, *bodies)) if bodies else machine
