"""Numbers in text formats."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..arrays import Floats


def to_numbers(words: Sequence[object], what: str, dtype: type = np.float64) -> Floats:
    try:
        return np.array(words, dtype=dtype)
    except (ValueError, OverflowError, TypeError) as error:
        word = str(error).rpartition(": ")[2][:40]
        hint = " Decimals take a point, not a comma." if "," in word else ""
        raise InputError(f"{what} is not a number: {word}.{hint} Export the file again.") from None
