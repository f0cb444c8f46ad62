"""G-code for a laser. Each layer begins and ends with the laser off, so layers can be formatted independently."""

import re
from collections.abc import Iterator

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..machines.custom_code.filled import fill_lines
from ..machines.custom_code.placeholders import Placeholders
from ..machines.dialects.gcode import TYPE_NAMES, Gcode
from ..machines.dialects.text import Column, lines, literal, number
from ..machines.laser_source import Laser
from ..runtime.errors import SettingError
from ..runtime.version import VERSION
from ..toolpath.roles import Role
from .scan import Exposure, Scan, Vectors, as_points, jumped_to

CHUNK_VECTORS = 50_000  # formatted at once; larger saves numpy's overhead for each call, but takes more memory
_UNKNOWN_JUMP = 0.1  # mm that the jump to an exposure is timed for. A longer one then takes more than it needs
_TYPE_COMMENTS = {**TYPE_NAMES, Role.DOWN_SKIN: "Bridge infill"}  # the nearest thing that G-code viewers know
_INCH_OR_RELATIVE_MODE = re.compile(r"G(20|91)(?!\d)")


class LaserGcode(Gcode):
    """The dialect of a laser: G0 jumps, and G1 marks between `laser_on` and `laser_off`.

    The laser is switched off before every jump. For other firmware, a subclass sets the four attributes below.
    """

    laser_on = "M3 S{power}"  # {power} runs from 0 to the preset's `full_scale`
    laser_off = "M5"
    power_decimals = 2
    feed_seconds = 60  # F is millimetres in this time

    drives_laser = True
    caveat = ""  # what every job in this dialect is warned of
    _title = ""
    _times_jumps = False  # jumps are G1s with a feed, since the firmware gives G0 no time

    @property
    def laser(self) -> Laser:
        """The [laser] table of the machine's preset."""
        assert self.machine.laser is not None  # loading the machine has checked this
        return self.machine.laser

    def modes(self) -> list[str]:
        """Returns the commands for millimetres and absolute coordinates."""
        return ["G21", "G90"]

    def start(self, title: str, bed_is_clear: bool = True) -> bytes:
        """Returns the start of the file: the settings as comments, the preset's start code, and the modes."""
        self._title = title
        header = [self.comment(f"Lamina {VERSION}"), *self._header_comments(title)]
        return self.encode([*header, *self._with_laser_off("start"), *self.modes()])

    def end(self) -> bytes:
        """Returns the end of the file: the preset's end code, and the dialect's last lines."""
        return self.encode([*self._with_laser_off("end"), *self.closing()])

    def layer(self, scan: Scan) -> list[bytes]:
        """Returns the G-code of a layer, in chunks: the recoat, and then every exposure."""
        if not scan.thickness:  # the empty base that some layer files begin with
            return []
        top = format_decimal(scan.top, 4)
        thickness = format_decimal(scan.thickness, 4)
        recoat = self._filled(self.laser.recoat, "recoat", z=float(top), thickness=float(thickness))
        if _INCH_OR_RELATIVE_MODE.search(self.laser.recoat.upper()):  # or every mark would be read in that mode
            recoat += self.modes()
        chunks = [self.encode([";LAYER_CHANGE", f";Z:{top}", f";HEIGHT:{thickness}", self.laser_off, *recoat])]
        for exposure in scan.exposures:
            chunks += self._format_exposure(exposure)
        return chunks

    def _filled(self, template: str, which: str, **extra: float) -> list[str]:
        scope = Placeholders(self.machine, self.settings, self._title, extra=extra).scope()
        return fill_lines(template, scope, f"the {which} code of {self.machine.name}")

    def _with_laser_off(self, which: str) -> list[str]:
        """Returns the lines of the preset's "start" or "end" code, with the laser switched off before and after."""
        code = self._filled(getattr(self.machine.code, which), which)
        if code:
            code = [*code, self.laser_off]
        return [";TYPE:Custom", self.laser_off, *code]

    def _format_exposure(self, exposure: Exposure) -> Iterator[bytes]:
        """Yields the G-code of an exposure, in chunks. It ends with the laser off."""
        scaled_power = exposure.power / self.laser.max_power * self.laser.full_scale
        power = _format_nonzero(scaled_power, self.power_decimals, f"power of {exposure.power:g} W")
        feed = _format_nonzero(exposure.speed * self.feed_seconds, 3, f"speed of {exposure.speed:g} mm/s")
        laser_on = self.laser_on.replace("{power}", power)
        correction = getattr(self.machine.kinematics, "correction", None)  # a plug-in's kinematics may have none
        vectors = correction.correct_vectors(exposure.vectors) if correction else exposure.vectors
        needs_jump = jumped_to(vectors)

        yield self.encode([f";TYPE:{_TYPE_COMMENTS[exposure.role]}", f";WIDTH:{format_decimal(exposure.width, 3)}"])
        for first in range(0, len(vectors), CHUNK_VECTORS):
            chunk = slice(first, first + CHUNK_VECTORS)
            before = vectors[first - 1, 1] if first else None
            yield self._format_vectors(vectors[chunk], needs_jump[chunk], before, laser_on, f" F{feed}")
        yield self.encode([self.laser_off])

    def _format_vectors(
        self, vectors: Vectors, needs_jump: Bools, before: complex | None, laser_on: str, feed: str
    ) -> bytes:
        """Returns a G1 for each vector. Where a jump is needed, the laser goes off, the beam jumps, and it comes on.

        `before` is where the exposure's last vector ended, or None for its first.
        """
        points = as_points(vectors) + self.laser.origin
        rows = len(points)
        start = self._xy_words(points[:, 0])
        # F is modal, so only the first mark has it, and those after a jump that has one of its own.
        has_feed = np.append(before is None, np.zeros(rows - 1, bool))
        if self._times_jumps:
            start.append(number(" F", self._jump_feeds(vectors, before), 1))
            has_feed |= needs_jump
        command = "G1" if self._times_jumps else "G0"
        jump = [literal(f"{self.laser_off}\n{command}", rows), *start, literal(f"\n{laser_on}\n", rows)]
        jump_where_needed = np.concatenate(jump, axis=1) * needs_jump[:, None]  # `lines` drops zero bytes
        mark = [literal("G1", rows), *self._xy_words(points[:, 1])]
        if has_feed.any():
            mark.append(literal(feed, rows) * has_feed[:, None])
        return lines([jump_where_needed, *mark])

    def _jump_feeds(self, vectors: Vectors, before: complex | None) -> Floats:
        """Returns the F at which the jump to each vector takes its time at the jump speed, and the jump delay."""
        length = np.abs(vectors[:, 0] - np.append(before or 0, vectors[:-1, 1])).astype(np.float64)
        if before is None:
            length[0] = _UNKNOWN_JUMP
        speed = length / np.maximum(length / self.laser.jump_speed + self.laser.jump_delay, 1e-9)
        return np.maximum(np.floor(10 * speed * self.feed_seconds) / 10, 0.1)

    def _xy_words(self, points: Floats) -> list[Column]:
        decimals = self.machine.code.decimals
        return [number(" X", points[:, 0], decimals), number(" Y", points[:, 1], decimals)]


class Opal(LaserGcode):
    """The dialect of OpenGalvo's OPAL firmware: F in mm/s, a whole number for S, and no G21.

    Its G0 takes no time, so the laser would fire before the mirrors arrive. Comments overrun its reader's buffer.
    """

    power_decimals = 0
    feed_seconds = 1
    has_comments = False
    _times_jumps = True
    _WARM_UP = 6  # seconds; for five after M80 the laser does not fire

    def modes(self) -> list[str]:
        """Returns the command for absolute coordinates."""
        return ["G90"]

    def start(self, title: str, bed_is_clear: bool = True) -> bytes:
        """Ends by powering the galvos and the laser. There is no dwell, so a slow dark move waits for the warm-up."""
        x, y = self.laser.origin
        wait = [f"G1 X{x:g} Y{y:g} F{self.laser.jump_speed:g}", f"G1 X{x + self._WARM_UP:g} Y{y:g} F1"]
        return super().start(title, bed_is_clear) + self.encode(["M17", "M80", *wait])

    def closing(self) -> list[str]:
        """Returns the commands that switch the laser's and the galvos' power off."""
        return ["M81", "M18"]


class MetalMatters(LaserGcode):
    """The dialect of MetalMatters' firmware.

    That answers only G0 and G1 with X or Y, and G94 to G99, and its sender waits for an answer to every line.
    """

    laser_on = "G99 P{power}"
    laser_off = "G98"
    power_decimals = 0
    caveat = (
        "MetalMatters' own sender does not pass G99 on, so the power in this file is never set. "
        "Set the power on the laser itself, or use a sender that passes every line."
    )

    def modes(self) -> list[str]:
        """Returns no commands, since none would be answered."""
        return []

    def comment(self, text: str) -> str:
        """Returns a comment in which nothing looks like a G command: the firmware finds one anywhere in a line."""
        return re.sub(r"G(?=\d)", "g", super().comment(text))


def format_decimal(value: float, decimals: int) -> str:
    """Returns a number rounded to `decimals`, with no exponent, no trailing zeros, and never as "-0"."""
    return np.format_float_positional(round(value, decimals) + 0.0, trim="-")


def _format_nonzero(value: float, decimals: int, what: str) -> str:
    """Formats a power or feed, and refuses one that rounds to 0: S0 melts nothing, and F0 holds a lit beam still."""
    text = format_decimal(value, decimals)
    if not float(text):
        raise SettingError(f"A {what} would be 0 in this machine's G-code. Raise it.")
    return text
