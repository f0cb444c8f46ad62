"""The one driver of filled layers of any shape: it fills batches on all cores, and prints them in order."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Protocol, TypeVar

import numpy as np
import shapely

from ..clearance.reach import Reach
from ..geometry.arrays import Floats, Ints, Shapes, lengths
from ..geometry.polygons import EMPTY
from ..runtime.executor import parallel_map
from ..runtime.findings import Findings
from ..settings import Settings
from ..toolpath.toolpath import Toolpath
from .charts.chart import Chart
from .filling import FilledLayers, skin_window
from .thin_features import ThinFeatureDetector, find_lost_islands
from .toolpath_builder import ToolpathBuilder

Item = TypeVar("Item")
HOVER = 0.3  # mm over the point at which a routed travel enters a layer


class SlicingContext(Protocol):
    """What the driver needs of a strategy's Task."""

    @property
    def settings(self) -> Settings: ...
    @property
    def reach(self) -> Reach: ...
    @property
    def findings(self) -> Findings: ...
    @property
    def workers(self) -> int: ...


@dataclass(frozen=True)
class FilledBatch:
    """A few consecutive layers, ready to be put in order."""

    filled: FilledLayers
    lost_islands: tuple[Floats, Ints]  # as `find_lost_islands` gives them
    chart: Chart | None = None  # if it has one of its own
    is_detached: bool = False  # it does not lie on the batch before, so the travel to it must be routed


def print_batches(
    fill: Callable[[Item], FilledBatch],
    items: Iterable[Item],
    task: SlicingContext,
    builder: ToolpathBuilder,
) -> Iterator[Toolpath]:
    """Fills a batch for each item, reports what is too thin, and yields their toolpaths in the items' order.

    `fill` may run in another process, so it must return all its results, and add no findings.
    """
    yield from _print_filled(parallel_map(fill, items, task.workers), task, builder, None)


def _print_filled(
    batches: Iterable[FilledBatch], task: SlicingContext, builder: ToolpathBuilder, shared_chart: Chart | None
) -> Iterator[Toolpath]:
    _, max_thickness = task.settings.layer_bounds
    thin_features = ThinFeatureDetector(task.findings, 1.5 * max(max_thickness, task.settings.layer_height))
    needs_route = False
    for batch in batches:
        chart = batch.chart or shared_chart
        assert chart is not None
        thin_features.add(*batch.lost_islands)
        needs_route |= batch.is_detached  # a batch with no paths leaves the head where it was
        if needs_route and len(batch.filled.paths.points):
            needs_route = False
            approach = builder.travel_to(task.reach, *_entry(batch.filled, chart, builder.position))
            yield Toolpath.from_batches([*approach, *builder.add_layers(batch.filled, chart)])
        else:
            yield from builder.add_layers(batch.filled, chart)


def _entry(filled: FilledLayers, chart: Chart, position: Floats) -> tuple[Floats, Floats, int]:
    """The tip, normal and layer just over that point of the lowest layer's paths which is nearest to `position`."""
    paths = filled.paths
    layer = np.repeat(filled.island_layer[paths.island], paths.counts)
    is_lowest = layer == layer.min()
    tips, normals = chart.lift(paths.points[is_lowest], layer[is_lowest])
    nearest = lengths(tips - position).argmin()
    return tips[nearest] + HOVER * normals[nearest], normals[nearest], int(layer.min())


@dataclass(frozen=True)
class Stack:
    """Layers that lie one on the other and share a chart."""

    chart: Chart
    layers: range
    cut: Callable[[range], Shapes]  # gives the sections of some layers
    fill: Callable[[Shapes, range], FilledLayers]  # is given those, with the skin window before and after
    batch: int  # layers in a batch; fixed, so that the result does not depend on the number of workers
    ground: shapely.Geometry = EMPTY  # what of the part lies under the first layer
    # Batches with charts of their own, by the layer that they are printed before.
    inserts: Mapping[int, Sequence[FilledBatch]] = field(default_factory=dict)

    def batches(self) -> list[range]:
        """Its layers in batches, of which one begins at each insert."""
        starts = sorted({self.layers.start, self.layers.stop, *self.inserts})
        return [batch for ends in pairwise(starts) for batch in batches_of(range(*ends), self.batch)]


def batches_of(layers: range, size: int) -> list[range]:
    """Cuts a range of layers into ranges of that size; the last may be shorter."""
    return [layers[first : first + size] for first in range(0, len(layers), size)]


def stacked_layers(stack: Stack, task: SlicingContext, builder: ToolpathBuilder) -> Iterator[Toolpath]:
    """Cuts, fills and prints a stack, from its first layer to its last."""
    # Only these go to the workers, and not the mesh that `cut` holds.
    fill_layers = stack.fill
    chart = stack.chart

    def fill(window: tuple[Shapes, range]) -> FilledBatch:
        filled = fill_layers(*window)
        return FilledBatch(filled, find_lost_islands(filled, chart))

    def with_inserts() -> Iterator[FilledBatch]:
        filled = parallel_map(fill, _windows(stack, task.settings), task.workers)
        for batch, layers in zip(filled, stack.batches(), strict=True):
            inserts = stack.inserts.get(layers.start, ())
            yield from inserts
            yield replace(batch, is_detached=True) if inserts else batch
        yield from stack.inserts.get(stack.layers.stop, ())

    yield from _print_filled(with_inserts(), task, builder, chart)


def _windows(stack: Stack, settings: Settings) -> Iterator[tuple[Shapes, range]]:
    """For each batch: its sections with the skin window before and after, and its layers. Each layer is cut once."""
    below, above = skin_window(settings)
    batches = stack.batches()
    sections = (section for batch in map(stack.cut, batches) for section in batch)
    window = [stack.ground] * below
    for batch in batches:
        missing = below + len(batch) + above - len(window)
        window += [next(sections, EMPTY) for _ in range(missing)]
        yield np.array(window), batch
        del window[: len(batch)]
