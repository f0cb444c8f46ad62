"""From planned or imported motion to what the scene shows of it: preview, findings and track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..findings import Finding
from ..geometry.arrays import Floats
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.timing import durations
from ..pipeline import Steps
from ..report import Report
from ..toolpath.roles import Role
from . import blocks, markers, preview, simulation, status, strands, track


@dataclass(frozen=True)
class Outcome:
    pieces: list[tuple[Role, strands.Strands]]
    findings: list[dict[str, Any]]
    joints: list[Floats]  # for each batch; none for a format that is free of a machine
    times: list[Floats]
    layers: int
    volume: float


def prepare(machine: Machine, motions: Sequence[Motion], report: Report, has_joints: bool) -> Steps[Outcome]:
    """All the slow work, which leaves the scene alone."""
    layers = np.unique(np.concatenate([np.zeros(0, int), *(np.unique(m.layer[m.lays_bead]) for m in motions)]))
    if not len(layers):
        raise InputError("No move lays material. Check that this is a print, and that the right machine is chosen.")
    times: list[Floats] = []
    for motion in motions:
        seconds = durations(machine, motion) if has_joints else motion.seconds
        times.append((times[-1][-1] if times else 0) + np.cumsum(seconds))
        yield 1.0
    pieces = []
    for chunk in strands.chunks(strands.timed_path(*batch, layers) for batch in zip(motions, times, strict=True)):
        pieces += list(strands.by_role(chunk))
        yield 1.0
    findings = []
    for finding in report.findings.worst_first():
        findings.append(told(finding) | markers.moment_of(finding, machine, motions, times))
        yield 1.0
    joints = [motion.joints for motion in motions if has_joints]
    return Outcome(pieces, findings, joints, times, len(layers), report.volume)


def told(finding: Finding) -> dict[str, Any]:
    text = {key: getattr(finding, key) for key in ("severity", "code", "message")}
    return text | {"layer": 0 if finding.layer is None else int(finding.layer) + 1}


def record(scene: Any, values: Mapping[str, Any], sources: Sequence[Any], findings: Sequence[dict[str, Any]]) -> None:
    """Replaces the result. A simulation ends, since it played the motion before."""
    result = scene.lamina.result
    simulation.stop(scene)
    markers.clear(scene)
    _fill(result, {**values, "track": None})
    result.laser.key = ""
    for listed in (result.sources, result.findings, result.laser.parts):
        listed.clear()
    for obj in sources:
        result.sources.add().object = obj
    for finding in findings:
        _fill(result.findings.add(), finding)
    blocks.remove_unused()
    status.forget()


def show(scene: Any, made: Outcome, origin: Mapping[str, Any], sources: Sequence[Any]) -> None:
    result, view = scene.lamina.result, scene.lamina.view
    was_laser = bool(result.laser.key)
    record(scene, {**origin, "volume": made.volume, "seconds": made.times[-1][-1]}, sources, made.findings)
    if made.joints:
        track.store(result, made.joints, made.times)
    preview.build(scene, made.pieces)
    markers.build(scene)
    # Someone who is studying a few layers keeps them in view, unless the layers are other ones now.
    if was_laser or result.layers != made.layers:
        result.layers = made.layers
        view.first_layer, view.last_layer = 1, result.layers


def clear(scene: Any) -> None:
    if scene.lamina.view.hide_part:
        scene.lamina.view.hide_part = False
    record(scene, {"layers": 0, "imported": ""}, [], [])
    preview.clear(scene)


def _fill(group: Any, values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        setattr(group, key, value)
