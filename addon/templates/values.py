"""The values of a template, and how they are written and converted. A wrong type is a ValueError."""

import math

# A tuple has an entry for each extruder or each axis. None is a setting that a profile leaves unset: "nil".
Value = bool | int | float | str | tuple["Value", ...] | None

MAX_NUMBER = 1e15
MAX_STRING_LENGTH = 20_000
_SIGNIFICANT_DIGITS = 6  # as PrusaSlicer writes
_MIN_DECIMALS = 4
_MAX_DECIMALS = 10


def entry(value: Value, index: int = 0) -> Value:
    """Returns one entry of a vector. As in the slicers, an index past its end gives the first.

    A single value holds for every extruder, so it has any index.
    """
    if index < 0:
        raise ValueError(f"The index {index} is negative. Count from 0")
    if not isinstance(value, tuple):
        return value
    if not value:
        raise ValueError("The list is empty, so it has no entry to write")
    return value[index] if index < len(value) else value[0]


def as_number(value: Value) -> int | float:
    """Returns the value as a number. A switch is 0 or 1."""
    value = entry(value)
    if not isinstance(value, int | float):
        raise ValueError(f"{_quoted(value)} is no number. Correct the expression")
    return value + 0


def as_whole(value: Value) -> int:
    """Returns the value as an integer, which it must equal."""
    number = as_number(value)
    if number != int(number):
        raise ValueError(f"{number:g} is no whole number. Put int() or round() around it")
    return int(number)


def as_switch(value: Value) -> bool:
    """Returns the value as a condition. Profiles store their switches as 0 and 1."""
    value = entry(value)
    if not isinstance(value, int | float):
        raise ValueError(f"{_quoted(value)} is neither true nor false. Compare it with something")
    return bool(value)


def as_text(value: Value) -> str:
    """Returns the value as it is written. A number never has an exponent, since G-code would read that as E."""
    value = entry(value)
    if value is None:
        raise ValueError("The value is not set (nil). Test it with is_nil() first")
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return str(value)
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    decimals = min(max(_SIGNIFICANT_DIGITS - whole_digits, _MIN_DECIMALS), _MAX_DECIMALS)
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def within_limits(value: Value) -> Value:
    """Returns the value, or refuses one that is so large that repeated steps could fill the memory."""
    if isinstance(value, int | float) and not abs(value) <= MAX_NUMBER:
        raise ValueError(f"A number is beyond {MAX_NUMBER:g}. Correct the expression")
    if isinstance(value, str) and len(value) > MAX_STRING_LENGTH:
        raise ValueError(f"A string is longer than {MAX_STRING_LENGTH:,} characters. Shorten it")
    return value


def _quoted(value: Value) -> str:
    return "A value that is not set (nil)" if value is None else repr(str(value)[:40])
