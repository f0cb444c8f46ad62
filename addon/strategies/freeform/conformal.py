"""Layers that follow a surface: offsets of the substrate's, or without one, the part's own top."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import InputError, OpenMeshError
from ...fill.layers import fill_layers
from ...findings import Finding, Findings
from ...geometry.arrays import Floats, Shapes, unit
from ...geometry.fields.grid import Field, Grid
from ...geometry.fields.offsets import (
    SUNK_SHARE,
    facing_out,
    offsets_of_surface,
    refuse_what_is_behind,
    report_sunk,
    surface_under,
)
from ...geometry.mending.repair import repair
from ...geometry.mesh import Mesh
from ...geometry.regions import NOTHING
from ...geometry.samples import surface_samples
from ...toolpath.toolpath import Toolpath
from ..base import Layers, Task
from ..stacking.flat import flat_layers
from ..stacking.heights import planes_up_to
from ..stacking.sites import Site, level_cut
from ..stacking.tracer import Tracer
from .filling import FilledField, diced_for
from .levels import Levels
from .order import in_order
from .roofs import roofs_of
from .tracks import laid_on
from .transit import Transit

MOST_NODES = 150_000
MOST_PROBES = 10_000
EVEN_SHARE = 0.2  # of a part's surface, at one height over the substrate, makes it a coat
FALLBACK_SLOPES = (40.0, 20.0, 0.1)
FACING = np.cos(np.radians(20))


def conformal(task: Task) -> Layers:
    if task.substrate is None and task.design is not None:
        raise InputError("Curves can follow only a substrate. Name one, or choose the curves strategy.")
    if task.substrate is None:
        return _with_curved_top(task)
    tracer, settings = Tracer(task.settings), task.settings
    planes = planes_up_to(task.substrate.bounds[1, 2] * settings.print_substrate, settings)
    flat: Iterator[Toolpath] = iter(())
    if settings.print_substrate:
        cut = level_cut(_solid(task.substrate), planes.cutting_heights)
        flat = flat_layers(cut, planes, task, tracer, is_tooling=True, site=Site())
    curved = (_offsets if task.design is None else laid_on)(task, task.substrate, tracer, len(planes.layers))
    batches = (path for each in (flat, curved.batches) for path in each)
    return replace(curved, batches=batches, prints_substrate=settings.print_substrate)


def _solid(substrate: Mesh) -> Mesh:
    try:
        return repair(substrate, Findings()).closed(Findings())
    except OpenMeshError:
        raise InputError(
            "The substrate is an open surface, so it cannot be printed. Close it, or switch print_substrate off."
        ) from None


def _offsets(task: Task, substrate: Mesh, tracer: Tracer, first: int) -> Layers:
    mesh, height = facing_out(task.solid.closed(task.findings)), task.settings.layer_height
    grid = Grid(mesh, True, MOST_NODES, mesh.bounds[0, 2] - 1)
    probes = grid.samples[:: len(grid.samples) // MOST_PROBES + 1]
    surface = surface_under(substrate, probes)
    # Where the substrate reaches into the part, only points inside that come near it.
    others = (mesh.vertices, grid.nodes[grid.is_inside])
    feet = surface.feet(np.concatenate([probes, *(each[:: len(each) // MOST_PROBES + 1] for each in others)]))
    heights = feet.height
    if heights.min() > height:
        raise InputError(
            f"The part is {heights.min():.2g} mm clear of the substrate, so its first layer would lie on air. "
            "Move it onto the substrate, or a little way in."
        )
    if (is_sunk := heights[: len(probes)] < -height).mean() > SUNK_SHARE:
        report_sunk(probes[is_sunk.argmax()], task.findings)
    # What the part does not touch is only in the head's way.
    touches = np.abs(heights) <= max(height, np.abs(heights).min())
    field = offsets_of_surface(grid, surface.around(feet.face[touches]))
    refuse_what_is_behind(field, surface, height)
    step = _dividing(heights[: len(probes)], height)
    levels = Levels.of(field.values, np.ones(len(field.values)), step, (step, step), grid.cell)
    stack = FilledField.of(_seated(diced_for(mesh, grid.cell), field, height), field, levels, task.settings)
    stack = replace(stack, rounds_edges=True)
    order = in_order(stack.chunks, task.reach)
    batches = stack.batches(order, first, task, Transit(tracer, task.reach, surface.samples))
    return Layers(batches, first + sum(len(chunk.levels) for chunk in order))


def _dividing(heights: Floats, usual: float) -> float:
    """A coat of one thickness gets a whole number of layers. Cut right at its top, the last would be in tatters."""
    top = np.percentile(heights, 85)
    if top < usual / 2 or np.mean(np.abs(heights - top) < usual / 4) < EVEN_SHARE:
        return usual
    return float(f"{top / np.ceil(top / usual - 0.2):.3g}") if abs(top / usual - round(top / usual)) > 0.1 else usual


def _seated(mesh: Mesh, field: Field, gap: float) -> Mesh:
    """An underside that is within the gap comes down on the substrate, or the second layer would be laid on air."""
    heights, away = field.at(mesh.vertices)
    is_under = np.einsum("ij,ij->i", unit(mesh.area_vectors()), away[mesh.faces[:, 0]]) < -FACING
    drop, corners = np.zeros(len(heights)), mesh.faces[is_under]
    drop[corners] = np.where((heights > gap / 4) & (heights < 1.1 * gap), heights, 0)[corners]
    return Mesh(mesh.vertices - drop[:, None] * away, mesh.faces)


def _with_curved_top(task: Task) -> Layers:
    mesh, settings = facing_out(task.solid.closed(task.findings)), task.settings
    planes = planes_up_to(mesh.bounds[1, 2], settings)
    roofs = roofs_of(mesh, settings, task.reach) if settings.top_layers else []
    if not roofs:
        message = "No sloping top is wide and open enough for the head to follow, so all layers are flat."
        task.findings.add(Finding("info", "all_flat", message))

    def under_the_roofs(sections: Shapes, layers: range) -> Shapes:
        heights = np.append(planes.cutting_heights, np.inf)[layers.start : layers.stop]
        for roof, areas in roofs:
            sections = roof.without(areas, sections, heights, settings.line_width)
        return sections

    def batches() -> Iterator[Toolpath]:
        tracer, cut = Tracer(settings), level_cut(mesh, planes.cutting_heights)
        yield from flat_layers(cut, planes, task, tracer, site=Site(), trimmed=under_the_roofs)
        solid, first = replace(settings, infill_density=100, top_layers=1, bottom_layers=0), len(planes.layers)
        transit = Transit(tracer, task.reach, surface_samples(mesh, 2.0)[0])
        for roof, areas in roofs:
            chart, layers = roof.chart(areas, planes, first), range(first, first + roof.count)
            yield from transit.through(fill_layers(np.append(areas, NOTHING), layers, solid, chart), chart)
            first = layers.stop

    steepest = max((roof.steepest for roof, _ in roofs if not settings.skin_slope), default=0)
    fallbacks = tuple({"skin_slope": slope} for slope in FALLBACK_SLOPES if slope < steepest)
    return Layers(batches(), len(planes.layers) + settings.top_layers * len(roofs), fallbacks=fallbacks)
