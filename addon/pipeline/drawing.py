"""Parts that are drawn paths and no meshes: a Trace from a script, or curve objects from a scene."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats, lengths
from ..geometry.transforms import scale_and_shift
from ..mesh.primitives import box
from ..mesh.triangle_mesh import Mesh
from ..procedural.drawn_path import DrawnPath
from ..procedural.scene_curves import SceneCurves, join_paths
from ..runtime.errors import InputError
from .job import Job, Part
from .placement import place

_MIN_BOX_HEIGHT = 0.01  # mm; the box of a path that has no height must still be a solid


def check_drawn(design: DrawnPath) -> DrawnPath:
    """Returns the path, or refuses it if it has no length that lays material."""
    drawn_length = design.length @ design.is_drawn
    if not drawn_length > 0:  # or is NaN
        raise InputError("Nothing is drawn. A path needs two points or more.")
    return design


@dataclass(frozen=True, kw_only=True)
class Drawing(Part):
    """A path whose beads are all given. Its mesh is the box around the beads, by which it is placed."""

    design: DrawnPath  # in the part's coordinates; cross-sections in mm² at a scale of 1

    @property
    def is_drawn(self) -> bool:
        return True

    @staticmethod
    def of(
        name: str, design: DrawnPath, unit: float = 1.0, is_on_bed: bool = False, clearance: float | None = None
    ) -> "Drawing":
        """Makes a part of a path. `is_on_bed` says that it will stay where it is drawn.

        The box ends `clearance` mm under the lowest point. By default that is the lowest bead's own height, so that
        this bead rests on the bed.
        """
        check_drawn(design)
        is_bead_endpoint = design.is_drawn | np.roll(design.is_drawn, -1)
        points = design.position[is_bead_endpoint]
        low, high = points.min(axis=0), points.max(axis=0)
        beads = design[design.is_drawn]
        lowest_bead = beads.position[:, 2].argmin()
        floor = low[2] - (lengths(beads.rise[lowest_bead]) if clearance is None else clearance / unit)
        if is_on_bed:
            floor = max(floor, min(low[2], 0))  # there, only the tip must stay above the bed
        top = max(high[2], floor + _MIN_BOX_HEIGHT / unit)
        half_width = np.sqrt(beads.section.max()) / unit
        mesh = box((*(low[:2] - half_width), floor), (*(high[:2] + half_width), top))
        return Drawing(name, mesh, unit, design=design)

    def placed(self, placement: Floats) -> DrawnPath:
        """Returns the path in the bed frame. Scaling moves its turns apart, so its cross-sections grow to match."""
        moved = self.design.transformed(placement)
        scale = np.cbrt(abs(np.linalg.det(placement[:3, :3]))) / self.unit
        # A bead with a neighbour at its side grows in width as well as in height.
        exponent = np.where(moved.side.any(axis=1), 2, 1)
        return replace(moved, section=moved.section * scale**exponent)


@dataclass(frozen=True, kw_only=True)
class Sketch(Part):
    """Curves from a scene, whose beads wait for the job's settings. Its mesh is the box around their points."""

    wires: tuple[SceneCurves, ...]

    @property
    def is_drawn(self) -> bool:
        return True


def box_around(wires: Sequence[SceneCurves]) -> Mesh:
    """Returns the bounding box of the curves' points, or an empty mesh if there are no curves."""
    if not wires:
        return Mesh.join([])
    points = np.concatenate([wire.position for wire in wires])
    return box(points.min(axis=0), points.max(axis=0))


def with_sketch_drawn(job: Job) -> Job:
    """Returns the job with a Drawing in place of its Sketch. Any other job is returned as it is.

    The beads are made for the printed size. So the job's scale and fit_size go into the drawing's unit.
    """
    sketch = job.part
    if not isinstance(sketch, Sketch):
        return job
    placement = place(job)[1]
    unit = float(np.linalg.norm(placement[:3, 0]))
    design = join_paths([wire.design(job.settings, sketch.unit, unit / sketch.unit) for wire in sketch.wires])
    design = design.transformed(scale_and_shift(1 / unit))
    clearance = sketch.wires[0].clearance() if len(sketch.wires) == 1 else None
    drawing = Drawing.of(sketch.name, design, unit, job.place == "keep", clearance)
    drawing = replace(drawing, substrate=sketch.substrate, pattern=sketch.pattern, fixtures=sketch.fixtures)
    return replace(job, part=drawing, scale=1.0, settings=replace(job.settings, fit_size=0.0))
