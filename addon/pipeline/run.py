"""The one way from a job to a file. Operators, the command line and the Python API all come through here."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..checks.machine_fit import check_machine_fit
from ..checks.placement import check_size
from ..checks.workload import check_workload
from ..machines.motion import Motion
from ..runtime.atomic_files import atomic_write
from ..runtime.executor.threads import without_threads_between
from ..runtime.memory import keep_freed_memory
from ..runtime.stages import logging_stages, stage, timed
from ..runtime.steps import Steps
from ..settings.job_options import FORMATS
from ..toolpath.speeds import with_speeds
from ..toolpath.toolpath import Toolpath
from .cache_key import keys_equal
from .fallbacks import Attempt, Purpose, Stages, finish, run_with_fallbacks
from .job import Job
from .modulation import modulate
from .planning import plan_and_write
from .report import Report
from .slicing import Placed, Sliced, settings_by_part
from .validation import check_output, check_pairing, refuse_errors

if TYPE_CHECKING:
    from ..laser.plate.build import Build

__all__ = ["Run", "check_output"]

log = logging.getLogger(__name__)


class Run:
    """A job on its way through the pipeline. The report is filled as it goes, and stays of use when a check fails.

    With `keep` the toolpath and the motion are held in memory, for a preview and as a cache. From an `earlier` run
    that was kept, the placed part and the layers are each reused unless something that they depend on differs.
    A laser job holds no layer: its `build` makes any of them on demand.
    """

    def __init__(self, job: Job, keep: bool = False, earlier: "Run | None" = None, with_picture: bool = False) -> None:
        self.job = job
        self._with_picture = with_picture
        self.report = Report()
        self.sliced: Sliced | None = None  # with speeds and modulation
        self.motions: list[Motion] = []  # a new list for each attempt, by which a preview knows to start again
        self.build: Build | None = None
        self._keep = keep
        self._cached_part: Placed | None = earlier._cached_part if earlier else None
        self._cached_layers: Sliced | None = earlier._cached_layers if earlier else None  # as the strategy made them
        # A job that needed a fallback, and the one that it took: exporting it does not try them all again.
        self._settled: tuple[Job, Attempt] | None = earlier._settled if earlier else None

    @property
    def needs_slicing(self) -> bool:
        """Whether `steps` would have to run the strategy, since the cache has no layers for this job."""
        if self._cached_part is None or self._cached_layers is None:
            return True
        job = (self._settled_attempt() or Attempt(self.job)).job
        return not (self._cached_part.is_valid_for(job) and self._cached_layers.is_valid_for(job))

    def steps(self, output: Path | None = None) -> Steps[None]:
        """Slices, plans and checks. With an `output` it writes that file, or raises CheckError if a check fails."""
        job = self.job
        self._start_attempt(Attempt(job))
        check_pairing(job)
        choices = job.machine.name, job.settings.strategy, job.format, job.workers
        log.info("%s: machine %s, strategy %s, format %s, workers %d", job.part.name, *choices)
        keep_freed_memory()
        steps = self._run_laser(output) if job.machine.laser else self._run_extrusion(output)
        yield from logging_stages(job.part.name, without_threads_between(steps))

    def open_build(self) -> "Build":
        """Returns a laser job's Build, with no layer made yet. The report gets the placement and findings so far."""
        from .laser_job import make_build  # a job that extrudes does without the laser's back end

        check_pairing(self.job)
        with stage("slice"):
            self.build, self.report.placement = make_build(self.job, self.report.findings)
        return self.build

    def _start_attempt(self, attempt: Attempt) -> None:
        """Begins a new report, with the reason why an earlier attempt was dropped."""
        self.report = Report.new(self._with_picture)
        self.motions = []
        if attempt.reason:
            self.report.findings.add(attempt.reason)

    def _run_extrusion(self, output: Path | None) -> Steps[None]:
        """Slices, plans, checks and writes the job, or the first of its fallbacks that passes."""
        stages = Stages(self._slice, partial(self._plan, output), lambda job: self._place(job).solid.is_open)
        if settled := self._settled_attempt():
            yield from finish(settled, stages)
        else:
            taken = yield from run_with_fallbacks(self.job, stages)
            self._settled = None if taken.job is self.job else (self.job, taken)

    def _settled_attempt(self) -> Attempt | None:
        """Returns the fallback that this very job has taken before, if any."""
        if not self._settled:
            return None
        asked, taken = self._settled
        options: dict[str, Any] = {"force": self.job.force, "workers": self.job.workers}
        if not keys_equal(replace(asked, **options), self.job):
            return None
        return replace(taken, job=replace(taken.job, **options))

    def _run_laser(self, output: Path | None) -> Steps[None]:
        """Hatches, checks and writes the layers of a laser job, which needs no planner."""
        from .laser_job import run_build

        check_output(self.job, output)
        build = self.open_build()
        refuse_errors(self.job, self.report)
        yield 0.0

        def write() -> Steps[None]:
            with atomic_write(output) if output else nullcontext() as stream:
                yield from timed("slice", run_build(self.job, build, self.report, stream))
                if stream:
                    refuse_errors(self.job, self.report)

        yield from timed("write", write()) if output else write()

    def _slice(self, attempt: Attempt) -> Steps[Sliced]:
        """Places the part and starts the strategy, or takes either from the cache. Adds speeds and modulation."""
        self._start_attempt(attempt)
        job = attempt.job
        job.settings.check_together()
        if not FORMATS[job.format].machine_free:
            check_machine_fit(job.machine, settings_by_part(job), self.report.findings)
        placed = self._place(job)
        mesh = placed.solid.surface
        self.report.placement = placed.placement
        if not FORMATS[job.format].machine_free:
            check_size(mesh, job.machine, self.report.findings)
        self.report.findings.extend(placed.findings)
        refuse_errors(job, self.report)
        yield 0.0

        if self._cached_layers and self._cached_layers.is_valid_for(job):
            log.info("%s: reusing the layers of the last run", job.part.name)
            sliced = self._cached_layers
        else:
            self._cached_layers = None
            check_workload(mesh, job.settings)
            yield 0.0
            with stage("slice"):
                sliced = Sliced.of(job, placed)
        part_settings = settings_by_part(job)
        batches = (with_speeds(path, part_settings) for path in self._caching_batches(sliced))
        layers = modulate(replace(sliced.layers, batches=batches), job, mesh, sliced.placement)
        return sliced.with_batches(timed("slice", layers.batches))

    def _place(self, job: Job) -> Placed:
        """Returns the job's part, repaired and on the bed, from the cache if that will do."""
        if self._cached_part and self._cached_part.is_valid_for(job):
            log.info("%s: reusing the repaired mesh of the last run", job.part.name)
            return self._cached_part
        self._cached_part = None
        self._cached_layers = None
        with stage("prepare mesh"):
            self._cached_part = Placed.of(job)
        return self._cached_part

    def _caching_batches(self, sliced: Sliced) -> Iterator[Toolpath]:
        """Yields the strategy's batches. With `keep` they go into the cache, but only once all of them are made."""
        kept: list[Toolpath] = []
        yield from _appending(sliced.layers.batches, kept) if self._keep else sliced.layers.batches
        if self._keep:
            self._cached_layers = sliced.with_batches(kept)

    def _plan(self, output: Path | None, job: Job, sliced: Sliced, purpose: Purpose) -> Steps[None]:
        """Plans, checks and writes the layers. With `keep` it fills `motions`, and sets `sliced` after the last."""

        def kept_batches() -> Iterator[Toolpath]:
            kept: list[Toolpath] = []
            yield from _appending(sliced.layers.batches, kept)
            self.sliced = sliced.with_batches(kept)

        may_give_up = purpose is not Purpose.FINISH
        if purpose is Purpose.PROBE:
            return plan_and_write(job, sliced, self.report, None, may_give_up)
        if self._keep:
            return plan_and_write(
                job, sliced.with_batches(kept_batches()), self.report, output, may_give_up, self.motions.append
            )
        return plan_and_write(job, sliced, self.report, output, may_give_up)


def _appending(batches: Iterable[Toolpath], kept: list[Toolpath]) -> Iterator[Toolpath]:
    """Yields the batches, and appends each to `kept`."""
    for path in batches:
        kept.append(path)
        yield path
