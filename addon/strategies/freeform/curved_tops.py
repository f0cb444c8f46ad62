"""Flat layers under top skins that follow the part's own sloping surface."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...clearance.reach import Reach
from ...geometry.arrays import Shapes
from ...geometry.polygons import EMPTY
from ...geometry.transforms import UP
from ...layers.charts.height_field import HeightFieldChart
from ...layers.charts.planar import VariablePlanarChart
from ...layers.filling import FilledLayers, fill_layers
from ...layers.layer_heights import planar_chart_up_to
from ...layers.stack import FilledBatch
from ...layers.toolpath_builder import ToolpathBuilder
from ...mesh.sectioning import horizontal_cut
from ...mesh.triangle_mesh import Mesh
from ...runtime.executor import parallel_map
from ...runtime.findings import Finding
from ...settings import Settings
from ...support.sites import Site
from ...toolpath.toolpath import Toolpath
from ...toolpath.travels import long_travels, raise_travels
from ..flat_stack import flat_layers
from ..task import Layers, Task, head_in_the_way
from .bands import Band, band_layers, split_into_bands, within_band
from .top_detection import find_top_surfaces, has_tops_between, max_followed_slope
from .top_surface import TopSurface

log = logging.getLogger(__name__)

FALLBACK_SLOPES = (40.0, 20.0, 0.1)  # degrees of skin_slope to slice again with, if the head collides; the last is flat
BAND_TOLERANCE = 0.05  # mm by which a skin may end under its band, since its area is cut from the mesh


def with_curved_tops(task: Task) -> Layers:
    """Prints the part in flat layers, less its curved top skins, and those skins from the lowest up.

    They come after all flat layers, or under a head with a low block, band by band between them.
    """
    settings = task.settings
    mesh = task.solid.closed(task.findings).facing_outward()
    flat_chart = planar_chart_up_to(mesh.bounds[1, 2], settings)
    layers_in_band = band_layers(task.reach, settings.layer_height)
    reach = within_band(task.reach, layers_in_band, settings.layer_height)
    tops = find_top_surfaces(mesh, settings, reach) if settings.top_layers else []
    bands = split_into_bands(tops, flat_chart.floors, layers_in_band)
    log.info("%d top surfaces get curved skins, in %d bands", len(tops), len(bands))
    _report_flat_tops(task, mesh, reach, bool(tops))

    def without_skins(sections: Shapes, layers: range) -> Shapes:
        heights = np.append(flat_chart.cutting_heights, np.inf)[layers.start : layers.stop]
        for top, areas in tops:
            sections = top.trim_flat_layers(areas, sections, heights, settings.line_width)
        return sections

    def batches() -> Iterator[Toolpath]:
        skins = _filled_skins(tops, bands, flat_chart, task)
        cut = horizontal_cut(mesh, flat_chart.cutting_heights)
        paths = flat_layers(
            cut, flat_chart, task, ToolpathBuilder(settings), site=Site(), trimmed=without_skins, inserts=skins
        )
        yield from _in_printing_order(paths, bands, len(flat_chart.layers), settings)

    # A slope that the user has set is kept.
    max_slope = 0 if settings.skin_slope else max((top.max_slope for top, _ in tops), default=0)
    fallbacks = tuple({"skin_slope": slope} for slope in FALLBACK_SLOPES if slope < max_slope)
    skin_count = settings.top_layers * sum(len(band.pieces) for band in bands)
    return Layers(batches(), len(flat_chart.layers) + skin_count, fallbacks=fallbacks)


def _report_flat_tops(task: Task, mesh: Mesh, reach: Reach, has_skins: bool) -> None:
    """Says so if no top gets a curved skin, and warns if some are too steep only for this head."""
    settings = task.settings
    if not has_skins:
        message = "No sloping top is wide and open enough for the head to follow, so all layers are flat."
        task.findings.add(Finding("info", "all_flat", message))
    head = task.reach.head
    if head.is_ideal or settings.skin_slope or not settings.top_layers:
        return
    slope = max_followed_slope(reach)
    ideal_slope = max_followed_slope(Reach(head.idealised(), reach.max_tilt if reach.follows_any_normal else 0))
    if has_tops_between(mesh, slope, ideal_slope, settings.line_width):
        consequence = f"can follow tops that slope by up to {slope:.0f}°, so steeper ones are in flat layers"
        task.findings.add(head_in_the_way(head, consequence), "limit")


def _filled_skins(
    tops: Sequence[tuple[TopSurface, Shapes]], bands: Sequence[Band], flat_chart: VariablePlanarChart, task: Task
) -> dict[int, list[FilledBatch]]:
    """The skins, by the flat layer that they come before. Their layers are numbered on from the last flat one."""
    settings = replace(task.settings, infill_density=100, top_layers=1, bottom_layers=0)
    count = task.settings.top_layers
    charts = {top: top.chart(areas, flat_chart, 0) for top, areas in tops}
    pieces = [(band.flat_layers, top, areas) for band in bands for top, areas in band.pieces]

    def chart_of(index: int) -> HeightFieldChart:
        return replace(charts[pieces[index][1]], first_layer=len(flat_chart.layers) + index * count)

    def fill(index: int) -> FilledLayers:
        chart = chart_of(index)
        layers = range(chart.first_layer, chart.first_layer + count)
        return fill_layers(np.append(pieces[index][2], EMPTY), layers, settings, chart)

    # A skin is wide enough for its beads by construction. What is lost at its edges is no feature of the part.
    nothing_lost = np.zeros((0, 3)), np.zeros(0, int)
    skins = defaultdict(list)
    for index, filled in enumerate(parallel_map(fill, range(len(pieces)), task.workers)):
        skins[pieces[index][0]].append(FilledBatch(filled, nothing_lost, chart_of(index), is_detached=True))
    return dict(skins)


def _in_printing_order(
    paths: Iterable[Toolpath], bands: Sequence[Band], flat_count: int, settings: Settings
) -> Iterator[Toolpath]:
    """Numbers the layers as they are printed, and keeps a band's travels clear.

    They stay over the finished skins under the band, and long ones go over its flat layers.
    """
    skin_bands = [band for band in bands for _ in range(settings.top_layers * len(band.pieces))]
    place = np.append(np.arange(flat_count), [band.flat_layers - 0.5 for band in skin_bands])
    number = np.argsort(np.argsort(place, kind="stable")).astype(np.int32)
    lowest = np.append(np.full(flat_count, -np.inf), [band.bottom - BAND_TOLERANCE for band in skin_bands])
    highest = np.append(np.full(flat_count, -np.inf), [band.top for band in skin_bands])
    for path in paths:
        position = path.position.copy()
        position[:, 2] = np.maximum(position[:, 2], lowest[path.layer])
        is_long = long_travels(path.role, path.length, settings.retraction_min_travel)
        lift = (highest[path.layer] - position[:, 2]).clip(0) * is_long
        numbered = replace(path, position=position, layer=number[path.layer])
        yield raise_travels(numbered, lift, np.broadcast_to(UP, position.shape))[0]
