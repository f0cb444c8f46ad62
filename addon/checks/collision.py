"""Where a planned motion takes the head or another body into the bed, the substrate, the print or the machine.

This file picks the poses along the motion that are worth testing, and puts them to the clearance query: itself for
what is round about the tool axis, and through `machines/interference.py` for all other bodies.
"""

from collections.abc import Iterator

import numpy as np

from ..clearance.bodies import Body
from ..clearance.contacts import BRUSH_HEIGHT, Collisions, Obstacles, Poses
from ..clearance.head import HEAD_NAME
from ..clearance.material import Material
from ..clearance.query import find_contacts
from ..clearance.tilt import BED_TILT_TOLERANCE, Pillar, clear_tilt
from ..geometry.arrays import Bools, Floats, lengths, normalized, step_lengths, step_vectors
from ..machines.body_pairs import BED_NAME
from ..machines.interference import Interference, collisions_with_material
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.places import BODY_POSE_SPACING, Places, places_along

# The spacing of the poses. Closer ones miss fewer brief strikes, and take longer.
NOZZLE_POSE_SPACING = 0.4  # mm: under the size of a cell of material, so that the nozzle skips none
POSE_TURN = 0.06  # radians of the tool axis
# Degrees of clear lean that a head must have to spare, for what stands BRUSH_HEIGHT over its tip to be harmless.
MIN_SPARE_LEAN = 6.0
BED_DEPTH_TOLERANCE = 0.02  # mm by which the tip may be under the bed, for rounding
MIN_TILT = 1.0  # degrees past the least that the machine can have; a head that tilts less rests
_NO_POINTS = np.zeros((0, 3))
_NONE = Collisions(np.zeros(0, int), _NO_POINTS, _NO_POINTS, _NO_POINTS, np.zeros(0, int), np.zeros((0, 2), object))


class CollisionFinder:
    """Tests motions of one machine against the `material` on its bed.

    `leeway` is the mm by which the place of a bead is in doubt; it is taken off the clearance. Without `has_flank`,
    the nozzle under the hot end is only its axis: all that is sure of a head that nobody has named.
    """

    def __init__(self, machine: Machine, material: Material, leeway: float = 0.0, has_flank: bool = True) -> None:
        self._machine = machine
        self._head = machine.head.round_part
        self._interference = Interference(machine, material, leeway)
        self._material = material
        self._leeway = leeway
        self._thin = [body for body in self._head.bodies if body.is_thin]
        # The nozzle's flank has next to no clearance to take the leeway off, so it is made smaller instead.
        wide = (body for body in self._head.bodies if not body.is_thin and (has_flank or not body.works_among_beads))
        self._wide = [body.shrunk(leeway) if leeway and body.works_among_beads else body for body in wide]

    def find(self, motion: Motion, clock: Floats, top_before: float) -> Collisions:
        """Finds where one batch of motion collides, in the order in which the machine would get there.

        `clock` is the bead clock of each row. The material holds this batch too, and `top_before` is how high it stood
        without it.
        """
        top = _top_before_each_row(motion, top_before)
        others = self._interference.find(motion.joints, clock, top)
        collisions = Collisions.join([_NONE, *self._head_collisions(motion, clock, top), *others])
        into_move = lengths(collisions.tip - motion.tip[collisions.row - 1])
        return collisions[np.lexsort((into_move, collisions.row))]

    def _head_collisions(self, motion: Motion, clock: Floats, top: Floats) -> Iterator[Collisions]:
        """Those of what is round about the tool axis, with the bed and the material."""
        head = self._head
        tilt = np.degrees(np.arccos(np.minimum(motion.axis[:, 2], np.roll(motion.axis[:, 2], 1)).clip(-1, 1)))
        lowest_tip = np.minimum(motion.tip[:, 2], np.roll(motion.tip[:, 2], 1))
        # A head that is near enough to upright clears all that is lower than its tip. So most rows need no test.
        spare_lean = head.clear_lean - tilt
        dips_under_tip = spare_lean < 0
        # Under the level, an axis dips lower between two poses than at either.
        max_tilt = np.where(tilt > 90, tilt + 90 * step_lengths(motion.axis), tilt)

        near_bed = dips_under_tip & (lowest_tip < head.drop(max_tilt))
        near_bed |= lowest_tip < head.flat_radius * np.minimum(np.radians(tilt), 1)
        for places in _places(motion, near_bed, BODY_POSE_SPACING):
            yield self._bed_collisions(motion, places)

        harmless_height = lowest_tip + BRUSH_HEIGHT * (spare_lean > MIN_SPARE_LEAN)
        near_print = dips_under_tip | (harmless_height < top)
        for places in _places(motion, near_print, NOZZLE_POSE_SPACING):
            yield from _strikes(self._thin, motion, clock, places, self._material, -self._leeway, top)
        for places in _places(motion, near_print, BODY_POSE_SPACING, thinned=True):
            yield from _strikes(self._wide, motion, clock, places, self._material, -self._leeway, top)

        if substrate := self._material.substrate:
            for places in _places(motion, dips_under_tip | (lowest_tip < substrate.top), NOZZLE_POSE_SPACING):
                yield from _strikes(self._thin, motion, clock, places, substrate, 0.0, top)

    def _bed_collisions(self, motion: Motion, places: Places) -> Collisions:
        """The places at which the head tilts into the bed, or the edge of its flat is under it."""
        bed = self._machine.bed
        tips, axes = _tips_and_axes(motion, places)
        tilt = np.degrees(np.arccos(axes[:, 2].clip(-1, 1)))
        allowed = clear_tilt(self._head, [Pillar.bed(bed.radius)], tips, normalized(axes[:, :2]), tilt)
        flat_height = tips[:, 2] - self._head.flat_radius * lengths(axes[:, :2])
        struck = (allowed < tilt - BED_TILT_TOLERANCE) | ((flat_height < -BED_DEPTH_TOLERANCE) & bed.holds(tips))
        tips, axes = tips[struck], axes[struck]
        names = np.tile(np.array([HEAD_NAME, BED_NAME], object), (len(tips), 1))
        return Collisions(places.row[struck], tips, axes, tips * [1, 1, 0], np.full(len(tips), Collisions.BED), names)


def relies_on_head(machine: Machine, motion: Motion, top_before: float) -> bool:
    """Whether the head's shape decides if the motion is safe: it is tilted, or something stands over its tip.

    A head that is never upright was built to clear flat layers as it rests.
    """
    resting_tilt = np.degrees(np.arccos(min(machine.max_axis_z, 1)))
    is_tilted = motion.axis[:, 2] < np.cos(np.radians(resting_tilt + MIN_TILT))
    is_under_top = motion.tip[:, 2] + BRUSH_HEIGHT < _top_before_each_row(motion, top_before)
    return bool((is_tilted | is_under_top).any())


def _top_before_each_row(motion: Motion, top_before: float) -> Floats:
    """The height of the highest centre line of a bead that is laid before each row begins."""
    centers = np.where(motion.lays_bead, motion.tip[:, 2] - motion.normal[:, 2] * motion.height / 2, -np.inf)
    return np.maximum.accumulate(np.maximum(np.append(-np.inf, centers[:-1]), top_before))


def _places(motion: Motion, is_tested: Bools, spacing: float, thinned: bool = False) -> Iterator[Places]:
    """Places along the moves that are tested, at most `spacing` mm and POSE_TURN apart."""
    if is_tested[1:].any():
        steps = np.maximum(motion.length / spacing, step_lengths(motion.axis) / POSE_TURN)
        yield from places_along(steps, is_tested, thinned)


def _tips_and_axes(motion: Motion, places: Places) -> tuple[Floats, Floats]:
    """Both (n, 3), in double precision."""
    return places.of(motion.tip), normalized(places.of(motion.axis))


def _poses(motion: Motion, clock: Floats, places: Places) -> Poses:
    """As the query takes them. They are many, so they are made as columns at once."""
    left = (1 - places.share).astype(np.float32)

    def columns(vectors: Floats) -> Floats:
        return vectors.T.astype(np.float32).take(places.row, 1)

    tips = columns(motion.tip) - left * columns(step_vectors(motion.tip))
    axes = columns(motion.axis) - left * columns(step_vectors(motion.axis))
    axes /= np.maximum(np.sqrt(axes[0] ** 2 + axes[1] ** 2 + axes[2] ** 2), 1e-30)
    brush_height = np.maximum(motion.height, BRUSH_HEIGHT).take(places.row)
    layer = motion.layer.take(places.row)
    return Poses(tips, axes, columns(motion.normal), places.of(clock), brush_height, layer=layer)


def _strikes(
    bodies: list[Body], motion: Motion, clock: Floats, places: Places, obstacles: Obstacles, margin: float, top: Floats
) -> Iterator[Collisions]:
    """Asks the clearance query for each body, and gives its answer by the motion's rows.

    `top` is the height of the obstacles before each row.
    """
    poses = _poses(motion, clock, places)
    # A move's own bead may stand higher than that, where it runs downhill.
    top = np.maximum(top, np.roll(motion.tip[:, 2], 1)).take(places.row)
    for body in bodies:
        lowest, _ = body.bounds(poses.tips[2:], poses.axes[2:])
        low = np.flatnonzero(lowest[0] - body.clearance < top)
        contacts = find_contacts([body], poses if len(low) == len(poses) else poses[low], obstacles, margin)
        struck = places[low[contacts.pose]]
        yield collisions_with_material(body, struck.row, *_tips_and_axes(motion, struck), contacts.point, contacts.time)
