"""Matches the regular expressions of `=~`, in bounded time.

Python's `re` backtracks, so a pattern in a downloaded profile could keep it busy for good. Here a piece of a pattern
takes all the places that it may begin at, as the bits of an integer, and returns all those that it may end at.
"""

import re
from collections.abc import Callable

MAX_PATTERN_LENGTH = 1000
MAX_STEPS = 50_000  # for one match
_MAX_NESTING = 20

_Matcher = Callable[[int], int]
_ONE_CHARACTER = re.compile(r"\[\^?\]?(?:[^\]\\]|\\.)*\]|\\[dDwWsSnrt\W_]|[^\\()|*+?\[]", re.DOTALL)
_REPEAT = re.compile(r"(?:[*+?]|\{(\d{1,3})(,(\d{1,3})?)?\})\??")
_REPEAT_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


def matches_whole(pattern: str, text: str) -> bool:
    """Whether the pattern matches all of the text. A dot matches a line break too, as in the slicers."""
    if len(pattern) > MAX_PATTERN_LENGTH:
        raise ValueError(f"The regular expression is longer than {MAX_PATTERN_LENGTH} characters. Shorten it")
    return bool(_Compiler(pattern, text).whole()(1) >> len(text) & 1)


class _Compiler:
    """Reads a pattern into a matcher for one text. Bit i stands for the place before character i."""

    def __init__(self, pattern: str, text: str) -> None:
        self._pattern = pattern
        self._text = text
        self._position = 0
        self._steps = 0

    def whole(self) -> _Matcher:
        matcher = self._alternatives(0)
        if self._position < len(self._pattern):
            raise self._unreadable()
        return matcher

    def _alternatives(self, depth: int) -> _Matcher:
        options = [self._sequence(depth)]
        while self._accept("|"):
            options.append(self._sequence(depth))

        def match(starts: int) -> int:
            ends = 0
            for option in options:
                ends |= option(starts)
            return ends

        return match

    def _sequence(self, depth: int) -> _Matcher:
        pieces = []
        while self._pattern[self._position : self._position + 1] not in ("", "|", ")"):
            pieces.append(self._repeated(self._atom(depth)))

        def match(places: int) -> int:
            self._count(1 + len(pieces))
            for piece in pieces:
                places = piece(places)
            return places

        return match

    def _atom(self, depth: int) -> _Matcher:
        if self._accept("(?:") or self._accept("("):
            if depth >= _MAX_NESTING:
                raise self._unreadable()
            group = self._alternatives(depth + 1)
            if not self._accept(")"):
                raise self._unreadable()
            return group
        if self._accept("^"):
            return lambda starts: starts & 1
        if self._accept("$"):
            return lambda starts: starts & 1 << len(self._text)
        found = _ONE_CHARACTER.match(self._pattern, self._position)
        if not found:
            raise self._unreadable()
        self._position = found.end()
        fitting = self._places_of(found[0])
        return lambda starts: (starts & fitting) << 1

    def _places_of(self, one_character: str) -> int:
        """Returns the places of the characters that fit a literal, a dot or a class. These cannot backtrack."""
        try:
            fits = re.compile(one_character, re.DOTALL).match
        except re.error:
            raise self._unreadable() from None
        bits = {ord(character): "1" if fits(character) else "0" for character in set(self._text)}
        return int("0" + self._text.translate(bits)[::-1], 2)

    def _repeated(self, atom: _Matcher) -> _Matcher:
        repeat = _REPEAT.match(self._pattern, self._position)
        if not repeat:
            return atom
        self._position = repeat.end()
        if repeat[1]:
            least = int(repeat[1])
            most = int(repeat[3]) if repeat[3] else None if repeat[2] else least
        else:
            least, most = _REPEAT_COUNTS[repeat[0][0]]

        def match(places: int) -> int:
            for _ in range(least):
                self._count(1)
                places = atom(places)
            new = places
            count = least
            while new and (most is None or count < most):
                self._count(1)
                new = atom(new) & ~places
                places |= new
                count += 1
            return places

        return match

    def _accept(self, text: str) -> bool:
        is_next = self._pattern.startswith(text, self._position)
        self._position += len(text) * is_next
        return is_next

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise ValueError("The regular expression takes too many steps. Simplify it")

    def _unreadable(self) -> ValueError:
        return ValueError(
            f"The regular expression /{self._pattern[:40]}/ cannot be read at character {self._position + 1}. "
            "Use only characters, classes, groups, | and repeats"
        )
