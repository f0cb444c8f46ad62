"""How far the head can tilt beside the bed and the tooling, which are solids of revolution."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, arctan2, row_dots
from .head import Head

BED_TILT_TOLERANCE = 0.3  # degrees by which the head may tilt past the bed's limit, for rounding and for blending


@dataclass(frozen=True)
class Pillar:
    """A solid of revolution about a vertical axis: the bed, or tooling such as a printed stem."""

    axis: tuple[float, float]  # (x, y)
    outline: tuple[tuple[float, float], ...]  # (radius, z)

    @staticmethod
    def bed(radius: float) -> "Pillar":
        """A disc at z = 0."""
        return Pillar((0, 0), ((-radius, 0), (radius, 0)))


def clear_tilt(head: Head, pillars: Sequence[Pillar], tip: Floats, heading: Floats, wanted: Floats) -> Floats:
    """The degrees (n,), up to `wanted`, by which the head can tilt from upright before it touches a pillar.

    It tilts about `tip` (n, 3) toward the horizontal unit vector `heading` (n, 2). Head and pillar are compared as
    silhouettes in the vertical plane of the heading, which errs on the safe side.
    """
    tilt = np.array(wanted, dtype=np.float64)
    _, corner_angles = head.corners
    for pillar in pillars:
        outline = np.array(pillar.outline, dtype=np.float64)
        low_rows = np.flatnonzero(tip[:, 2] - head.drop(tilt) < outline[:, 1].max())
        tips = tip.take(low_rows, 0)
        outward = row_dots(tips[:, :2] - pillar.axis, heading.take(low_rows, 0))
        tip_in_plane = np.c_[outward, tips[:, 2]]
        bearings = [_bearing(corner - tip_in_plane) for corner in outline]
        for (start, end), end_bearings in zip(itertools.pairwise(outline), itertools.pairwise(bearings), strict=True):
            # Only an edge that the head sweeps over on its way down can stop it.
            swept = np.flatnonzero(np.minimum(*end_bearings) < tilt[low_rows] + corner_angles.max())
            if len(swept):
                rows = low_rows[swept]
                tilt[rows] = np.minimum(tilt[rows], _first_touch(head, start - tip_in_plane[swept], end - start))
    return np.maximum(tilt, 0)


def _bearing(points: Floats) -> Floats:
    """The degrees at which points (…, 2) are seen from the tip: 0 up, 90 along the heading, 180 down, 270 behind."""
    angle = np.degrees(arctan2(points[..., 0], points[..., 1]))
    return angle + 360 * (angle < 0)


def _first_touch(head: Head, start: Floats, edge: Floats) -> Floats:
    """The tilt (n,) at which the head first meets the `edge` that begins at `start` (n, 2), seen from the tip."""
    # Either an end of the edge meets the head's side,
    at_ends = [_bearing(end) - head.half_angle(np.hypot(*end.T)) for end in (start, start + edge)]
    first = np.minimum(*at_ends)
    # or a corner of the head meets the edge. It moves on a circle about the tip, which cuts the edge's line twice.
    distance, angle = head.corners
    nearest_share = -(start @ edge)[:, None] / (edge @ edge)
    discriminant = nearest_share**2 - ((start**2).sum(axis=1)[:, None] - distance**2) / (edge @ edge)
    row, corner = np.nonzero(discriminant >= 0)
    root = np.sqrt(discriminant[row, corner])
    for side in (-1, 1):
        share = nearest_share[row, 0] + side * root
        on_edge = np.flatnonzero((share >= 0) & (share <= 1))
        bearing = _bearing(start[row[on_edge]] + share[on_edge, None] * edge)
        np.minimum.at(first, row[on_edge], bearing - angle[corner[on_edge]])
    return first
