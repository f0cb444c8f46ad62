"""`lamina slice`: each input is a job, and one that fails does not stop the rest."""

import logging
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ..machines.head_loading import load_head
from ..machines.loading import load_machine, with_head
from ..machines.machine import Machine
from ..pipeline.inputs import default_machine, errors_naming, new_job, read_input, starting_settings, with_substrate
from ..pipeline.job import Job
from ..pipeline.run import Run
from ..runtime import formatting
from ..runtime.errors import CheckError, InputError, LaminaError, SettingError, as_lamina_errors
from ..runtime.executor import default_workers, thread_map
from ..runtime.executor.threads import join_threads
from ..runtime.stages import logging_stage
from ..runtime.steps import run_to_end
from ..runtime.text_files import read_bytes
from ..runtime.version import VERSION
from ..settings import Settings, presets
from ..settings.job_options import FORMATS
from .destinations import Destinations
from .terminal import ProgressBar, print_error, print_findings, print_line

log = logging.getLogger(__name__)

BLENDER_ENDINGS = (".blend", ".ply", ".glb", ".gltf", ".fbx")
# Inputs read ahead for each job that runs. More keep the cores busy behind one slow job, but each holds its mesh.
_READ_AHEAD = 2


def slice_all(options: Namespace) -> int:
    """Slices every input. Returns 0 if all are written, or else the lowest exit code of those that are not."""
    return _SliceCommand(options).run()


@dataclass(frozen=True)
class _FileJob:
    """A job with the files that it comes from and goes to."""

    job: Job
    index: int  # among the inputs
    source: Path
    output: Path
    report: Path | None
    picture: Path | None


class _SliceCommand:
    """One `lamina slice`. Inputs are read in turn on the calling thread; if there are several, threads slice them."""

    def __init__(self, options: Namespace) -> None:
        self._options = options
        strategy = {"strategy": options.strategy} if options.strategy else {}
        self._values = strategy | dict(options.set)
        self._apply_presets(Settings())  # a bad option is refused once, before any input is read
        if options.head:
            load_head(options.head)
        self._machine = load_machine(options.machine, options.head) if options.machine else None
        self._inputs: list[Path | None] = options.inputs or [None]  # None is the file that Blender has open
        self._destinations = Destinations(options)
        if len(self._inputs) > 1 and options.output and Path(options.output).is_file():
            raise SettingError(f"With several inputs -o is a folder, and {options.output} is a file.")
        self._exit_codes: list[int] = []
        self._bar = ProgressBar(len(self._inputs))
        self._is_stopping = threading.Event()

    def run(self) -> int:
        """Shares the cores among the inputs, slices them all, and returns the exit code."""
        cores = self._options.jobs or default_workers()
        jobs_at_once = min(cores, len(self._inputs))
        log.info("Lamina %s: inputs %d, at once %d, cores %d", VERSION, len(self._inputs), jobs_at_once, cores)
        jobs = self._read_jobs(workers=cores // jobs_at_once)
        try:
            # On threads, since a job prints, and must remove its unfinished file on Ctrl-C.
            for _ in thread_map(self._slice, jobs, jobs_at_once, max_ahead=_READ_AHEAD * jobs_at_once):
                pass
        finally:
            self._is_stopping.set()
            join_threads()
        return min(self._exit_codes, default=0)

    def _read_jobs(self, workers: int) -> Iterator[_FileJob]:
        """Yields a job for each input that can be read and has a place for its output."""
        for index, given in enumerate(self._inputs):
            if _needs_blender(given):
                join_threads()  # Blender may be called only while no other thread runs
            file_job = None
            with self._reporting_errors(given):
                job, source = self._read_job(given)
                job = replace(job, force=self._options.force, workers=workers)
                output = self._destinations.claim_output(source, FORMATS[job.format].ending)
                report = self._destinations.claim_report(source)
                file_job = _FileJob(job, index, source, output, report, self._destinations.claim_picture(source))
            if file_job:
                yield file_job

    @contextmanager
    def _reporting_errors(self, source: Path | None) -> Iterator[None]:
        """Prints an error of the block with the input's name and notes its exit code, so that other inputs go on."""
        try:
            with errors_naming(source or Path("The open file")), as_lamina_errors():
                yield
        except LaminaError as error:
            print_error(str(error))
            self._exit_codes.append(error.exit_code)

    def _read_job(self, source: Path | None) -> tuple[Job, Path]:
        """Reads an input. Returns its job, and the path that its output is named after."""
        options = self._options
        if source is None or _needs_blender(source):
            return _job_from_blender(source, options.object, self._machine, self._apply_options)
        if options.object:
            raise SettingError("--object chooses among the objects of a .blend, and this file has none.")
        part = read_input(source)
        machine = self._machine or load_machine(default_machine(part, options.format))
        return self._apply_options(new_job(part, machine, options.process, options.material)), source

    def _apply_options(self, job: Job) -> Job:
        """Returns the job with the command line's options on top of what its file says."""
        options = self._options
        if options.substrate:
            job = replace(job, part=with_substrate(job.part, options.substrate))
        return replace(
            job,
            machine=with_head(job.machine, options.head),
            settings=self._apply_presets(starting_settings(job.part, job.machine, job.settings), job.machine),
            format=options.format or self._usual_format(job),
            scale=options.scale or job.scale,
            place=options.place or job.place,
        )

    def _usual_format(self, job: Job) -> str:
        """Returns the format if none is asked for: a .blend's own, or the machine's unless -o names a G-code file."""
        names_gcode = (self._options.output or "").lower().endswith(FORMATS["gcode"].ending)
        return job.machine.defaults.format if job.format == "gcode" and not names_gcode else job.format

    def _apply_presets(self, base: Settings, machine: Machine | None = None) -> Settings:
        nozzle = machine.nozzle_diameter if machine else None
        return presets.apply_presets(base, self._options.material, self._options.process, self._values, nozzle)

    def _slice(self, file_job: _FileJob) -> None:
        """Runs one job, and prints its summary or its error. The report is written also when a check fails."""

        def show_progress(share: float) -> None:
            if self._is_stopping.is_set():  # Ctrl-C reaches only the main thread
                raise KeyboardInterrupt
            self._bar.show(file_job.index, share)

        run = Run(file_job.job, with_picture=bool(file_job.picture))
        with self._reporting_errors(file_job.source):
            try:
                run_to_end(run.steps(file_job.output), show_progress)
            except CheckError as error:
                if file_job.report:
                    run.report.save(file_job.report)
                raise CheckError(f"{error} Nothing was written.") from None
            if file_job.report:
                run.report.save(file_job.report)
            if file_job.picture:
                run.report.save_picture(file_job.picture)
            _print_summary(run, file_job.source, file_job.output)
        self._bar.show(file_job.index, 1)


def _needs_blender(source: Path | None) -> bool:
    return source is None or source.suffix.lower() in BLENDER_ENDINGS


def _job_from_blender(
    source: Path | None, objects: list[str], machine: Machine | None, adjust: Callable[[Job], Job]
) -> tuple[Job, Path]:
    """Has Blender read a file, or the open one. `adjust` puts the options on top of what the scene says."""
    if source:
        read_bytes(source, 1)  # a missing or empty file gets the same message as any other input
    try:
        from ..blender.scene.headless import job_from_file
    except ImportError:
        raise InputError(
            "Reading this file takes Blender. Run 'blender --command lamina slice …' with the extension "
            "installed, or install Lamina with its [blender] extra."
        ) from None
    with logging_stage(source.name if source else "The open file", "read"):
        return job_from_file(source, objects, machine, adjust, warn=lambda text: print_error(f"warning: {text}"))


def _print_summary(run: Run, source: Path, output: Path) -> None:
    """Prints a written job's findings, and one line of its figures."""
    report = run.report
    print_findings(source, report.findings)
    if report.by_layer:
        material = formatting.marks(report.volume, report.path_length, report.laser.idle_share)
    else:
        material = formatting.material(report.volume, run.job.settings.material_density)
    print_line(f"{output}: {report.layers} layers, {material}, {formatting.duration(report.seconds)}")
