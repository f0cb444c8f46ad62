"""Reads a printer from RepRapFirmware's config.g. That has no start code, so some is written to suit it."""

import re
from pathlib import Path

from ...runtime.errors import InputError
from . import own_code
from .bed_shapes import ellipse
from .files import MAX_DEPTH, MAX_FILES, IncludeReader
from .profile import Notes, Printer
from .ranges import bed_from_ranges

_COMMENT = re.compile(r'("[^"]*")|;.*|\([^)"{]*\)(?![^{]*\})')
_COMMAND = re.compile(r"(?:N\d+\s*)?([GM]\d+(?:\.\d+)?)(.*)", re.IGNORECASE)
_WORD = re.compile(r"""([A-Za-z])\s*("[^"]*"|\{[^}]*\}|[^A-Za-z\s]*)""")
_META = re.compile(r"(if|elif|else|while)\b")
_GANTRIES = (0, 1, 2, 11)  # of M669 K: Cartesian, CoreXY, CoreXZ and MarkForged
_DELTA = 3
_OVERRIDES = "config-override.g"  # which M501 reads
_READ_CODES = {"M140", "M143", "M201", "M203", "M204", "M208", "M302", "M404", "M563", "M584", "M665", "M669", "M207"}

Words = dict[str, list[float]]  # by letter; a word may hold several numbers, parted by colons


def read_configuration(path: Path, text: str, assumed: list[str]) -> Printer:
    name = path.stem if path.stem != "config" else "RepRapFirmware printer"
    printer = Printer(name, "RepRapFirmware", Notes(list(assumed)), firmware={"name": "reprapfirmware"})
    config = _Config(path, text, printer.notes)
    other_axes = sorted(set(config.merged("M584")) & set("UVWABCD"))
    kinematics = config.merged("M669").get("K", [_DELTA if config.merged("M665") else 0])[0]
    if kinematics not in (*_GANTRIES, _DELTA):
        raise InputError(
            f"Its kinematics, M669 K{kinematics:g}, is not one that Lamina can import. Write a preset for it."
        )
    if other_axes:
        printer.notes.left_out.append(f"The axes {', '.join(other_axes)}: it is imported as a printer with three")
    if kinematics == _DELTA:
        _read_delta(config, printer)
    else:
        _read_ranges(config, printer)
    _read_motion(config, printer)
    _read_heaters(config, printer)

    filament = config.merged("M404")
    printer.filament_diameter = _first(filament, "N")
    printer.nozzle_diameter = _first(filament, "D")
    retraction = config.merged("M207")
    printer.put(printer.settings, "retraction_length", _first(retraction, "S"))
    printer.put(printer.settings, "retraction_speed", (_first(retraction, "F") or 0) / 60 or None)
    has_mesh = (path.parent / "heightmap.csv").is_file()
    levelling = ["G32 ; level the gantry or the bed"] * ("M671" in config.codes and kinematics != _DELTA)
    levelling += ["G29 S1 ; load the height map"] * has_mesh
    printer.gcode["start"] = own_code.start_code(printer, [*levelling, "T0"])
    printer.gcode["end"] = own_code.end_code(printer)
    printer.notes.assumed.append("A configuration has no start code, so Lamina wrote its own. Read it first")
    if "M557" in config.codes and not has_mesh:
        printer.notes.left_out.append("The bed mesh: no heightmap.csv is beside the file. Add G29 S1 if you have one")
    printer.notes.unused_keys = sorted(config.codes - _READ_CODES - {"M98", "M501", "M671"})
    return printer


class _Config:
    """The commands of the file and of those that it runs, in their order."""

    def __init__(self, path: Path, text: str, notes: Notes) -> None:
        self.commands: list[tuple[str, Words]] = []
        self.codes: set[str] = set()
        self.gaps: list[str] = []  # what could not be read, any of which may hold a setting
        self._macros = IncludeReader(text, notes.assumed)
        self._folder = path.parent
        self._file_count = 0
        self._read(text, (path.resolve(),))
        notes.left_out += [gap[0].upper() + gap[1:] for gap in self.gaps]

    def merged(self, code: str) -> Words:
        """Returns the last value that each letter is given in commands of this code."""
        return {letter: values for own, words in self.commands if own == code for letter, values in words.items()}

    def lacks(self, what: str) -> InputError:
        unread = f" It may be in {self.gaps[0]}." if self.gaps else ""
        return InputError(f"It does not give {what}.{unread} Add that in plain numbers.")

    def _read(self, text: str, files: tuple[Path, ...]) -> None:
        block_indent: int | None = None  # of the `if` or `while` whose lines are being passed over
        for number, raw in enumerate(text.split("\n"), 1):
            line = _COMMENT.sub(lambda match: match[1] or "", raw[:1000]).strip()
            indent = len(raw) - len(raw.lstrip())
            if line and block_indent is not None and indent <= block_indent:
                block_indent = None
            if block_indent is None and _META.match(line):
                block_indent = indent
            if not (command := _COMMAND.match(line)):
                continue
            code = command[1].upper()
            words = {letter.upper(): value for letter, value in _WORD.findall(command[2])}
            place = f"line {number} of {files[-1].name}"
            self.codes.add(code)
            if block_indent is not None and code in (*_READ_CODES, "M98"):
                self.gaps.append(f"the {code} on {place}, which runs only under a condition")
            elif code == "M98" or code == "M501":
                self._run(words.get("P", "").strip('"') if code == "M98" else _OVERRIDES, files)
            elif code in _READ_CODES:
                self.commands.append((code, self._numbers(words, f"{code} on {place}")))

    def _numbers(self, words: dict[str, str], where: str) -> Words:
        numbers = {}
        for letter, value in words.items():
            if value.startswith("{"):
                self.gaps.append(f"the {letter} of {where}, which is an expression")
            elif re.fullmatch(r"[-+]?(\d{1,12}\.?\d*|\.\d+)(:[-+]?(\d{1,12}\.?\d*|\.\d+))*", value):
                numbers[letter] = [float(part) for part in value.split(":")]
            elif where.startswith("M584"):  # which names drivers, not numbers
                numbers[letter] = [0.0]
            elif value and not value.startswith('"'):
                raise InputError(f"The {letter} of {where} is {value[:30]!r}, which is not a number. Correct it.")
        return numbers

    def _run(self, name: str, files: tuple[Path, ...]) -> None:
        """Reads a macro. On the printer's card, this file's folder is /sys."""
        relative = re.sub(r"^(\d:)?/sys/", "", name)
        path = (self._folder / re.sub(r"^(\d:)?/", "../", relative)).resolve() if name.isprintable() else self._folder
        self._file_count += 1
        if path in files:
            raise InputError(f"The macros run in a circle: {files[-1].name} runs {path.name}. Remove that M98.")
        if len(files) > MAX_DEPTH or self._file_count > MAX_FILES:
            raise InputError(f"The macros go over {MAX_DEPTH} deep, or to over {MAX_FILES} files. Merge some.")
        if len(name) > 200 or not path.is_file():
            self.gaps.append(f"the file {name[:60]!r}, which is missing")
        else:
            self._read(self._macros.read(path, "macro"), (*files, path))


def _first(words: Words, letter: str) -> float | None:
    return words[letter][0] if letter in words else None


def _read_ranges(config: _Config, printer: Printer) -> None:
    """M208 gives both ends of an axis, or with S1 its minimum, or else its maximum."""
    low = dict.fromkeys("XYZ", 0.0)
    high = {}
    for words in (words for code, words in config.commands if code == "M208"):
        for axis in set(words) & set("XYZ"):
            if len(words[axis]) > 1:
                low[axis], high[axis] = words[axis][:2]
            elif _first(words, "S") == 1:
                low[axis] = words[axis][0]
            else:
                high[axis] = words[axis][0]
    if len(high) < 3:
        raise config.lacks("the maxima of X, Y and Z (M208)")
    printer.ranges = {axis: (low[axis], high[axis]) for axis in "XY"}
    printer.height = max(low["Z"], high["Z"])
    bed_from_ranges(printer)


def _read_delta(config: _Config, printer: Printer) -> None:
    words = config.merged("M665")
    if not {"B", "H"} <= set(words):
        raise config.lacks("the delta's printable radius and height (M665 B and H)")
    radius = words["B"][0]
    printer.height = words["H"][0]
    printer.bed = ellipse((0, 0), (2 * radius, 2 * radius))
    printer.delta = {"print_radius": radius}
    if {"L", "R"} <= set(words):
        printer.delta |= {"arm_length": min(words["L"]), "delta_radius": words["R"][0], "homed_height": printer.height}


def _read_motion(config: _Config, printer: Printer) -> None:
    """M203 is in mm/min, or with S1 in mm/s."""
    speeds = {
        letter: values[0] / (1 if _first(words, "S") == 1 else 60)
        for code, words in config.commands
        if code == "M203"
        for letter, values in words.items()
    }
    for_beads = _first(config.merged("M204"), "P")
    for axis in "XYZ":
        printer.speeds[axis] = speeds.get(axis)
        limits = [_first(config.merged("M201"), axis), for_beads]
        printer.accelerations[axis] = min(filter(None, limits), default=None)
    for key, letter in (("max_extruder_speed", "E"), ("min_feed", "I")):
        if speeds.get(letter):
            printer.firmware[key] = round(speeds[letter], 4)


def _read_heaters(config: _Config, printer: Printer) -> None:
    """By custom, heater 0 is the bed's unless M140 says otherwise, and heater 1 the nozzle's unless M563 does."""
    bed_heater = _first(config.merged("M140"), "H")
    if bed_heater is None:
        printer.notes.assumed.append("The bed is heated")
    printer.has_heated_bed = bed_heater is None or bed_heater >= 0
    tools = [words for code, words in config.commands if code == "M563" and "H" in words]
    # C1 watches for a temperature that is too low.
    monitors = [words for code, words in config.commands if code == "M143" and "S" in words and not _first(words, "C")]
    heaters = {"nozzle": tools[0]["H"][0] if tools else 1, "bed": (bed_heater or 0) if printer.has_heated_bed else None}
    for name, heater in heaters.items():
        if limits := [words["S"][0] for words in monitors if words.get("H", [1])[0] == heater]:
            printer.firmware[f"max_{name}_temperature"] = limits[-1]
    cold = config.merged("M302")
    printer.firmware["min_extrude_temperature"] = 0 if _first(cold, "P") == 1 else _first(cold, "S") or 160
    if _first(cold, "P") == 1:
        printer.gcode["cold"] = ""
