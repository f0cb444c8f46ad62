"""Checks the settings against the machine's nozzle and firmware, and the preset's bed against its joints.

All of this is known before any time is spent on slicing.
"""

from collections.abc import Iterable

import numpy as np

from ..machines.custom_code.heaters import Heater, Heaters
from ..machines.machine import Machine
from ..runtime.errors import SettingError
from ..runtime.findings import Finding, Findings
from ..settings import DECLARED, Settings
from ..settings.machine_defaults import MAX_LAYER_OF_NOZZLE
from .firmware_limits import temperature_findings, wide_bead_message

MIN_WIDTH_OF_NOZZLE = 0.75  # nozzle diameters: the beads that a nozzle lays well
MAX_WIDTH_OF_NOZZLE = 2.5
MAX_BED_MARGIN = 20.0  # mm from the G-code's zero, within which a bed's corner or centre counts as being there


def check_machine_fit(machine: Machine, parts: Iterable[Settings], findings: Findings) -> None:
    """`parts` are the job's settings, and then those of a plate's parts. Refuses a layer thicker than the nozzle."""
    job, *others = parts
    for settings in (job, *others):
        _check_nozzle(machine, settings, findings)
        cross_section = settings.line_width * settings.layer_height * job.flow / 100
        if cross_section > machine.firmware.max_extrude_cross_section:
            findings.add(Finding("error", "firmware_limit", wide_bead_message(machine, cross_section)), "cross-section")
    nozzle = job.nozzle_temperature, job.first_nozzle_temperature
    bed = (job.bed_temperature, job.first_bed_temperature) if machine.bed.is_heated is not False else (0,)
    hottest = Heaters(Heater(hottest=max(nozzle)), Heater(hottest=max(bed)), calls_macro=False)
    for finding, topic in temperature_findings(machine, hottest, None if machine.code.cold else min(nozzle)):
        findings.add(finding, topic)
    if not machine.firmware.has_fan and job.fan_speed not in (0, DECLARED["fan_speed"].default):
        message = f"{machine.name} has no fan that G-code can set, so fan_speed has no effect."
        findings.add(Finding("info", "firmware_limit", message), "fan")
    _check_origin(machine, findings)


def _check_nozzle(machine: Machine, settings: Settings, findings: Findings) -> None:
    nozzle = machine.nozzle_diameter
    if not nozzle:
        return
    of_machine = f"the {nozzle:g} mm nozzle of {machine.name}"
    used = settings.in_use()
    varies = used.get("adaptive_layers", settings.strategy_info.varies_thickness)
    for name in ("layer_height", "first_layer_height", *["max_layer_height"] * varies):
        height = used.get(name, 0)
        remedy = f"Set {name}={MAX_LAYER_OF_NOZZLE * nozzle:.3g} or less, or correct nozzle_diameter in the preset."
        if height > nozzle + 1e-6:
            raise SettingError(f"{name} ({height:g} mm) is more than {of_machine} can lay. {remedy}")
        if height > MAX_LAYER_OF_NOZZLE * nozzle + 1e-6 and name != "first_layer_height":
            message = f"Layers of {height:g} mm bond poorly from {of_machine}. {remedy}"
            findings.add(Finding("warning", "nozzle", message), name)
    if not MIN_WIDTH_OF_NOZZLE - 1e-6 <= settings.line_width / nozzle <= MAX_WIDTH_OF_NOZZLE + 1e-6:
        message = (
            f"A line of {settings.line_width:g} mm does not suit {of_machine}. Set line_width from "
            f"{MIN_WIDTH_OF_NOZZLE * nozzle:.3g} to {MAX_WIDTH_OF_NOZZLE * nozzle:.3g}, or correct nozzle_diameter."
        )
        findings.add(Finding("warning", "nozzle", message), "line_width")


def _check_origin(machine: Machine, findings: Findings) -> None:
    """Warns of a three-axis preset whose offsets put neither the bed's corner nor its centre near the G-code's zero."""
    if machine.rotary.any() or machine.bed.center is not None or machine.letters != "XYZ":
        return
    low, high = machine.bed_corners
    from_zero = np.abs([low, (low + high) / 2, high]).min(axis=0)
    if from_zero.max() > MAX_BED_MARGIN:
        message = (
            f"By the offsets in its preset, the bed of {machine.name} lies from X{low[0]:g} Y{low[1]:g} to "
            f"X{high[0]:g} Y{high[1]:g}, so a print may run off the real one. Remove the offsets of X and Y, and give "
            f'[bed] origin = "corner" or "center"; or if that place is right, origin = [{low[0]:g}, {low[1]:g}].'
        )
        findings.add(Finding("warning", "bed_origin", message))
