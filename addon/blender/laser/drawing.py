"""One layer as preview curves: section, contours, hatches and jumps, each point with its time in the scan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...geometry.arrays import expand, step_lengths
from ...geometry.regions import rings_of
from ...machines.laser.figures import measure
from ...machines.laser.source import Laser
from ...toolpath.roles import Role
from ...toolpath.scan import Scan
from .. import PREVIEW_TAG, preview
from ..nodes import set_inputs
from ..strands import LINE_RADIUS, Strands, TimedPath, by_role

SECTION = "Section"
_KINDS = {
    Role.TRAVEL: "Jumps",
    Role.OUTER_WALL: "Contour",
    Role.INNER_WALL: "Inner Contour",
    Role.GAP_FILL: "Thin Feature",
    Role.SOLID_INFILL: "Hatches",
    Role.TOP_SKIN: "Up-skin",
    Role.DOWN_SKIN: "Down-skin",
    Role.SUPPORT: "Support",
}
_SWITCHES = {SECTION: "show_section", "Jumps": "show_jumps"}
_SWITCHES |= dict.fromkeys(("Contour", "Inner Contour"), "show_contours")
_WIDTH = 0.1  # mm, where no hatch spacing tells
_BOLD = 2.0  # outlines are drawn this much wider than hatches, to stand out from afar


def draw(scene: Any, scan: Scan, laser: Laser) -> None:
    shown, pieces = scene.lamina.result.laser, [*_section(scan), *_paths(scan, laser)]
    shown.layer.take(measure(scan, laser))
    shown.top, shown.area, shown.fault = scan.top, scan.area, ""
    shown.scan_seconds = max((strands.time.max() for _, strands in pieces), default=0)
    preview.replace(scene, pieces)
    show(scene)


def show(scene: Any) -> None:
    """Applies the view's switches, and leaves out what is not scanned yet."""
    view, seconds = scene.lamina.view, scene.lamina.result.laser.scan_seconds
    until = float(np.float32(seconds * view.scanned / 100 if view.scanned < 100 else math.ceil(seconds + 1)))
    for obj in preview.objects(scene):
        hidden = not getattr(view, _SWITCHES.get(obj[PREVIEW_TAG], "show_hatches"))
        if obj.hide_viewport != hidden:
            obj.hide_viewport = obj.hide_render = hidden
        if not obj.show_in_front:
            obj.show_in_front = True
        set_inputs(obj, First=obj["layers"][0], Last=obj["layers"][1], Until=until, Beads=False)


def _paths(scan: Scan, laser: Laser) -> Iterator[tuple[str, Strands]]:
    if not scan.exposures:
        return
    path, finest = scan.toolpath(laser.jump_speed), min(each.width for each in scan.exposures)
    time = np.cumsum(step_lengths(path.position) / path.speed)
    # Round in section, whatever the layer's thickness.
    timed = TimedPath(path.position, path.normal, path.role, path.width, path.width / 2, path.layer + 1, time)
    for role, strands in by_role(timed):
        scale = finest / LINE_RADIUS / 4 if role == Role.TRAVEL else _BOLD if role == Role.OUTER_WALL else 1
        yield _KINDS[role], replace(strands, side=strands.side * scale, up=strands.up * scale)


def _section(scan: Scan) -> Iterator[tuple[str, Strands]]:
    points, offsets, _ = rings_of(np.array(scan.sections))
    if count := len(points):
        role = np.where(expand(np.diff(offsets))[1] == 0, Role.TRAVEL, Role.OUTER_WALL)
        width = np.full(count, min((each.width for each in scan.exposures), default=_WIDTH))
        position, up = np.c_[points, np.full(count, scan.top)], np.tile([0.0, 0.0, 1.0], (count, 1))
        rings = TimedPath(position, up, role, width, width / 2, np.full(count, scan.index + 1), np.zeros(count))
        yield SECTION, dict(by_role(rings))[Role.OUTER_WALL]
