"""The operators and functions of templates, with PrusaSlicer's arithmetic. A wrong argument is a ValueError."""

import math
import operator
from collections.abc import Callable
from itertools import pairwise

from .patterns import matches_whole
from .values import Value, as_number, as_switch, as_text, as_whole, entry

_EQUAL_WITHIN = 1e-8
_MAX_DIGITS = 64
_MAX_ENTRIES = 1000


class _Pattern(str):
    """A string that is meant as a regular expression."""


def _add(left: Value, right: Value) -> Value:
    if isinstance(entry(left), str) or isinstance(entry(right), str):
        return as_text(left) + as_text(right)
    return as_number(left) + as_number(right)


def _divide(left: Value, right: Value) -> Value:
    """Between two integers the result is cut toward zero, as in C."""
    dividend = as_number(left)
    divisor = _divisor(right)
    is_whole = isinstance(dividend, int) and isinstance(divisor, int)
    return int(dividend / divisor) if is_whole else dividend / divisor


def _remainder(left: Value, right: Value) -> Value:
    """It has the sign of the dividend, as in C."""
    dividend = as_number(left)
    divisor = _divisor(right)
    remainder = math.fmod(dividend, divisor)
    return int(remainder) if isinstance(dividend, int) and isinstance(divisor, int) else remainder


def _divisor(value: Value) -> int | float:
    if not as_number(value):
        raise ValueError("It divides by zero. Correct the expression")
    return as_number(value)


def _equal(left: Value, right: Value) -> bool:
    if isinstance(entry(left), str) or isinstance(entry(right), str):
        return as_text(left) == as_text(right)
    return abs(as_number(left) - as_number(right)) < _EQUAL_WITHIN


def _comparison(compare: Callable[..., bool]) -> Callable[[Value, Value], bool]:
    def compared(left: Value, right: Value) -> bool:
        if isinstance(entry(left), str) or isinstance(entry(right), str):
            return compare(as_text(left), as_text(right))
        return compare(as_number(left), as_number(right))

    return compared


def _matches(text: Value, pattern: Value) -> bool:
    return matches_whole(as_text(pattern), as_text(text))


def _extreme(choose: Callable[..., int | float]) -> Callable[..., Value]:
    def chosen(first: Value, second: Value, *more: Value) -> Value:
        numbers = [as_number(each) for each in (first, second, *more)]
        return float(choose(numbers)) if any(isinstance(each, float) for each in numbers) else choose(numbers)

    return chosen


def _round(value: Value, decimals: Value = None) -> Value:
    """Rounds a half away from zero. With `decimals`, it is Cura's."""
    number = as_number(value)
    if decimals is not None:
        return round(float(number), as_whole(decimals))
    return int(math.copysign(math.floor(abs(number) + 0.5), number))


def _padded(filler: str) -> Callable[..., str]:
    def digits(value: Value, width: Value, decimals: Value = None) -> str:
        places = min(max(as_whole(width), 1), _MAX_DIGITS)
        if decimals is None:
            return format(_round(value), f"{filler}{places}d")
        return format(as_number(value), f"{filler}{places}.{min(max(as_whole(decimals), 0), _MAX_DIGITS)}f")

    return digits


def _one_of(text: Value, *choices: Value) -> bool:
    return any(_matches(text, each) if isinstance(each, _Pattern) else _equal(text, each) for each in choices)


def _interpolate(value: Value, *table: Value) -> float:
    """Interpolates between pairs (x, y) whose x rises, and holds the first and the last y beyond them."""
    points = [(as_number(row[0]), as_number(row[1])) for row in table if isinstance(row, tuple) and len(row) == 2]
    if not points or len(points) < len(table) or any(one[0] > other[0] for one, other in pairwise(points)):
        raise ValueError("interpolate_table takes pairs (x, y) with rising x. Correct the table")
    x = as_number(value)
    for (low_x, low_y), (high_x, high_y) in pairwise(points):
        if low_x <= x < high_x:
            return low_y + (high_y - low_y) * (x - low_x) / (high_x - low_x)
    return float(points[0][1] if x < points[0][0] else points[-1][1])


def _repeat(count: Value, value: Value) -> Value:
    if as_whole(count) > _MAX_ENTRIES:
        raise ValueError(f"A list may have up to {_MAX_ENTRIES} entries. Shorten it")
    return (entry(value),) * as_whole(count)


def _size(value: Value) -> int:
    return len(value) if isinstance(value, tuple) else 1


# Those that a template calls by name.
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "min": _extreme(min),
    "max": _extreme(max),
    "abs": lambda value: abs(as_number(value)),
    "int": lambda value: int(as_number(value)),
    "float": lambda value: float(as_number(value)),
    "round": _round,
    "ceil": lambda value: math.ceil(as_number(value)),
    "floor": lambda value: math.floor(as_number(value)),
    "digits": _padded(""),
    "zdigits": _padded("0"),
    "is_nil": lambda value: entry(value) is None,
    "size": _size,
    "empty": lambda value: not _size(value),
    "one_of": _one_of,
    "interpolate_table": _interpolate,
    "repeat": _repeat,
    # Cura's ways to ask an extruder for a setting. The evaluation has put the setting's value in place of its name.
    "resolveOrValue": lambda value: value,
    "extruderValue": lambda extruder, value: value,
}
TAKE_A_NAME = ("resolveOrValue", "extruderValue")

# `and`, `or` and `?` are not here, since they evaluate only the arguments that they need.
OPERATORS: dict[str, Callable[..., Value]] = {
    "+": _add,
    "-": lambda left, right: as_number(left) - as_number(right),
    "*": lambda left, right: as_number(left) * as_number(right),
    "/": _divide,
    "%": _remainder,
    "==": _equal,
    "!=": lambda left, right: not _equal(left, right),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "=~": _matches,
    "!~": lambda text, pattern: not _matches(text, pattern),
    "not": lambda value: not as_switch(value),
    "negate": lambda value: -as_number(value),
    "number": as_number,
    "pattern": lambda value: _Pattern(as_text(value)),
    "list": lambda *entries: entries,
}
