"""`lamina check`: each G-code file is read back and checked, and one that fails does not stop the rest."""

from argparse import Namespace
from functools import partial

from .. import presets, wording
from ..errors import CheckError, LaminaError, explained
from ..jobs.inputs import naming, read_substrate
from ..machines.loading import load_machine
from ..pipeline.review import Review
from ..pipeline.run import finish
from .destinations import Destinations
from .terminal import ProgressBar, complain, say, say_findings


def check_all(options: Namespace) -> int:
    machine = load_machine(options.machine or presets.DEFAULTS["machine"])
    substrate = read_substrate(options.substrate) if options.substrate else None
    destinations, bar, codes = Destinations(options), ProgressBar(len(options.inputs)), []
    for index, source in enumerate(options.inputs):
        review = Review(source, machine, substrate=substrate)
        try:
            with naming(source), explained():
                destination = destinations.report(source)
                finish(review.steps(), partial(bar.show, index))
                if destination:
                    review.report.save(destination)
        except LaminaError as error:
            complain(str(error))
            codes.append(error.exit_code)
            continue
        report = review.report
        say_findings(source, report.findings)
        verdict = "fails" if report.findings.errors else "passes"
        figures = f"{report.layers} layers, {report.volume / 1000:.2f} cm³, {wording.duration(report.seconds)}"
        say(f"{source}: {verdict} on {machine.name}; {figures}")
        if report.findings.errors:
            codes.append(CheckError.exit_code)
    return min(codes, default=0)
