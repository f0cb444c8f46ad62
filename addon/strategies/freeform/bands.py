"""Bands of height, within which a head with a low block prints the curved skins before the flat layers rise further.

Nothing stands higher than the top of the band at hand, and the tip stays over its bottom. So only the nozzle can be in
the way, whatever the block's size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...clearance.reach import Reach
from ...geometry.arrays import Floats, Shapes
from ...geometry.polygons import difference, intersection
from .top_surface import TopSurface

MIN_BAND_LAYERS = 2  # under a lower block, the bands would be flat layers again


@dataclass(frozen=True)
class Band:
    """The skins that are printed once the flat layers have reached its top."""

    bottom: float  # mm
    top: float  # mm; both are -inf for the one band of a head that needs none
    flat_layers: int  # that are printed before it
    pieces: list[tuple[TopSurface, Shapes]]  # each with the areas of its skin layers in this band


def band_layers(reach: Reach, layer_height: float) -> int | None:
    """The number of flat layers in a band. None if the head needs no bands: it has no block, or it tilts."""
    layers = np.floor(reach.head.headroom / layer_height + 1e-6)
    return int(layers) if MIN_BAND_LAYERS <= layers < np.inf and not reach.max_tilt else None


def within_band(reach: Reach, layers: int | None, layer_height: float) -> Reach:
    """The machine with only as much of its head as can meet anything within a band of so many layers."""
    if layers is None:
        return reach
    return Reach(reach.head.cut_at(layers * layer_height), 0.0, reach.bed_radius, (0.0, 0.0))


def split_into_bands(tops: Sequence[tuple[TopSurface, Shapes]], floors: Floats, layers: int | None) -> list[Band]:
    """Cuts the skins at every so many `floors` of the flat layers. With no number, they are one band at the end."""
    flat_count = len(floors) - 1
    if layers is None:
        return [Band(-np.inf, -np.inf, flat_count, list(tops))]
    bands: list[Band] = []
    waiting = list(tops)
    last = 0
    while waiting:
        lowest = min(top.tip_heights[0] for top, _ in waiting)
        first = max(int(np.searchsorted(floors, lowest, side="right")) - 1, last)
        last = min(first + layers, flat_count)
        ceiling = floors[last] if last < flat_count else np.inf
        band = Band(float(floors[first]), float(floors[last]), last, [])
        higher = []
        for top, areas in waiting:
            low, high = top.tip_heights
            if high <= ceiling:
                band.pieces.append((top, areas))
            elif low >= ceiling:
                higher.append((top, areas))
            else:
                over = top.areas_over(ceiling)
                band.pieces.append((top, difference(areas, over)))
                higher.append((top, intersection(areas, over)))
        bands.append(band)
        waiting = higher
    return bands
