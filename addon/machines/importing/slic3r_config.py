"""The settings of PrusaSlicer and its descendants, read by their types. Their files hold every value as text."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ...runtime.errors import InputError
from .profile import Corners

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_QUOTED_OR_PLAIN = re.compile(r'\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))\s*(?:;|$)', re.DOTALL)
_ESCAPES = {"n": "\n", "r": "\r"}
# By their names: settings that hold text although it may look like a number; text for each extruder; whole numbers.
_TEXT = re.compile(r"(notes|gcode|_id|_type|model|variant|vendor|colour|preset|name)$")
_TEXT_PER_EXTRUDER = re.compile(r"filament|^extruder_colour$")
_WHOLE = re.compile(r"temp|fan_speed|layers$|extruder$|count$")
# These have a value for the normal and for the silent mode, or for X and Y.
_PAIRS = re.compile(r"^machine_m|^bed_mesh_")


class Config:
    """Each getter takes the names that a setting has in PrusaSlicer and in OrcaSlicer, and gives None if it is unset.

    A value is a list from JSON, or text as an .ini file or G-code has it. Only the first extruder's entry is read.
    """

    def __init__(self, values: Mapping[str, Any], is_escaped: bool) -> None:
        self.values = {key: value for key, value in values.items() if value is not None}
        self._is_escaped = is_escaped  # a line break is written \n, as it is everywhere but in JSON
        self.used: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def text(self, *keys: str) -> str | None:
        key = self._first_given(keys)
        if key is None:
            return None
        value = self.values[key]
        if isinstance(value, list) and key.endswith("gcode") and not _TEXT_PER_EXTRUDER.search(key):
            return "\n".join(map(str, value))
        if isinstance(value, list):
            return str(value[0]) if value else ""
        if not self._is_escaped:
            return str(value)
        if _TEXT_PER_EXTRUDER.search(key) and (first := _QUOTED_OR_PLAIN.match(value)) and value.startswith('"'):
            value = first[1] or ""
        elif _TEXT_PER_EXTRUDER.search(key) and not key.endswith("gcode"):
            value = value.partition(";")[0]
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), value)

    def entries(self, *keys: str) -> list[str]:
        """Returns each entry of a list of numbers or points."""
        key = self._first_given(keys)
        value = [] if key is None else self.values[key]
        parts = value if isinstance(value, list) else [value]
        return [entry.strip() for part in parts for entry in str(part).split(",") if entry.strip()]

    def number(self, *keys: str, percent_of: float | None = None) -> float | None:
        """Returns a number. A percentage is that share of `percent_of`, and unknown without it."""
        key = self._first_given(keys)
        entries = self.entries(*keys)
        if key is None or not entries or entries[0] == "nil":
            return None
        self._refuse_decimal_comma(key, entries)
        number = self._to_number(key, entries[0].removesuffix("%"))
        if entries[0].endswith("%"):
            return None if percent_of is None else number * percent_of / 100
        return number

    def switch(self, *keys: str) -> bool | None:
        words = {"true": True, "false": False}
        if (entries := self.entries(*keys)) and entries[0].lower() in words:
            return words[entries[0].lower()]
        number = self.number(*keys)
        return None if number is None else bool(number)

    def points(self, *keys: str) -> Corners:
        """Returns points that are written as 0x0,200x0."""
        key = self._first_given(keys) or ""
        pairs = [entry.lower().split("x") for entry in self.entries(*keys)]
        if any(len(pair) != 2 for pair in pairs):
            raise self._unreadable(key, "a list of points such as 0x0,200x0")
        return [(self._to_number(key, x), self._to_number(key, y)) for x, y in pairs]

    def variable(self, key: str) -> Any:
        """Returns a setting as a variable of start code: text, a number, or a list with "nil" where it is unset."""
        if key not in self.values:
            return None
        entries = [entry.removesuffix("%") for entry in self.entries(key)]
        if _TEXT.search(key) or not entries or not all(each == "nil" or _NUMBER.fullmatch(each) for each in entries):
            return self.text(key)
        numbers = [entry if entry == "nil" else self._to_number(key, entry) for entry in entries]
        if _WHOLE.search(key):
            numbers = [round(number) if isinstance(number, float) else number for number in numbers]
        return numbers if len(numbers) > 1 else numbers[0]

    def _first_given(self, keys: tuple[str, ...]) -> str | None:
        self.used.update(keys)
        return next((key for key in keys if key in self.values), None)

    def _refuse_decimal_comma(self, key: str, entries: list[str]) -> None:
        """A comma parts the values of several extruders, so 1,75 would be read as 1."""
        value = self.values[key]
        is_one_text = not isinstance(value, list) or len(value) == 1
        is_two_whole = is_one_text and len(entries) == 2 and all(entry.isdigit() for entry in entries)
        if not is_two_whole or entries[0] == entries[1] or _PAIRS.search(key) or _WHOLE.search(key):
            return
        if key == "nozzle_diameter" or isinstance(value, list) or len(self.entries("nozzle_diameter")) < 2:
            raise self._unreadable(key, "one number. Write decimals with a point")

    def _to_number(self, key: str, text: str) -> float:
        if not _NUMBER.fullmatch(text.strip()) or not math.isfinite(float(text)) or abs(float(text)) > 1e12:
            raise self._unreadable(key, "a number")
        return float(text)

    def _unreadable(self, key: str, wanted: str) -> InputError:
        return InputError(f"Its {key} is {str(self.values[key])[:40]!r}, which is not {wanted}. Correct it.")
