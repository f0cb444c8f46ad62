"""Writes G-code as Marlin and its kin read it, with the comments that PrusaSlicer's viewers know."""

import re
from collections.abc import Mapping

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, run_offsets
from ...runtime.formatting import unaccented
from ...settings import DECLARED, Settings
from ...toolpath.roles import Role
from ..machine import Machine
from ..motion import Motion
from .angle_resets import plan_resets, whole_turns
from .approach import approach_stages, comes_from_top
from .labels import Labels
from .slots import Slots
from .text import Column, Insert, choice, lines, literal, number

TYPE_NAMES = {
    Role.OUTER_WALL: "External perimeter",
    Role.INNER_WALL: "Perimeter",
    Role.SPARSE_INFILL: "Internal infill",
    Role.SOLID_INFILL: "Solid infill",
    Role.TOP_SKIN: "Top solid infill",
    Role.BRIDGE: "Bridge infill",
    Role.GAP_FILL: "Gap fill",
    Role.BRIM: "Skirt/Brim",
    Role.SUPPORT: "Support material",
}
EXTRUDER_DECIMALS = 5  # of E
FEED_DECIMALS = 6  # the most that F has under G94
_MAX_COMMENT_LENGTH = 90  # characters; a line of Marlin's holds 96
_BEFORE_COMMENT = re.compile(r'^(?:"[^"]*"|[^;])*')  # a semicolon within quotes begins no comment


class Gcode:
    """The base of all dialects, and itself that of Marlin, Klipper and RepRapFirmware. Plug-ins know it as Dialect.

    One instance writes one file: `start`, then `moves` for each batch, then `end`. They leave `slots` for the machine's
    own code. A dialect sets the class attributes, and overrides `modes`, `comment`, `fan`, `heat`, `pause` and
    `closing`, where it differs.
    """

    inverse_time = False  # F says how long a move takes (G93), not units a minute along the preset's feed axes
    absolute_extruder = False  # the extruder's word is a position, like any axis's, and there is no M83
    extruder_letters = "EABCUVW"  # those that a preset may choose from
    feed_on_every_move = False  # F is not modal, so it is written even where it does not change
    has_comments = True  # False leaves out every comment, those of the start and end code too
    is_indexed = False  # rotary joints cannot move together with the others
    in_task_space = False  # the words are the tip and the swing, not the joints
    drives_laser = False  # it writes scan vectors, not motion, and its preset needs a [laser] table

    def __init__(self, machine: Machine, settings: Settings) -> None:
        self.machine = machine
        self.settings = settings
        self._modal_state: dict[str, float] = {}  # the latest F, fan speed, type and so on that the file has given
        self._last_joints: Floats | None = None  # None until the first batch
        self._dropped_degrees = np.zeros(len(machine.joints))  # the whole turns that G92 has taken off each joint
        self._extruder_position = 0.0  # of an absolute extruder
        self._bed_is_clear = True
        self.slots = Slots()
        self.labels: Labels | None = None
        # The moves of the batch at hand that give every joint, and those that give F, whether or not these change.
        self._restates_joints = np.zeros(0, np.int64)
        self._restates_feed = np.zeros(0, np.int64)

    def modes(self) -> list[str]:
        """Returns the lines that set the modal state. They follow the start code, which may have left any mode."""
        extruder_mode = f"G92 {self.machine.code.extruder}0" if self.absolute_extruder else "M83"
        return ["G21", "G90", extruder_mode, *self._leave_inverse_time()]

    def comment(self, text: str) -> str:
        """Returns a comment of one short line of ASCII, whatever the text: firmware may act on anything else."""
        return "; " + re.sub(r"[^ -~]|[;\\%*()]", "_", unaccented(text))[:_MAX_COMMENT_LENGTH]

    def fan(self, percent: float) -> str:
        """Returns the line that sets the part cooling fan."""
        return f"M106 S{round(percent * 2.55)}" if percent else "M107"

    def heat(self, heater: str, degrees: float, waits: bool) -> list[str]:
        """Returns the lines that set the "nozzle" or the "bed" to a temperature, and if it `waits`, wait for that."""
        codes = {"nozzle": ("M104", "M109"), "bed": ("M140", "M190")}
        return [f"{codes[heater][waits]} S{degrees:g}"]

    def pause(self, message: str) -> list[str]:
        """Returns the lines that show a message and wait for the user."""
        return [self.comment(message), *self.machine.code.pause.replace("{message}", message).splitlines()]

    def closing(self) -> list[str]:
        """Returns the last lines, after the end code."""
        return []

    def start(self, title: str, bed_is_clear: bool = True) -> bytes:
        """Writes all that precedes the moves: the settings as comments, the start code, and the modes.

        Unless the `bed_is_clear`, the head will come to its first point from the top of its range.
        """
        self._bed_is_clear = bed_is_clear
        # A job that was cancelled may have left the firmware in either of these modes.
        state = [*self._volumetric_command(0), *self._cold_switch(self._is_cold)]
        modes = [*self.modes(), *self._volumetric_switch(self.machine.filament_diameter)]
        if "M200" in self.machine.code.start and not self.settings.volumetric_extrusion:
            modes += self._volumetric_command(0)
        header = self.slots.line("header") + self.encode([*self._header_comments(title), *state])
        return header + self.slots.line("start") + self.encode(modes) + self.slots.line("after modes")

    def moves(self, motion: Motion) -> bytes:
        """Writes a batch: a G1 for each row but the first. The first batch begins with the approach to that row."""
        approach = self._approach(motion) + self.slots.line("arrival") if self._last_joints is None else b""
        batch = motion
        self._last_joints = batch.joints[-1]
        motion = batch[1:]
        if not len(motion):
            return approach
        layer_starts = run_offsets(motion.layer)[:-1]
        is_new = np.isin(np.arange(len(layer_starts)), self._track_changes("layer", motion.layer[layer_starts]))
        closing, opening = self.labels.around_beads(batch) if self.labels else (None, None)
        self._plan_restating(batch, layer_starts[is_new], closing)

        columns = [literal("G1", len(motion))]
        inserts: list[Insert | None] = [closing]
        for index, values in enumerate(batch.joints.T):
            words, commands = self._joint_words(index, values, motion)
            columns += words
            inserts += commands
        columns += [self._extruder_words(motion), self._feed_words(motion, np.diff(batch.joints, axis=0))]
        if self.has_comments:
            inserts.append(self._layer_comments(motion, layer_starts, is_new))
        inserts.append(self.slots.among_moves(batch, layer_starts[is_new]))
        if self.machine.firmware.has_fan:
            inserts.append(self._fan_commands(motion, layer_starts))
        inserts += [opening, *(self._bead_comments(motion) if self.has_comments else [])]
        return approach + lines(columns, [insert for insert in inserts if insert])

    def end(self) -> bytes:
        """Writes all that follows the moves. The job's own modes are undone before the end code."""
        text = [*self._leave_inverse_time(), *self._volumetric_switch(0), *self._final_angle_resets()]
        if self.machine.firmware.has_fan:
            text.append(self.fan(0))
        # The end code may still retract.
        last = [*(self._cold_switch(False) if self._is_cold else []), *self.closing()]
        return self.encode(text) + self.slots.line("end") + self.encode(last)

    def encode(self, text: list[str]) -> bytes:
        """Returns the lines as bytes, less their comments if the dialect has none."""
        if self.has_comments:
            return encoded(text)
        commands = (_BEFORE_COMMENT.findall(line)[0].rstrip() for line in "\n".join(text).splitlines())
        return encoded([command for command in commands if command])

    def plain_move(self, values: Mapping[str, float], speed: float) -> str:
        """Returns one move under G94, to `values` by the joints' letters, at `speed` in units a second."""
        decimals = self.machine.code.decimals
        words = [number(f" {letter}", np.array([value]), decimals) for letter, value in values.items()]
        feed = number(" F", np.array([60 * speed]), FEED_DECIMALS)
        return lines([literal("G1", 1), *words, feed]).decode().rstrip()

    def _header_comments(self, title: str) -> list[str]:
        """Returns the comments that name the part, the machine and each setting in use."""
        about = [f"part = {title}", f"machine = {self.machine.name}"]
        for name, value in self.settings.in_use().items():
            about.append(f"{name} = {'auto' if DECLARED[name].automatic and not value else value}")
        return [self.comment(line) for line in about]

    def _leave_inverse_time(self) -> list[str]:
        return ["G94"] if self.inverse_time else []

    def _volumetric_switch(self, diameter: float) -> list[str]:
        """Returns the lines that turn volumetric extrusion on for this diameter, or off for 0; none if it is not used.

        Start and end code stay in mm. So does everything on a machine with no such mode: the volume is the same.
        """
        return self._volumetric_command(diameter) if self.settings.volumetric_extrusion else []

    def _volumetric_command(self, diameter: float) -> list[str]:
        return self.machine.code.volumetric.replace("{diameter}", f"{diameter:g}").splitlines()

    @property
    def _is_cold(self) -> bool:
        """Whether the firmware would refuse to extrude at the job's temperatures, unless told."""
        coldest = min(self.settings.nozzle_temperature, self.settings.first_nozzle_temperature)
        return coldest < self.machine.firmware.min_extrude_temperature

    def _cold_switch(self, is_allowed: bool) -> list[str]:
        return (self.machine.code.cold if is_allowed else self.machine.code.warm).splitlines()

    def _plan_restating(self, batch: Motion, new_layers: Ints, closing: Insert | None) -> None:
        """Finds the moves that cannot rely on the words before them.

        Layer code may change F. And after the label of an object that is skipped, the head is not where its last bead
        would have ended.
        """
        after_label = np.zeros(0, np.int64)
        if closing and self.labels and len(self.labels.objects) > 1:
            after_label = np.append(0, closing[0][closing[0] < len(batch) - 1])
        moving = np.flatnonzero(np.diff(batch.joints, axis=0).any(axis=1)) if len(after_label) else after_label
        following = np.searchsorted(moving, after_label)
        self._restates_joints = moving[following[following < len(moving)]]
        self._restates_feed = np.append(after_label, new_layers) if self.machine.code.layer else after_label

    def _approach(self, motion: Motion) -> bytes:
        """Writes the moves to the job's first row. They start at an unknown place, so they cannot be timed."""
        # The rotary joints of an indexed machine move on their own, so they do not slow the others.
        max_speed = {
            joint.letter: np.inf if is_rotary and self.is_indexed else joint.max_speed
            for joint, is_rotary in zip(self.machine.joints, self.machine.rotary, strict=True)
        }
        text = []
        for stage in approach_stages(self.machine, motion.joints[0], comes_from_top(motion, self._bed_is_clear)):
            speed = min(self.settings.travel_speed, *(max_speed[letter] for letter in stage))
            text.append(self.plain_move(stage, speed))
        if self.inverse_time:
            text.append("G93")
        return encoded(text)

    def _joint_words(self, index: int, values: Floats, motion: Motion) -> tuple[list[Column], list[Insert]]:
        """Returns one joint's words in the moves that change it, and the lines that it needs ahead of some moves.

        `values` has one entry more than `motion`, since it begins with where the joint is.
        """
        letter = self.machine.joints[index].letter
        code = self.machine.code
        changes = np.diff(values) != 0
        changes[self._restates_joints] = True
        if not self.machine.endless[index]:
            return [number(f" {letter}", values[1:], code.decimals, changes)], []
        rows, dropped = plan_resets(values, motion.lays_bead, self._dropped_degrees[index], code.largest_angle)
        self._dropped_degrees[index] = dropped[-1]
        resets = number(f"G92 {letter}", values[rows] - dropped[rows], code.decimals)
        return [number(f" {letter}", values[1:] - dropped, code.decimals, changes)], [(rows, [resets])]

    def _final_angle_resets(self) -> list[str]:
        """Returns the G92s that leave each endless joint reading within a turn, so that no later move unwinds it."""
        if self._last_joints is None:
            return []
        text = []
        for index in np.flatnonzero(self.machine.endless):
            angle = self._last_joints[index]
            if whole_turns(angle) != self._dropped_degrees[index]:
                letter = self.machine.joints[index].letter
                text.append(f"G92 {letter}{angle - whole_turns(angle):.{self.machine.code.decimals}f}")
        return text

    def _extruder_words(self, motion: Motion) -> Column:
        """Returns the E word of each bead, retraction and unretraction: mm of filament, or mm³ if volumetric."""
        amount = motion.filament
        if self._volumetric_switch(0):
            amount = amount * self.machine.filament_area
        # Rounding the running total loses nothing on many short moves. Each bead still gets a word that is not 0.
        bead_total = np.cumsum(amount * motion.lays_bead).round(EXTRUDER_DECIMALS)
        bead_amount = np.maximum(np.diff(bead_total, prepend=0), 10.0**-EXTRUDER_DECIMALS)
        amount = np.where(motion.lays_bead, bead_amount, amount)
        value = amount
        if self.absolute_extruder:
            value = self._extruder_position + np.cumsum(amount.round(EXTRUDER_DECIMALS))
            self._extruder_position = value[-1]
        return number(f" {self.machine.code.extruder}", value, EXTRUDER_DECIMALS, amount != 0)

    def _feed_words(self, motion: Motion, step: Floats) -> Column:
        """Returns the F words that make each move, by `step` in the joints, take its planned time.

        F is rounded down, so that no joint is asked for more than its speed. Under G93 every move has one.
        """
        if self.inverse_time:
            moves_per_minute = np.floor(60_000 / motion.seconds) / 1000
            return number(" F", np.maximum(moves_per_minute, 0.001), 3)
        feed = 60 * self.machine.code.feed_distance(self.machine.joints, step, motion.filament) / motion.seconds
        # Even a small F keeps four digits: the feed axes may hardly move while a table turns.
        fourth_digit = 10 ** (np.floor(np.log10(np.maximum(feed, 1e-9))) - 3)
        resolution = fourth_digit.clip(10.0**-FEED_DECIMALS, 0.1)
        feed = (np.maximum(np.floor(feed / resolution + 1e-3), 1) * resolution).round(FEED_DECIMALS)
        is_written = np.full(len(feed), self.feed_on_every_move)
        is_written[self._track_changes("F", feed)] = True
        is_written[self._restates_feed] = True
        return number(" F", feed, FEED_DECIMALS, is_written)

    def _track_changes(self, name: str, values: Floats | Ints) -> Ints:
        """Returns the indices at which a modal value changes, and remembers its last value for the next batch."""
        changed = np.flatnonzero(np.diff(values.astype(np.float64), prepend=self._modal_state.get(name, np.inf)))
        if len(values):
            self._modal_state[name] = values[-1]
        return changed

    def _layer_comments(self, motion: Motion, layer_starts: Ints, new: Bools) -> Insert:
        """Returns the comments that begin each new layer, with its top and its thickness."""
        top = np.maximum.reduceat(motion.tip[:, 2] * motion.lays_bead, layer_starts)
        thickest = np.maximum.reduceat(motion.height * motion.lays_bead, layer_starts)
        thinnest = np.minimum.reduceat(np.where(motion.lays_bead, motion.height, np.inf), layer_starts)
        # A layer that ramps or curves has no one thickness.
        height = np.where(np.abs(thickest - thinnest) < 1e-6, thickest, self.settings.layer_height)
        return layer_starts[new], [number(";LAYER_CHANGE\n;Z:", top[new], 3), number("\n;HEIGHT:", height[new], 3)]

    def _fan_commands(self, motion: Motion, layer_starts: Ints) -> Insert:
        """Returns the lines that change the fan's speed. It is off on the first layer.

        A bridge's speed holds from its first bead to the first bead of another role, or to the next layer.
        """
        percents = np.array([0, self.settings.fan_speed, self.settings.bridge_fan_speed])
        may_change = motion.lays_bead
        may_change[layer_starts] = True
        rows = np.flatnonzero(may_change)
        level = np.where(motion.role[rows] == Role.BRIDGE, 2, motion.layer[rows] > 0)  # an index into the percents
        changed = self._track_changes("fan", percents[level])
        return rows[changed], [choice([self.fan(percent) for percent in percents.tolist()], level[changed])]

    def _bead_comments(self, motion: Motion) -> list[Insert]:
        """Returns the comments that give a bead's type and its width, wherever those change."""
        beads = np.flatnonzero(motion.lays_bead)
        # Viewers forget the type at a layer change, so the same role in another layer counts as a change.
        role_and_layer = motion.role[beads] + len(Role) * motion.layer[beads].astype(np.int64)
        new_type = beads[self._track_changes("type", role_and_layer)]
        width = motion.width[beads].round(2).clip(0.01)
        new_width = self._track_changes("width", width)
        return [
            (new_type, [choice([f";TYPE:{TYPE_NAMES.get(role)}" for role in Role], motion.role[new_type])]),
            (beads[new_width], [number(";WIDTH:", width[new_width], 2)]),
        ]


class InverseTime(Gcode):
    """G-code with inverse time feed (G93): each move's F is 1 over its duration in minutes."""

    inverse_time = True


def encoded(text: list[str]) -> bytes:
    """Returns the lines as bytes, each with its line end."""
    return "".join(f"{line}\n" for line in text).encode()
