"""The first two stages of a job, placing the part and slicing it, and whether their results will do for another job."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..checks.placement import check_above_bed
from ..clearance.reach import Reach, WatchedReach
from ..geometry.arrays import Floats
from ..geometry.kd_trees import load_trees
from ..geometry.transforms import transform
from ..mesh.repair.solid import Solid
from ..mesh.triangle_mesh import Mesh
from ..runtime.executor import children_start_quickly, run_beside, stream_from_child
from ..runtime.findings import Findings
from ..settings import Settings
from ..settings.job_options import FORMATS
from ..strategies.task import Layers, Task
from ..toolpath.toolpath import Toolpath
from .cache_key import keys_equal
from .drawing import Drawing, Sketch, with_sketch_drawn
from .job import Job, Part
from .mesh_preparation import prepare_mesh
from .plate_slicing import slice_plate
from .plates import Plate

log = logging.getLogger(__name__)

# Triangles. From here on, repair takes as long as importing scipy, and is worth a child process meanwhile.
MIN_FACES_FOR_A_CHILD = 100_000


@dataclass(frozen=True)
class Placed:
    """A job's part, repaired and on the bed."""

    part: Part  # with a Drawing in place of a Sketch
    solid: Solid
    placement: Floats  # (4, 4), from the part's coordinates to the bed frame
    findings: Findings
    cache_key: Any  # all that it depends on

    @staticmethod
    def of(job: Job) -> "Placed":
        """Places and repairs the job's part."""
        drawn_job = with_sketch_drawn(job)

        def prepare() -> tuple[Solid, Floats, Findings]:
            findings = Findings()
            solid, placement = prepare_mesh(drawn_job, findings)
            return solid, placement, findings

        is_large = len(drawn_job.part.mesh.faces) > MIN_FACES_FOR_A_CHILD
        if is_large and job.workers > 1 and children_start_quickly():
            # The checks will need scipy's KD-trees.
            solid, placement, findings = run_beside(prepare, load_trees)
        else:
            solid, placement, findings = prepare()
        return Placed(drawn_job.part, solid, placement, findings, _placing_key(job))

    def is_valid_for(self, job: Job) -> bool:
        """Whether this placed part can be reused for `job`."""
        return keys_equal(self.cache_key, _placing_key(job))


@dataclass(frozen=True)
class Sliced:
    """A part's layers, which are worked out as their batches are asked for.

    `findings`, and the record of what the strategy looked at in `reach`, are complete after the last batch.
    """

    layers: Layers
    placement: Floats  # (4, 4), from the part's coordinates to the bed frame, with any move by the strategy
    findings: Findings
    substrate: Mesh | None  # what stands on the bed beforehand, in the bed frame
    reach: WatchedReach
    cache_key: Any  # all that it depends on, besides the reach and the placed part

    @staticmethod
    def of(job: Job, placed: Placed) -> "Sliced":
        """Starts the job's strategy on the placed part.

        For curved layers on a machine that tilts, planning takes as long as slicing. So a child slices ahead of it.
        """
        is_curved = job.machine.rotary.any() and not job.settings.strategy_info.is_flat
        if is_curved and job.workers > 1 and children_start_quickly():
            log.info("A child process slices ahead of the planner")
            return _slice_in_child(job, placed)
        return _slice(job, placed)

    def is_valid_for(self, job: Job) -> bool:
        """Whether these layers can be reused for `job`. The caller has checked that the placed part can."""
        return self.cache_key == _slicing_key(job) and self.reach.agrees_with(_reach_of(job))

    def with_batches(self, batches: Iterable[Toolpath]) -> "Sliced":
        """Returns a copy with other batches, which shares the findings and the reach."""
        return replace(self, layers=replace(self.layers, batches=batches))


def _slice(job: Job, placed: Placed) -> Sliced:
    """Starts the strategy in this process."""
    reach = WatchedReach.of(_reach_of(job))
    task = _make_task(job, placed, reach)
    if isinstance(job.part, Plate):
        groups = [
            (_in_bed_frame(settings.for_slicing(), placed.placement), members)
            for settings, members in _plate_groups(job).items()
        ]
        layers = slice_plate(job.part, groups, placed.placement, task)
    else:
        layers = task.settings.strategy_info.slice(task)
    check_above_bed(placed.solid.surface, layers.moved, task.findings)
    if layers.prints_substrate:
        substrate = None
    elif task.substrate:
        substrate = task.substrate.transformed(layers.moved)
    else:
        substrate = layers.mandrel
    return Sliced(layers, layers.moved @ placed.placement, task.findings, substrate, reach, _slicing_key(job))


def _make_task(job: Job, placed: Placed, reach: Reach) -> Task:
    """Gathers what a strategy is given, all in the bed frame."""
    part = placed.part
    placement = placed.placement
    findings = Findings()
    findings.extend(placed.findings)
    is_centred = job.place == "center"
    return Task(
        solid=placed.solid,
        settings=_in_bed_frame(_slicing_settings(job), placement),
        reach=reach,
        may_move=is_centred and part.substrate is None,
        findings=findings,
        workers=job.workers,
        marks=tuple(mark.transformed(placement) for mark in part.marks),
        substrate=part.substrate and part.substrate.transformed(placement),
        is_centred=is_centred,
        design=part.placed(placement) if isinstance(part, Drawing) else None,
        guides=part.guides.transformed(placement),
    )


def _slice_in_child(job: Job, placed: Placed) -> Sliced:
    """Starts the strategy in a child process. This one loads scipy for the checks meanwhile."""
    messages = stream_from_child(partial(_slicing_messages, job, placed), load_trees)
    sliced: Sliced = next(messages)

    def batches() -> Iterator[Toolpath]:
        for message in messages:
            if isinstance(message, Sliced):
                sliced.findings.extend(message.findings)
                sliced.reach.seen.update(message.reach.seen)
            else:
                yield message

    return sliced.with_batches(batches())


def _slicing_messages(job: Job, placed: Placed) -> Iterator[Any]:
    """Yields the Sliced without its batches, then each batch, and the Sliced again when its findings are complete."""
    sliced = _slice(job, placed)
    yield sliced.with_batches([])
    yield from sliced.layers.batches
    yield sliced.with_batches([])


def settings_by_part(job: Job) -> list[Settings]:
    """Returns the job's settings, and then those of each group of a plate's parts."""
    return [job.settings, *_plate_groups(job)]


def _plate_groups(job: Job) -> dict[Settings, list[int]]:
    return job.part.groups(job.settings) if isinstance(job.part, Plate) else {}


def _reach_of(job: Job) -> Reach:
    """Returns what the strategy may assume of the machine. A format for no machine knows only a named head."""
    if FORMATS[job.format].machine_free:
        head = job.machine.head
        is_named = head.name and not head.is_assumed
        return Reach(head.on_layers(job.settings.layer_height, may_lift=False)) if is_named else Reach()
    machine = job.machine.without_assumptions() if job.is_lenient else job.machine
    return machine.on_layers(job.settings.layer_height).reach


def _placing_key(job: Job) -> Any:
    """Returns the cache key of the placed part: all of the part that slicing sees, and how to place it."""
    settings = job.settings
    part = replace(job.part, name="", mesh=Mesh(job.part.mesh.vertices, job.part.mesh.faces), pattern=None, fixtures=())
    if isinstance(part, Plate):
        part = replace(part, pieces=tuple(replace(piece, values={}) for piece in part.pieces), values={})
    # A sketch gets its beads as it is placed.
    bead_settings = _slicing_settings(job) if isinstance(part, Sketch) else None
    placing = job.scale, job.place, settings.lay_flat, settings.fit_size, settings.strategy_info.takes_meshes
    return part, placing, bead_settings


def _slicing_key(job: Job) -> Any:
    """Returns the cache key of the layers: the settings that slicing looks at, of the job and of a plate's parts."""
    groups = [(settings.for_slicing(), members) for settings, members in _plate_groups(job).items()]
    return _slicing_settings(job), groups


def _slicing_settings(job: Job) -> Settings:
    return job.settings.for_slicing(is_drawn=job.part.is_drawn)


def _in_bed_frame(settings: Settings, placement: Floats) -> Settings:
    """Takes the settings `center` and `axis` from the part's coordinates to the bed frame."""
    if settings.center is not None:
        settings = replace(settings, center=tuple(transform(placement, np.array(settings.center))))
    if settings.axis is not None:
        settings = replace(settings, axis=tuple(placement[:3, :3] @ settings.axis))
    return settings
