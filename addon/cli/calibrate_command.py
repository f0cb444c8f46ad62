"""`lamina calibrate`: writes a program that tests a machine's preset, without printing."""

import os
from argparse import Namespace
from pathlib import Path

from ..machines.calibration import calibration_program
from ..machines.loading import load_machine
from ..runtime.atomic_files import atomic_write
from ..runtime.errors import SettingError, as_lamina_errors
from ..settings import presets
from .terminal import print_line


def write_calibration(options: Namespace) -> int:
    """Writes the calibration program, and returns the exit code."""
    machine = load_machine(options.machine)
    output = options.output or Path(f"calibrate-{machine.name}.gcode")
    if os.path.realpath(output) == os.path.realpath(presets.locate("machine", options.machine)):
        raise SettingError(f"{output} is the machine's preset. Choose another name.")
    with as_lamina_errors(), atomic_write(output) as stream:
        stream.write(calibration_program(machine))
    print_line(
        f"{output}: home the machine and clear its bed before you start it. The program is cold. "
        "It pauses before each step, but firmware with no display may go on by itself."
    )
    return 0
