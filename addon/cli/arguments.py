"""The grammar of the command line."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from ..runtime.errors import SettingError
from ..runtime.version import VERSION
from ..settings import STRATEGIES
from ..settings.job_options import FORMATS, PLACES, check_scale, format_named
from .list_command import TOPICS

MAX_JOBS = 256  # for --jobs; more is taken for a slip
_HEAD_HELP = "the head that is on the machine; see: list heads. Default: the machine preset's, or an assumed one"

_AddArgument = Callable[..., object]  # the `add_argument` of a command's parser


class _Parser(argparse.ArgumentParser):
    """A parser that raises a SettingError, where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def _assignment(text: str) -> tuple[str, str]:
    """Splits the KEY=VALUE of --set."""
    key, equals, value = text.partition("=")
    if not equals:
        raise SettingError(f"--set takes KEY=VALUE, as in layer_height=0.2, not {text!r}.")
    return key.strip(), value


# These two have plain names because argparse shows them, as in "invalid scale value".
def scale(text: str) -> float:
    """Parses the factor of --scale."""
    return check_scale(float(text))


def count(text: str) -> int:
    """Parses the number of --jobs."""
    if not 1 <= int(text) <= MAX_JOBS:
        raise SettingError(f"--jobs must be from 1 to {MAX_JOBS}, not {text}.")
    return int(text)


def parse_arguments(argv: Sequence[str], in_blender: bool) -> argparse.Namespace:
    """Parses the words after `lamina`. In Blender, `slice` needs no input: it then takes the open file."""
    parser = _Parser(prog="lamina", description="Slice meshes in flat, helical and curved layers.")
    parser.add_argument("--version", action="version", version=f"Lamina {VERSION}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="{slice,check,import,calibrate,workspace,generate,list}"
    )
    for name, summary, add_arguments in (
        ("slice", "slice files and write G-code", _add_slice_arguments),
        ("check", "read G-code back and check it", _add_check_arguments),
        ("import", "make presets of a printer in another slicer's profile", _add_import_arguments),
        ("calibrate", "write a program that tests a preset", _add_calibrate_arguments),
        ("workspace", "show what a polar machine reaches", _add_workspace_arguments),
        ("generate", "write a test build for a laser", _add_generate_arguments),
    ):
        add_arguments(commands.add_parser(name, help=summary, allow_abbrev=False).add_argument)
    listing = commands.add_parser("list", help="show what there is to choose from")
    listing.add_argument("topic", nargs="?", choices=TOPICS)

    if not argv or argv[0] not in ("slice", "check"):
        return parser.parse_args(argv)
    # Inputs may stand between the options, which argparse allows only in a parser without commands.
    command_parser = commands.choices[argv[0]]
    options = command_parser.parse_intermixed_args(argv[1:], argparse.Namespace(command=argv[0]))
    if not options.inputs and not in_blender:
        command_parser.error("name at least one INPUT file")
    return options


def _add_slice_arguments(add: _AddArgument) -> None:
    add(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="STL, 3MF, OBJ, CLI or a plate; with Blender, .blend and more",
    )
    add("-o", "--output", metavar="FILE_OR_FOLDER", help="default: the input's name with the format's ending")
    add("--machine", metavar="NAME|FILE", help="default: marlin")
    add("--head", metavar="NAME|FILE", help=_HEAD_HELP)
    add("--strategy", metavar="NAME", help=f"{', '.join(STRATEGIES)}; default: planar, or powder on a laser")
    add("--process", metavar="NAME|FILE", help="a preset of layer and speed settings")
    add("--material", metavar="NAME|FILE", help="a preset of temperatures and fan; default: pla")
    add("--set", action="append", default=[], type=_assignment, metavar="KEY=VALUE", help="see: list settings")
    add("--scale", type=scale, metavar="FACTOR", help="applied first")
    add("--place", choices=PLACES, help="default: center")
    add("--object", action="append", default=[], metavar="NAME", help="in a .blend; default: the selection")
    add("--substrate", type=Path, metavar="FILE", help="a mesh that is on the bed already, in the part's coordinates")
    add("--format", type=format_named, metavar="NAME", help=f"{', '.join(FORMATS)}; default: gcode")
    _add_report_arguments(add)
    add("--force", action="store_true", help="write the file although a check fails")
    add("--jobs", type=count, metavar="N", help="cores to use; default: all, up to 8")
    add("--verbose", action="store_true", help="log each stage, its time and its choices on standard error")


def _add_check_arguments(add: _AddArgument) -> None:
    add("inputs", nargs="+", type=Path, metavar="FILE", help="G-code, from Lamina or another slicer")
    add("--machine", metavar="NAME|FILE", help="the machine that is to run it; default: marlin")
    add("--head", metavar="NAME|FILE", help=_HEAD_HELP)
    add("--substrate", type=Path, metavar="FILE", help="a mesh that is on the bed already, in the bed's coordinates")
    _add_report_arguments(add)
    add("--verbose", action="store_true", help="log each stage, its time and its choices on standard error")


def _add_report_arguments(add: _AddArgument) -> None:
    add("--report", metavar="FILE", help="write figures and findings as JSON")
    add("--picture", metavar="FILE.png", help="write a large picture of the beads")


def _add_import_arguments(add: _AddArgument) -> None:
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="of PrusaSlicer, SuperSlicer, OrcaSlicer, Bambu Studio, Cura, Klipper or RepRapFirmware; "
        "default: the slicers on this computer",
    )
    add("--printer", metavar="NAME", help="one of many in the file, or in the installed slicers")
    add("--name", metavar="NAME", help="of the presets, as --machine takes it; default: after the printer")
    add("--list", action="store_true", help="only show the printers that there are")
    add("--force", action="store_true", help="replace presets of that name which you have written or edited")
    add("--verbose", action="store_true", help="name every setting that is left out")


def _add_calibrate_arguments(add: _AddArgument) -> None:
    add("--machine", required=True, metavar="NAME|FILE")
    add("-o", "--output", type=Path, metavar="FILE", help="default: calibrate-NAME.gcode")


def _add_workspace_arguments(add: _AddArgument) -> None:
    add("--machine", default="rotary-rcm", metavar="NAME|FILE", help="default: rotary-rcm")
    add("--set", action="append", default=[], type=_assignment, metavar="KEY=VALUE", help="a length of its [geometry]")


def _add_generate_arguments(add: _AddArgument) -> None:
    add("kind", metavar="KIND", help="blocks, cylinders, walls, ramps or sweep")
    add("-o", "--output", type=Path, metavar="FILE", help="an .stl, or a .toml plate; default: the kind's name")
    add(
        "--set", action="append", default=[], type=_assignment, metavar="KEY=VALUE", help="size, height, count and more"
    )
