"""Fills in all of a machine's code for one job, and checks a preset's placeholders as it is loaded."""

import re
from dataclasses import dataclass

from ...runtime.errors import SettingError, prefixed, unknown_name
from ...settings import Settings
from ...templates import Reference, Scope, fill, references
from ...templates.syntax import fault
from ...templates.values import entry
from ..machine import Machine
from .heaters import command_of
from .heating import Heating, plan_heating
from .placeholders import Placeholders
from .summary import JobSummary

# The keys of [gcode] that hold templates, in the order in which they run.
CODE_KEYS = ("setup", "start", "filament_start", "layer", "filament_end", "end")
RECOAT_NAMES = {"z": 0.0, "thickness": 0.0}  # that only a laser's recoat code has
MAX_LAYER_CODE = 50_000_000  # characters, of all layers together
_MOVES = re.compile(r"G0?[0-3](?![\d.]).*[XYZABCUVW]|G(28|92)(?![\d.]).*[XYZABCUVW]|G28(?![\d.])")


@dataclass(frozen=True)
class FilledCode:
    """The lines of each of CODE_KEYS for one job, and the heating that has to be added to them."""

    setup: list[str]
    start: list[str]
    filament_start: list[str]
    layers: list[list[str]]  # for each layer of the summary
    filament_end: list[str]
    end: list[str]
    heating: Heating
    retracted: float  # mm of filament by which the start code says that it has retracted


def fill_code(machine: Machine, settings: Settings, title: str, summary: JobSummary) -> FilledCode:
    """Raises SettingError, naming the code and its line, if a placeholder cannot be filled in."""
    job = Placeholders(machine, settings, title, summary)
    scope = job.scope()  # one for all, so that a variable of the start code can be read in the end code

    def lines(key: str) -> list[str]:
        return fill_lines(getattr(machine.code, key), scope, f"the {key.replace('_', ' ')} code of {machine.name}")

    setup, start, filament_start = map(lines, CODE_KEYS[:3])
    retracted = entry(scope["e_retracted"])
    layers = []
    length = 0
    for job.layer in range(len(summary.layers)):
        layers.append(lines("layer"))
        length += sum(map(len, layers[-1]))
        if length > MAX_LAYER_CODE:
            raise SettingError(f"The layer code of {machine.name} comes to over 50 MB in this job. Shorten it.")
    job.layer = len(summary.layers)
    filament_end, end = map(lines, CODE_KEYS[4:])
    if machine.rotary.any() and any(map(moves_head, layers)):
        raise SettingError(
            f"The layer code of {machine.name} moves the machine, which is safe only on three axes. Remove its moves."
        )
    heating = plan_heating(machine, settings, setup + start, filament_end + end)
    retracted = float(retracted) if isinstance(retracted, int | float) else 0.0
    return FilledCode(setup, start, filament_start, layers, filament_end, end, heating, max(retracted, 0.0))


def fill_lines(template: str, scope: Scope, what: str) -> list[str]:
    """Returns the lines of a template, filled in. `what` names it in an error."""
    with prefixed(f"In {what}, "):
        text = fill(template, scope).strip()
    return re.split(r"\r\n|\r|\n", text) if text else []


def moves_head(lines: list[str]) -> bool:
    """Whether any of the lines moves a joint, homes it, or shifts its origin."""
    return any(_MOVES.match(command_of(line)) for line in lines)


def check_placeholders(machine: Machine) -> None:
    """Raises SettingError for a fault in the syntax of a preset's code, or for an unknown name in any branch."""
    templates = {f"gcode.{key}": getattr(machine.code, key) for key in CODE_KEYS}
    if machine.laser:
        if unused := [key for key in CODE_KEYS if getattr(machine.code, key) and key not in ("start", "end")]:
            raise SettingError(f"A laser does not run gcode.{unused[0]}. Move it to start, end or laser.recoat.")
        templates["laser.recoat"] = machine.laser.recoat
    for key, template in templates.items():
        with prefixed(f"In {key}, "):
            references(template)
    for key, template in templates.items():
        known = Placeholders(machine, Settings(), extra=RECOAT_NAMES if key == "laser.recoat" else {})
        for reference in unknown_references(template, list(templates.values()), known.scope()):
            if not reference.may_be_text:
                with prefixed(f"In {key}, "):
                    raise fault(reference.line, str(unknown_name("placeholder", reference.name, known)))


def unknown_references(template: str, beside: list[str], scope: Scope) -> list[Reference]:
    """Returns each use of a name that the scope lacks, and that no template declares."""

    def is_known(reference: Reference) -> bool:
        is_in_brackets = template[reference.start - 1] == "["
        return bool(scope.resolve(reference.name)) if is_in_brackets else reference.name in scope

    return [reference for reference in references(template, beside) if not is_known(reference)]
