"""Follows the temperatures that lines of G-code ask for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...templates.tokens import is_message

_NUMBER = r"(-?\d*\.?\d+)"
_COMMAND = re.compile(r"(?:N\d+\s*)?([GM]\d+(?:\.\d+)?|T\d+\b|\w+)(.*)")
_WORD = re.compile(rf"([A-Z])\s*{_NUMBER}")
_KLIPPER_TARGET = re.compile(rf"TARGET={_NUMBER}")
_MAX_TOOL = 15  # higher numbers, such as Bambu's T1000, select no tool
_NOZZLE_COMMANDS = {"M104": "T", "M109": "T", "G10": "P", "M568": "P"}  # with the letter that names the tool
_WAITS = ("M109", "M190")


@dataclass
class Heater:
    """What the lines have done to one heater."""

    target: float | None = None  # °C, as last set
    hottest: float = 0.0
    is_awaited: bool = False  # since the target was last raised

    def set(self, degrees: float, waits: bool) -> None:
        self.is_awaited = waits or (self.is_awaited and degrees <= (self.target or 0))
        self.target = degrees
        self.hottest = max(self.hottest, degrees)


class Heaters(NamedTuple):
    """The nozzle is that of the tool which the lines leave selected."""

    nozzle: Heater
    bed: Heater
    calls_macro: bool  # which may have done anything to them
    hot_tools: tuple[int, ...] = ()  # the other tools that are left hot


def command_of(line: str) -> str:
    """Returns a line without its comment, in upper case."""
    return line.partition(";")[0].strip().upper()


def follow_heaters(lines: Iterable[str]) -> Heaters:
    """Reads the commands of Marlin, RepRapFirmware and Klipper, and the analog outputs of the LinuxCNC presets."""
    nozzles: dict[float, Heater] = {}
    bed = Heater()
    tool = 0.0
    calls_macro = False
    for line in lines:
        match = _COMMAND.match(command_of(line))
        if not match or is_message(line):
            continue
        code, rest = match.groups()
        words = {letter: float(value) for letter, value in _WORD.findall(rest)}
        nozzle = nozzles.setdefault(words.get(_NOZZLE_COMMANDS.get(code, ""), tool), Heater())
        degrees = words.get("S", words.get("R") if code in _WAITS else None)
        if code in _NOZZLE_COMMANDS and degrees is not None and (code != "G10" or "P" in words):
            nozzle.set(degrees, code in _WAITS)
        elif code in ("M140", "M190") and degrees is not None:
            bed.set(degrees, code in _WAITS)
        elif code == "M68" and words.get("E") in (0, 1) and "Q" in words:
            (bed if words["E"] else nozzle).set(words["Q"], waits=True)
        elif code == "SET_HEATER_TEMPERATURE" and ("HEATER_BED" in rest or "EXTRUDER" in rest):
            target = _KLIPPER_TARGET.search(rest)
            (bed if "HEATER_BED" in rest else nozzle).set(float(target[1]) if target else 0, waits=False)
        elif code == "M116" or (code == "TEMPERATURE_WAIT" and "EXTRUDER" in rest):
            nozzle.is_awaited = True
        elif code == "TURN_OFF_HEATERS":
            for heater in (*nozzles.values(), bed):
                heater.set(0, waits=False)
        elif re.fullmatch(r"T\d+", code):
            tool = float(code[1:]) if float(code[1:]) <= _MAX_TOOL else tool
        elif code == "M98" or not re.fullmatch(r"[GM][\d.]+", code):
            calls_macro = True
    hot_tools = tuple(int(other) for other, heater in nozzles.items() if other != tool and heater.target)
    return Heaters(nozzles.get(tool, Heater()), bed, calls_macro, hot_tools)
