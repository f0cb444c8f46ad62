"""What a strategy is given, and what it gives back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..findings import Findings
from ..geometry.reach import Pillar, Reach
from ..geometry.repair import Solid
from ..settings import Point, Settings
from ..toolpath.toolpath import Toolpath


@dataclass(frozen=True)
class Task:
    solid: Solid  # in the bed frame
    settings: Settings  # with `center` in the bed frame too
    reach: Reach
    may_lift: bool  # whether the part may be raised onto tooling
    findings: Findings
    workers: int = 1


@dataclass(frozen=True)
class Layers:
    batches: Iterable[Toolpath]  # worked out as they are asked for; never empty ones
    count: int
    shift: Point = (0, 0, 0)  # how far the strategy moved the part
    tooling: tuple[Pillar, ...] = ()  # what stands beside the part, in the head's way


Strategy = Callable[[Task], Layers]
