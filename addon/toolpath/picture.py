"""Draws beads as a shaded picture, with no Blender: for thumbnails, and for `--picture`.

Each batch is drawn into a depth buffer as it comes, so the memory does not grow with the job. The buffer grows with
the print, and is halved when it gets too large. The shading comes from its slopes at the end.
"""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand_runs
from .roles import FIRST_BEAD, Role

LARGE_SIDE = 1200  # pixels, of the picture that `--picture` writes
_AZIMUTH = np.radians(35)  # of the eye, from the front toward the right
_ELEVATION = np.radians(30)
_RIGHT = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), 0])
_TO_EYE = np.append(np.cos(_ELEVATION) * np.array([np.sin(_AZIMUTH), -np.cos(_AZIMUTH)]), np.sin(_ELEVATION))
_VIEW = np.array([np.cross(_RIGHT, _TO_EYE), _RIGHT, _TO_EYE])  # down the picture, across it, and out of it
_LIGHT = np.array([-0.55, -0.45, 0.7])  # in the same frame
_AMBIENT = 0.35
_MARGIN = 0.04  # of the picture's side
_DEPTH_STEP = 0.002  # mm
_EMPTY = np.iinfo(np.int32).min
_MAX_SAMPLES = 2_000_000  # drawn at once
# A cell of the buffer is twice the depth, plus an index into these.
_COLORS = np.array([[255, 140, 40], [140, 190, 150]], np.float32)  # of the part, and of what is broken off it


class Picture:
    """A view of a print from the front, the right and above, for pictures of up to `side` pixels."""

    def __init__(self, side: int) -> None:
        self._side = side
        self._buffer = np.zeros((0, 0), np.int32)
        self._corner = np.zeros(2, np.int64)  # the cell at the buffer's top left
        self._scale = 0.0  # cells in a millimetre
        self._bead_width = 0.0  # mm, a typical one
        self._shaded: Floats | None = None

    def add(self, position: Floats, role: Ints, width: Floats) -> None:
        """Draws the beads of a path. Each row describes the move that ends at it."""
        beads = np.flatnonzero(role[1:] >= FIRST_BEAD) + 1
        if not len(beads):
            return
        self._shaded = None
        self._bead_width = self._bead_width or float(np.median(width[beads]))
        seen = (_VIEW @ position.T).astype(np.float32)
        start, end = seen.take(beads - 1, 1), seen.take(beads, 1)
        self._make_room(np.minimum(start, end)[:2].min(axis=1), np.maximum(start, end)[:2].max(axis=1))

        to_cells = np.array([[self._scale], [self._scale], [1 / _DEPTH_STEP]], np.float32)
        step = (end - start) * to_cells
        start = start * to_cells - np.append(self._corner, 0).astype(np.float32)[:, None]
        counts = (np.abs(step[:2]).max(axis=0) / max(self._spread, 1)).astype(np.int64) + 1
        color = np.isin(role[beads], (Role.SUPPORT, Role.BRIM))
        for rows in np.array_split(np.arange(len(beads)), 1 + counts.sum() // _MAX_SAMPLES):
            self._draw(start[:, rows], step[:, rows] / counts[rows].astype(np.float32), counts[rows], color[rows])

    def pixels(self, width: int, height: int) -> Ints:
        """Returns the picture as bytes (row, column, RGBA), with the print in its middle on a clear ground."""
        if not self._buffer.size:
            return np.zeros((height, width, 4), np.uint8)
        if self._shaded is None:
            self._shaded = _shade(_dilate(self._buffer, self._spread), self._scale, self._spread)
        image = self._shaded
        zoom = (1 - 2 * _MARGIN) * min(height / image.shape[0], width / image.shape[1])
        image = _resample(_resample(image, height, zoom).swapaxes(0, 1), width, zoom).swapaxes(0, 1)
        cover = image[..., 3:]
        return np.dstack([image[..., :3] / np.maximum(cover, 1e-6), 255 * cover]).round().clip(0, 255).astype(np.uint8)

    @property
    def _spread(self) -> int:
        """The cells that a bead reaches to each side of its middle."""
        return max(int(np.ceil(self._bead_width * self._scale / 2)), 1)

    def _make_room(self, low: Floats, high: Floats) -> None:
        """Grows the buffer to hold this box in mm. It is first halved as often as keeps it within twice the side."""
        if not self._scale:
            self._scale = self._side / max(float((high - low).max()), 10 * self._bead_width)
            self._corner = np.floor(low * self._scale).astype(np.int64)
        while True:
            stop = self._corner + self._buffer.shape
            before = np.maximum(self._corner - np.floor(low * self._scale).astype(np.int64) + 1, 0)
            after = np.maximum(np.floor(high * self._scale).astype(np.int64) + 2 - stop, 0)
            if (before + self._buffer.shape + after).max() <= 2 * self._side + 8:
                break
            self._pad(self._corner % 2, stop % 2)
            rows, columns = self._buffer.shape
            self._buffer = self._buffer.reshape(rows // 2, 2, columns // 2, 2).max(axis=(1, 3), initial=_EMPTY)
            self._corner //= 2
            self._scale /= 2
        self._pad(before, after)

    def _pad(self, before: Ints, after: Ints) -> None:
        if before.any() or after.any():
            self._buffer = np.pad(self._buffer, np.c_[before, after], constant_values=_EMPTY)
            self._corner = self._corner - before

    def _draw(self, start: Floats, step: Floats, counts: Ints, color: Bools) -> None:
        """Draws `counts` points along each bead. `start` and `step` are (3, n), in cells."""
        bead, index = expand_runs(counts)
        along = index.astype(np.float32) + 0.5
        row, column, depth = (
            (start[axis].take(bead) + along * step[axis].take(bead)).astype(np.int32) for axis in range(3)
        )
        np.maximum.at(self._buffer.reshape(-1), row * self._buffer.shape[1] + column, 2 * depth + color.take(bead))


def _dilate(buffer: Ints, cells: int) -> Ints:
    """Gives the beads their width: each cell takes the nearest depth within so many cells."""
    buffer = np.pad(buffer, cells, constant_values=_EMPTY)
    for _ in range(2):
        for _ in range(cells):
            grown = buffer.copy()
            np.maximum(grown[1:], buffer[:-1], out=grown[1:])
            np.maximum(grown[:-1], buffer[1:], out=grown[:-1])
            buffer = grown
        buffer = buffer.T
    return buffer


def _shade(buffer: Ints, scale: float, spread: int) -> Floats:
    """Returns colours (row, column, RGBA) with an alpha of 0 or 1, and black where nothing is."""
    is_drawn = buffer != _EMPTY
    depth = np.where(is_drawn, buffer >> 1, 0).astype(np.float32) * np.float32(_DEPTH_STEP * scale)
    weight = is_drawn.astype(np.float32)
    # Smoothed over a bead, or every step between two would catch the light.
    depth = _blur(depth, spread + 1) / np.maximum(_blur(weight, spread + 1), 1e-6)
    down, across = np.gradient(depth)
    facing = (_LIGHT[2] - _LIGHT[0] * down - _LIGHT[1] * across) / np.sqrt(1 + down**2 + across**2)
    light = (_AMBIENT + (1 - _AMBIENT) * facing.clip(0, 1)) * weight
    return np.dstack([_COLORS[buffer & 1] * light[..., None].astype(np.float32), weight])


def _blur(image: Floats, radius: int) -> Floats:
    """Returns the sum over a square around each cell."""
    for _ in range(2):
        sums = np.cumsum(np.pad(image, ((radius + 1, radius), (0, 0))), axis=0, dtype=np.float64)
        image = (sums[2 * radius + 1 :] - sums[: -2 * radius - 1]).T
    return image


def _resample(image: Floats, rows: int, zoom: float) -> Floats:
    """Returns so many rows of the image enlarged by `zoom` about its middle. Each is the mean of what it covers."""
    sums = np.cumsum(np.pad(image, ((1, 0), (0, 0), (0, 0))), axis=0)
    edges = (len(image) / 2 + (np.arange(rows + 1) - rows / 2) / zoom).clip(0, len(image))
    whole = np.minimum(edges.astype(np.int64), len(image) - 1)
    fraction = (edges - whole).astype(np.float32)[:, None, None]
    return np.diff(sums[whole] + fraction * image[whole], axis=0) * np.float32(zoom)
