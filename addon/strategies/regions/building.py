"""The layers of one region. They are made with the region stood upright on its floor, and then turned back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...fill.charts import Lay, Planes
from ...fill.layers import fill_layers
from ...findings import Findings, located
from ...geometry.arrays import Floats, Ints, Shapes, unit
from ...geometry.cut import Cutter
from ...geometry.mesh import Mesh, transform
from ...geometry.profile import Profile
from ...geometry.regions import SEAL, difference, intersection, offset, sections
from ...geometry.repair import Solid
from ...settings import DECLARED
from ...toolpath.toolpath import Toolpath
from ..base import Layers, Strategy, Task
from ..core import sleeves
from ..flat import BATCH, lay_brim
from ..revolved import CurvedSections, filled_layers
from ..stack import Stack, stacked_layers
from ..tracer import Tracer
from .clipping import MOST_FACETS, convex_facets, split_by_facets
from .region import UP, Region

LEAST_SKIN = 3  # top layers of a region that may carry another


@dataclass(frozen=True)
class _UnevenPlanes(Planes):
    floors: Floats = field(kw_only=True)  # of each layer, and the top of the last

    def lift(self, points: Floats, layer: Ints) -> tuple[Floats, Floats]:
        return np.c_[points, self.floors[layer + 1]], np.tile(UP, (len(points), 1))

    def thickness(self, points: Floats, layer: Ints) -> Floats:
        return np.diff(self.floors).round(6)[layer]


def build(
    region: Region, later: Sequence[Region], first_layer: int, task: Task, strategies: Mapping[str, Strategy]
) -> Layers:
    """In the bed frame, with layers counted from `first_layer`."""
    if region.core_radius:
        return _around_its_core(region, first_layer, task)
    frame, settings = _frame(region), task.settings
    upright, findings = np.linalg.inv(frame), Findings()
    if later and region.strategy != "helical":
        settings = replace(settings, walls=max(settings.walls, 1), top_layers=max(settings.top_layers, LEAST_SKIN))
    if region.tilt > 0 or frame[2, 3] > settings.layer_height:
        settings = replace(settings, brim_width=0)
    own = replace(task, settings=replace(settings, strategy=region.strategy), findings=findings, may_move=False)
    if region.strategy == "planar":
        joints = [other.span[0] - _floor(region) for other in later if other.direction @ region.direction > 1 - 1e-6]
        layers = _flat(region, upright, joints, own)
    else:
        layers = strategies[region.strategy](_curved_task(region, upright, own))

    def batches() -> Iterator[Toolpath]:
        for path in layers.batches:
            position, normal = transform(frame, path.position), path.normal @ frame[:3, :3].T
            yield replace(path, position=position, normal=normal, layer=path.layer + first_layer)
        for finding in findings.worst_first():
            where = finding.position and located(transform(frame, np.array(finding.position)))
            layer = None if finding.layer is None else finding.layer + first_layer
            task.findings.add(replace(finding, position=where, layer=layer), finding.message)

    return Layers(batches(), layers.count)


def _around_its_core(region: Region, first_layer: int, task: Task) -> Layers:
    assert region.origin is not None
    chart = sleeves(Profile.cylinder(region.core_radius), region.origin[:2], region.mesh, first_layer, task)
    cut = CurvedSections(region.mesh, chart)
    return Layers(filled_layers(cut, chart, task, Tracer(task.settings)), len(cut.layers))


def _floor(region: Region) -> float:
    """A region that is nearly on the bed begins on it."""
    return 0.0 if region.tilt == 0 and region.span[0] < 0.01 else region.span[0]


def _frame(region: Region) -> Floats:
    """From the upright region to the bed frame."""
    direction, frame = region.direction, np.eye(4)
    across = np.cross(UP, direction)
    across = unit(across) if across @ across > 1e-12 else np.array([0.0, 1.0, 0.0])
    frame[:3] = np.c_[np.cross(across, direction), across, direction, direction * _floor(region)]
    return frame


def layer_floors(top: float, joints: Sequence[float], layer_height: float) -> Floats:
    """Layers are made a little thinner where that lets one end exactly at a joint."""
    stops = [0.0]
    for joint in sorted(joints):
        if stops[-1] + layer_height / 2 < joint < top + layer_height:
            stops.append(joint)
    spans = [np.linspace(a, b, int(np.ceil((b - a) / layer_height - 0.02)), endpoint=False) for a, b in pairwise(stops)]
    free = max(int((top - stops[-1]) / layer_height + 0.5), 0)
    return np.concatenate([*spans, stops[-1] + np.arange(free + 1) * layer_height])


def _flat(region: Region, upright: Floats, joints: Sequence[float], task: Task) -> Layers:
    settings = task.settings
    floors = layer_floors(region.span[1] - _floor(region), joints, settings.layer_height)
    middles, count = ((floors[1:] + floors[:-1]) / 2).round(6), len(floors) - 1
    stood = [mesh.transformed(upright) for mesh in region.meshes]
    cutters = [Cutter(mesh, mesh.vertices[:, 2], middles) for mesh in stood]
    chart, tracer = _UnevenPlanes(settings.layer_height, Lay.of(settings), floors=floors), Tracer(settings)

    def cut(layers: range) -> Shapes:
        areas, *volumes = (sections(cutter.contours(layers), layers) for cutter in cutters)
        for index, volume in enumerate(volumes):
            areas = (intersection if index < len(region.within) else difference)(areas, volume)
        # Where the fans of a cap cancel, they leave hairlines.
        return offset(offset(areas, -SEAL), SEAL)

    def batches() -> Iterator[Toolpath]:
        if count and settings.brim_width:
            yield from lay_brim(cut(range(1))[0], settings, tracer)
        stack = Stack(chart, range(count), cut, lambda areas, some: fill_layers(areas, some, settings, chart), BATCH)
        yield from stacked_layers(stack, task, tracer)

    return Layers(batches(), count)


def _curved_task(region: Region, upright: Floats, task: Task) -> Task:
    mesh, cores = region.mesh, []
    for index, volume in enumerate(region.meshes[1:]):
        if (facets := convex_facets(volume)) is None:
            raise InputError(
                f"The {region.strategy} region {region.name!r} borders on a volume that is not convex, or has more "
                f"than {MOST_FACETS} sides. Mark it with planes or a simpler volume, or build it in flat layers."
            )
        inside, outside = split_by_facets(mesh, facets)
        mesh = inside if index < len(region.within) else outside
        cores += [inside.transformed(upright)] if index >= len(region.within) and len(inside.faces) else []
    mesh = mesh.transformed(upright)
    center = None if region.origin is None else tuple(transform(upright, region.origin))
    # Another region that stands on the axis is the core, so none is printed.
    axis = np.array(center or mesh.bounds.mean(axis=0))[:2]
    cores = [core for core in cores if (core.bounds[0, :2] < axis).all() and (axis < core.bounds[1, :2]).all()]
    mandrel = Mesh.join(cores) if cores and region.strategy in ("cylindrical", "radial") else None
    reach = task.reach
    if region.tilt:
        tilt = max(reach.max_tilt - region.tilt, 0)
        reach = replace(reach, max_tilt=tilt, swing=(-tilt, tilt))
    solid = Solid(mesh, Mesh(mesh.vertices, mesh.faces[:0]), 0.0)
    # What another strategy has left in the settings would bring tooling, or another axis.
    unused = {name: each.default for name, each in DECLARED.items() if not each.applies_to("regions")}
    settings = replace(replace(task.settings, **unused), center=center)
    if region.cone_angle:
        settings = replace(settings, cone_angle=region.cone_angle, cone_direction="outward")
    return replace(task, solid=solid, settings=settings, reach=reach, substrate=mandrel, is_centred=False, marks=())
