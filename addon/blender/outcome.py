"""From planned or imported motion to what the scene shows of it: preview, findings and track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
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
        text = {key: getattr(finding, key) for key in ("severity", "code", "message")}
        layer = 0 if finding.layer is None else int(finding.layer) + 1
        findings.append(text | {"layer": layer} | markers.moment_of(finding, machine, motions, times))
        yield 1.0
    joints = [motion.joints for motion in motions if has_joints]
    return Outcome(pieces, findings, joints, times, len(layers), report.volume)


def show(scene: Any, made: Outcome, origin: Mapping[str, Any], sources: Sequence[Any]) -> None:
    """Replaces what was shown. A simulation ends, since it played the motion before."""
    result, view = scene.lamina.result, scene.lamina.view
    simulation.stop(scene)
    markers.clear(scene)
    _fill(result, {**origin, "volume": made.volume, "seconds": made.times[-1][-1], "track": None})
    result.sources.clear()
    for obj in sources:
        result.sources.add().object = obj
    result.findings.clear()
    for finding in made.findings:
        _fill(result.findings.add(), finding)
    blocks.remove_unused()
    if made.joints:
        track.store(result, made.joints, made.times)
    preview.build(scene, made.pieces)
    markers.build(scene)
    # Someone who is studying a few layers keeps them in view, unless the layers are other ones now.
    if result.layers != made.layers:
        result.layers = made.layers
        view.first_layer, view.last_layer = 1, result.layers
    status.forget()


def clear(scene: Any) -> None:
    result = scene.lamina.result
    if scene.lamina.view.hide_part:
        scene.lamina.view.hide_part = False
    simulation.stop(scene)
    markers.clear(scene)
    result.sources.clear()
    result.findings.clear()
    _fill(result, {"layers": 0, "imported": "", "track": None})
    preview.clear(scene)


def _fill(group: Any, values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        setattr(group, key, value)
