"""The shape of a print head: the bodies that the clearance query tests, and the angles that they fill."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from ..geometry.arrays import Floats, arctan2, expand_runs, lerp, step_lengths, subdivide_moves
from .bodies import Body
from .primitives import Primitive, Profile, Revolution, section_of_profile

# The mm that a body keeps from the middle of a bead. More is safer, and refuses more parts.
CLEARANCE = 1.0  # the hot end, and every body of the machine; also from the bed, and from each other
LOW_CLEARANCE = 0.5  # a block or duct under the hot end: a cell of printed material, whose top is not known
BEAD_CLEARANCE = 0.17  # the nozzle: about half a bead
# The mm over the tip at which these begin.
FLANK_HEIGHT = 0.6  # the nozzle's flank. Under that, its end is among the beads of its own layer
LOW_BLOCK_HEIGHT = 1.5
NOZZLE_HEIGHT = 3.0  # the hot end
NOZZLE_RADIUS = 1.5  # mm of the nozzle's end; what is wider counts as its flank, however low it is
MAX_NOZZLE_RADIUS = 6.0  # mm; what is wider than this under the hot end is a low block, and no nozzle
PROBE_SPACING = 0.7  # mm between the points at which the flank is tried: about a cell of printed material
MAX_PROBES = 400  # a flank that needs more is searched like any other body

MAX_DIP = 0.5  # layers by which the nozzle's flat may dip into the beads around it
MAX_LIFT = 1.0  # layers by which a head that tilts is lifted to keep to that, where it must lean further
LEAN_RESERVE = 4.0  # degrees of the clear lean that the planner leaves unused, for what it blends between points
SLIM_PROFILE = ((0.0, 0.0), (15.0, 7.0), (15.0, 10.0), (100.0, 10.0))
HEAD_NAME = "head"  # of the bodies that the profile makes
_FAR = 1e6


@dataclass(frozen=True)
class Head:
    """A head, as a preset gives it. Tilt is measured from the vertical, and lean from the layer's normal.

    Its frame has the origin at the tip, and Z along the tool axis. The angles here are of all that it would sweep in a
    turn about that axis, so they hold whichever way it faces.
    """

    profile: Profile = SLIM_PROFILE  # of the nozzle, and of what is round about it
    max_lean: float = 60.0  # degrees between the tool axis and the layer's normal at which beads still stick
    attachments: tuple[Primitive, ...] = ()  # such as a duct, a probe or a gantry
    layer_height: float = np.inf  # of the job, and
    may_lift: bool = False  # whether its machine tilts: see `on_layers`
    name: str = field(default="slim", compare=False)  # of its preset; "" for a machine preset's own
    is_assumed: bool = field(default=False, compare=False)  # the user has neither chosen nor entered it

    def on_layers(self, layer_height: float, may_lift: bool) -> "Head":
        """The head with its lean limited by its flat, which on a sloping layer dips into the beads uphill."""
        return replace(self, layer_height=layer_height, may_lift=may_lift) if self.flat_radius else self

    def idealised(self) -> "Head":
        """The slim head in its place. What that cannot do, no choice of head will."""
        return Head(max_lean=self.max_lean)

    @property
    def is_ideal(self) -> bool:
        return self == self.idealised()

    @property
    def title(self) -> str:
        """How a message names it."""
        return f"the head {self.name}" if self.name else "the machine's head"

    @cached_property
    def round_part(self) -> "Head":
        """The head without its one-sided bodies."""
        return replace(self, attachments=tuple(shape for shape in self.attachments if shape.is_centred))

    def cut_at(self, height: float) -> "Head":
        """The part of the profile that is under this height: all that matters while nothing stands higher."""
        heights, radii = np.transpose(self.profile)
        below = (corner for corner in self.profile if corner[0] < height)
        return replace(self, profile=(*below, (height, float(np.interp(height, heights, radii)))), attachments=())

    @property
    def shapes(self) -> tuple[Primitive, ...]:
        """What the head is made of, as it was described."""
        return Revolution(HEAD_NAME, self.profile), *self.attachments

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The same for the query, from the tip up. All else that is known of its shape follows from these."""
        return *_bodies_of_profile(self.profile), *map(attached_body, self.attachments)

    @property
    def flat_radius(self) -> float:
        """The radius in mm of the flat around the nozzle's bore."""
        return max(radius for height, radius in self.profile if height == 0)

    @property
    def radius(self) -> float:
        """The greatest distance in mm of any body from the tool axis."""
        return max(shape.section.bounds[3] for shape in self.shapes)

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """For each corner of the outline: its distance from the tip in mm, and its degrees from the tool axis."""
        height, radius = self._outline.T
        return np.hypot(height, radius), np.degrees(arctan2(radius, height))

    @property
    def lean_limit(self) -> float:
        """The greatest lean in degrees that `max_lean` and the flat allow. More is a fault."""
        max_dip = self.layer_height * (MAX_DIP + MAX_LIFT * self.may_lift)
        if max_dip >= self.flat_radius:
            return self.max_lean
        return min(self.max_lean, float(np.degrees(np.arcsin(max_dip / self.flat_radius))))

    def lift(self, sin_lean: Floats) -> Floats:
        """The mm by which the tip must ride over its layer, for the flat to dip by no more than MAX_DIP."""
        return np.maximum(self.flat_radius * sin_lean - MAX_DIP * self.layer_height, 0)

    @cached_property
    def clear_lean(self) -> float:
        """The greatest lean in degrees at which the head keeps its clearance over a flat layer of any size."""
        _, angles = self.corners
        return min(self.lean_limit, 90 - float(angles.max()))

    def clear_lean_within(self, size: float) -> float:
        """The same over a layer that ends within so many mm of the tip, and so never comes under a wider body."""
        distance, angle = self._fine_outline
        return min(self.lean_limit, 90 - float(angle[: np.searchsorted(distance, size) + 1].max()))

    def clear_lean_on_ball(self, radius: float) -> float:
        """The same over a ball of that radius, which falls away under the head."""
        distance, angle = self._fine_outline
        near = slice(np.searchsorted(distance, 2 * radius) + 1)
        falls_by = np.degrees(np.arcsin(np.minimum(distance[near] / (2 * radius), 1)))
        return min(self.lean_limit, float((90 + falls_by - angle[near]).min()))

    @property
    def planned_lean(self) -> float:
        """The greatest lean in degrees that the planner chooses of its own accord."""
        return max(self.clear_lean - LEAN_RESERVE, 0)

    @cached_property
    def headroom(self) -> float:
        """The mm over the tip up to which things may stand right under the head's block. Infinite if it has none."""
        height, radius = self._outline.T
        return float(height[radius > np.maximum(height, MAX_NOZZLE_RADIUS)].min(initial=np.inf))

    def half_angle(self, distance: Floats) -> Floats:
        """The degrees from the tool axis that the head fills at these distances from its tip; -inf beyond its end."""
        return np.interp(distance, *self._half_angles, right=-np.inf)

    def min_tip_height(self, tilt: Floats) -> Floats:
        """The height in mm over the bed that the tip needs, with the head tilted by so many degrees."""
        distance, angle = self.corners
        return (-distance * np.cos(np.radians(np.asarray(tilt)[..., None] + angle))).max(axis=-1, initial=0)

    def drop(self, tilt: Floats) -> Floats:
        """An upper bound of `min_tip_height` for every tilt up to this one.

        It is read from a table, and so is quick.
        """
        return self._drop_by_degree.take(tilt.astype(np.int64) + 1, mode="clip").clip(0) + 0.1

    @cached_property
    def _outline(self) -> Floats:
        """The corners (n, 2) of one side of the head in (height, radius), from the tip up, with its clearance."""
        padded = [
            body.section.buffer(body.clearance, quad_segs=3) for body in self.bodies if not body.works_among_beads
        ]
        sections = [shape.section for shape in self.shapes]
        top = max(section.bounds[2] for section in sections)
        one_side = shapely.union_all(sections + padded).intersection(shapely.box(-1, 0, top, _FAR)).simplify(0.005)
        corners = np.unique(shapely.get_coordinates(one_side), axis=0)
        # The flat on the tip irons the bead. `lean_limit` sees to it.
        return corners[(corners[:, 1] > 1e-6) & (corners[:, 0] > 1e-6)]

    @cached_property
    def _fine_outline(self) -> tuple[Floats, Floats]:
        """As `corners`, for a point every 0.1 mm, and with distances that never fall."""
        pieces = np.ceil(step_lengths(self._outline) / 0.1).astype(np.int64).clip(1)
        height, radius = lerp(self._outline, *subdivide_moves(pieces)).T
        distance = np.maximum.accumulate(np.hypot(height, radius))
        return distance, np.degrees(arctan2(radius, height))

    @cached_property
    def _half_angles(self) -> tuple[Floats, Floats]:
        """The fine outline, and before it the flank of a nozzle with a flat, which fills more the nearer it is seen."""
        distance, angle = self._fine_outline
        height = np.arange(FLANK_HEIGHT, NOZZLE_HEIGHT, 0.1)
        radius = np.interp(height, *np.transpose(self.profile))
        is_nearer = (np.maximum.accumulate(np.hypot(height, radius)) < distance[0]) & (self.flat_radius > 0)
        height, radius = height[is_nearer], radius[is_nearer]
        near_distance = np.maximum.accumulate(np.hypot(height, radius))
        return np.append(near_distance, distance), np.append(np.degrees(arctan2(radius, height)), angle)

    @cached_property
    def _drop_by_degree(self) -> Floats:
        """How far the outline reaches under the tip, for each whole degree of tilt from 0 to 181."""
        distance, angle = self.corners
        from_up = np.minimum(np.arange(182)[:, None] + angle, 180)
        return -(distance * np.cos(np.radians(from_up))).min(axis=1)


@lru_cache(maxsize=8)  # equal heads share their bodies, and with those the distance tables
def _bodies_of_profile(profile: Profile) -> tuple[Body, ...]:
    """Divides a profile into the nozzle's end, its flank, a low block if there is one, and the hot end."""
    whole = section_of_profile(profile)
    low = whole.intersection(shapely.box(0, -_FAR, NOZZLE_HEIGHT, _FAR))
    end = low.intersection(shapely.box(0, -NOZZLE_RADIUS, _FAR, NOZZLE_RADIUS))
    low_block = low.intersection(shapely.box(LOW_BLOCK_HEIGHT, MAX_NOZZLE_RADIUS, _FAR, _FAR))
    flank = low.difference(shapely.box(-1, -NOZZLE_RADIUS, FLANK_HEIGHT, NOZZLE_RADIUS))
    flank = flank.difference(shapely.box(LOW_BLOCK_HEIGHT, MAX_NOZZLE_RADIUS, _FAR, _FAR))
    flank = flank.difference(shapely.box(LOW_BLOCK_HEIGHT, -_FAR, _FAR, -MAX_NOZZLE_RADIUS))
    hot_end = whole.intersection(shapely.box(NOZZLE_HEIGHT, -_FAR, _FAR, _FAR))
    # Cutting along a step of the profile leaves lines beside the areas, which a buffer of 0 drops.
    bodies = (
        Body(HEAD_NAME, end.buffer(0), BEAD_CLEARANCE, works_among_beads=True, is_thin=True),
        Body(HEAD_NAME, flank.buffer(0), BEAD_CLEARANCE, works_among_beads=True, probes=_flank_probes(profile)),
        Body(HEAD_NAME, low_block.buffer(0), LOW_CLEARANCE),
        Body(HEAD_NAME, hot_end.buffer(0), CLEARANCE),
    )
    return tuple(body for body in bodies if body.section.area > 0)


def _flank_probes(profile: Profile) -> Floats | None:
    """Rings of points (3, n) on the nozzle's flank, up to where the hot end's clearance guards it; None if too many."""
    outline = shapely.LineString(profile).intersection(shapely.box(0, 0, NOZZLE_HEIGHT - CLEARANCE, _FAR))
    along = np.arange(outline.length, 0, -PROBE_SPACING)
    height, radius = shapely.get_coordinates(shapely.line_interpolate_point(outline, along)).T
    is_flank = (height >= FLANK_HEIGHT) | (radius > NOZZLE_RADIUS)
    is_flank &= (height < LOW_BLOCK_HEIGHT) | (radius <= MAX_NOZZLE_RADIUS)
    counts = np.ceil(2 * np.pi * radius / PROBE_SPACING).astype(np.int64) * is_flank
    if not 0 < counts.sum() <= MAX_PROBES:
        return None
    ring, number = expand_runs(counts)
    angle = 2 * np.pi * (number + ring / 2) / counts[ring]
    return np.array([radius[ring] * np.cos(angle), radius[ring] * np.sin(angle), height[ring]], np.float32)


def attached_body(shape: Primitive) -> Body:
    """The body of an attachment, with the clearance that the profile has at the height where it begins."""
    bottom = shape.section.bounds[0]
    clearances = (BEAD_CLEARANCE, LOW_CLEARANCE, CLEARANCE)
    return Body.of(shape, clearances[(bottom >= LOW_BLOCK_HEIGHT) + (bottom >= NOZZLE_HEIGHT)])
