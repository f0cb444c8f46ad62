"""The file of a job that extrudes, in each of its formats."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import BinaryIO

from ..geometry.arrays import Floats
from ..machines import dialects
from ..machines.custom_code.filled import FilledCode
from ..machines.custom_code.placeholders import Placeholders
from ..machines.custom_code.summary import JobSummary
from ..machines.dialects.labels import PrintObject, print_objects
from ..machines.dialects.poses import PoseWriter
from ..machines.motion import Motion
from ..machines.output import bambu_package
from ..machines.output.gcode_file import GcodeFile
from ..machines.output.host_comments import thumbnail_sizes
from ..mesh.triangle_mesh import Assembly
from ..runtime.atomic_files import atomic_write
from ..settings.job_options import FORMATS
from ..toolpath.picture import Picture
from .job import Job

_SPOOL_IN_MEMORY = 16_000_000  # bytes; more go to a file


class JobOutput:
    """Takes a job's motion batch by batch. This base writes nothing."""

    def add(self, motion: Motion) -> None:
        """Writes a batch, or keeps it for `finish`."""

    def finish(self, summary: JobSummary, code: FilledCode) -> None:
        """Ends the file of a job for a machine."""


class _PoseOutput(JobOutput):
    def __init__(self, stream: BinaryIO, title: str) -> None:
        self._stream = stream
        self._writer = PoseWriter()
        stream.write(self._writer.start(title))

    def add(self, motion: Motion) -> None:
        self._stream.write(self._writer.moves(motion))


class _GcodeOutput(JobOutput):
    def __init__(self, stream: BinaryIO, job: Job, file: GcodeFile) -> None:
        self._stream = stream
        self._job = job
        self._file = file
        self._is_package = job.format == "gcode-3mf"
        thumbnails = thumbnail_sizes(job.machine.code.thumbnails) if file.dialect.has_comments else []
        sides = [max(width, height) for width, height, _ in thumbnails]
        sides += [bambu_package.PICTURE_SIDE] * self._is_package
        self._picture = Picture(max(sides)) if sides else None

    def add(self, motion: Motion) -> None:
        self._file.add(motion)
        if self._picture:
            self._picture.add(motion.tip, motion.role, motion.width)

    def finish(self, summary: JobSummary, code: FilledCode) -> None:
        job = self._job
        values = Placeholders(job.machine, job.settings, job.part.name, summary, layer=len(summary.layers))
        chunks = self._file.chunks(values, code, self._picture)
        if self._is_package:
            assert self._picture
            bambu_package.write_package(self._stream, chunks, values, self._picture)
        else:
            self._stream.writelines(chunks)


@contextmanager
def opened_output(job: Job, path: Path | None, placement: Floats, bed_is_clear: bool) -> Iterator[JobOutput]:
    """Yields the output for `path`, which is replaced only if the block ends without an exception.

    G-code for a name that ends in .gcode.3mf is packed as that. `placement` takes the part to the bed frame.
    """
    if FORMATS[job.format].machine_free:
        if path is None:
            yield JobOutput()
            return
        with atomic_write(path) as stream:
            yield _PoseOutput(stream, job.part.name)
        return
    dialect = dialects.BY_NAME[job.machine.code.dialect](job.machine, job.settings)  # it may refuse the machine
    if path is None:
        yield JobOutput()
        return
    if path.name.lower().endswith(FORMATS["gcode-3mf"].ending):
        job = replace(job, format="gcode-3mf")
    # The spool is beside the file, since the system's temporary folder may be held in memory.
    with atomic_write(path) as stream, SpooledTemporaryFile(_SPOOL_IN_MEMORY, dir=str(path.resolve().parent)) as spool:
        file = GcodeFile(dialect, spool, job.part.name, bed_is_clear, _labelled_objects(job, placement))
        yield _GcodeOutput(stream, job, file)


def _labelled_objects(job: Job, placement: Floats) -> list[PrintObject]:
    """Returns the objects to label. Only in flat layers on three axes is it safe to skip the moves of one."""
    mesh = job.part.mesh
    if job.machine.letters != "XYZ" or job.machine.rotary.any() or not job.settings.strategy_info.is_flat:
        return []
    parts = mesh.vertices_by_object() if isinstance(mesh, Assembly) else []
    # One alone needs no name to tell it from others, and so gives the same commands whatever its file is called.
    parts = parts if len(parts) > 1 else [("part", mesh.vertices)]
    return print_objects([(name, points) for name, points in parts if len(points)], placement)
