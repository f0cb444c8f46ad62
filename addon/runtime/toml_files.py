"""Reading and writing TOML, with errors that say how to correct the file."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from .errors import InputError
from .text_files import decode_text

MAX_TOML_BYTES = 1_000_000  # far more than any preset or plate, so a larger file was chosen by mistake
_MAX_QUOTED_LINE = 60  # characters of the faulty line in a message
_MAX_DETAIL = 200  # characters of that line that are searched, and of the parser's own message that are passed on
_LIST_OF_NUMBERS = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
# Common mistakes, as patterns for the faulty line, with their remedies. The first that matches is given.
_REMEDIES = {
    r"[“”„‘’]": "Use straight quotes.",
    r"=\s*[-+]?\d+,\d": "Write decimals with a point, not a comma, and thousands with no separator.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Write a digit on each side of the decimal point.",
    r"=\s*[-+]?[\d.]+\s*(?![eE][-+\d])[a-zA-Z%°]": "Write the number without its unit.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false)[a-zA-Z]": "Put text in quotes.",
}


def parse_toml(data: bytes) -> dict[str, Any]:
    """Parses a TOML file. A fault in it is an InputError, whose message goes after the file's name."""
    if len(data) > MAX_TOML_BYTES:
        raise InputError("It is larger than 1 MB. Check that the right file was chosen.")
    # Text copied from a web page has spaces that do not break, which TOML does not know.
    text = decode_text(data).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("Its brackets nest too deep. Check that the right file was chosen.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None
    except ValueError:  # Python's limit on the digits of an integer
        raise InputError("It is not valid TOML: a number has thousands of digits. Shorten it.") from None


def _explain(parser_message: str, text: str) -> str:
    """Returns a message that quotes the faulty line, and names the remedy if the mistake is a common one."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+)", parser_message)
    # The parser gives no line for a fault at the end of the file.
    number = int(place[1]) if place else text.rstrip().count("\n") + 1
    line = lines[number - 1].strip()[:_MAX_DETAIL]
    quoted = repr(line[:_MAX_QUOTED_LINE])
    without_comment = line.partition("#")[0]
    for mistake, remedy in _REMEDIES.items():
        if re.search(mistake, without_comment):
            return f"It is not valid TOML at line {number}, {quoted}. {remedy}"
    return f"It is not valid TOML: {parser_message[:_MAX_DETAIL]}. Correct or remove {quoted}."


def as_toml(table: Mapping[str, Any]) -> str:
    """Formats a table as TOML. Text of several lines, such as start code, stays on several lines."""
    import tomli_w

    escaped = tomli_w.dumps(table)
    # In multi-line strings tomli_w would drop the \r of a Windows line end.
    text = escaped if r"\r\n" in escaped else tomli_w.dumps(table, multiline_strings=True)
    # It also gives each number of a list a line. They are joined, unless that would change the text of some string.
    joined = _LIST_OF_NUMBERS.sub(lambda match: f"[{', '.join(match[1].replace(',', ' ').split())}]", text)
    return joined if tomllib.loads(joined) == tomllib.loads(text) else text
