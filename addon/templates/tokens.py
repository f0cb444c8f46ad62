"""Splits a template into tokens: its plain text, and the words and signs within its braces."""

import re
from collections.abc import Generator, Iterator
from typing import NamedTuple

from .syntax import fault

MAX_TEMPLATE_LENGTH = 100_000  # characters; the longest start code that slicers ship has about 30,000
END_OF_BRACES = "}"

_OPENING = re.compile(r"\{|\[[A-Za-z_]\w*(?:\[\w+\])?\]", re.ASCII)
_CODE = re.compile(
    r"""\s*(?:
    (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
    |(?P<word>(?:math\.)?[A-Za-z_]\w*)
    |(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
    |(?P<sign>==|!=|<>|<=|>=|=~|!~|&&|\|\||[-+*/%<>=!~?:,;()\[\]}])
    )""",
    re.ASCII | re.DOTALL | re.VERBOSE,
)
_PATTERN = re.compile(r"\s*(?P<pattern>/(?:[^/\\]|\\.)*/)", re.DOTALL)
_BEFORE_PATTERN = ("=~", "!~", ",")  # elsewhere a slash divides

# Braces and brackets that are meant for the firmware or for a reader, and so are no placeholder.
_OBJECT_MODEL = "boards|directories|fans|global|heat|inputs|job|limits|move|network|param|sensors|state|tools|var"
_FIRMWARE_BRACES = re.compile(rf'\{{(?:[^{{}}\n]|\{{\w+\}}){{0,200}}?(?<![\w."])(?:{_OBJECT_MODEL})(?:\.[a-zA-Z]|\[)')
_JSON_BRACES = re.compile(r'\{\s*"[^"\n]*"\s*:')
_PROSE_BRACES = re.compile(r"\{(?!\s*(?:if|els[ei]f?|elif|endif|not)\b)(?:[a-zA-Z]+ [a-zA-Z][a-zA-Z ,.]*|\s*)\}")
_BEFORE_FIRMWARE_BRACKET = re.compile(r"(?:#<\w+|[a-z]\.[a-z]\w*)$")  # LinuxCNC's #<_ini[…], and RepRapFirmware's
_MESSAGE_COMMAND = re.compile(r"\s*(?:M117|M118|M291|M0|M1|RESPOND|SET_DISPLAY_TEXT|ECHO)\b|\s*\(", re.IGNORECASE)
_MAX_LINE_START = 400  # characters before a placeholder that are looked at


class Token(NamedTuple):
    """Its `kind` is text, bracket, loose bracket (which may be text), number, word, string, pattern or sign."""

    kind: str
    text: str
    line: int
    start: int  # its place in the template


def is_message(line: str) -> bool:
    """Whether the line's command only shows text to the user."""
    return bool(_MESSAGE_COMMAND.match(line))


def is_for_reader(line_start: str) -> bool:
    """Whether what follows this start of a line is in a comment or a message."""
    return ";" in line_start or is_message(line_start)


def template_tokens(text: str) -> Iterator[Token]:
    """Yields the tokens of a template. An opening brace gives none, and a closing one is a sign."""
    _check_length(text)
    position = 0
    line = 1
    line_start = ""  # the plain text of the line so far
    while opening := _OPENING.search(text, position):
        is_brace = opening[0] == "{"
        plain = text[position : opening.start()]
        line_start = (line_start + plain).rpartition("\n")[2][:_MAX_LINE_START]
        if is_brace and _is_literal_brace(text, opening.start(), line_start):
            yield Token("text", plain + "{", line, position)
            end = opening.end()
        else:
            yield Token("text", plain, line, position)
            opening_line = line + plain.count("\n")
            if is_brace:
                end = yield from _code_tokens(text, opening.end(), opening_line, is_closed=True)
            else:
                kind = "loose bracket" if _may_be_text(opening[0], line_start) else "bracket"
                yield Token(kind, opening[0], opening_line, opening.start())
                end = opening.end()
        line += text.count("\n", position, end)
        position = end
    yield Token("text", text[position:], line, position)


def expression_tokens(text: str) -> Iterator[Token]:
    """Yields the tokens of one expression that stands without braces."""
    _check_length(text)
    yield from _code_tokens(text.rstrip(), 0, 1, is_closed=False)


def _code_tokens(text: str, position: int, line: int, is_closed: bool) -> Generator[Token, None, int]:
    """Yields tokens up to the closing brace, or unless `is_closed` to the text's end. Returns where they end."""
    first_line = line
    previous = ""
    while is_closed or position < len(text):
        match = (previous in _BEFORE_PATTERN and _PATTERN.match(text, position)) or _CODE.match(text, position)
        if not match:
            stray = text[position:].lstrip()[:1]
            if not stray:
                raise fault(first_line, 'A brace is not closed. Close it, or write {"{"} for the brace itself.')
            raise fault(first_line, f"{stray!r} has no meaning in a placeholder. Correct it, or close the brace.")
        kind = match.lastgroup or ""
        line += text.count("\n", position, match.start(kind))
        previous = match[kind]
        yield Token(kind, previous, line, match.start(kind))
        line += previous.count("\n")
        position = match.end()
        if is_closed and previous == END_OF_BRACES:
            break
    return position


def _is_literal_brace(text: str, position: int, line_start: str) -> bool:
    """Whether the brace begins an expression of RepRapFirmware's own, or JSON or words in a comment or message."""
    if _FIRMWARE_BRACES.match(text, position):
        return True
    return is_for_reader(line_start) and any(form.match(text, position) for form in (_JSON_BRACES, _PROSE_BRACES))


def _may_be_text(bracket: str, line_start: str) -> bool:
    """Whether an unknown name in these brackets is likely to be meant as it stands, as in M117 Printing [PLA]."""
    is_plain_word = "_" not in bracket and is_message(line_start)
    return ";" in line_start or is_plain_word or bool(_BEFORE_FIRMWARE_BRACKET.search(line_start))


def _check_length(text: str) -> None:
    if len(text) > MAX_TEMPLATE_LENGTH:
        raise fault(1, f"The code has {len(text):,} characters, and the limit is {MAX_TEMPLATE_LENGTH:,}. Shorten it.")
