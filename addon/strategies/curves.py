"""Turns a designed path into a toolpath, with no slicing: orders its parts, routes travels, and numbers layers."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..clearance.tilt import Pillar
from ..clearance.tool_axis import max_normal_tilt
from ..clearance.travel import level_hops
from ..geometry.arrays import Bools, Floats, Ints, arctan2, expand_runs, lengths, normalized
from ..geometry.transforms import UP
from ..layers.toolpath_builder import ToolpathBuilder
from ..procedural.assembly import assemble
from ..procedural.drawn_path import DrawnPath
from ..runtime.errors import InputError
from ..runtime.findings import Finding, report_position
from ..settings import Settings
from ..toolpath.roles import Role
from ..toolpath.speeds import within_flow_limit
from ..toolpath.toolpath import Toolpath
from ..toolpath.travels import lift_travels
from .freeform.tracks import lies_on_substrate, tracks_on_substrate
from .helical.outlines import wall_tilt
from .task import Layers, Task

BEADS_PER_BATCH = 20_000  # more save Python's overhead, and take more memory in the later stages
ROUND_BEAD_HEIGHT = 2 / np.sqrt(np.pi)  # over the root of the cross-section; no bead is taller than a round one
MIN_RISE_SHARE = 0.2  # a strand with less of its rise normal to it runs along that rise, as a pin does, and is round
LEVEL_TOLERANCE = 1e-7  # mm; a move that climbs or falls less is level
FIRST_LAYER_HEIGHTS = 1.5  # a tip that is fewer bead heights above the bed is on the first layer
HANGING_NORMAL_Z = -0.5  # a bead whose normal points further down than this hangs from what is printed
STEM_TOP_BAND = 1.0  # mm: the top of a stem that gives its axis and neck, and its distance from the hanging beads


def curves(task: Task) -> Layers:
    """The curves strategy: prints curves as they are drawn, or as tracks if they lie on the substrate."""
    if task.substrate is not None and lies_on_substrate(task, task.substrate):
        return tracks_on_substrate(task, task.substrate, ToolpathBuilder(task.settings), 0)
    return as_drawn(task)


def as_drawn(task: Task) -> Layers:
    """Prints the task's design as it is drawn."""
    design = task.design
    if design is None:
        raise InputError(
            "The curves strategy prints curve objects or a lamina.Trace, not the faces of a mesh. "
            "Select curves, or choose a strategy that slices."
        )
    if not design.is_drawn.any():
        raise InputError("Nothing is drawn. Add a curve with two points or more.")
    design = design[~design.is_drawn | (design.length > 1e-9)].strokes()
    design = assemble(design, task.reach.head, task.settings, task.findings)
    design = _route_travels(design, task.settings.retraction_min_travel)
    path = _to_toolpath(design, task)

    scrapes_bed = path.lays_bead & (path.position[:, 2] < path.height / 4)
    if scrapes_bed.any():
        message = "The tip all but touches the bed here, and leaves the bead no room. Begin one bead's height up."
        position = report_position(path.position[scrapes_bed.argmax()])
        task.findings.add(Finding("warning", "on_the_bed", message, position=position))
    layer_count = int(path.layer[-1]) + 1
    return Layers(_batches(path, task.settings), layer_count, tooling=_find_stem(path[path.lays_bead]))


def _route_travels(design: DrawnPath, max_short_travel: float) -> DrawnPath:
    """Replaces each unrouted travel by three moves: up, across and down. Moves of no length are then dropped.

    A travel that is long or leads downward crosses above all that is printed, and any other at the height of its end.
    """
    z = design.position[:, 2]
    is_unrouted = np.append(False, ~design.has_route[1:])
    goes_over_top = (design.length > max_short_travel) | (z < np.roll(z, 1) - LEVEL_TOLERANCE)
    crossing_height = np.where(goes_over_top, np.maximum.accumulate(z), z)
    travels = np.flatnonzero(is_unrouted)
    hops = level_hops(design.position[travels - 1], design.position[travels], crossing_height[travels])

    source, index = expand_runs(np.where(is_unrouted, 3, 1))
    position = design.position[source]
    position[is_unrouted[source]] = hops.reshape(-1, 3)
    # On its way up, the head keeps the tool axis of the bead that it leaves.
    is_going_up = is_unrouted[source] & (index == 0)
    routed = replace(design[source], position=position, rise=design.rise[source - is_going_up])
    return routed[np.append(True, routed.length[1:] > 1e-9)]


def _to_toolpath(design: DrawnPath, task: Task) -> Toolpath:
    """Gives each move its normal, width, height, speed and layer."""
    settings = task.settings
    is_drawn = design.is_drawn
    rise_length = lengths(design.rise)
    height = np.where(is_drawn, design.height(), rise_length)
    is_round = height < MIN_RISE_SHARE * rise_length + 1e-9
    height = np.minimum(np.where(is_round, np.inf, height), ROUND_BEAD_HEIGHT * np.sqrt(design.section))

    normal = np.where(design.rise.any(axis=1)[:, None], normalized(design.rise), UP)
    if not design.layer[is_drawn].all():  # else they are the normals of sliced layers, which the planner fits
        normal = _limit_tilt(normal, max_normal_tilt(task.reach, design.position, normal, wall_tilt(task)))

    speed = within_flow_limit(design.speed, design.section, settings)
    is_first_layer = design.position[:, 2] < FIRST_LAYER_HEIGHTS * height
    speed = np.where(is_first_layer, np.minimum(speed, settings.first_layer_speed), speed)
    speed = np.where(is_drawn, speed, settings.travel_speed)

    width = design.section / height
    layer = _number_layers(design, height)
    path = Toolpath(design.position, normal, design.role, width, height, speed, layer, np.zeros(len(design), np.uint32))
    # The cross-section is meant along the strand as drawn, not along the middle of a bead that leans.
    wanted_volume = design.section * path.length
    correction = np.where(is_drawn, wanted_volume / np.maximum(path.volume, 1e-12), 1).clip(0.5, 2)
    return replace(path, width=width * correction)


def _limit_tilt(normal: Floats, max_tilt: Floats) -> Floats:
    """Returns the unit normals with the same headings, tilted at most `max_tilt` degrees from the vertical."""
    tilt = np.minimum(arctan2(lengths(normal[:, :2]), normal[:, 2]), np.radians(max_tilt))
    return np.c_[normalized(normal[:, :2]) * np.sin(tilt)[:, None], np.cos(tilt)]


def _number_layers(design: DrawnPath, bead_height: Floats) -> Ints:
    """Returns a layer for each move, counted from 0 and never falling. A path that was sliced keeps its layers.

    Otherwise a layer begins within a polyline as `_layer_starts_within_polylines` says, and between two polylines if
    the second begins at another height.
    """
    is_drawn = design.is_drawn
    sliced_layer = design.layer[is_drawn]
    if sliced_layer.all():
        strand_layer = np.append(0, np.cumsum(np.diff(sliced_layer) != 0))
        next_strand: Ints = np.cumsum(is_drawn) - is_drawn  # a travel goes with the strand that it leads to
        return strand_layer[next_strand].astype(np.int32)

    starts_layer = _layer_starts_within_polylines(design, bead_height)
    first_strands = np.flatnonzero(is_drawn & ~np.roll(is_drawn, 1))
    last_strands = np.flatnonzero(is_drawn & ~np.roll(is_drawn, -1))
    start_z = design.position[first_strands - 1, 2]
    end_z = design.position[last_strands, 2]
    from_previous_end = np.abs(start_z[1:] - end_z[:-1])
    # The pieces of a split helix each begin near where the last one ended, but a turn above where it began.
    previous_is_one_layer = np.diff(np.cumsum(starts_layer)[first_strands]) == 0
    from_previous_start = np.diff(start_z) * previous_is_one_layer
    z_change = np.maximum(from_previous_end, from_previous_start)
    starts_layer[last_strands[:-1] + 1] = z_change > bead_height[first_strands[1:]] / 2
    return np.cumsum(starts_layer).astype(np.int32)


def _layer_starts_within_polylines(design: DrawnPath, bead_height: Floats) -> Bools:
    """Marks the strands at which a polyline has wound one more turn up or down, or climbed one more bead's height."""
    is_drawn = design.is_drawn
    z = design.position[:, 2]
    climb = np.diff(z, prepend=z[0])
    turns = np.cumsum(np.diff(design.turning(), prepend=0) * (np.abs(climb) > LEVEL_TOLERANCE))
    heights_climbed = np.cumsum(climb * is_drawn / bead_height)
    polyline_start = np.maximum.accumulate(np.where(is_drawn, 0, np.arange(len(z))))
    progress = np.maximum(np.abs(turns - turns[polyline_start]), heights_climbed - heights_climbed[polyline_start])
    layers_done = np.floor(progress - 0.02).clip(0)  # a polyline of just a whole number of turns begins no further one

    # Polylines are kept apart by more than any of them gains, so that one running maximum serves all.
    polyline_offset = np.cumsum(~is_drawn) * (progress.max() // 1 + 2)
    reached = np.maximum.accumulate(layers_done + polyline_offset)
    return (np.diff(reached, prepend=0) > 0) & is_drawn & np.roll(is_drawn, 1)


def _find_stem(beads: Toolpath) -> tuple[Pillar, ...]:
    """Returns the stem that carries the beads which face downward, as an obstacle for the head; or nothing.

    That is all that is printed under those beads, as in a spherical job that was edited as curves.
    """
    hanging_z = beads.position[beads.normal[:, 2] < HANGING_NORMAL_Z, 2]
    if not len(hanging_z):
        return ()
    stem = beads[beads.position[:, 2] < hanging_z.min() - STEM_TOP_BAND]
    if not len(stem):
        return ()
    xy = stem.position[:, :2]
    z = stem.position[:, 2]
    is_top = z > z.max() - STEM_TOP_BAND
    axis = (xy[is_top].min(axis=0) + xy[is_top].max(axis=0)) / 2
    radius = lengths(xy - axis) + stem.width / 2

    # The outline is a cylinder down to where the stem first gets wider, and a cone from there to the bed.
    neck_radius = radius[is_top].max()
    top_z = hanging_z.max()
    widening_z = z[radius > 1.05 * neck_radius].max(initial=0) + stem.height.max()
    outline = ((neck_radius, top_z), (neck_radius, min(widening_z, top_z)), (radius.max(), 0.0))
    return (Pillar((axis[0], axis[1]), outline),)


def _batches(path: Toolpath, settings: Settings) -> Iterator[Toolpath]:
    """Adds Z hops, and yields the path in batches. Each ends after a bead, so that no travel is cut in two."""
    path = lift_travels(path, settings.retraction_min_travel, settings.z_hop)
    beads = np.flatnonzero(path.lays_bead)
    boundaries = np.unique([0, *beads[BEADS_PER_BATCH::BEADS_PER_BATCH], beads[-1]])
    for first, last in itertools.pairwise(boundaries):
        batch = path[first : last + 1]
        yield replace(batch, role=np.append(np.uint8(Role.TRAVEL), batch.role[1:]))
