"""A job: the part, the machine, the settings and the options of one run."""

from dataclasses import dataclass

from ..laser.layer_edits import LayerEdit
from ..machines.fixtures import Fixture
from ..machines.machine import Machine
from ..mesh.field_guides import Guides
from ..mesh.region_marks import RegionMark
from ..mesh.triangle_mesh import Mesh
from ..procedural.patterns import ImagePattern, PaintedPattern
from ..settings import Settings


@dataclass(frozen=True)
class Part:
    """What is to be printed, as it came from its file or scene."""

    name: str
    mesh: Mesh  # in the coordinates of its file or scene
    unit: float = 1.0  # millimetres in one unit of those
    substrate: Mesh | None = None  # in the same coordinates; it is on the bed before the print begins
    marks: tuple[RegionMark, ...] = ()  # in the same coordinates; only the regions strategy reads them
    pattern: ImagePattern | PaintedPattern | None = None  # the image or paint that drives modulation
    guides: Guides = Guides()  # in the part's coordinates; only the geodesic strategy reads them
    fixtures: tuple[Fixture, ...] = ()  # they are placed with the part, and stand on the bed throughout

    @property
    def is_drawn(self) -> bool:
        """Whether it is a path that is printed as it is, and not a mesh to slice."""
        return False


@dataclass(frozen=True)
class Job:
    """All that decides what the pipeline writes. It can be pickled, for the worker process."""

    part: Part
    machine: Machine
    settings: Settings
    format: str = "gcode"  # a key of job_options.FORMATS
    scale: float = 1.0
    place: str = "center"  # or "keep", for the part's own position
    force: bool = False  # go on, and write, although a check fails
    workers: int = 1  # cores to use; the result is the same for any number
    edits: tuple[LayerEdit, ...] = ()  # of a laser job
    trusts_assumed_head: bool = True

    @property
    def is_lenient(self) -> bool:
        """Whether a head that is only assumed is left out of the plan, and what it would strike is only a warning.

        That is so for a drawn path, which has no gentler layers to fall back on.
        """
        return self.part.is_drawn or not self.trusts_assumed_head
