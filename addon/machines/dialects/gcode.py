"""G-code as Marlin and its kin read it, with the comments that PrusaSlicer's viewers know."""

import re
import unicodedata

import numpy as np

from ... import VERSION
from ...geometry.arrays import Floats, Ints, lengths, run_offsets
from ...settings import DECLARED, Settings
from ...toolpath.roles import Role
from ..machine import Machine
from ..motion import Motion
from .templates import fill_template
from .text import Column, choice, lines, literal, number

TYPE_NAMES = {
    Role.OUTER_WALL: "External perimeter",
    Role.INNER_WALL: "Perimeter",
    Role.SPARSE_INFILL: "Internal infill",
    Role.SOLID_INFILL: "Solid infill",
    Role.TOP_SKIN: "Top solid infill",
    Role.GAP_FILL: "Gap fill",
    Role.BRIM: "Skirt/Brim",
    Role.SUPPORT: "Support material",
}
EXTRUDER_DECIMALS = 5

Insert = tuple[Ints, list[Column]]


class Gcode:
    """F is in units a minute along the preset's feed axes (G94)."""

    def __init__(self, machine: Machine, settings: Settings) -> None:
        self.machine, self.settings = machine, settings
        self._said: dict[str, float] = {}  # the modal state that the file has reached

    def start(self, title: str) -> bytes:
        used = self.settings.in_use()
        about = [f"Lamina {VERSION}", f"part = {title}", f"machine = {self.machine.name}"]
        about += [f"{key} = {'auto' if DECLARED[key].automatic and not v else v}" for key, v in used.items()]
        custom = fill_template(self.machine.code.start, self.settings)
        return _encoded([*map(self.comment, about), ";TYPE:Custom", *custom, *self.modes()])

    def modes(self) -> list[str]:
        """Said after the start code, which may have left any mode behind."""
        return ["G21", "G90", "M83"]

    def before_moves(self) -> list[str]:
        return []

    def after_moves(self) -> list[str]:
        return []

    def end(self) -> bytes:
        custom = fill_template(self.machine.code.end, self.settings)
        return _encoded([*self.after_moves(), ";TYPE:Custom", self.fan(0), *custom])

    def comment(self, text: str) -> str:
        """One short line of ASCII, whatever the text: firmware may act on anything else."""
        letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        return "; " + re.sub(r"[^ -~]|[;\\%*()]", "_", letters)[:90]

    def fan(self, percent: float) -> str:
        return f"M106 S{round(percent * 2.55)}" if percent else "M107"

    def feed(self, motion: Motion, step: Floats) -> Column:
        """The F word of each move, from its time and its steps of the joints."""
        measured = np.isin(self.machine.per_joint("letter"), list(self.machine.code.feed_axes))
        distance = lengths(step[:, measured])
        distance = np.where(distance > 0, distance, lengths(step))
        distance = np.where(distance > 0, distance, np.abs(motion.filament))
        rate = np.maximum(np.floor(600 * distance / motion.seconds + 1e-3) / 10, 0.1)
        shown = np.zeros(len(rate), bool)
        shown[self._changes("F", rate)] = True
        return number(" F", rate, 1, shown)

    def moves(self, motion: Motion) -> bytes:
        opening = b"" if self._said else self._first_move(motion)
        step, motion = np.diff(motion.joints, axis=0), motion[1:]
        if not len(motion):
            return opening
        columns = [literal("G1", len(motion))]
        for index, joint in enumerate(self.machine.joints):
            moved = step[:, index] != 0
            columns.append(number(f" {joint.letter}", motion.joints[:, index], self.machine.code.decimals, moved))
        columns += [self.extrusion(motion), self.feed(motion, step)]
        return opening + lines(columns, [*self._layer_marks(motion), *self._bead_marks(motion)])

    def extrusion(self, motion: Motion) -> Column:
        # Rounding the running total loses nothing on many short moves; each bead still gets its word.
        total = np.cumsum(motion.filament * motion.lays_bead).round(EXTRUDER_DECIMALS)
        fed = np.maximum(np.diff(total, prepend=0), 10.0**-EXTRUDER_DECIMALS)
        fed = np.where(motion.lays_bead, fed, motion.filament)
        return number(f" {self.machine.code.extruder}", fed, EXTRUDER_DECIMALS, fed != 0)

    def _first_move(self, motion: Motion) -> bytes:
        """From wherever the start code ended, so it names every joint and cannot be timed."""
        columns = [literal("G1", 1)]
        for joint, value in zip(self.machine.joints, motion.joints[:1].T, strict=True):
            columns.append(number(f" {joint.letter}", value, self.machine.code.decimals))
        speed = min(self.settings.travel_speed, self.machine.per_joint("max_speed").min())
        columns.append(number(" F", np.array([60 * speed]), 1))
        return lines(columns) + _encoded(self.before_moves())

    def _changes(self, name: str, values: Floats) -> Ints:
        changed = np.flatnonzero(np.diff(values.astype(np.float64), prepend=self._said.get(name, np.inf)))
        if len(values):
            self._said[name] = values[-1]
        return changed

    def _layer_marks(self, motion: Motion) -> list[Insert]:
        firsts = run_offsets(motion.layer)[:-1]
        tops = np.maximum.reduceat(motion.tip[:, 2] * motion.lays_bead, firsts)
        new = self._changes("layer", motion.layer[firsts])
        height = np.full(len(new), self.settings.layer_height)
        marks = [number(";LAYER_CHANGE\n;Z:", tops[new], 3), number("\n;HEIGHT:", height, 3)]
        cooled = (motion.layer[firsts] > 0).astype(np.int64)
        switch = self._changes("fan", cooled)
        fans = [self.fan(0), self.fan(self.settings.fan_speed)]
        return [(firsts[new], marks), (firsts[switch], [choice(fans, cooled[switch])])]

    def _bead_marks(self, motion: Motion) -> list[Insert]:
        beads = np.flatnonzero(motion.lays_bead)
        # Viewers forget the type at a layer change.
        kinds = beads[self._changes("type", motion.role[beads] + len(Role) * motion.layer[beads].astype(np.int64))]
        width = motion.width[beads].round(2).clip(0.01)
        widths = self._changes("width", width)
        return [
            (kinds, [choice([f";TYPE:{TYPE_NAMES.get(role)}" for role in Role], motion.role[kinds])]),
            (beads[widths], [number(";WIDTH:", width[widths], 2)]),
        ]


def _encoded(text: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in text).encode()
