"""Object labels, by which a host or the firmware skips one part of a plate when the user cancels it."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.arrays import Floats, Ints, component_labels, run_offsets
from ...geometry.kd_trees import kd_tree
from ...toolpath.roles import Role
from ..custom_code.placeholders import plain_name
from ..machine import Machine
from ..motion import Motion
from .text import Insert, choice

MAX_OBJECTS = 256  # a plate with more gets no labels
_OUTLINE_SIDES = 16
_SAMPLE_SPACING = 0.25  # mm along an outline
_MIN_GAP = 2 * _SAMPLE_SPACING  # mm; parts whose outlines are nearer than this are one object
_CHUNK_POINTS = 10_000  # measured at once, which keeps the work in the cache
_NO_OBJECT = -1


class PrintObject(NamedTuple):
    """What can be cancelled as one."""

    name: str  # of letters, digits and a few signs
    outline: shapely.Polygon  # convex, around all of it seen from above, in the bed frame


def print_objects(parts: Sequence[tuple[str, Floats]], placement: Floats) -> list[PrintObject]:
    """Returns the objects for parts, each given by its name and its points (n, 3), which `placement` takes to the bed.

    Parts whose outlines meet make one object, since they may share beads.
    """
    if not 0 < len(parts) <= MAX_OBJECTS:
        return []
    names = [name for name, _ in parts]
    outlines = np.array([_outline(points, placement) for _, points in parts])
    while len(outlines) > 1:
        one, other = shapely.STRtree(outlines).query(outlines, "dwithin", distance=_MIN_GAP)
        group = component_labels(one, other, len(outlines))
        group_count = group.max() + 1
        if group_count == len(outlines):
            break
        members = [np.flatnonzero(group == index) for index in range(group_count)]
        names = ["+".join(names[index] for index in each) for each in members]
        outlines = np.array([shapely.union_all(outlines[each]).convex_hull for each in members])
    return [PrintObject(name, outline) for name, outline in zip(_unique(names), outlines, strict=True)]


def _outline(points: Floats, placement: Floats) -> shapely.Polygon:
    """Returns a convex polygon of few sides around the placed points. Each side touches them."""
    angle = np.arange(_OUTLINE_SIDES) * 2 * np.pi / _OUTLINE_SIDES
    normals = np.c_[np.cos(angle), np.sin(angle)]
    directions = normals @ placement[:2, :3]
    chunks = np.array_split(points, 1 + len(points) // _CHUNK_POINTS)
    reach = np.max([(directions @ chunk.T).max(axis=1) for chunk in chunks], axis=0) + normals @ placement[:2, 3] + 1e-4
    sides = np.stack([normals, np.roll(normals, -1, axis=0)], axis=1)
    corners = np.linalg.solve(sides, np.c_[reach, np.roll(reach, -1)][..., None])[..., 0]
    return shapely.multipoints(corners).convex_hull.simplify(0.01)


def _unique(names: Sequence[str]) -> list[str]:
    """Returns plain names that differ also in upper case, which is how Klipper compares them."""
    taken: dict[str, str] = {}
    for name in map(plain_name, names):
        candidates = (f"{name}_{number}" if number > 1 else name for number in count(1))
        unique = next(each for each in candidates if each.upper() not in taken)
        taken[unique.upper()] = unique
    return list(taken.values())


class Labels:
    """Writes the labels of one file. Those in comments are PrusaSlicer's; the preset may add commands."""

    def __init__(self, machine: Machine, objects: Sequence[PrintObject], has_comments: bool) -> None:
        self._machine = machine
        self._has_comments = has_comments
        self.objects = objects
        self._opening, self._closing = zip(*map(self._lines, range(len(objects))), strict=True)
        rings = [shapely.get_coordinates(each.outline.segmentize(_SAMPLE_SPACING)) for each in objects]
        self._owner = np.repeat(np.arange(len(objects)), [len(ring) for ring in rings])
        self._tree = kd_tree(np.concatenate(rings)) if len(objects) > 1 else None

    def definitions(self) -> list[str]:
        """Returns the lines that tell the firmware of the objects, ahead of the start code."""
        style = self._machine.code.labels
        if style == "m486":
            # Prusa's firmware wants the name on a line of its own. Marlin would read capitals in it as parameters.
            named = [f"M486 S{index}\nM486 A{each.name.lower()}" for index, each in enumerate(self.objects)]
            return [f"M486 T{len(self.objects)}", *named, "M486 S-1"]
        return [self._klipper_definition(each) for each in self.objects] if style == "exclude-object" else []

    def around_beads(self, motion: Motion) -> tuple[Insert, Insert]:
        """Returns the lines that close a label and those that open one, by rows that count from the first move.

        A label holds one object's beads within a layer. The travels to and from it stay outside, with their
        retractions, so the filament is where it should be whatever is skipped.
        """
        beads = np.flatnonzero(motion.lays_bead[1:])
        owner = self._owners(motion, beads + 1)
        stretches = run_offsets(owner + (len(self.objects) + 1) * motion.layer[beads + 1].astype(np.int64))
        first, last = stretches[:-1], stretches[1:] - 1
        is_labelled = owner[first] != _NO_OBJECT
        first, last = first[is_labelled], last[is_labelled]
        closing = beads[last] + 1, [choice(self._closing, owner[first])]
        return closing, (beads[first], [choice(self._opening, owner[first])])

    def _owners(self, motion: Motion, beads: Ints) -> Ints:
        """Returns the object of each bead. A skirt, a brim, and a line that runs between objects belong to none."""
        owner = np.zeros(len(beads), np.int64)
        if self._tree and len(beads):
            nearest = self._owner[self._tree.query(motion.tip[:, :2])[1]]
            lines = run_offsets(beads - np.arange(len(beads)))
            low = np.minimum.reduceat(np.minimum(nearest[beads], nearest[beads - 1]), lines[:-1])
            high = np.maximum.reduceat(np.maximum(nearest[beads], nearest[beads - 1]), lines[:-1])
            owner = np.repeat(np.where(low == high, low, _NO_OBJECT), np.diff(lines))
        return np.where(motion.role[beads] == Role.BRIM, _NO_OBJECT, owner)

    def _lines(self, index: int) -> tuple[str, str]:
        """Returns the text that opens an object's label, and the text that closes it."""
        name = self.objects[index].name
        commands = {
            "m486": (f"M486 S{index}", "M486 S-1"),
            "exclude-object": (f"EXCLUDE_OBJECT_START NAME={name}", f"EXCLUDE_OBJECT_END NAME={name}"),
        }
        opening, closing = commands.get(self._machine.code.labels, ("", ""))
        if self._has_comments:
            opening = f"; printing object {name} id:{index} copy 0\n{opening}"
            closing = f"{closing}\n; stop printing object {name} id:{index} copy 0"
        return opening.strip(), closing.strip()

    def _klipper_definition(self, each: PrintObject) -> str:
        corners = self._machine.xy_words(shapely.get_coordinates(each.outline)[:-1])
        x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
        polygon = ",".join(f"[{x:.2f},{y:.2f}]" for x, y in corners)
        return f"EXCLUDE_OBJECT_DEFINE NAME={each.name} CENTER={x:.2f},{y:.2f} POLYGON=[{polygon}]"
