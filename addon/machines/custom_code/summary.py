"""The figures of a planned job that its start code, its header and its progress lines need."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, bounds_of, run_offsets
from ..motion import Motion


class LayerSummary(NamedTuple):
    """One layer, and how far the job has come when it begins."""

    number: int  # as the motion counts it
    top: float  # mm
    volume_before: float  # mm³


@dataclass
class JobSummary:
    """It grows batch by batch, and holds a few numbers for each layer. Places are in the bed frame."""

    layers: list[LayerSummary] = field(default_factory=list)  # those that lay material
    first_layer_bounds: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # (2, 2), of the beads' edges
    top: float = 0.0  # mm, of the print
    volume: float = 0.0  # mm³
    filament: float = 0.0  # mm
    bed_is_clear: bool = True  # no substrate, mandrel or fixture stands on it
    # The time at the commanded feeds, and the estimate with acceleration, at the same few places of the job.
    _commanded: list[float] = field(default_factory=lambda: [0.0])
    _estimated: list[float] = field(default_factory=lambda: [0.0])

    @staticmethod
    def of_box(size: Floats, layer_count: int) -> "JobSummary":
        """Returns that of a solid box in the middle of the bed, with which to try a machine's code."""
        volume = float(size.prod())
        shares = np.arange(layer_count + 1) / layer_count
        layers = [
            LayerSummary(index, float(size[2] * shares[index + 1]), float(volume * shares[index]))
            for index in range(layer_count)
        ]
        return JobSummary(layers, np.outer([-0.5, 0.5], size[:2]), float(size[2]), volume)

    @property
    def seconds(self) -> float:
        return self._estimated[-1]

    def seconds_at(self, commanded: float) -> float:
        """Returns the estimated time of the place that the job would reach in so many seconds at its feeds."""
        return float(np.interp(commanded, self._commanded, self._estimated))

    def add(self, motion: Motion, seconds: Floats) -> None:
        """Adds a batch, whose rows are estimated to take these `seconds`."""
        ends = run_offsets(motion.layer)[1:] - 1
        self._commanded += (self._commanded[-1] + np.cumsum(motion.seconds)[ends] - motion.seconds[0]).tolist()
        self._estimated += (self._estimated[-1] + np.cumsum(seconds)[ends]).tolist()
        beads = np.flatnonzero(motion.lays_bead[1:]) + 1
        if not len(beads):
            return
        self._add_layers(motion, beads)
        self._add_first_layer(motion, beads[motion.layer[beads] == self.layers[0].number])
        self.volume += float(motion.volume.sum())
        self.filament += float(motion.filament[beads].sum())

    def _add_layers(self, motion: Motion, beads: np.ndarray) -> None:
        starts = run_offsets(motion.layer[beads])[:-1]
        tops = np.maximum.reduceat(motion.tip[beads, 2], starts)
        volumes = self.volume + np.cumsum(motion.volume)[beads[starts] - 1]
        for number, top, volume in zip(motion.layer[beads[starts]].tolist(), tops, volumes, strict=True):
            if self.layers and self.layers[-1].number == number:  # it goes on from the batch before
                self.layers[-1] = self.layers[-1]._replace(top=max(self.layers[-1].top, float(top)))
            else:
                self.layers.append(LayerSummary(number, float(top), float(volume)))
        self.top = max(self.top, float(tops.max()))

    def _add_first_layer(self, motion: Motion, beads: np.ndarray) -> None:
        if len(beads):
            points = motion.tip[np.r_[beads - 1, beads], :2]
            half_width = np.tile(motion.width[beads], 2)[:, None] / 2
            corners = np.vstack([self.first_layer_bounds, points - half_width, points + half_width])
            self.first_layer_bounds = bounds_of(corners)
