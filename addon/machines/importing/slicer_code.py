"""Takes over a slicer's start, end and layer code, with the values of placeholders that only its profile knows."""

import re
from collections.abc import Callable
from typing import Any

from ...runtime.errors import InputError, prefixed
from ...templates import Reference, references
from ...templates.tokens import is_for_reader
from ..custom_code.placeholders import has_fallback, is_of_job
from .profile import Printer

# Returns the profile's value for a name, as a preset's variable; or None if it has none.
LookUp = Callable[[str], Any]

_SECRET = re.compile(r"host|apikey|password|token|access_code")
_INDEX_SUFFIX = re.compile(r"_\d{1,3}$")
_KLIPPER_MACRO = re.compile(r"(?m)^[ \t]*(?:[A-Z]{2,}_[A-Z_]+ +[A-Z_]+=|(?:PRINT_START|START_PRINT)\b)")


def take_code(printer: Printer, templates: dict[str, str], look_up: LookUp) -> None:
    """Enters the templates, by their keys in [gcode]. Refuses a command with a placeholder that nothing can fill.

    In a comment or a message such a placeholder is only dropped, as the time of day is.
    """
    templates = {key: text.strip() for key, text in templates.items() if text.strip()}
    variables: dict[str, Any] = {}
    for key, text in templates.items():
        _references(key, text, [])
    for key, text in templates.items():
        unknown = []
        for reference in _references(key, text, list(templates.values())):
            is_in_brackets = text[reference.start - 1] == "["
            names = [reference.name, *([_INDEX_SUFFIX.sub("", reference.name)] if is_in_brackets else [])]
            if not any(_resolve(name, look_up, variables) for name in names) and not reference.may_be_text:
                unknown.append(reference)
        printer.gcode[key] = _without(unknown, text, key, printer) + "\n"
    if variables:
        printer.gcode["variables"] = dict(sorted(variables.items()))


def calls_klipper_macros(code: str) -> bool:
    """Whether the code is for Klipper, which older slicers have no name for."""
    return bool(_KLIPPER_MACRO.search(code))


def _references(key: str, text: str, beside: list[str]) -> list[Reference]:
    with prefixed(f"In its {key.replace('_', ' ')} code, ", InputError):
        return references(text, beside)


def _resolve(name: str, look_up: LookUp, variables: dict[str, Any]) -> bool:
    """Returns whether the name will have a value, and adds it to the variables if that has to come from the profile."""
    if is_of_job(name) and name != "filament_type":  # of which the profile has the spelling that its code expects
        return True
    value = None if _SECRET.search(name) else look_up(name)
    if value is not None:
        variables[name] = value
    return value is not None or is_of_job(name) or has_fallback(name)


def _without(unknown: list[Reference], text: str, key: str, printer: Printer) -> str:
    """Returns the text with a question mark for each of these placeholders."""
    for reference in reversed(unknown):
        opening = reference.start - 1
        line_start = text[:opening].rpartition("\n")[2]
        is_alone = text.startswith((f"{{{reference.name}}}", f"[{reference.name}]"), opening)
        if not is_alone or not is_for_reader(line_start):
            raise InputError(
                f"In its {key.replace('_', ' ')} code, line {reference.line}: Lamina has no value for the placeholder "
                f"{reference.name!r}. Put a number in its place, and import the printer again."
            )
        text = text[:opening] + "?" + text[reference.start + len(reference.name) + 1 :]
    if unknown:
        names = ", ".join(dict.fromkeys(reference.name for reference in unknown))
        printer.notes.left_out.append(f"Placeholders in comments and messages of the {key} code: {names}")
    return text
