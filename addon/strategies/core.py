"""What layers around an axis are laid on: a mandrel or substrate that is there already, or a printed core."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..errors import SettingError
from ..fill.charts import Lay, Planes, Sheets
from ..fill.layers import Filled, as_support, fill_layers, margins, merged
from ..fill.sleeves import Sleeves
from ..findings import Finding, located
from ..geometry.arrays import Floats, Shapes, lengths, unit
from ..geometry.axis import UP, Axis, find_axis
from ..geometry.cut import Cutter
from ..geometry.mesh import Mesh, transform
from ..geometry.profile import Profile
from ..geometry.rays import Rays
from ..geometry.reach import CLEARANCE
from ..geometry.regions import NOTHING, difference, intersection, offset, sections, sound
from ..toolpath.toolpath import Toolpath
from .base import Layers, Strategy, Task, standing_on_substrate
from .flat import BATCH, cutting_heights, lay_brim, solid_task
from .revolved import CurvedSections
from .stack import Stack, stacked_layers
from .tracer import Tracer

LEAST_CORE = 2.0
TUBE_LINES = 4  # the wall of a printed core that is not part of the part
FACETING = 0.012  # of the radius: a bore drawn with 24 flats is this much narrower than its circle
SAME_AXIS = 0.25
HEADROOM = 3.0  # over the core, where the head turns from upright to level

# Is given the part around an upright axis, and gives the layers there.
AroundAxis = Callable[[Task, Floats], Layers]


def around_an_axis(strategy: AroundAxis) -> Strategy:
    """Stands the part's axis upright on the bed's, and the part high enough for a level head to clear the bed."""

    def placed(task: Task) -> Layers:
        carrier = task.substrate if task.is_centred and has_mandrel(task) else None
        axis, moved = _axis(replace(task, may_move=task.may_move or bool(carrier))), np.eye(4)
        if task.may_move or carrier:
            moved = axis.onto_the_beds()
            bodies = Mesh.join([task.solid.surface, carrier]) if carrier else task.solid.surface
            moved[2, 3] = (0 if carrier else _height(task)) - transform(moved, bodies.vertices)[:, 2].min()
            task = replace(task, substrate=carrier and carrier.transformed(moved))
        layers = strategy(task.moved(moved), transform(moved, axis.point)[:2].round(4))
        return replace(layers, moved=moved)

    return lambda task: placed(task) if has_mandrel(task) else standing_on_substrate(placed)(task)


def has_mandrel(task: Task) -> bool:
    """A substrate is the core if it rises into the part; a lower one is only something to stand on."""
    middle = task.solid.surface.bounds[:, 2].mean()
    return task.settings.mandrel_radius > 0 or (task.substrate is not None and task.substrate.bounds[1, 2] > middle)


def _axis(task: Task) -> Axis:
    settings = task.settings
    direction = None if settings.axis is None else np.array(settings.axis, float)
    if direction is not None and not direction.any():
        raise SettingError("axis is a direction, so it cannot be 0,0,0. Give one such as 0,0,1, or auto.")
    if not task.may_move and direction is not None and lengths(direction[:2]) > 1e-4 * abs(direction[2]):
        raise SettingError("The axis must be upright when the part stays in place. Stand it up, or let it be centred.")
    if settings.center is not None:
        return Axis(np.array(settings.center), UP if direction is None or not task.may_move else unit(direction), 1.0)
    found = find_axis(task.solid.surface, direction if task.may_move else UP)
    is_unsure = not found.share and (task.reach.is_polar or settings.mandrel_radius > 0)
    if not task.may_move and (is_unsure or lengths(found.point[:2]) < SAME_AXIS):
        return Axis(np.zeros(3), UP, found.share)
    if found.direction[2] < 1 - 1e-9 and direction is None:
        message = "The part was stood upright on the axis that it is round about. Set axis to choose another."
        task.findings.add(Finding("info", "axis_found", message))
    return found


def _height(task: Task) -> float:
    if task.settings.free_standing and task.settings.strategy == "radial" and not task.settings.mandrel_radius:
        return 0.0
    widest = max(radius for _, radius in task.reach.head.profile)
    layers = np.ceil((widest + CLEARANCE) / task.settings.layer_height) + 1
    return task.settings.stem_height or float(layers * task.settings.layer_height)


def bore(rays: Rays) -> float:
    """The widest cylinder that passes through the part where it is hollow."""
    return float(np.nanmin(rays.first_hit[~rays.is_inside], initial=np.inf))


def sleeves(core: Profile, axis: Floats, mesh: Mesh, first_layer: int, task: Task) -> Sleeves:
    radius = float(np.sqrt(core.radius.mean() * lengths(mesh.vertices[:, :2] - axis).max()))
    settings = task.settings
    zenith = mesh.bounds[1, 2] + max(radius, HEADROOM + (settings.walls + 3) * settings.line_width)
    return Sleeves(settings.layer_height, axis, first_layer, core, zenith, radius, Lay.of(settings))


@dataclass(frozen=True)
class Core:
    """The layers that bring the bed or the mandrel up to a profile."""

    lay: Callable[[Tracer], Iterator[Toolpath]]
    count: int = 0
    mandrel: Mesh | None = None

    def under(self, layers: Callable[[Tracer], Iterator[Toolpath]], count: int, task: Task) -> Layers:
        def batches() -> Iterator[Toolpath]:
            tracer = Tracer(task.settings)
            yield from self.lay(tracer)
            yield from layers(tracer)

        return Layers(batches(), count, mandrel=self.mandrel)


def core_for(part: Mesh, profile: Profile, axis: Floats, task: Task, is_free: bool = False) -> Core:
    """`part` has no faces if it is an open surface. A free-standing one gets no tooling."""
    low, high = task.solid.surface.bounds[:, 2]
    if task.settings.mandrel_radius:
        return _on_a_mandrel(profile, axis, low, high, task)
    if has_mandrel(task):
        return Core(lambda tracer: iter(()))
    return _printed(part, profile, axis, high, task, is_free)


def check_bore(rays: Rays, task: Task) -> None:
    """The part must slip over the mandrel."""
    radius = task.settings.mandrel_radius
    room = 0.0 if rays.is_inside.any() and not task.solid.is_open else np.nanmin(rays.first_hit, initial=np.inf)
    if room < max(radius * (1 - FACETING) - 0.05, task.settings.line_width):
        what = f"a mandrel of radius {radius:g} mm" if radius else "the substrate"
        remedy = "Lower mandrel_radius, or set it to 0 for a printed core" if radius else "Give it a bore"
        raise SettingError(
            f"The part does not fit around {what}: it comes within {room:.1f} mm of the axis. {remedy}, or move center."
        )


def _on_a_mandrel(profile: Profile, axis: Floats, low: float, high: float, task: Task) -> Core:
    """A gap between the mandrel and the part is filled with cylinders of support."""
    radius, height = task.settings.mandrel_radius, task.settings.layer_height
    mandrel, padding = Profile.cylinder(radius), profile.solid(axis, low, high)
    gap = profile.radius.max() - radius
    # Whole layers must fill the gap, or the part would begin on air or inside the last of them.
    height = gap / round(gap / height) if gap > height / 2 else height
    task = solid_task(replace(task, settings=replace(task.settings, layer_height=height)))
    chart = sleeves(mandrel, axis, padding, 0, task)
    cut = CurvedSections(padding, chart)

    def fill(cut: Shapes, layers: range) -> Filled:
        return as_support(fill_layers(cut, layers, task.settings, chart))

    stack = Stack(chart, cut.layers, cut, fill, BATCH)
    if not task.substrate:
        message = f"The mandrel must stand here, and reach from {low:.1f} mm to {high:.1f} mm above the bed."
        task.findings.add(Finding("info", "mandrel", message, position=located([*axis, high])))
    return Core(lambda tracer: stacked_layers(stack, task, tracer), len(cut.layers), mandrel.solid(axis, 0, high))


def _printed(part: Mesh, profile: Profile, axis: Floats, top: float, task: Task, is_free: bool) -> Core:
    """Flat layers: the piece of the part that lies in the core, and tooling where that leaves the core open."""
    settings = task.settings
    heights = cutting_heights(top, settings.layer_height)
    chart, every = Planes(settings.layer_height, Lay.of(settings)), range(len(heights))
    whole, own = (
        sections(Cutter(mesh, mesh.vertices[:, 2], heights).contours(every), every)
        for mesh in (profile.solid(axis, 0, top + 1), part)
    )
    own = Sheets(chart, np.array(every)).opened(intersection(own, whole), settings.line_width)
    tooling = np.full(len(own), NOTHING) if is_free else _tooling(whole, own, settings.line_width)
    below, above = margins(settings)
    padded = np.concatenate([np.full(below, NOTHING), tooling, np.full(above, NOTHING)])
    sturdy = replace(settings, walls=max(settings.walls, TUBE_LINES // 2))

    def fill(cut: Shapes, layers: range) -> Filled:
        aid = fill_layers(padded[layers.start : layers.stop + below + above], layers, sturdy, chart)
        return merged(fill_layers(cut, layers, settings, chart), as_support(aid))

    def lay(tracer: Tracer) -> Iterator[Toolpath]:
        if len(every):
            yield from lay_brim(shapely.union(own[0], tooling[0]), settings, tracer)
        yield from stacked_layers(Stack(chart, every, lambda layers: own[layers], fill, BATCH), task, tracer)
        # Straight over the rim, where the first layer around the core can be entered.
        heading = np.arctan2(*(tracer.position[:2] - axis)[::-1])
        radius = profile.radius.max() + HEADROOM
        rim = axis + radius * np.array([np.cos(heading), np.sin(heading)])
        yield from tracer.cross_over(rim, top + HEADROOM, len(every))

    return Core(lay, len(every))


def _tooling(whole: Shapes, own: Shapes, width: float) -> Shapes:
    """A tube under the curved layers, and a pillar from the bed up to each piece of the part that lies in the core."""
    tube = difference(whole, offset(whole, -TUBE_LINES * width))
    reached = np.array([NOTHING, *own], object)
    for layer in range(len(own)):
        reached[layer + 1] = shapely.union(reached[layer], own[layer]).simplify(0.01)
    pillar = intersection(difference(np.full(len(own), sound(reached)[-1]), reached[1:]), whole)
    tooling = difference(sound(shapely.union(tube, pillar)), own)
    return offset(offset(tooling, -width / 2), width / 2)
