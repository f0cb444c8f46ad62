"""Runs through the layers of a Build: hatches, checks, measures and writes each.

A beam needs no motion planner and strikes nothing, so layers do not depend on each other and are made in parallel.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO, Protocol

import numpy as np

from ..machines import dialects
from ..runtime.errors import InputError, SettingError
from ..runtime.executor import thread_map
from ..runtime.findings import Finding, Findings
from ..runtime.stages import stage
from .checks import ScanChecker
from .dialects import LaserGcode
from .figures import Figures, measure
from .job import NOTHING_TO_BUILD, LaserJob
from .layer_file.writer import AsciiLayerWriter, BinaryLayerWriter
from .plate.build import BATCH_VECTORS, Build
from .scan import Scan
from .xy2_100 import TICK_BYTES, TICK_SECONDS, WordStream

MAX_STREAM_BYTES = 4e9  # an XY2-100 stream that would be larger is refused
MAX_VECTORS_IN_WORK = 2_300_000  # on all threads together; larger lets more threads work on big layers, in more memory
_SIZE_SAMPLE_LAYERS = 5  # the size of a stream is estimated from so many layers; more is slower, and more exact

Chunks = Iterable[bytes | memoryview]


class LayerWriter(Protocol):
    """An output format. `layer` is called on worker threads and in any order, so it keeps no state."""

    def start(self, title: str) -> bytes: ...
    def layer(self, scan: Scan) -> Chunks: ...
    def end(self) -> bytes: ...


def write_build(
    job: LaserJob,
    build: Build,
    stream: BinaryIO | None,
    findings: Findings,
    count_layer: Callable[[Scan, Figures], None],
) -> Iterator[float]:
    """Hatches and checks the layers, and writes them if there is a stream. Yields the share that is done.

    `count_layer` is given each layer with its figures, in order. After an error nothing more is written,
    unless the job is forced.
    """
    layers = _chosen_layers(job, build)
    writer = _choose_writer(job, build, layers) if stream else None

    def make_batch(batch: range) -> list[tuple[Scan, Figures, Chunks]]:
        return [(scan, measure(scan, job.laser), writer.layer(scan) if writer else ()) for scan in build.layers(batch)]

    if stream and writer:
        stream.write(writer.start(job.title))
    if job.format == "gcode" and (caveat := getattr(dialects.BY_NAME[job.machine.code.dialect], "caveat", "")):
        findings.add(Finding("warning", "firmware_limit", caveat))
    checker = ScanChecker(build, layers, job.laser, findings)
    beam: complex | None = None  # where the last mark ended
    done = 0
    for batch in thread_map(make_batch, build.batches(layers), _worker_count(job, build)):
        for scan, figures, chunks in batch:
            with stage("check"):
                checker.inspect(scan)
            if scan.exposures:
                if beam is not None:
                    figures = figures.after_jump(float(abs(scan.exposures[0].vectors[0, 0] - beam)))
                beam = scan.exposures[-1].vectors[-1, 1]
            count_layer(scan, figures)
            if stream and (job.force or not findings.errors):
                with stage("write"):
                    stream.writelines(chunks)
            del scan, chunks
        done += len(batch)
        batch.clear()  # with the `del` above, this frees the layers before the next are made
        yield done / len(layers)
    if beam is None:
        raise InputError(NOTHING_TO_BUILD)
    with stage("check"):
        checker.finish()
    if stream and writer:
        stream.write(writer.end())


def _worker_count(job: LaserJob, build: Build) -> int:
    """Returns how many batches to make at once: fewer than the job allows where the layers are very large."""
    batch_vectors = max(build.layer_vectors, BATCH_VECTORS)
    return int(np.clip(MAX_VECTORS_IN_WORK / batch_vectors, 1, job.workers))


def _chosen_layers(job: LaserJob, build: Build) -> range:
    """Returns the layers to write: all of them, except that an XY2-100 stream holds the range that the user chose."""
    if job.format != "xy2-100":
        return range(len(build))
    first = job.settings.stream_first_layer
    last = job.settings.stream_last_layer or len(build)
    if not first <= last <= len(build):
        raise SettingError(
            f"stream_first_layer to stream_last_layer must be a range within 1 to {len(build)}, not {first} to {last}."
        )
    return range(first - 1, last)


def _choose_writer(job: LaserJob, build: Build, layers: range) -> LayerWriter:
    """Returns the writer of the job's format."""
    if job.format == "xy2-100":
        word_stream = WordStream(job.machine, job.laser, job.settings)
        _check_stream_size(word_stream, build, layers)
        return word_stream
    if job.format == "gcode":
        dialect = dialects.BY_NAME[job.machine.code.dialect]
        assert issubclass(dialect, LaserGcode)  # loading the machine has checked this
        return dialect(job.machine, job.settings)
    writer = BinaryLayerWriter if job.format == "cli" else AsciiLayerWriter
    return writer(build.labels(), build.bounding_box(), len(build))


def _check_stream_size(word_stream: WordStream, build: Build, layers: range) -> None:
    """Refuses an XY2-100 stream that would be too large, judging by a few evenly spaced layers."""
    stride = max(len(layers) // _SIZE_SAMPLE_LAYERS, 1)
    sample = layers[len(layers) // (2 * _SIZE_SAMPLE_LAYERS) :: stride]
    seconds = np.mean([word_stream.seconds(build.layer(layer)) for layer in sample]) * len(layers)
    size = seconds / TICK_SECONDS * TICK_BYTES
    if size > MAX_STREAM_BYTES:
        raise SettingError(
            f"The word stream would take about {size / 1e9:.1f} GB, and the limit is {MAX_STREAM_BYTES / 1e9:g} GB. "
            "Choose fewer layers with stream_first_layer and stream_last_layer."
        )
