"""The Python API behind `import lamina`."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .machines.loading import load_machine
from .pipeline.drawing import Drawing
from .pipeline.inputs import default_machine, errors_naming, new_job, read_input, starting_settings, with_substrate
from .pipeline.job import Job, Part
from .pipeline.laser_job import laser_of
from .pipeline.run import Run
from .procedural.trace import Trace
from .runtime.executor import default_workers
from .runtime.steps import run_to_end
from .settings import Settings, presets
from .settings.job_options import check_place, check_scale, format_named
from .toolpath.toolpath import Toolpath

PathLike = str | Path


class Result:
    """A sliced, planned and checked job, held in memory."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def report(self) -> dict[str, Any]:
        """The figures and findings that `--report` writes."""
        return self._run.report.as_dict()

    @property
    def toolpath(self) -> Toolpath:
        """The whole path in the bed frame, with its speeds. A laser's layers are made anew for it."""
        build = self._run.build
        if build is not None:
            jump_speed = laser_of(self._run.job).jump_speed
            return Toolpath.join([scan.toolpath(jump_speed) for scan in build.layers(range(len(build)))])
        assert self._run.sliced is not None
        return Toolpath.from_batches(list(self._run.sliced.layers.batches))


def slice(
    source: PathLike | Trace,
    *,
    machine: PathLike | None = None,
    strategy: str | None = None,
    process: PathLike | None = None,
    material: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    scale: float = 1.0,
    place: str | None = None,
    format: str = "gcode",
    substrate: PathLike | None = None,
    head: PathLike | None = None,
) -> Result:
    """Slices an STL, 3MF, OBJ, CLI or plate file, or plans a trace. The arguments are those of `lamina slice`.

    A file's part is centred, and a trace stays where it is drawn, unless `place` says otherwise.
    """
    # Bad options are refused before the file is read.
    values: dict[str, object] = {"strategy": strategy} if strategy else {}
    values.update(settings or {})
    presets.apply_presets(Settings(), material, process, values)
    format = format_named(format)
    scale = check_scale(scale)
    place = check_place(place or ("keep" if isinstance(source, Trace) else "center"))
    named_machine = load_machine(machine, head) if machine else None

    with errors_naming(Path("The trace" if isinstance(source, Trace) else source)):
        if isinstance(source, Trace):
            part: Part = Drawing.of("trace", source._design(), is_on_bed=place == "keep")
        else:
            part = read_input(Path(source))
        if substrate:
            part = with_substrate(part, Path(substrate))
        job_machine = named_machine or load_machine(default_machine(part, format), head)
        base_settings = starting_settings(part, job_machine, new_job(part, job_machine, process, material).settings)
        job_settings = presets.apply_presets(base_settings, material, process, values, job_machine.nozzle_diameter)
        run = Run(Job(part, job_machine, job_settings, format, scale, place, workers=default_workers()), keep=True)
        run_to_end(run.steps())
    return Result(run)


def export(result: Result | Trace, path: PathLike, *, force: bool = False) -> None:
    """Writes the file whole, or raises LaminaError and leaves any earlier one as it was.

    In Blender's window a relative path leads beside the .blend, or if that is not saved, into the home folder.
    """
    if isinstance(result, Trace):
        result = slice(result)
    result._run.job = replace(result._run.job, force=force)
    if "bpy" in sys.modules:
        from .blender.jobs.scripts import located

        path = located(str(path))
    run_to_end(result._run.steps(Path(path)))
