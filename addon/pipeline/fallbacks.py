"""Slicing again, more cautiously, when the head cannot follow the layers.

A strategy can only guess what the head will clear, so it may name fallbacks of its own, for the settings that were left
to it. If those fail too, and the slim head could have done the job, a real head is what is in the way. Then the user's
own settings give way, and at last the strategy, for flat layers. A job that no head could do is refused.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from ..runtime.errors import CheckError, LaminaError
from ..runtime.findings import Finding
from ..runtime.steps import Steps
from ..settings import DECLARED
from ..settings.job_options import FORMATS
from ..strategies.task import head_in_the_way
from .job import Job
from .planning import AttemptFailedError
from .slicing import Sliced

log = logging.getLogger(__name__)

Changes = Mapping[str, object]
FLAT_LAYERS: Changes = {"strategy": "planar"}
FLAT_WALL: Changes = {"strategy": "helical", "wall_tilt": 0.0}  # for an open surface, which has no inside to fill


class Purpose(Enum):
    """What an attempt is for."""

    TRY = "It is the result if it passes, and is given up at the first error"
    FINISH = "It is the result whatever the checks say"
    PROBE = "Only whether it passes is of interest: nothing is shown or written"


@dataclass(frozen=True)
class Attempt:
    """A job as it is tried, and the finding that tells the user why it differs from the one that was asked for."""

    job: Job
    reason: Finding | None = None


class Stages(NamedTuple):
    """What an attempt is made with."""

    slice: Callable[[Attempt], Steps[Sliced]]
    plan: Callable[[Job, Sliced, Purpose], Steps[None]]
    is_open_surface: Callable[[Job], bool]


@dataclass(frozen=True)
class _Failure:
    """The last attempt that was made, and what stopped it: a check, or else the strategy's own refusal."""

    attempt: Attempt
    finding: Finding | None = None
    refusal: LaminaError | None = None


def run_with_fallbacks(job: Job, stages: Stages) -> Steps[Attempt]:
    """Slices and plans the job, or the first of its fallbacks that passes the checks. Returns the one that it took."""
    head_may_be_to_blame = not (job.machine.is_ideal or job.is_lenient or FORMATS[job.format].machine_free)
    last_purpose = Purpose.TRY if head_may_be_to_blame else Purpose.FINISH
    outcome = yield from _with_own_fallbacks(Attempt(job), stages, last_purpose)
    if isinstance(outcome, Attempt):
        return outcome

    last_resort = outcome.attempt
    if head_may_be_to_blame and (yield from _passes_with_slim_head(job, outcome, stages)):
        for changes in _gentler_settings(job, stages.is_open_surface(job)):
            gentler = yield from _with_own_fallbacks(_changed(job, changes, outcome.finding), stages, Purpose.TRY)
            if isinstance(gentler, Attempt):
                return gentler
    if head_may_be_to_blame and job.machine.head.is_assumed:
        # A head that is only a guess refuses no job, and must not hide the true cause if another one does.
        return (yield from run_with_fallbacks(replace(job, trusts_assumed_head=False), stages))
    if outcome.refusal:
        raise outcome.refusal
    yield from finish(last_resort, stages)
    return last_resort


def finish(attempt: Attempt, stages: Stages) -> Steps[None]:
    """Runs one attempt to its end."""
    sliced = yield from stages.slice(attempt)
    yield from stages.plan(attempt.job, sliced, Purpose.FINISH)


def _with_own_fallbacks(first: Attempt, stages: Stages, last_purpose: Purpose) -> Steps[Attempt | _Failure]:
    """Tries a job, and then each of the fallbacks that its strategy names. Returns the attempt that passed."""
    job = first.job
    attempt = first
    fallbacks: list[Changes] = []
    finding = None
    while True:
        try:
            sliced = yield from stages.slice(attempt)
        except CheckError:
            raise  # the part does not fit the machine, in any layers
        except LaminaError as error:
            log.info("%s: it cannot be sliced so: %s", job.part.name, error)
            failure = _Failure(attempt, finding, error)
        else:
            if attempt is first:
                fallbacks = list(sliced.layers.fallbacks)
            purpose = Purpose.TRY if fallbacks and last_purpose is Purpose.FINISH else last_purpose
            try:
                yield from stages.plan(attempt.job, sliced, purpose)
                return attempt
            except AttemptFailedError as error:
                log.info("%s: a check failed: %s", job.part.name, error.finding.message)
                finding = error.finding
                failure = _Failure(attempt, finding)
        if not fallbacks:
            return failure
        attempt = _changed(job, fallbacks.pop(0), finding)


def _passes_with_slim_head(job: Job, failure: _Failure, stages: Stages) -> Steps[bool]:
    """Whether the job could be done at all. If the strategy refused it, it is enough that it no longer does."""
    log.info("%s: trying the slim head, to see whether the head is to blame", job.part.name)
    ideal = Attempt(replace(job, machine=job.machine.idealised()))
    if failure.finding:
        return isinstance((yield from _with_own_fallbacks(ideal, stages, Purpose.PROBE)), Attempt)
    try:
        yield from stages.slice(ideal)
    except LaminaError as error:
        log.info("%s: it cannot be sliced with that head either: %s", job.part.name, error)
        return False
    return True


def _gentler_settings(job: Job, is_open: bool) -> Iterator[Changes]:
    """Yields the changes to try in turn for a head that is in the way: within the strategy, and then flat layers."""
    settings = job.settings
    gentler = settings.strategy_info.gentler.items()
    if changes := {name: value for name, value in gentler if getattr(settings, name) != value}:
        yield changes
    # Flat layers would know nothing of a mandrel on the bed, and would not print a substrate.
    needs_strategy = any(
        settings.uses(name) and getattr(settings, name) for name in ("mandrel_radius", "print_substrate")
    )
    if not needs_strategy and not settings.strategy_info.is_flat:
        yield FLAT_WALL if is_open else FLAT_LAYERS


def _changed(job: Job, changes: Changes, fault: Finding | None) -> Attempt:
    """Returns the attempt with other settings, after this fault."""
    described = ", ".join(f"{name}={_shown(name, value)}" for name, value in changes.items())
    log.info("%s: falling back to %s", job.part.name, described)
    reason = _reason(job, f"{'in flat layers, ' * ('strategy' in changes)}with {described}", fault)
    return Attempt(replace(job, settings=job.settings.changed(changes)), reason)


def _reason(job: Job, how: str, fault: Finding | None) -> Finding:
    """Returns the finding that says why the part was sliced again, and `how`."""
    head = job.machine.head
    layers = f"the {job.settings.strategy} layers{' here' if fault else ''}"
    position = fault.position if fault else None
    machines_own = {body.shape.name for body in job.machine.bodies}
    if fault and fault.bodies and machines_own.intersection(fault.bodies):
        message = (
            f"The {fault.bodies[0]} would strike the {fault.bodies[1]} in {layers}, so the part was sliced {how}. "
            "If your machine has more room, correct the bodies in its preset, or name a slimmer head with --head."
        )
        return Finding("warning", "fell_back", message, position=position)
    if head.is_ideal:
        message = f"The head could not pass here at first, so the part was sliced again {how}."
        return Finding("info", "fell_back", message, position=position)
    return replace(head_in_the_way(head, f"cannot follow {layers}, so the part was sliced {how}"), position=position)


def _shown(name: str, value: object) -> str:
    if DECLARED[name].automatic and not value:
        return "auto"
    return f"{value:g}" if isinstance(value, float) else str(value)
