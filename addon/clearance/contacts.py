"""What the clearance query is asked, and what it answers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from ..geometry.arrays import Array, Bools, Floats, Ints
from ..geometry.transforms import UP
from ..toolpath.toolpath import Columns
from .bodies import Body

# mm over the tip, along the layer's normal, up to which the nozzle only brushes the middle of a bead.
# Less would take the bead beside the tip for an obstacle; more would let the nozzle plough.
BRUSH_HEIGHT = 0.3


@dataclass(frozen=True)
class Poses:
    """Places of the head in the bed frame, or of another link in its obstacle's frame.

    Vectors are columns (3, n) in single precision, since poses are many.
    """

    tips: Floats
    axes: Floats  # from the tip toward the head
    normals: Floats  # of the layer
    clock: Floats  # (n,): only obstacles with an earlier time are there yet
    brush_height: Floats  # (n,): BRUSH_HEIGHT, or the bead's height if that is more
    sides: Floats | None = None  # the head's own X, where it is known which way the head faces
    layer: Ints | None = None  # (n,), where it is known. It only speeds the search

    @staticmethod
    def of(
        tips: Floats,
        axes: Floats = UP,
        normals: Floats | None = None,
        clock: Floats | float = np.inf,
        bead_height: Floats | float = 0.0,
    ) -> "Poses":
        """Takes rows (n, 3). An axis, clock or height may be one for all. Without normals, the head does not lean."""

        def columns(vectors: Floats) -> Floats:
            return np.ascontiguousarray(np.broadcast_to(vectors, tips.shape).T, np.float32)

        return Poses(
            columns(tips),
            columns(axes),
            columns(axes if normals is None else normals),
            np.broadcast_to(clock, len(tips)),
            np.broadcast_to(np.maximum(bead_height, BRUSH_HEIGHT), len(tips)),
        )

    def __len__(self) -> int:
        return len(self.clock)

    def __getitem__(self, index: Ints) -> "Poses":
        columns = (getattr(self, column.name) for column in fields(self))
        return Poses(*(column if column is None else column.take(index, -1) for column in columns))  # type: ignore[arg-type]

    def distance(self, body: Body, pose: Ints, points: Floats) -> Floats:
        """The distance (n,) from each point (3, n) to the body at its pose."""
        sides = self.sides.take(pose, 1) if body.one_sided and self.sides is not None else None
        return body.distance(points - self.tips.take(pose, 1), self.axes.take(pose, 1), sides)


@dataclass(frozen=True)
class Contacts(Columns):
    """The query's answer: a row for each time that a body meets an obstacle."""

    pose: Ints  # index into the poses
    body: Ints  # index into the bodies
    point: Floats  # (n, 3): of the obstacle
    index: Ints  # of that point in a PointCloud; -1 for other obstacles
    time: Floats  # since when the point is there; -inf for what was there before the print


@dataclass(frozen=True)
class Touches:
    """What one search found for one body: points (3, n), and for each its pose, index and time as in Contacts."""

    pose: Ints
    points: Floats
    index: Ints
    time: Floats


# The query's rule. It is given poses (n,), points (3, n) and their distances from the body (n,), and says which strike.
StrikeRule = Callable[[Ints, Floats, Floats], Bools]


class Obstacles(Protocol):
    """Something that can be searched for points near a body. Whether they strike it is left to the rule."""

    is_rigid: bool  # unlike a fresh bead, it may not even be brushed

    def search(self, body: Body, poses: Poses, max_distance: float, strikes: StrikeRule) -> Iterator[Touches]:
        """Yields at least one point for each pose at which any point within `max_distance` of the body strikes it."""


@dataclass(frozen=True)
class Collisions(Columns):
    """Where a planned motion collides, in the order of the motion. The check gives these to the planner."""

    BED = 0
    SUBSTRATE = 1
    PRINT = 2
    MACHINE = 3  # one of its bodies, or a fixture

    row: Ints  # of the motion
    tip: Floats
    axis: Floats
    obstacle: Floats  # a point that is struck
    kind: Ints  # of what is struck: one of the four above
    names: Array  # (n, 2) strings: of the body that strikes, and of what is struck
