"""The interface of a strategy: it is given a `Task`, and returns `Layers`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..clearance.head import Head
from ..clearance.reach import Reach
from ..clearance.tilt import Pillar
from ..geometry.arrays import Floats
from ..geometry.transforms import scale_and_shift
from ..mesh.field_guides import Guides
from ..mesh.region_marks import RegionMark
from ..mesh.repair.solid import Solid
from ..mesh.triangle_mesh import Mesh
from ..procedural.drawn_path import DrawnPath
from ..runtime.findings import Finding, Findings
from ..settings import Settings
from ..toolpath.toolpath import Toolpath


@dataclass(frozen=True)
class Task:
    """All that a strategy is given. All geometry is in the bed frame, in mm, and so is the setting `center`."""

    solid: Solid  # the repaired part
    settings: Settings
    reach: Reach  # all that a strategy may know of the machine
    may_move: bool  # whether the part may be raised onto tooling, or its axis brought onto the bed's
    findings: Findings  # a strategy adds to these, also while its batches are worked out
    workers: int = 1  # the cores that it may use
    marks: tuple[RegionMark, ...] = ()  # the regions that the user has marked
    substrate: Mesh | None = None  # a body that the part is printed on
    is_centred: bool = False  # whether the job is centred on the bed; then part and substrate may be moved as one body
    design: DrawnPath | None = None  # a path that is drawn already; the solid is then the box around it
    guides: Guides = Guides()  # what the user has marked to steer a field of layers

    def moved(self, matrix: Floats) -> "Task":
        """Returns the task with its solid and marks moved by a 4×4 matrix. All else, the substrate too, stays."""
        surface = self.solid.surface.transformed(matrix)
        caps = self.solid.caps.transformed(matrix)
        marks = tuple(mark.transformed(matrix) for mark in self.marks)
        return replace(self, solid=replace(self.solid, surface=surface, caps=caps), marks=marks)


@dataclass(frozen=True)
class Layers:
    """What a strategy returns: its toolpath as a stream, and what the planner and the checks must know beforehand."""

    batches: Iterable[Toolpath]  # a few layers each, worked out as they are asked for; none is empty
    count: int  # of layers
    moved: Floats = field(default_factory=lambda: np.eye(4))  # the matrix by which the strategy moved the part
    tooling: tuple[Pillar, ...] = ()  # what stands beside the part, in the head's way
    mandrel: Mesh | None = None  # what must stand on the bed beforehand, if the job has no substrate
    prints_substrate: bool = False  # whether the batches include the substrate, which is then not there beforehand
    fallbacks: tuple[Mapping[str, float], ...] = ()  # settings to slice again with, in turn, if a check fails


Strategy = Callable[[Task], Layers]


def head_in_the_way(head: Head, consequence: str) -> Finding:
    """Returns the warning that the layers are gentler than the strategy would have them, for a real head's sake.

    `consequence` goes on from the head's name, as in "leaves room for cones of only 10°".
    """
    message = f"{head.title[0].upper()}{head.title[1:]} {consequence}. If yours is slimmer, name it with --head."
    return Finding("warning", "fell_back", message)


def standing_on_substrate(strategy: Strategy) -> Strategy:
    """Decorates a strategy that begins on the bed, so that on a substrate it begins at the part's lowest point.

    Part and substrate are lowered until that point is at z = 0. The toolpath and the findings are raised again.
    """

    def run(task: Task) -> Layers:
        floor = float(task.solid.surface.bounds[0, 2])
        if not task.substrate or floor <= 0:
            return strategy(task)
        down = scale_and_shift(shift=(0, 0, -floor))
        lowered = replace(
            task.moved(down),
            settings=replace(task.settings, skirt_loops=0),  # a skirt would hang in the air
            substrate=task.substrate.transformed(down),
            findings=Findings(),
        )
        layers = strategy(lowered)

        def raised_batches() -> Iterable[Toolpath]:
            for path in layers.batches:
                yield replace(path, position=path.position - down[:3, 3])
            task.findings.extend(lowered.findings.shifted((0, 0, floor)))

        return replace(layers, batches=raised_batches())

    return run
