"""Many lines of text at once. A column is a byte matrix with a row for each line; zero bytes are blanks."""

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, offsets_of

Column = Ints


def literal(text: str, rows: int) -> Column:
    return np.broadcast_to(np.frombuffer(text.encode(), np.uint8), (rows, len(text)))


def number(prefix: str, values: Floats, decimals: int, shown: Bools | None = None, trim: bool = True) -> Column:
    """Plain decimals, never an exponent; with `trim`, no trailing zeros."""
    if shown is not None:
        some = number(prefix, values[shown], decimals, trim=trim)
        column = np.zeros((len(values), some.shape[1]), np.uint8)
        column[shown] = some
        return column
    if not np.isfinite(values).all():
        raise ValueError(f"a value for {prefix.strip()!r} is not finite")
    scaled = np.rint(values * 10.0**decimals).astype(np.int64)
    left = np.abs(scaled)
    whole_digits = len(str(left.max(initial=0) // 10**decimals))
    # Filled from the right, place by place, each place one contiguous row.
    places = np.zeros((len(prefix) + 2 + whole_digits + decimals, len(values)), np.uint8)
    significant = np.full(len(values), not trim)
    for place in range(1, decimals + 1):
        left, digit = np.divmod(left, 10)
        significant |= digit > 0
        places[-place] = (digit + ord("0")) * significant
    places[-decimals - 1] = ord(".") * significant * (decimals > 0)
    for place in range(whole_digits):
        needed = (left > 0) | (place == 0)
        left, digit = np.divmod(left, 10)
        places[-decimals - 2 - place] = (digit + ord("0")) * needed
    places[len(prefix)] = ord("-") * (scaled < 0)
    places[: len(prefix)] = literal(prefix, len(values)).T
    return places.T


def lines(columns: Sequence[Column], before: Sequence[tuple[Ints, Sequence[Column]]] = ()) -> bytes:
    """Joins the columns into lines. Each entry of `before` puts other lines ahead of some rows."""
    text, counts = _joined(columns)
    if before:
        extras = [_joined(extra) for _, extra in before]
        starts = offsets_of(counts)
        places = [np.repeat(starts[rows], sizes) for (rows, _), (_, sizes) in zip(before, extras, strict=True)]
        text = np.insert(text, np.concatenate(places), np.concatenate([extra for extra, _ in extras]))
    return text.tobytes()


def _joined(columns: Sequence[Column]) -> tuple[Ints, Ints]:
    table = np.concatenate([*columns, literal("\n", len(columns[0]))], axis=1)
    filled = table != 0
    return table[filled], np.count_nonzero(filled, axis=1)


def choice(texts: Sequence[str], index: Ints) -> Column:
    table = np.array([text.encode() for text in texts])
    return table.view(np.uint8).reshape(len(texts), -1)[index]
