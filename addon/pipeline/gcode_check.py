"""A G-code file read back through a machine's forward kinematics, and checked like a sliced job."""

import logging
from pathlib import Path

from ..checks.motion_checker import MotionChecker
from ..machines.gcode_reader.files import read_gcode
from ..machines.gcode_reader.program import read_program
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..machines.planning.timing import durations
from ..mesh.triangle_mesh import Mesh
from ..runtime.errors import SettingError
from ..runtime.stages import logging_stages, stage, timed
from ..runtime.steps import Steps
from .report import Report

log = logging.getLogger(__name__)

_READING_SHARE = 0.4  # of the progress bar
_BEAD_LEEWAY = 0.15  # mm; a file does not say on which side of the tip a bead's middle lies


class GcodeCheck:
    """The check of one G-code file. With `keep` the motion is held in memory. The substrate is in the bed frame."""

    def __init__(
        self,
        path: Path,
        machine: Machine,
        keep: bool = False,
        substrate: Mesh | None = None,
        with_picture: bool = False,
    ) -> None:
        self.path = path
        self.machine = machine
        self.report = Report()
        self.motions: list[Motion] = []
        self._keep = keep
        self._with_picture = with_picture
        self._substrate = substrate

    def steps(self) -> Steps[None]:
        """Reads and checks the file. A failed check raises nothing: it is in the report."""
        if self.machine.laser:
            raise SettingError(
                f"G-code for a laser machine such as {self.machine.name} cannot be read back. "
                "Write the job as cli, which can."
            )
        self.report = Report.new(self._with_picture)
        self.motions = []
        log.info("%s: checking for the machine %s", self.path.name, self.machine.name)
        yield from logging_stages(self.path.name, timed("read", self._read_and_check()))

    def _read_and_check(self) -> Steps[None]:
        """Parses the file, and then turns it into motion and checks that, batch by batch."""
        findings = self.report.findings
        program = yield from read_program(read_gcode(self.path), self.machine, findings, _READING_SHARE)
        with stage("check"):
            checker = MotionChecker(self.machine, findings, self._substrate, _BEAD_LEEWAY, is_lenient=True)
            checker.inspect_text(program.start_code, program.other_commands)
        for motion, share in program.batches():
            with stage("check"):
                seconds = durations(self.machine, motion)
                self.report.count(motion, seconds)
                checker.inspect(motion, seconds)
            if self._keep:
                self.motions.append(motion)
            yield _READING_SHARE + (1 - _READING_SHARE) * share
        checker.finish()
