"""Concentric shells around printed tooling, each one pole-to-pole spiral clipped to the part.

The chart is (azimuth, polar angle) in radians. There the spiral is a set of parallel straight lines.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..fill.hatch import Zigzags, cross_lines, inside_pieces, join_zigzags
from ..geometry.arrays import Floats, Ints, between, divide_moves, expand, lengths, offsets_of
from ..geometry.cut import Contours, Cutter, vertical_hits
from ..geometry.mesh import Mesh, refine, scale_and_shift
from ..toolpath.paths import Paths
from ..toolpath.roles import Role
from ..toolpath.toolpath import Toolpath
from ..workers import map_in_waves
from .base import Layers, Task
from .charts import Tracer
from .flat import batches_of, cutting_heights, flat_layers, solid_task
from .tooling import Tooling, fit_stem, place_core, report_moved_center

TURN = 2 * np.pi
SAG = 0.015  # of a chord from the spiral; under the planner's bound, so that it need not cut again
LONGEST_MOVE = 1.5
LARGEST_ANGLE = np.radians(15)
SHELLS_IN_A_BATCH = 4
# Takes the polar axis off any vertex or edge of a symmetric mesh.
_NUDGE = np.array([np.pi, np.e, 0]) * 1e-6


@dataclass(frozen=True)
class _Shells:
    center: Floats
    core_radius: float
    layer_height: float
    first_layer: int

    def middle_radius(self, layer: Ints | int) -> Floats:
        return self.core_radius + (np.asarray(layer) - self.first_layer + 0.5) * self.layer_height

    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        azimuth, polar = points.T
        normal = np.c_[np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
        return self.center + normal * (self.middle_radius(layer) + self.layer_height / 2)[:, None], normal

    def flatten(self, position: Floats) -> Floats:
        x, y, z = np.moveaxis(position - self.center, -1, 0)
        return np.stack([np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)], axis=-1)

    def straighten(self, points: Floats, travels: Ints, layer: Ints) -> tuple[Floats, Ints]:
        # Straight in this chart, a travel is never nearer to the stem than its ends are.
        points = np.c_[np.unwrap(points[:, 0]), points[:, 1]]
        sweep = lengths(points[travels] - points[travels - 1])
        step = np.minimum(np.sqrt(8 * SAG / self.middle_radius(layer[travels])), LARGEST_ANGLE)
        return points, np.ceil(sweep / step).astype(np.int64).clip(1)


def spherical(task: Task) -> Layers:
    mesh, height = task.solid.closed(task.findings), task.settings.layer_height
    tooling = place_core(mesh, task)
    fine = refine(mesh, lambda points: lengths(points - tooling.center), tolerance=0.02)
    tooling, lift = fit_stem(fine, tooling, task)
    report_moved_center(mesh, tooling, lift, task)
    tooling, fine = tooling.raised(lift), fine.transformed(scale_and_shift(shift=(0, 0, lift)))

    flat = cutting_heights(tooling.center[2] + tooling.core_radius, height)
    shells = _Shells(tooling.center + _NUDGE, tooling.core_radius, height, len(flat))
    count = len(flat) + len(cutting_heights(lengths(fine.vertices - shells.center).max() - shells.core_radius, height))

    def batches() -> Iterator[Toolpath]:
        tracer = Tracer(task.settings)
        yield from flat_layers(lambda r: tooling.sections(flat[r]), len(flat), solid_task(task), tracer, True)
        yield from _shell_batches(fine, shells, range(len(flat), count), tooling, task, tracer)

    return Layers(batches(), count, (0, 0, lift), (tooling.pillar(),))


def _shell_batches(
    mesh: Mesh, shells: _Shells, layers: range, tooling: Tooling, task: Task, tracer: Tracer
) -> Iterator[Toolpath]:
    distance, radii = lengths(mesh.vertices - shells.center), shells.middle_radius(np.array(layers))
    cutter = Cutter(mesh, distance, radii)
    hit_distance, hit_sign = vertical_hits(mesh, distance, shells.center)

    def fill(batch: range) -> Paths:
        spirals = []
        for shell in batch:
            spiral = _Spiral(radii[shell], task.settings.line_width, tooling.stem_polar_angle(radii[shell]))
            pole_winding = hit_sign[hit_distance >= radii[shell]].sum()
            paths = spiral.paths(
                spiral.clip(*_in_chart(cutter.contours(range(shell, shell + 1)), shells), pole_winding)
            )
            spirals.append(replace(paths, island=paths.island + shell))
        return Paths.in_stages(spirals)

    island_layer = np.array(layers)
    for paths in map_in_waves(fill, batches_of(range(len(layers)), SHELLS_IN_A_BATCH), task.workers):
        if len(paths.points):
            route = tracer.order(paths, island_layer, shells)
            yield tracer.trace(route, island_layer[route.island], shells)


def _in_chart(contours: Contours, shells: _Shells) -> tuple[Floats, Ints]:
    """Near a pole a short chord sweeps a wide azimuth and is far from straight in the chart, so it is cut up."""
    sweep = np.abs(np.diff(np.unwrap(shells.flatten(contours.points)[:, 0]), prepend=0))
    pieces = np.ceil(sweep / np.radians(4)).astype(np.int64).clip(1)
    pieces[contours.offsets[:-1]] = 1
    points = shells.flatten(between(contours.points, *divide_moves(pieces)))
    return np.c_[np.unwrap(points[:, 0]), points[:, 1]], offsets_of(pieces)[contours.offsets]


@dataclass(frozen=True)
class _Spiral:
    """Its parameter counts turns: negative at the top pole, and 0 where it ends against the stem.

    So every shell ends at azimuth 0, where the next one can begin and run back.
    """

    radius: float
    width: float
    stem_angle: float

    @property
    def _pitch(self) -> float:
        return self.width / self.radius

    @property
    def _pole(self) -> float:
        return -self.stem_angle / self._pitch - 0.5

    def _polar(self, turns: Floats) -> Floats:
        # The last turn runs level, half a bead from the stem, and narrows to nothing.
        return (np.minimum(turns, -1) - self._pole) * self._pitch

    def clip(self, rings: Floats, offsets: Ints, pole_winding: int) -> Zigzags:
        along = rings[:, 0] / TURN
        found = cross_lines(np.c_[along, rings[:, 1] / self._pitch + self._pole - along], offsets)
        # The chart is a mirror image of the sphere, so the winding changes sign.
        turn = np.concatenate([[-pole_winding], found.turn, [pole_winding - found.turn.sum()]])
        turns = np.concatenate([[-np.inf], found.row + found.along, [np.inf]])
        upper = np.concatenate([[-1], np.where(found.upper < 0, -1, found.upper + 1), [-1]])
        begin, end = inside_pieces(np.argsort(turns, kind="stable"), turn)
        turns = turns.clip(self._pole, 0)
        girth = TURN * self.radius * np.sin(self._polar((turns[begin] + turns[end]) / 2))
        worth_laying = (turns[end] - turns[begin]) * girth > self.width / 4
        return join_zigzags(begin[worth_laying], end[worth_laying], turns, upper)

    def paths(self, zigzags: Zigzags) -> Paths:
        """Cuts each piece in moves of equal length, shorter where the turns are tight."""
        table = np.linspace(self._pole, 0, int(-8 * self._pole) + 2)
        bend = self.radius * np.sin(self._polar(table))
        moves_in_a_turn = TURN * np.maximum(
            np.maximum(np.sqrt(bend / (8 * SAG)), bend / LONGEST_MOVE), 1 / LARGEST_ANGLE
        )
        moves = np.cumsum(moves_in_a_turn) * (table[1] - table[0])
        start, end = np.interp(zigzags.start, table, moves), np.interp(zigzags.end, table, moves)
        counts = np.ceil(np.abs(end - start)).astype(np.int64).clip(1)
        piece, rank = expand(counts + 1)
        turns = np.interp(start[piece] + (end - start)[piece] * rank / counts[piece], moves, table)

        width = self.width * np.clip(np.diff(turns, prepend=0) / 2 - turns, 0, 1)
        role = np.where(rank == 0, Role.TRAVEL, Role.SOLID_INFILL)
        offsets = offsets_of(counts + 1)[zigzags.offsets]
        return Paths.of(np.c_[TURN * turns, self._polar(turns)], offsets, np.zeros(len(offsets) - 1, int), role, width)
