"""Reads the values of one table of a machine preset, with errors that name the key."""

from collections.abc import Iterable
from typing import Any

from ..runtime.errors import SettingError, unknown_name

MAX_VALUE = 100_000.0  # of a length, an angle or a speed in a preset


class PresetTable:
    """A TOML table that may hold only the given `keys`. Its `name` is its dotted path, and empty at the top level.

    A key that is read without a default is required.
    """

    def __init__(self, values: object, name: str, keys: Iterable[str]) -> None:
        if not isinstance(values, dict):
            raise SettingError(f"{name} must be a table.")
        self._values = values
        self._prefix = f"{name}." if name else ""
        known = list(keys)
        for key in values:
            if key not in known:
                raise unknown_name("key", self._prefix + key, [self._prefix + each for each in known])

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __len__(self) -> int:
        return len(self._values)

    def names(self) -> list[str]:
        """Returns the keys that the table has, in the file's order."""
        return list(self._values)

    def path_of(self, key: str) -> str:
        """Returns a key's dotted path, for a message."""
        return self._prefix + key

    def get(self, key: str, default: Any = None) -> Any:
        """Returns a value of any type."""
        if key not in self._values and default is None:
            raise SettingError(f"{self._prefix}{key} is missing.")
        return self._values.get(key, default)

    def table(self, key: str, keys: Iterable[str], optional: bool = False) -> "PresetTable":
        """Returns a table within this one, which may hold only `keys`. If it is `optional` and missing, it is empty."""
        return PresetTable(self.get(key, {} if optional else None), self._prefix + key, keys)

    def text(self, key: str, default: str | None = None) -> str:
        """Returns a string."""
        value = self.get(key, default)
        if not isinstance(value, str):
            raise SettingError(f"{self._prefix}{key} must be text in quotes.")
        return value

    def switch(self, key: str, default: bool = False) -> bool:
        """Returns true or false."""
        value = self.get(key, default)
        if not isinstance(value, bool):
            raise SettingError(f"{self._prefix}{key} must be true or false, with no quotes.")
        return value

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        """Returns a number from `low` to `high`. The default need not be in that range."""
        value = self.get(key, default)
        if key in self and not _is_number(value, low, high):
            raise SettingError(f"{self._prefix}{key} must be a number from {low:g} to {high:g}, not {value!r}.")
        return float(value)


def are_numbers(value: Any, count: int, low: float, high: float) -> bool:
    """Whether the value is a list of so many numbers, each from `low` to `high`."""
    is_list = isinstance(value, list | tuple) and len(value) == count
    return is_list and all(_is_number(each, low, high) for each in value)


def _is_number(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high  # not isinstance, which would let True pass
