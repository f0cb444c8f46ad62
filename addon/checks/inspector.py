"""All checks on motion, batch after batch: the same for a sliced job and for an imported program."""

from ..findings import Findings
from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..machines.machine import Machine
from ..machines.motion import Motion
from .limits import check_limits


class Inspector:
    def __init__(self, machine: Machine, findings: Findings, substrate: Mesh | None = None) -> None:
        self._machine, self._findings, self._substrate = machine, findings, substrate

    def inspect(self, motion: Motion, seconds: Floats) -> None:
        check_limits(self._machine, motion, self._findings)
