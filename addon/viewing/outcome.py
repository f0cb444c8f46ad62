"""Turns planned or imported motion into what is shown of it: curves as the motion comes, then findings and joints."""

import json
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.arrays import Floats, lengths
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.planning.timing import durations
from ..pipeline.gcode_check import GcodeCheck
from ..pipeline.report import Report
from ..pipeline.run import Run
from ..runtime.errors import CheckError, InputError
from ..runtime.findings import Finding
from ..runtime.steps import Steps
from ..toolpath.roles import Role
from .strands import Chunker, Strands, TimedPath, by_role, normals_along, timed_path

TRAVELS, NORMALS = "Travel", "Normals"  # the kinds of preview piece that are not beads
TRACK_CHUNK_ROWS = 200_000  # of the track, that are handed over at once. More make the interface wait longer for each
_MAX_SINGLE_PRECISION = 1000  # mm or degrees: up to this, single precision resolves a joint to better than 0.0001


@dataclass(frozen=True)
class PreviewPiece:
    """The curves of one preview object."""

    number: int  # a later piece with the same number takes its place
    kind: str  # a role's title, TRAVELS or NORMALS
    strands: Strands
    placement: Floats  # (4, 4): from the part's own coordinates to the bed frame


@dataclass(frozen=True)
class TrackChunk:
    """Some rows of the track that the simulation plays: the time and then each joint, in single precision.

    That is too coarse for hours or for thousands of turns. So for each column in `wide` the table has one more, at its
    end, with the rounding error.
    """

    table: Floats
    wide: list[int]


class Restart:
    """The signal that the job is sliced again, so that all pieces so far are void."""


@dataclass(frozen=True)
class Outcome:
    """What is known of a job once all its pieces are out."""

    report: Report
    findings: list[dict[str, Any]]  # the worst first, each as the values of its entry in the panel
    layers: int
    seconds: float
    refusal: CheckError | None  # why no file was written


# A float is the share of the work that is done.
Previewing = Generator[float | PreviewPiece | TrackChunk | Restart, None, Outcome]


class _PieceMaker:
    """Follows the batches of motion of a source as they come, and makes preview pieces of them."""

    def __init__(self, source: Run | GcodeCheck, machine: Machine, has_joints: bool) -> None:
        self._source = source
        self._machine = machine
        self._has_joints = has_joints
        self._followed = source.motions
        self._reset()

    def _reset(self) -> None:
        self.times: list[Floats] = []  # for each batch so far, the seconds from the job's start to each of its rows
        self.printed_layers = np.zeros(0, int)
        self._pieces: list[PreviewPiece] = []
        self._chunker = Chunker()

    def catch_up(self) -> Iterator[PreviewPiece | Restart]:
        """Yields the pieces that the batches since the last call complete."""
        # A source that slices again, with other settings, begins a new list.
        if self.times and self._source.motions is not self._followed:
            self._reset()
            yield Restart()
        self._followed = self._source.motions
        for motion in self._followed[len(self.times) :]:
            seconds = durations(self._machine, motion) if self._has_joints else motion.seconds
            start = self.times[-1][-1] if self.times else 0
            self.times.append(start + np.cumsum(seconds))
            self.printed_layers = np.union1d(self.printed_layers, motion.layer[motion.lays_bead])
            path = timed_path(motion, self.times[-1], self.printed_layers)
            yield from self._split_by_role(self._chunker.add(path))

    def finish(self, normals_per_metre: float, normal_length: float) -> Iterator[PreviewPiece]:
        """Yields the pieces of the last chunk, and then the one that shows the normals."""
        yield from self._split_by_role(self._chunker.flush())
        beads = [piece.strands for piece in self._pieces if piece.kind != TRAVELS]
        yield self._add_piece(NORMALS, normals_along(beads, normals_per_metre, normal_length))

    def _split_by_role(self, chunks: Iterator[TimedPath]) -> Iterator[PreviewPiece]:
        for chunk in chunks:
            for role, strands in by_role(chunk):
                yield self._add_piece(_title(role), strands)

    def _add_piece(self, kind: str, strands: Strands) -> PreviewPiece:
        piece = PreviewPiece(len(self._pieces), kind, strands, self._source.report.placement)
        self._pieces.append(piece)
        return piece


def stream_preview(
    source: Run | GcodeCheck, steps: Steps[None], machine: Machine, has_joints: bool, normals: tuple[float, float]
) -> Previewing:
    """Runs the source's `steps` and passes on their progress, with each preview piece as soon as there is one.

    `normals` is how many normals are drawn for each metre of bead, and their length. A job that fails its checks is
    still shown if it has any motion, and the error becomes the outcome's `refusal`.
    """
    maker = _PieceMaker(source, machine, has_joints)
    refusal = None
    try:
        for share in steps:
            yield float(share)
            yield from maker.catch_up()
    except CheckError as error:
        if not source.motions:
            raise
        refusal = error
    finally:
        steps.close()
    yield from maker.catch_up()
    if not len(maker.printed_layers):
        raise InputError("No move lays material. Check that this is a print, and that the right machine is chosen.")
    yield from maker.finish(*normals)

    findings = []
    for finding in source.report.findings.worst_first():
        findings.append(panel_entry(finding) | _pose_at(finding, machine, source.motions, maker.times))
        yield 1.0  # each may search all the motion, so the interface gets a turn in between
    if has_joints:
        yield from _track_chunks(source.motions, maker.times)
    return Outcome(source.report, findings, len(maker.printed_layers), float(maker.times[-1][-1]), refusal)


def _title(role: Role) -> str:
    return role.name.replace("_", " ").title()


def panel_entry(finding: Finding) -> dict[str, Any]:
    """Returns the values of a finding's entry in the panel. Layers count from 1 there, and 0 stands for none."""
    layer = 0 if finding.layer is None else int(finding.layer) + 1
    return {"severity": finding.severity, "code": finding.code, "message": finding.message, "layer": layer}


def _pose_at(finding: Finding, machine: Machine, motions: Sequence[Motion], times: Sequence[Floats]) -> dict[str, Any]:
    """Returns where a finding is, when the head is there, and its tip and axis; nothing for one without a position.

    What the finding does not say itself is taken from the nearest row of the motion.
    """
    if finding.position is None:
        return {}
    pose: dict[str, Any] = {"has_position": True, "position": finding.position}
    if finding.joints is None or finding.time_s is None:
        min_distance = np.inf
        for motion, time in zip(motions, times, strict=True):
            distance = lengths(motion.tip - finding.position)
            row = distance.argmin()
            if distance[row] < min_distance:
                min_distance = distance[row]
                pose |= {"tip": motion.tip[row], "axis": motion.axis[row], "seconds": time[row]}
    if finding.joints is not None:
        tips, axes = machine.forward(np.array([finding.joints]))
        pose |= {"tip": tips[0], "axis": axes[0], "joints": json.dumps(finding.joints)}
    if finding.bodies:
        pose |= {"body": finding.bodies[0], "struck": finding.bodies[1], "contact": finding.contact}
    if finding.time_s is not None:
        pose["seconds"] = finding.time_s
    return pose


def _track_chunks(motions: Sequence[Motion], times: Sequence[Floats]) -> Iterator[TrackChunk]:
    """Yields the time and the joints of all rows, TRACK_CHUNK_ROWS at a time."""
    track = np.column_stack([np.concatenate(times), np.concatenate([motion.joints for motion in motions])])
    for first in range(0, len(track), TRACK_CHUNK_ROWS):
        exact = track[first : first + TRACK_CHUNK_ROWS]
        is_wide = np.abs(exact).max(axis=0) > _MAX_SINGLE_PRECISION
        is_wide[0] = True  # the time always is
        rounded = exact.astype(np.float32)
        errors = (exact[:, is_wide] - rounded[:, is_wide]).astype(np.float32)
        yield TrackChunk(np.column_stack([rounded, errors]), np.flatnonzero(is_wide).tolist())
