"""The XY2-100 stream: for every 10 µs a word for each mirror, and a third for the laser."""

from collections.abc import Iterator

import numpy as np

from ...errors import CheckError, SettingError
from ...geometry.arrays import Floats, Ints, lengths
from ...settings import Settings
from ...toolpath.scan import Scan
from ..kinematics.base import upright
from ..machine import Machine
from .source import Laser

TICK = 10e-6
TICK_BYTES = 12
_CHUNK = 100_000  # ticks


def words(position: Ints) -> Ints:
    """001, sixteen bits of position, and even parity."""
    word = (1 << 17) | position.astype(np.uint32) << 1
    parity = word ^ word >> 16
    for shift in (8, 4, 2, 1):
        parity ^= parity >> shift
    return word | parity & 1


class WordStream:
    """Three little-endian u32 a tick: X, Y, and the layer's number over the power in 65535ths of the most."""

    def __init__(self, machine: Machine, laser: Laser, settings: Settings) -> None:
        if tuple(machine.rotary) != (True, True, False):
            raise SettingError(f"xy2-100 steers two mirrors, and the kinematics of {machine.name} has none.")
        self._machine, self._laser, self._settings = machine, laser, settings

    def start(self, title: str) -> bytes:
        return b""

    def end(self) -> bytes:
        return b""

    def layer(self, scan: Scan) -> Iterator[bytes]:
        """Made as it is written, a second at a time. It begins and ends at rest, with the laser off."""
        if not scan.exposures:
            return
        points, vector = scan.moves()
        points, vector = np.r_[points, points[-1:]], np.append(vector, -1)
        start, laser, is_mark = np.r_[points[:1], points[:-1]], self._laser, vector >= 0
        length, speed = lengths(points - start), np.where(is_mark, scan.per_vector("speed")[vector], laser.jump_speed)
        power = np.rint(np.minimum(scan.per_vector("power") / laser.max_power, 1) * 65535).astype(np.uint32)
        power = (power[vector] * is_mark) | np.uint32((scan.index + 1) % 65536 << 16)
        stops, dwell = self._timing(length, speed, is_mark)
        # The mirrors reach a jump's end, and rest there for the delays, before the laser comes on.
        rest = 0 + ~is_mark * (1 + round((laser.jump_delay + laser.switch_delay) / TICK))
        ends = np.cumsum(ticks := stops * dwell + rest)
        for first in range(0, ends[-1], _CHUNK):
            tick = np.arange(first, min(first + _CHUNK, ends[-1]))
            move = np.searchsorted(ends, tick, side="right")
            share = np.minimum(((tick - (ends - ticks)[move]) // dwell[move] + 0.5) / stops[move], 1)
            x, y = self._positions(start[move] + share[:, None] * (points[move] - start[move]), scan.top).T
            yield np.stack([words(x), words(y), power[move]], axis=1).astype("<u4").tobytes()

    def _timing(self, length: Floats, speed: Floats, is_mark: Ints) -> tuple[Ints, Ints]:
        """The places at which the spot stops along each move, each in the middle of its share; and the ticks at each."""
        spacing, dwell = self._settings.point_spacing, self._settings.point_dwell * 1e-6
        is_dotted = is_mark & (spacing > 0)
        stops = np.rint(length / np.where(is_dotted, spacing, speed * TICK)).clip(1)
        ticks = np.where(is_dotted, np.rint((dwell or length / speed / stops) / TICK), 1).clip(1)
        return stops.astype(np.int64), ticks.astype(np.int64)

    def _positions(self, points: Floats, top: float) -> Ints:
        """Each mirror's range is spread over the sixteen bits."""
        tips = np.c_[points, np.full(len(points), top)]
        angles = self._machine.solutions(tips, upright(len(tips)), np.zeros(1))[0, :, :2]
        low, high = self._machine.per_joint("min")[:2], self._machine.per_joint("max")[:2]
        share = (angles - low) / (high - low)
        if not (np.abs(share - 0.5) <= 0.5 + 1e-9).all():
            raise CheckError("A path lies beyond the mirrors' range, which no XY2-100 word can say.")
        return np.rint(share * 65536).clip(0, 65535).astype(np.uint32)
