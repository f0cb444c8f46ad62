"""`lamina import`: makes presets of a printer in another program's file, or of one in an installed slicer."""

from argparse import Namespace
from pathlib import Path

from ..machines.importing.installed import installed_printers
from ..machines.importing.saving import import_printer
from ..machines.importing.sources import choose, profiles_in
from ..pipeline.inputs import errors_naming
from ..runtime.errors import as_lamina_errors
from .terminal import print_line


def import_profile(options: Namespace) -> int:
    """Writes the presets and prints their names, or lists what there is to import. Returns the exit code."""
    with as_lamina_errors():
        if options.list or not (options.file or options.printer):
            _print_printers(options.file)
            return 0
        path, printer = (options.file, options.printer) if options.file else _find_installed(options.printer)
    with errors_naming(path), as_lamina_errors():
        imported = import_printer(path, printer, options.name, options.force)
    for line in imported.lines(with_all_keys=options.verbose):
        print_line(line, to_stderr=True)
    for kind in imported.kinds:
        print_line(f"{kind}: {imported.name}")
    return 0


def _print_printers(path: Path | None) -> None:
    """Prints the printers in a file, or else those of the installed slicers."""
    if path:
        with errors_naming(path):
            names = list(profiles_in(path))
    else:
        names = [printer.label for printer in installed_printers()]
    for name in names:
        print_line(name)


def _find_installed(wanted: str) -> tuple[Path, str | None]:
    """Returns the file of an installed printer, and its name there. It may be named with its program, as listed."""
    printers = installed_printers()
    by_name = {printer.name: printer for printer in reversed(printers)} | {each.label: each for each in printers}
    return by_name[choose(list(by_name), wanted)].source
