"""Encodes pixels (row, column, RGBA) of one byte each as PNG or QOI. Blender's Python has no image library."""

import struct
import zlib

import numpy as np

_QOI_PIXEL = 0xFF  # four bytes of RGBA follow
_QOI_FIRST = [[0, 0, 0, 255]]  # the pixel that the first one follows
_QOI_DIFFERENCE = 0x80
_QOI_RUN = 0xC0  # plus the number of repeats, less one
_QOI_MAX_RUN = 62


def encode_png(pixels: np.ndarray) -> bytes:
    """Returns a PNG file."""
    height, width, _ = pixels.shape
    # Each row begins with its filter. 1 stores the difference from the pixel to the left, which packs well.
    differences = np.diff(pixels, axis=1, prepend=np.uint8(0)).reshape(height, -1)
    rows = np.pad(differences, ((0, 0), (1, 0)), constant_values=1)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.tobytes()),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def encode_qoi(pixels: np.ndarray) -> bytes:
    """Returns a QOI file, which Prusa's displays read. It uses whole pixels, small differences, and runs."""
    height, width, _ = pixels.shape
    flat = pixels.reshape(-1, 4)
    step = np.diff(flat.astype(np.int16), axis=0, prepend=_QOI_FIRST)
    starts = np.flatnonzero(step.any(axis=1) | (np.arange(len(flat)) % (_QOI_MAX_RUN + 1) == 0))
    repeats = np.diff(starts, append=len(flat)) - 1
    codes = np.c_[np.full(len(starts), _QOI_PIXEL), flat[starts], _QOI_RUN + repeats - 1]
    is_written = np.ones(codes.shape, bool)
    is_written[:, -1] = repeats > 0

    # A small difference takes two bytes: six bits for green, and four each for how red and blue differ from that.
    red, green, blue, alpha = step[starts].T
    fields = np.c_[green + 32, red - green + 8, blue - green + 8]
    is_small = (alpha == 0) & ((fields >= 0) & (fields < [64, 16, 16])).all(axis=1)
    codes[is_small, :2] = np.c_[_QOI_DIFFERENCE + fields[:, 0], 16 * fields[:, 1] + fields[:, 2]][is_small]
    is_written[is_small, 2:5] = False
    body = codes[is_written].astype(np.uint8).tobytes()
    return b"qoif" + struct.pack(">IIBB", width, height, 4, 0) + body + bytes(7) + b"\x01"
