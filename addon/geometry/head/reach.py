"""The shape of a head, and how far it can tilt beside things that stand on the bed."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, arctan2

CLEARANCE = 1.0  # kept between the head and everything else,
CLEAR_FROM = 3.0  # from this far above the tip
SKIRT_CLEARANCE = 0.17  # lower than that, what is wider than a nozzle keeps off by half a bead
NOZZLE_RADIUS = 1.5
SLIM_PROFILE = ((0.0, 0.0), (15.0, 7.0), (15.0, 10.0), (100.0, 10.0))


@dataclass(frozen=True)
class Head:
    profile: tuple[tuple[float, float], ...] = SLIM_PROFILE  # (height above the tip, radius)
    max_lean: float = 60.0  # between the tool axis and the layer's normal

    @cached_property
    def _body(self) -> shapely.Geometry:
        return shapely.Polygon([*self.profile, *((h, -r) for h, r in reversed(self.profile))]).buffer(0)

    @cached_property
    def guarded(self) -> shapely.Geometry:
        """The section, in (height, radius), of the part that must keep its clearance."""
        return self._body.intersection(shapely.box(CLEAR_FROM, -1e6, 1e6, 1e6))

    @cached_property
    def skirt(self) -> shapely.Geometry:
        """What is under the guarded part but wider than a nozzle, such as a low block. It needs no clearance."""
        return self._body.intersection(shapely.box(0, NOZZLE_RADIUS, CLEAR_FROM, 1e6))

    def inner_radius(self, heights: Floats) -> Floats:
        """Of the largest balls on the axis that lie inside the head."""
        return shapely.distance(self._body.boundary, shapely.points(heights, 0))

    @cached_property
    def _outline(self) -> Floats:
        """Corners (height, radius) of one side of the head with its clearance, from the tip up."""
        padded = self._body.union(self.guarded.buffer(CLEARANCE, quad_segs=3))
        half = padded.intersection(shapely.box(-1, 0, self.profile[-1][0], 1e6)).simplify(0.005)
        corners = np.unique(shapely.get_coordinates(half), axis=0)
        # A flat on the tip itself irons the bead: it is no obstacle to leaning.
        return corners[(corners[:, 1] > 1e-6) & (corners[:, 0] > 1e-6)]

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """Distance of each corner from the tip, and its angle from the tool axis."""
        height, radius = self._outline.T
        return np.hypot(height, radius), np.degrees(arctan2(radius, height))

    @cached_property
    def _widest(self) -> tuple[Floats, Floats]:
        height, radius = shapely.get_coordinates(shapely.linestrings(self._outline).segmentize(0.1)).T
        distance = np.maximum.accumulate(np.hypot(height, radius))
        return distance, np.degrees(arctan2(radius, height))

    def half_angle(self, distance: Floats) -> Floats:
        """The angle from the tool axis that the head fills at this distance from its tip."""
        return np.interp(distance, *self._widest, right=-np.inf)

    @cached_property
    def _drops(self) -> Floats:
        distance, angle = (np.concatenate(each) for each in zip(self._widest, self.corners, strict=True))
        return -(distance * np.cos(np.radians(np.minimum(np.arange(182)[:, None] + angle, 180)))).min(axis=1)

    def drop(self, tilt: Floats) -> Floats:
        """At least as far as the head with its clearance reaches under its tip, at any tilt up to this."""
        return self._drops.take(tilt.astype(np.int64) + 1, mode="clip").clip(0) + 0.1

    @cached_property
    def clear_lean(self) -> float:
        """The greatest lean that keeps the clearance over a flat layer."""
        return min(self.max_lean, 90 - float(self.corners[1].max()))


@dataclass(frozen=True)
class Pillar:
    """A solid of revolution about a vertical axis: the bed, or tooling."""

    axis: tuple[float, float]
    outline: tuple[tuple[float, float], ...]  # (radius, z)

    @staticmethod
    def bed(radius: float) -> "Pillar":
        return Pillar((0, 0), ((-radius, 0), (radius, 0)))


@dataclass(frozen=True)
class Reach:
    """All that a strategy may know of a machine."""

    head: Head = Head()
    max_tilt: float = 120.0  # of the tool axis from the vertical
    bed_radius: float = 60.0
    # The tool axis in a plane through the bed's axis: its least and greatest angle from the vertical, outward positive.
    swing: tuple[float, float] = (-120.0, 120.0)
    is_polar: bool = False  # it leans only in that plane
    is_indexed: bool = False  # it holds still while a bead is laid


_OF_A_REACH = frozenset(each.name for each in fields(Reach))


@dataclass(frozen=True)
class WatchedReach(Reach):
    """Notes what is looked at. A slice holds for every machine that agrees in that."""

    seen: set[str] = field(default_factory=set, compare=False)

    @staticmethod
    def of(reach: Reach) -> "WatchedReach":
        return WatchedReach(**{name: getattr(reach, name) for name in _OF_A_REACH})

    def __getattribute__(self, name: str) -> Any:
        if name in _OF_A_REACH:
            self.seen.add(name)
        return object.__getattribute__(self, name)

    def agrees_with(self, other: Reach) -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in self.seen)


def clear_tilt(head: Head, pillars: Sequence[Pillar], tip: Floats, heading: Floats, wanted: Floats) -> Floats:
    """The tilt, up to `wanted`, to which a head can sink toward its horizontal heading.

    Head and pillar are compared as silhouettes in the vertical plane of the heading, which errs on the safe side.
    """
    tilt = np.array(wanted, dtype=np.float64)
    for pillar in pillars:
        outline = np.array(pillar.outline, dtype=np.float64)
        rows = np.flatnonzero(tip[:, 2] - head.drop(tilt) < outline[:, 1].max())
        tips, headings = tip.take(rows, 0), heading.take(rows, 0)
        tip_in_plane = np.c_[np.einsum("ij,ij->i", tips[:, :2] - pillar.axis, headings), tips[:, 2]]
        bearings = [_bearing(corner - tip_in_plane) for corner in outline]
        for (a, b), ends in zip(itertools.pairwise(outline), itertools.pairwise(bearings), strict=True):
            if len(near := np.flatnonzero(np.minimum(*ends) < tilt[rows] + head.corners[1].max())):
                tilt[rows[near]] = np.minimum(tilt[rows[near]], _first_touch(head, a - tip_in_plane[near], b - a))
    return np.maximum(tilt, 0)


def _bearing(points: Floats) -> Floats:
    """From straight up, through the heading, to straight down and on behind the tip."""
    angle = np.degrees(arctan2(points[..., 0], points[..., 1]))
    return angle + 360 * (angle < 0)


def _first_touch(head: Head, start: Floats, edge: Floats) -> Floats:
    """The tilt at which an end of the edge meets the head, or a corner of the head meets the edge."""
    touches = [_bearing(end) - head.half_angle(np.hypot(*end.T)) for end in (start, start + edge)]
    distance, angle = head.corners
    foot = -(start @ edge)[:, None] / (edge @ edge)
    spread = foot**2 - ((start**2).sum(axis=1)[:, None] - distance**2) / (edge @ edge)
    first, (row, corner) = np.minimum(*touches), np.nonzero(spread >= 0)
    root = np.sqrt(spread[row, corner])
    for side in (-1, 1):
        share = foot[row, 0] + side * root
        meets = np.flatnonzero((share >= 0) & (share <= 1))
        bearing = _bearing(start[row[meets]] + share[meets, None] * edge)
        np.minimum.at(first, row[meets], bearing - angle[corner[meets]])
    return first
