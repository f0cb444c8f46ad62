"""Finds the heating that a machine's start code leaves undone, and the heaters that its end code leaves on."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...settings import Settings
from ...templates import references
from ...templates.tokens import is_for_reader
from ..machine import Machine
from .heaters import Heater, Heaters, command_of, follow_heaters
from .other_names import names_of

NOZZLE_NAMES = names_of("nozzle_temperature", "first_layer_temperature")
BED_NAMES = names_of("bed_temperature", "first_layer_bed_temperature")
_EXTRUDES = re.compile(r"G0?[0-3](?!\d).*E\s*\+?[0.]*[1-9]")


class Heat(NamedTuple):
    """A command to a heater, which the dialect spells."""

    heater: str  # "nozzle" or "bed"
    degrees: float
    waits: bool = False
    tool: int | None = None  # if it is not the selected one


@dataclass
class Heating:
    """The commands to add around the machine's code."""

    before_start: list[Heat] = field(default_factory=list)
    after_start: list[Heat] = field(default_factory=list)
    before_first_move: list[Heat] = field(default_factory=list)  # what the start code has heated only in part
    at_second_layer: list[Heat] = field(default_factory=list)
    after_end: list[Heat] = field(default_factory=list)
    # By heater, where the start code heats to a number of its own: that, and the job's.
    fixed: dict[str, tuple[float, float]] = field(default_factory=dict)


def plan_heating(machine: Machine, settings: Settings, start: list[str], end: list[str]) -> Heating:
    """`start` and `end` are the lines of the machine's code, filled in."""
    template = f"{machine.code.setup}\n{machine.code.start}"
    started = follow_heaters(start)
    heating = Heating()
    is_given_nozzle = is_given(template, NOZZLE_NAMES)

    first_bed = settings.first_bed_temperature
    # A preset that heats the nozzle and does not speak of the bed may have none to heat.
    has_bed = machine.bed.is_heated
    if has_bed is None:
        has_bed = bool(started.bed.hottest) or not (started.nozzle.hottest or is_given_nozzle)
    if has_bed and first_bed:
        _heat_bed(heating, first_bed, started, is_given(template, BED_NAMES))
    if settings.first_nozzle_temperature:
        # A macro may prime too.
        _heat_nozzle(
            heating, machine, settings, started.nozzle, is_given_nozzle, extrudes(start) or started.calls_macro
        )

    if settings.nozzle_temperature != settings.first_nozzle_temperature:
        heating.at_second_layer.append(Heat("nozzle", settings.nozzle_temperature))
    if settings.bed_temperature != first_bed and machine.bed.is_heated is not False:
        heating.at_second_layer.append(Heat("bed", settings.bed_temperature))

    ended = follow_heaters(end)
    added = {heat.heater for heat in heating.before_start + heating.after_start}
    for name, before, after in (("nozzle", started.nozzle, ended.nozzle), ("bed", started.bed, ended.bed)):
        if (before.hottest or name in added) and after.target is None and not ended.calls_macro:
            heating.after_end.append(Heat(name, 0))
    if not ended.calls_macro:
        heating.after_end += [Heat("nozzle", 0, tool=tool) for tool in follow_heaters(start + end).hot_tools]
    return heating


def is_given(template: str, names: set[str]) -> bool:
    """Whether a command of the template has one of these placeholders, as a macro that heats would."""
    for reference in references(template):
        line_start = template[: reference.start].rpartition("\n")[2]
        is_condition = bool(re.search(r"\{\s*(if|elsif|elif)\b[^}]*$", line_start))
        name = re.sub(r"(?<!layer)_\d+$", "", reference.name)
        if name in names and not is_for_reader(line_start) and not is_condition:
            return True
    return False


def extrudes(lines: list[str]) -> bool:
    """Whether any of the lines is a move that feeds filament."""
    return any(_EXTRUDES.match(command_of(line)) for line in lines)


def _heat_bed(heating: Heating, wanted: float, started: Heaters, is_given: bool) -> None:
    """Adds what brings the bed to the first layer's temperature."""
    bed = started.bed
    wait = Heat("bed", wanted, waits=True)
    if not bed.hottest and not is_given:
        heating.before_start.append(wait)
        heating.before_first_move += [wait] * started.calls_macro  # which may have a temperature of its own
    elif bed.hottest and bed.target != wanted:
        if is_given:
            heating.before_first_move.append(wait)
        else:
            heating.fixed["bed"] = bed.target or 0, wanted


def _heat_nozzle(
    heating: Heating, machine: Machine, settings: Settings, nozzle: Heater, is_given: bool, primes: bool
) -> None:
    """Adds what brings the nozzle to the first layer's temperature. `nozzle` is what the start code does to it."""
    wanted = settings.first_nozzle_temperature
    wait = Heat("nozzle", wanted, waits=True)
    if not nozzle.hottest and not is_given:
        heating.before_start.append(Heat("nozzle", wanted, waits=primes))
        heating.after_start.append(wait)
    elif not nozzle.hottest:
        # A macro gets the temperature. To wait once more does no harm, on firmware that is known to understand it.
        # But M109 S0 is how such start code tells a slicer to add nothing.
        heating.after_start += [wait] if machine.firmware.name and nozzle.target is None else []
    elif (nozzle.target or 0) < min(wanted, machine.firmware.min_extrude_temperature):
        heating.before_first_move.append(wait)  # it was only warmed, as for probing
    elif nozzle.target != wanted and is_given:
        heating.before_first_move.append(wait)
    else:
        if not nozzle.is_awaited and machine.firmware.name:
            heating.before_first_move.append(Heat("nozzle", nozzle.target or wanted, waits=True))
        if nozzle.target != wanted:
            heating.fixed["nozzle"] = nozzle.target or 0, wanted
