"""Refusing a job whose part, strategy, format, machine and output do not go together, or that has failed a check."""

from pathlib import Path

from ..runtime.errors import CheckError, SettingError
from ..settings.job_options import FORMATS
from .job import Job
from .plates import ImportedLayers
from .report import Report


def check_pairing(job: Job) -> None:
    """Refuses a drawn path with a strategy that takes none, and any mix of what is for a laser and what extrudes."""
    strategy = job.settings.strategy
    if job.part.is_drawn and not job.settings.strategy_info.takes_paths:
        raise SettingError(
            f"A drawn path is not sliced, so its strategy is curves, not {strategy}; and no laser takes it. "
            "On a substrate it may also be conformal."
        )
    # True where a choice needs a laser, False where it needs an extruder, and None where either will do.
    needs_laser = {
        f"the strategy {strategy}": job.settings.strategy_info.needs_laser,
        f"the format {job.format}": FORMATS[job.format].for_laser,
        "a layer file": True if isinstance(job.part, ImportedLayers) else None,
    }
    has_laser = job.machine.laser is not None
    for choice, need in needs_laser.items():
        if need is not None and need != has_laser:
            kind = "a laser machine" if has_laser else "a printer that extrudes"
            example = "marlin" if has_laser else "slm-galvo"
            raise SettingError(
                f"{job.machine.name} is {kind}, which cannot take {choice}. "
                f"Change that, or choose a machine such as {example}."
            )


def check_output(job: Job, output: Path | None) -> None:
    """Refuses an output that would replace the layer file which the job is read from."""
    if output and isinstance(job.part, ImportedLayers) and output.resolve() == job.part.path.resolve():
        raise SettingError(f"{output} is the layer file that this job is read from. Choose another name.")


def refuse_errors(job: Job, report: Report) -> None:
    """Raises the report's first error as a CheckError, unless the job is forced."""
    errors = report.findings.errors
    if errors and not job.force:
        raise CheckError(errors[0].message)
