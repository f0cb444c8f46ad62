"""Which of a machine's bodies can meet what."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..clearance.bodies import Body
from ..clearance.head import CLEARANCE, attached_body
from ..clearance.primitives import Box, Primitive, Revolution
from .bed import Bed
from .links import joints_moving
from .machine import Machine
from .mounting import BED, HEAD, Link, MountedBody

BED_NAME = "bed"
_BED_THICKNESS = 0.01  # mm. Only the bed's surface is known; what is under that is a body of its own


@dataclass(frozen=True)
class Pair:
    """A body on one link, and what it may strike on another."""

    body: Body
    link: Link
    obstacle: Primitive | None  # None for the print, with any substrate
    obstacle_link: Link = BED
    is_bed: bool = False

    @property
    def clearance(self) -> float:
        """The mm that they must keep apart. A low body of the head may come nearer to the print and the bed."""
        return self.body.clearance if self.obstacle is None or self.is_bed else CLEARANCE


def bed_shape(bed: Bed, thickness: float = _BED_THICKNESS) -> Primitive:
    """Returns the bed as a disc or a box, with its top at Z = 0."""
    if bed.is_round:
        return Revolution(BED_NAME, ((-thickness, bed.radius), (0.0, bed.radius)))
    x, y = bed.size
    return Box(BED_NAME, (-x / 2, -y / 2, -thickness), (x / 2, y / 2, 0.0))


def pairs_that_can_meet(machine: Machine) -> Iterator[Pair]:
    """Yields each body against the print, the bed and the head, and what carries the head against the rest.

    What is round about the tool axis is left out against the print and the bed, since that needs no joints.
    """
    head = machine.head
    one_sided = [MountedBody(shape, HEAD) for shape in head.attachments if not shape.is_centred]
    on_head = one_sided + [mounted for mounted in machine.bodies if mounted.link == HEAD]
    others = [mounted for mounted in machine.bodies if mounted.link != HEAD]

    for mounted in on_head + others:
        if mounted.link != BED:
            yield Pair(_body_of(mounted), mounted.link, None)
        if mounted.link != BED and "bed" not in mounted.joined_to:
            yield Pair(_body_of(mounted), mounted.link, bed_shape(machine.bed), is_bed=True)

    can_meet_head = [
        each for each in others if "head" not in each.joined_to and not _head_slides_on(machine, each.link)
    ]
    for shape in [*head.round_part.shapes, *(mounted.shape for mounted in on_head)]:
        for mounted in can_meet_head:
            yield Pair(Body.of(shape, CLEARANCE), HEAD, mounted.shape, mounted.link)

    for one, other in permutations(others, 2):
        carries_head = one.link.anchor != "bed" and not one.link.is_fixed
        rides_with_bed = other.link.anchor == "bed" and not other.link.is_fixed
        is_frame = other.link.is_fixed and "frame" not in one.joined_to
        stands_on_bed = other.link == BED and one.link != BED and "bed" not in one.joined_to
        if (carries_head and (rides_with_bed or is_frame)) or stands_on_bed:
            yield Pair(_body_of(one), one.link, other.shape, other.link)


def _body_of(mounted: MountedBody) -> Body:
    return attached_body(mounted.shape) if mounted.link == HEAD else Body.of(mounted.shape, CLEARANCE)


def _head_slides_on(machine: Machine, link: Link) -> bool:
    """Whether the link carries the head, with only linear joints between them. It then passes through it by design."""
    if link.anchor != "head" or link.follows is None or link.is_fixed:
        return False
    return not (joints_moving(machine, HEAD) & machine.rotary & ~np.array(link.follows)).any()
