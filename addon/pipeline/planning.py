"""The last stages of a job that extrudes: each batch of layers is planned, checked, counted and written in turn."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

from ..checks.motion_checker import MotionChecker
from ..machines.custom_code.filled import fill_code
from ..machines.custom_code.summary import JobSummary
from ..machines.fixtures import with_fixtures
from ..machines.motion import Motion
from ..machines.planning.planner import Planner, free_motion
from ..machines.planning.timing import durations
from ..runtime.errors import InputError
from ..runtime.findings import Finding
from ..runtime.stages import stage, timed
from ..runtime.steps import Steps
from ..settings.job_options import FORMATS
from ..strategies.task import Layers
from .job import Job
from .job_output import opened_output
from .report import Report
from .slicing import Sliced
from .validation import refuse_errors


class AttemptFailedError(Exception):
    """A check has failed on layers that a fallback may replace."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding


def plan_and_write(
    job: Job,
    sliced: Sliced,
    report: Report,
    output: Path | None,
    may_give_up: bool,
    keep_motion: Callable[[Motion], None] = lambda motion: None,
) -> Steps[None]:
    """Plans and checks the layers into the report. With an `output` it writes that file, or raises CheckError.

    With `may_give_up`, the first failed check raises AttemptFailedError. A format for no machine is neither planned
    nor checked.
    """
    # Time that no inner stage claims goes to formatting and writing the file.
    steps = _plan_and_write(job, sliced, report, output, may_give_up, keep_motion)
    yield from timed("write" if output else "plan", steps)


def _plan_and_write(
    job: Job,
    sliced: Sliced,
    report: Report,
    output: Path | None,
    may_give_up: bool,
    keep_motion: Callable[[Motion], None],
) -> Steps[None]:
    """Does the work of `plan_and_write`, and yields the share of the layers that is done."""
    findings = report.findings
    report.placement = sliced.placement
    has_machine = not FORMATS[job.format].machine_free
    machine = with_fixtures(job.machine.on_layers(job.settings.layer_height), job.part.fixtures, sliced.placement)
    bed_is_clear = sliced.substrate is None and not machine.has_bodies_on_bed
    with stage("check"):
        checker = MotionChecker(
            machine, findings, sliced.substrate, strategy=job.settings.strategy, is_lenient=job.is_lenient
        )
        checker.follow_start_code(f"{machine.code.setup}\n{machine.code.start}")
    if findings.errors:
        may_give_up = False  # no other layers would correct those

    planned_for = machine.without_assumptions() if job.is_lenient else machine
    motions = timed("plan", _plan_batches(replace(job, machine=planned_for), sliced.layers, checker))
    summary = JobSummary(bed_is_clear=bed_is_clear)
    with opened_output(job, output, sliced.placement, bed_is_clear) as file, closing(motions):
        for motion in motions:
            with stage("plan"):
                seconds = durations(job.machine, motion) if has_machine else motion.seconds
                report.count(motion, seconds)
                summary.add(motion, seconds)
            keep_motion(motion)
            if has_machine:
                with stage("check"):
                    checker.inspect(motion, seconds)
            # An error with no layer is one of the machine or the settings, which no other layers would correct.
            if may_give_up and (faults := [error for error in findings.errors if error.layer is not None]):
                raise AttemptFailedError(faults[0])
            if job.force or not findings.errors:
                file.add(motion)
            yield (motion.layer[-1] + 1) / sliced.layers.count
        findings.extend(sliced.findings)
        if has_machine:
            code = fill_code(job.machine, job.settings, job.part.name, summary)
            with stage("check"):
                checker.inspect_custom_code(code, bed_is_clear)
                checker.finish()
        if output:
            refuse_errors(job, report)
            if has_machine:
                file.finish(summary, code)


def _plan_batches(job: Job, layers: Layers, checker: MotionChecker) -> Generator[Motion, None, None]:
    """Yields the motion of each batch, for which the planner also sees the next, and last the move away."""
    has_machine = not FORMATS[job.format].machine_free
    find_collisions = stage("check")(checker.find_collisions)
    planner = Planner(job.machine, job.settings, layers.tooling, find_collisions)
    is_empty = True
    for path, following in pairwise(chain(layers.batches, [None])):
        assert path is not None
        is_empty = False
        yield planner.plan(path, following) if has_machine else free_motion(path)
    if is_empty:
        raise InputError(
            "Nothing is left to print: the part has no inside, or is thinner than a layer or a line. "
            "Give it a thickness, or scale it up."
        )
    if has_machine:
        yield planner.leave()
