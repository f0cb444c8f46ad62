"""The places along a motion at which clearance is tested."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, lerp, subdivide_moves
from ..toolpath.toolpath import Columns

BODY_POSE_SPACING = 1.5  # mm, for all but the nozzle's end. Less misses fewer brief strikes, and takes longer
MAX_PLACES = 200_000  # that are tested at one go, so that memory does not grow with the length of the moves


@dataclass(frozen=True)
class Places(Columns):
    """Each is a share of the way through the move that ends at its row."""

    row: Ints
    share: Floats

    def of(self, values: Floats) -> Floats:
        """Interpolates a column of the motion."""
        return lerp(values, self.row, self.share)


def places_along(steps: Floats, is_tested: Bools, thinned: bool = False) -> Iterator[Places]:
    """Yields places along the moves that are tested, at most a step apart. `steps` is each move's length in those.

    If they are `thinned`, several short moves share a place.
    """
    counts = np.ceil(steps).astype(np.int64) * is_tested
    counts[0] = 0  # the first row only says where the machine is
    group = np.cumsum(counts) // MAX_PLACES
    # The last place before each whole number is kept. The shorter the moves, the nearer that is to the number.
    progress = np.cumsum(steps / np.maximum(1 - steps, 0.5))
    for number in np.unique(group[counts > 0]):
        places = Places(*subdivide_moves(counts * (group == number)))
        yield places[np.diff(np.floor(places.of(progress)), append=np.inf) > 0] if thinned else places
