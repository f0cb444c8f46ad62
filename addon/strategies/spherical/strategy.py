"""The steps of the spherical strategy: fit the tooling, print it in flat layers, then print the shells around it."""

from collections.abc import Iterator
from dataclasses import replace

from ...geometry.arrays import Shapes, lengths
from ...geometry.transforms import scale_and_shift
from ...layers.charts.planar import VariablePlanarChart
from ...layers.charts.spherical import SphericalChart
from ...layers.filling import FilledLayers, as_support, fill_layers, merge_filled
from ...layers.layer_heights import planar_chart_up_to
from ...layers.stack import Stack, stacked_layers
from ...layers.toolpath_builder import ToolpathBuilder
from ...mesh.subdivision import refine
from ...support.grid import GridSupports
from ...support.sites import Site
from ...toolpath.toolpath import Toolpath
from ..flat_stack import flat_layers, with_solid_fill
from ..task import Layers, Task
from .fitting import fit_stem, place_core, report_tooling
from .real_heads import fit_stem_to_head
from .shell_sections import ShellSections
from .struts import AXIS_NUDGE, find_struts, strut_sections
from .tooling import Tooling

SHELLS_PER_BATCH = 6  # filled as one piece of work; more need more memory, and share out worse among the cores
# mm by which the distance from the centre may stray from linear along an edge. Smaller is truer, but makes more faces.
REFINE_TOLERANCE = 0.02
SOLID_TOOLING_WALLS = 2  # the minimum, where the tooling is filled solid
SPARSE_TOOLING_WALLS = 3  # the minimum otherwise: the stem carries the whole part, sideways


def spherical(task: Task) -> Layers:
    """Slices the part in spherical shells, and raises it onto the tooling that is printed before them."""
    settings = task.settings
    mesh = task.solid.closed(task.findings)
    unfitted = place_core(mesh, task)
    refined = refine(mesh, lambda points: lengths(points - unfitted.center), tolerance=REFINE_TOLERANCE)
    fit = fit_stem if task.reach.head.is_ideal or task.reach.max_tilt < 90 else fit_stem_to_head
    tooling, lift = fit(refined, unfitted, task)
    report_tooling(mesh, tooling, lift, task)

    onto_stem = scale_and_shift(shift=(0, 0, lift))
    tooling = tooling.raised(lift)
    refined = refined.transformed(onto_stem)

    flat_chart = planar_chart_up_to(tooling.center[2] + tooling.core_radius, settings)
    shell_chart = SphericalChart(
        settings.layer_height,
        center=tooling.center + AXIS_NUDGE,
        core_radius=tooling.core_radius,
        first_layer=len(flat_chart.cutting_heights),
        stem_angle=tooling.stem_polar_angle,
    )
    part = ShellSections(refined, shell_chart, find_struts(refined, shell_chart.center, task.findings))

    def batches() -> Iterator[Toolpath]:
        builder = ToolpathBuilder(settings)
        yield from _tooling_layers(tooling, flat_chart, task, builder)
        yield from stacked_layers(_shell_stack(part, shell_chart, task), task, builder)

    return Layers(batches(), part.layers.stop, onto_stem, (tooling.pillar(),))


def _tooling_layers(
    tooling: Tooling, chart: VariablePlanarChart, task: Task, builder: ToolpathBuilder
) -> Iterator[Toolpath]:
    """Yields the flat layers of the stem and the core, with enough walls to carry the part."""
    settings = task.settings
    min_walls = SOLID_TOOLING_WALLS if settings.infill_density == 100 else SPARSE_TOOLING_WALLS
    sturdy = replace(task, settings=replace(settings, walls=max(settings.walls, min_walls)))
    heights = chart.cutting_heights
    return flat_layers(lambda layers: tooling.sections(heights[layers]), chart, sturdy, builder, is_tooling=True)


def _shell_stack(part: ShellSections, chart: SphericalChart, task: Task) -> Stack:
    """Returns the stack of shells: the part, its struts, and its supports if the settings ask for them."""
    # `fill` is sent to other processes, so it holds on to neither the part nor the task.
    settings = task.settings
    solid_settings = with_solid_fill(task).settings
    struts = part.struts

    def fill(sections: Shapes, layers: range) -> FilledLayers:
        filled = fill_layers(sections, layers, settings, chart)
        if not struts:
            return filled
        # `sections` also holds the shells below and above the batch, by which skins are found.
        own_sections = sections[settings.bottom_layers :][: len(layers)]
        filled_struts = fill_layers(strut_sections(struts, chart, own_sections, layers), layers, solid_settings, chart)
        return merge_filled(filled, as_support(filled_struts))

    core_surface = chart.whole(part.layers.start)
    stack = Stack(chart, part.layers, part.sections, fill, SHELLS_PER_BATCH, core_surface)
    if not settings.supports:
        return stack
    site = Site(room=part.whole_shells)
    return GridSupports(chart, part.layers, part.sections_with_struts, settings, site, task.workers).under(stack)
