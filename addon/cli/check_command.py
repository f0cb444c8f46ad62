"""`lamina check`: each G-code file is read back and checked, and one that fails does not stop the rest."""

from argparse import Namespace
from functools import partial

from ..machines.loading import load_machine
from ..pipeline.gcode_check import GcodeCheck
from ..pipeline.inputs import errors_naming, read_substrate
from ..runtime import formatting
from ..runtime.errors import CheckError, LaminaError, as_lamina_errors
from ..runtime.steps import run_to_end
from ..settings import presets
from .destinations import Destinations
from .terminal import ProgressBar, print_error, print_findings, print_line


def check_all(options: Namespace) -> int:
    """Checks every input. Returns 0 if all pass, or else the lowest exit code of those that do not."""
    machine = load_machine(options.machine or presets.DEFAULTS["machine"], options.head)
    substrate = read_substrate(options.substrate) if options.substrate else None
    destinations = Destinations(options)
    bar = ProgressBar(len(options.inputs))
    exit_codes = []
    for index, source in enumerate(options.inputs):
        check = GcodeCheck(source, machine, substrate=substrate, with_picture=bool(options.picture))
        try:
            with errors_naming(source), as_lamina_errors():
                report_path = destinations.claim_report(source)
                picture_path = destinations.claim_picture(source)
                run_to_end(check.steps(), partial(bar.show, index))
                if report_path:
                    check.report.save(report_path)
                if picture_path:
                    check.report.save_picture(picture_path)
        except LaminaError as error:
            print_error(str(error))
            exit_codes.append(error.exit_code)
            continue
        _print_verdict(check)
        if check.report.findings.errors:
            exit_codes.append(CheckError.exit_code)
    return min(exit_codes, default=0)


def _print_verdict(check: GcodeCheck) -> None:
    """Prints a file's findings, and one line that says whether it passes."""
    report = check.report
    print_findings(check.path, report.findings)
    verdict = "fails" if report.findings.errors else "passes"
    figures = f"{report.layers} layers, {report.volume / 1000:.2f} cm³, {formatting.duration(report.seconds)}"
    print_line(f"{check.path}: {verdict} on {check.machine.name}; {figures}")
