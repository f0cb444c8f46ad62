"""Orders the parts of a design so that the head meets nothing printed, and each part rests on what it should.

Both conditions say that something lower must come first, so they are edges of one graph. Parts in a cycle of it, such
as linked rings, have no such order, and `splitting.py` prints them in pieces.
"""

import logging

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..clearance.contacts import Poses
from ..clearance.head import CLEARANCE, Head
from ..clearance.point_cloud import PointCloud
from ..clearance.query import find_contacts
from ..geometry.arrays import Bools, Floats, Ints, lengths, run_offsets
from ..runtime.findings import Finding, Findings
from ..settings import Settings
from .drawn_path import DrawnPath
from .splitting import split_and_support

log = logging.getLogger(__name__)

MAX_PARTS = 200  # every pair is compared, so with more the order is left as drawn, for the checks to judge
PART_SAMPLE_SPACING = 0.5  # mm along the strands, between the points by which parts are compared
MAX_ENVELOPE_POINTS = 2_500  # of a part's underside or top; more are truer, and the time grows with the square
RESTING_DISTANCE = 1.0  # mm; a part whose lowest point is this near to a lower point of another rests on that


def assemble(design: DrawnPath, head: Head, settings: Settings, findings: Findings) -> DrawnPath:
    """Returns the design in an order that an upright head can print, with support walls where they are called for.

    Every part must begin with a travel.
    """
    is_one_sliced_part = design.layer.any() and not np.ptp(design.part)
    if is_one_sliced_part:  # it is in order already
        return design
    part_numbers = np.unique(design.part[design.is_drawn])
    if len(part_numbers) > MAX_PARTS:
        log.info("%d parts are more than %d, so they stay in the order drawn", len(part_numbers), MAX_PARTS)
        return design
    if len(part_numbers) == 1 and not settings.supports:
        return design

    parts = [design[design.part == number] for number in part_numbers]
    precedes = _precedence(parts, head, settings.line_width)
    _, group = connected_components(csr_matrix(precedes), connection="strong")
    if settings.supports:  # they may stand in any part's way
        group[:] = 0
    groups = _order_groups(precedes, group)

    ordered = []
    for members in groups:
        joined = DrawnPath.join([parts[index] for index in members])
        needs_splitting = len(members) > 1 or settings.supports
        ordered.append(split_and_support(joined, design, head, settings, findings) if needs_splitting else joined)

    order = np.concatenate(groups)
    if (np.diff(order) < 0).any():
        listed = ", ".join(str(index + 1) for index in order)
        message = f"The parts are printed in the order {listed}, so that the head clears each and each is carried."
        findings.add(Finding("info", "reordered", message))
    return DrawnPath.join(ordered)


def _precedence(parts: list[DrawnPath], head: Head, line_width: float) -> Bools:
    """Returns a square matrix: whether the part of each row must be printed before that of each column.

    It must if the other's top would be in the head's way at its underside, or if the other rests on it.
    """
    samples = [_sample_strands(part) for part in parts]
    undersides = [_envelope(points, is_top=False) for points in samples]
    tops = [_envelope(points, is_top=True) for points in samples]

    # Only parts whose bounding boxes come within the head's radius of each other need a closer look.
    low = np.array([points.min(axis=0) for points in samples])
    high = np.array([points.max(axis=0) for points in samples])
    head_radius = head.radius + CLEARANCE + line_width
    begins_before_end = (low[:, None, :2] - head_radius < high[None, :, :2]).all(axis=2)
    begins_below_top = low[:, None, 2] < high[None, :, 2]
    may_precede = begins_before_end & begins_before_end.T & begins_below_top
    np.fill_diagonal(may_precede, False)

    precedes = np.zeros_like(may_precede)
    for first, second in np.argwhere(may_precede):
        contacts = find_contacts(head.bodies, Poses.of(undersides[first]), PointCloud(tops[second]), line_width)
        precedes[first, second] = bool(contacts) or _rests_on(samples[second], samples[first])
    return precedes


def _sample_strands(part: DrawnPath) -> Floats:
    """Returns (n, 3) points along the part's strands."""
    subdivided = part.subdivided(part.length / PART_SAMPLE_SPACING)
    return subdivided.position[subdivided.is_drawn]


def _rests_on(upper: Floats, lower: Floats) -> bool:
    """Returns whether the lowest of the points `upper` has one of the points `lower` close beneath it."""
    foot = upper[upper[:, 2].argmin()]
    beneath = lower[lower[:, 2] < foot[2] - 0.05]
    return bool((lengths(beneath - foot) < RESTING_DISTANCE).any())


def _envelope(points: Floats, is_top: bool) -> Floats:
    """Returns the highest or lowest point in each cell of a level grid, which is coarsened until they are few."""
    cell_size = PART_SAMPLE_SPACING
    while True:
        column, row = np.floor(points[:, :2] / cell_size).astype(np.int64).T
        cell = column * 10_000_019 + row  # a factor beyond any row, so that each cell has its own number
        order = np.lexsort((-points[:, 2] if is_top else points[:, 2], cell))
        points = points[order[run_offsets(cell[order])[:-1]]]
        if len(points) <= MAX_ENVELOPE_POINTS:
            return points
        cell_size *= 1.5


def _order_groups(precedes: Bools, group: Ints) -> list[Ints]:
    """Sorts the groups topologically, as near to the drawn order as it can, and returns the parts of each."""
    between_groups = precedes & (group[:, None] != group)
    remaining = np.ones(len(group), bool)
    groups: list[Ints] = []
    while remaining.any():
        part_waits = between_groups[remaining].any(axis=0)
        group_waits = np.bincount(group, part_waits)[group] > 0
        first_free_part = (remaining & ~group_waits).argmax()
        members = np.flatnonzero(group == group[first_free_part])
        groups.append(members)
        remaining[members] = False
    return groups
