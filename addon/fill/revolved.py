"""Layers that wrap around an upright axis. The chart is polar, so it has no seam.

A chart point's direction from the origin is its azimuth, and its distance says how far down the meridian it lies.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ..geometry.arrays import (
    Bools,
    Floats,
    Ints,
    Shapes,
    arctan2,
    between,
    divide_moves,
    expand,
    lengths,
    offsets_of,
    unit,
)
from ..geometry.regions import NOTHING, line_strings, rings_of
from ..geometry.rings import closed_rings, corners_of, moved_corners, wound_shapes
from ..toolpath.paths import Paths
from ..toolpath.roles import Role
from .charts import Even
from .spirals import LARGEST_ANGLE, SAG, TURN

OUTLINE_SAG = 0.004
OUTLINE_ANGLE = np.radians(6)
_SLOPE_STEP = 0.2  # mm to either side, over which the surface's slopes are taken
_MOST_ROUNDS = 6

Interpolate = Callable[[Floats, Ints, Floats], Floats]


def to_polar(points: Floats) -> Floats:
    """Azimuth and distance; the azimuth goes the short way round from each point to the next."""
    azimuth, distance = arctan2(points[:, 1], points[:, 0]), lengths(points)
    azimuth[1:] -= TURN * np.cumsum(np.rint(np.diff(azimuth) / TURN))
    return np.column_stack([azimuth, distance])


def from_polar(polar: Floats) -> Floats:
    return polar[:, 1:] * np.c_[np.cos(polar[:, 0]), np.sin(polar[:, 0])]


def around(points: Floats, move: Ints, share: Floats) -> Floats:
    """As arrays.between, but evenly in azimuth and distance."""
    return np.where(share[:, None] < 1, from_polar(between(to_polar(points), move, share)), points[move])


@dataclass(frozen=True)
class Revolved(Even, ABC):
    axis: Floats  # (x, y)
    first_layer: int

    @abstractmethod
    def depth(self, positions: Floats) -> Floats:
        """The field whose level sets are the layers; 0 under the first."""

    @abstractmethod
    def meridian(self, azimuth: Floats, down: Floats, depth: Floats) -> tuple[Floats, Floats]:
        """Radius and height."""

    @abstractmethod
    def flatten(self, position: Floats) -> Floats:
        """Of one position or of many."""

    @abstractmethod
    def thinned(self, points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
        """Polylines of the chart, with no more points than `straight` needs to follow them."""

    @abstractmethod
    def solid(self, shapes: Shapes, layer: Ints, width: float, role: Role) -> Paths: ...

    @abstractmethod
    def sparse(self, shapes: Shapes, layer: Ints, width: float, share: float, directions: int) -> list[Paths]: ...

    def level(self, layer: Ints) -> Floats:
        """The depth of the layer's middle."""
        return (layer - self.first_layer + 0.5) * self.layer_height

    def middle(self, points: Floats, layer: Ints) -> Floats:
        down = lengths(points)
        radius, z = self.meridian(arctan2(points[:, 1], points[:, 0]), down, self.level(layer))
        return np.column_stack([points * (radius / np.maximum(down, 1e-12))[:, None] + self.axis, z])

    def _frame(self, points: Floats, layer: Ints) -> tuple[Floats, Floats, Floats]:
        """The normal, the thickness, and the true area in a unit of the chart's."""
        azimuth, down = to_polar(points).T
        at = np.array([azimuth, down, self.level(layer)])
        steps = np.diag([0.02, _SLOPE_STEP, self.layer_height / 2])[..., None]
        (r_round, _), (r_down, z_down), (r_deep, z_deep) = (
            np.subtract(self.meridian(*at + step), self.meridian(*at - step)) / (2 * step.sum()) for step in steps
        )
        radius = np.maximum(self.meridian(*at)[0], 1e-9)
        across = np.c_[-z_down, z_down * r_round / radius, r_down]  # outward, round, up
        out, side, up = unit(across).T
        cos, sin = np.cos(azimuth), np.sin(azimuth)
        area = lengths(across) * radius / np.maximum(down, 1e-9)
        thickness = self.layer_height * (out * r_deep + up * z_deep)
        return np.c_[out * cos - side * sin, out * sin + side * cos, up], thickness, area

    def scale(self, points: Floats, layer: Ints) -> Floats:
        return np.sqrt(self._frame(points, layer)[2])

    def thickness(self, points: Floats, layer: Ints) -> Floats:
        return self._frame(points, layer)[1]

    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        normal, thickness, _ = self._frame(points, layer)
        return self.middle(points, layer) + normal * thickness[:, None] / 2, normal

    def rings(self, shapes: Shapes, layer: Ints) -> tuple[Floats, Ints, Ints]:
        points, offsets, shape = rings_of(shapes)
        return (*self.thinned(points, offsets), shape) if len(shape) else (points, offsets, shape)

    def fine_rings(self, shapes: Shapes, layer: Ints) -> tuple[Floats, Ints, Ints]:
        """With sides so short that they are straight in space, and in azimuth too."""
        points, offsets, shape = self.rings(shapes, layer)
        if not len(shape):
            return points, offsets, shape
        ring, rank = expand(np.diff(offsets))
        points, move = self._divided(points, rank > 0, layer[shape[ring]], lambda move: self.straight, OUTLINE_ANGLE)
        return points, np.searchsorted(move, offsets), shape

    def offset(self, shapes: Shapes, layer: Ints, distance: float) -> Shapes:
        points, offsets, shape = self.fine_rings(shapes, layer)
        corners, ring = corners_of(points, offsets) if len(shape) else (points, shape)
        if not len(ring):
            return np.full(len(shapes), NOTHING)
        on = layer[shape[ring]]
        normal = self._frame(corners, on)[0]
        moved, corner = moved_corners(self.middle(corners, on), normal, ring, np.full(len(on), distance))
        points, offsets, ring = closed_rings(self.flatten(moved), ring[corner])
        return wound_shapes(*self.true_to_chart(points, offsets), shape[ring], len(shapes))

    def true_to_chart(self, points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
        """Polylines of beads, with enough points put in for the chart's own straight lines to follow them."""
        move = np.arange(len(points))
        bulge = lengths(self.straight(points, move, np.full(len(move), 0.5)) - between(points, move, move * 0 + 0.5))
        pieces = np.ceil(np.sqrt(2 * bulge / OUTLINE_SAG)).astype(np.int64).clip(1)
        pieces[offsets[:-1]] = 1
        return self.straight(points, *divide_moves(pieces)), offsets_of(pieces)[offsets]

    def follow(self, points: Floats, travels: Ints, layer: Ints) -> tuple[Floats, Ints]:
        """Going around the axis, a travel is never lower than its ends, where a cone may run into the bed."""
        is_travel = np.zeros(len(points), bool)
        is_travel[travels] = True

        def way(origin: Ints) -> Interpolate:
            return lambda points, move, share: np.where(
                is_travel[origin[move], None], around(points, move, share), self.straight(points, move, share)
            )

        return self._divided(points, np.arange(len(points)) > 0, layer, way, LARGEST_ANGLE)

    def _divided(
        self, points: Floats, is_move: Bools, layer: Ints, way: Callable[[Ints], Interpolate], angle: float
    ) -> tuple[Floats, Ints]:
        """Cuts moves until they keep to the layer, and turn about the axis by no more than `angle`."""
        origin = np.arange(len(points))
        for _ in range(_MOST_ROUNDS):
            move, on = np.arange(len(points)), layer[origin]
            halfway = self.middle(way(origin)(points, move, np.full(len(move), 0.5)), on)
            start, end = self.middle(np.roll(points, 1, axis=0), on), self.middle(points, on)
            chord = unit(end - start)
            sag = lengths(np.cross(halfway - start, chord))
            turn = np.abs(np.diff(to_polar(points)[:, 0], prepend=0))
            needed = np.maximum(np.sqrt(sag / SAG), turn / angle * (lengths(end - start) > 4 * SAG))
            # An S-shaped stretch has no sag in its middle.
            needed = np.maximum(needed, lengths(end - start) / self.longest_move)
            pieces = np.where(is_move[origin], np.ceil(needed - 0.05), 1).astype(np.int64).clip(1)
            if pieces.max() == 1:
                break
            move, share = divide_moves(pieces)
            points, origin = way(origin)(points, move, share), origin[move]
        return points, origin

    @property
    def longest_move(self) -> float:
        return np.inf


def simplified(points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    lines = shapely.simplify(line_strings(points, offsets), OUTLINE_SAG, preserve_topology=False)
    return shapely.get_coordinates(lines), offsets_of(shapely.get_num_points(lines))
