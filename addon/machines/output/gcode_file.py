"""Puts a G-code file together. The moves wait in a spool, since the lines ahead of them need the job's figures."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from ...toolpath.picture import Picture
from ..custom_code.filled import FilledCode, moves_head
from ..custom_code.heaters import command_of
from ..custom_code.heating import Heat
from ..custom_code.placeholders import Placeholders
from ..dialects.gcode import Gcode
from ..dialects.labels import Labels, PrintObject
from ..dialects.slots import SLOT_LINE, Slot
from ..motion import Motion
from . import host_comments

_COPY_BYTES = 1 << 20
_SETS_MODE = re.compile(r"(G20|G91|M82)(?![\d.])")
_FEEDS = re.compile(r"G0?[0-3](?![\d.]).*E")
_ABSOLUTE_E = ["M82", "G92 E0"]
_CUSTOM = ";TYPE:Custom"


class GcodeFile:
    """One file: `add` each batch of motion, and then take the `chunks`."""

    def __init__(
        self, dialect: Gcode, spool: IO[bytes], title: str, bed_is_clear: bool, objects: Sequence[PrintObject] = ()
    ) -> None:
        style = dialect.machine.code.labels
        if objects and style != "none" and (dialect.has_comments or style != "comments"):
            dialect.labels = Labels(dialect.machine, objects, dialect.has_comments)
        self.dialect = dialect
        self._spool = spool
        self._slots: list[tuple[int, Slot]] = []  # each with its place in the spool
        self._put(dialect.start(title, bed_is_clear))

    def add(self, motion: Motion) -> None:
        self._put(self.dialect.moves(motion))

    def chunks(self, job: Placeholders, code: FilledCode, picture: Picture | None) -> Iterator[bytes]:
        """Ends the file, and yields its bytes."""
        self._put(self.dialect.end())
        filler = _SlotFiller(self.dialect, job, code, picture)
        size = self._spool.tell()
        self._spool.seek(0)
        if job.machine.firmware.name == "bambu":
            yield self.dialect.encode(host_comments.bambu_header(job))
        for place, slot in self._slots:
            yield from self._read_up_to(place)
            yield self.dialect.encode(filler.lines(slot))
        yield from self._read_up_to(size)

    def _put(self, text: bytes) -> None:
        """Spools the text without its slot lines, and notes where they were."""
        start = 0
        for line in SLOT_LINE.finditer(text):
            self._spool.write(text[start : line.start()])
            self._slots.append((self._spool.tell(), self.dialect.slots[int(line[1])]))
            start = line.end()
        self._spool.write(text[start:])

    def _read_up_to(self, place: int) -> Iterator[bytes]:
        while chunk := self._spool.read(min(_COPY_BYTES, place - self._spool.tell())):
            yield chunk


class _SlotFiller:
    """Gives the lines of each slot, in the file's order."""

    def __init__(self, dialect: Gcode, job: Placeholders, code: FilledCode, picture: Picture | None) -> None:
        self._dialect = dialect
        self._job = job
        self._options = job.machine.code
        self._summary = job.planned
        self._code = code
        self._picture = picture
        self._layer_index = {layer.number: index for index, layer in enumerate(self._summary.layers)}
        self._shown_progress = ""

    def lines(self, slot: Slot) -> list[str]:
        match slot.kind:
            case "header":
                return self._header()
            case "start":
                return self._start()
            case "after modes":
                return self._within_job(self._code.filament_start) + self._heat(self._code.heating.before_first_move)
            case "arrival":
                return self._unretraction()
            case "layer":
                return self._layer(slot) + self._progress(self._summary.seconds_at(slot.seconds))
            case "progress":
                return self._progress(self._summary.seconds_at(slot.seconds))
            case "end":
                return self._end()

    def _header(self) -> list[str]:
        lines = [self._dialect.comment(host_comments.GENERATOR)]
        if self._picture and self._dialect.has_comments:
            lines += host_comments.thumbnail_comments(self._options.thumbnails, self._picture)
        return lines

    def _start(self) -> list[str]:
        code = self._code
        labels = self._dialect.labels
        return [
            *(labels.definitions() if labels else []),
            *self._progress(0),
            *self._layer_count(f"TOTAL_LAYER={len(self._summary.layers)}"),
            *code.setup,
            *self._heat(code.heating.before_start),
            *(_ABSOLUTE_E if self._options.absolute_e else []),
            _CUSTOM,
            *code.start,
            *self._heat(code.heating.after_start),
        ]

    def _unretraction(self) -> list[str]:
        speed = min(self._job.settings.retraction_speed, self._job.machine.firmware.max_extruder_speed)
        is_plain = not (self._dialect.absolute_extruder or self._job.settings.volumetric_extrusion)
        return [f"G1 E{self._code.retracted:.5f} F{60 * speed:.0f}"] if self._code.retracted and is_plain else []

    def _layer(self, slot: Slot) -> list[str]:
        """Returns the layer code, and after one that moves the head, the way back."""
        index = self._layer_index.pop(slot.layer, None)
        if index is None:  # it lays nothing
            return []
        lines = self._within_job(self._code.layers[index])
        if moves_head(lines):
            x, y, z = ({letter: value} for letter, value in zip(self._job.machine.letters, slot.joints, strict=True))
            speed = self._job.settings.travel_speed
            lines += [self._dialect.plain_move(x | y, speed), self._dialect.plain_move(z, speed)]
        if index == 1:
            lines += self._heat(self._code.heating.at_second_layer)
        return lines + self._layer_count(f"CURRENT_LAYER={index + 1}")

    def _end(self) -> list[str]:
        code = self._code
        return [
            *(_ABSOLUTE_E if self._options.absolute_e else []),
            _CUSTOM,
            *code.filament_end,
            *code.end,
            *self._heat(code.heating.after_end),
            *self._progress(self._summary.seconds),
            *host_comments.footer_comments(self._job),
        ]

    def _within_job(self, lines: list[str]) -> list[str]:
        """Returns code that runs among the job's own modes, with the lines that restore those if it changes them."""
        commands = [command_of(line) for line in lines]
        if self._options.absolute_e and any(map(_FEEDS.match, commands)):
            return [*_ABSOLUTE_E, *lines, *self._dialect.modes()]
        return [*lines, *self._dialect.modes()] if any(map(_SETS_MODE.match, commands)) else list(lines)

    def _heat(self, commands: Iterable[Heat]) -> list[str]:
        return [
            line if tool is None else f"{line} T{tool}"
            for heater, degrees, waits, tool in commands
            for line in self._dialect.heat(heater, degrees, waits)
        ]

    def _progress(self, seconds: float) -> list[str]:
        """Returns the M73 for this time of the job, unless the display shows that already."""
        total = self._summary.seconds
        line = f"M73 P{math.floor(100 * min(seconds / total, 1))} R{math.ceil(max(total - seconds, 0) / 60)}"
        is_new = line != self._shown_progress
        self._shown_progress = line
        return [line] if is_new and self._options.progress else []

    def _layer_count(self, parameter: str) -> list[str]:
        is_klipper = self._job.machine.firmware.name == "klipper"
        return [f"SET_PRINT_STATS_INFO {parameter}"] if is_klipper and self._options.progress else []
