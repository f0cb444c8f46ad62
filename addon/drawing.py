"""What a job may take in place of a mesh: a designed path."""

from dataclasses import dataclass, replace

import numpy as np

from .errors import InputError
from .geometry.arrays import Floats, lengths
from .geometry.solids import box
from .job import Part
from .procedural.design import Design


@dataclass(frozen=True, kw_only=True)
class Drawing(Part):
    """Its mesh is the box around the beads, by which it is placed."""

    design: Design  # in the part's coordinates; cross-sections in mm² at a scale of 1

    @staticmethod
    def of(name: str, design: Design, unit: float = 1.0, is_on_bed: bool = False) -> "Drawing":
        on_a_strand = design.is_drawn | np.roll(design.is_drawn, -1)
        if not on_a_strand.any():
            raise InputError("Nothing is drawn. A path needs two points or more.")
        points, strands = design.position[on_a_strand], design[design.is_drawn]
        low, high = points.min(axis=0), points.max(axis=0)
        lowest, half_width = strands.position[:, 2].argmin(), np.sqrt(strands.section.max()) / unit
        # It rests on the bed when its lowest bead has its own height.
        floor = low[2] - lengths(strands.rise[lowest])
        floor = max(floor, min(low[2], 0)) if is_on_bed else floor  # there, only the tip must stay above it
        margin = np.array([half_width, half_width, 0])
        mesh = box((*(low - margin)[:2], floor), (*(high + margin)[:2], max(high[2], floor + 0.01 / unit)))
        return Drawing(name, mesh, unit, design=design)

    def placed(self, placement: Floats) -> Design:
        """Scaled, its turns lie further apart, and its cross-sections follow."""
        scaled = self.design.transformed(placement)
        scale = np.cbrt(abs(np.linalg.det(placement[:3, :3]))) / self.unit
        return replace(scaled, section=scaled.section * scale ** np.where(scaled.side.any(axis=1), 2, 1))
