"""Checks a job against what its firmware refuses or changes: cold or wide extrusion, long lines, slow feeds."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..geometry.arrays import lengths, step_vectors
from ..machines.custom_code.heaters import Heaters, command_of
from ..machines.firmware import ASSUMED_NOZZLE, LOWEST_MIN_FEED
from ..machines.machine import Machine
from ..machines.motion import Motion
from ..runtime.findings import Finding
from ..templates.tokens import is_message
from .limits import LimitFault

MAX_SPEED_UP = 1.25  # by which the firmware's minimum feed may hasten a bead without a finding
_MIN_FEED_COMMAND = re.compile(r"(?im)^[ \t]*M203\b[^;\nI]*I(\d*\.?\d+)")
_MAX_QUOTE = 40  # characters of a line in a message


def extrusion_faults(machine: Machine, motion: Motion) -> Iterator[LimitFault]:
    """Yields the first move that feeds more than the firmware allows for its length, and the first that is too long."""
    firmware = machine.firmware
    is_linear = ~machine.rotary
    if np.isinf([firmware.max_extrude_cross_section, firmware.max_extrude_only_distance]).all():
        return
    is_long = np.abs(motion.filament) > firmware.max_extrude_only_distance
    if np.isfinite(firmware.max_extrude_cross_section):
        step = step_vectors(motion.joints[:, is_linear])
        is_bead = (motion.filament > 0) & step[:, :2].any(axis=1)
        is_long &= ~is_bead
        volume = motion.filament * machine.filament_area
        # Klipper lets a move pass that feeds no more than a bead of the nozzle's length would.
        length = np.maximum(lengths(step), machine.nozzle_diameter or ASSUMED_NOZZLE)
        is_wide = is_bead & (volume > firmware.max_extrude_cross_section * length)
        if is_wide.any():
            row = int(is_wide.argmax())
            yield LimitFault(row, "cross-section", wide_bead_message(machine, volume[row] / lengths(step[row])))
    if is_long.any():
        row = int(is_long.argmax())
        message = (
            f"A move feeds {abs(motion.filament[row]):.0f} mm of filament, and the firmware of {machine.name} takes "
            f"{firmware.max_extrude_only_distance:g} mm at once. Split the move, or raise that limit in the firmware "
            "and as firmware.max_extrude_only_distance in the preset."
        )
        yield LimitFault(row, "long extrusion", message)


def wide_bead_message(machine: Machine, cross_section: float) -> str:
    return (
        f"A bead of {cross_section:.3g} mm² would stop the firmware of {machine.name}, which allows "
        f"{machine.firmware.max_extrude_cross_section:.3g} mm². Use thinner beads, or raise max_extrude_cross_section "
        "both in the firmware's configuration and under [firmware] in the preset."
    )


def min_feed_after(machine: Machine, start_code: str) -> float:
    """Returns the firmware's minimum feed in mm/s, which RepRapFirmware's M203 I may have changed."""
    settings = _MIN_FEED_COMMAND.findall(start_code) if machine.firmware.min_feed else []
    return max(float(settings[-1]) / 60, LOWEST_MIN_FEED) if settings else machine.firmware.min_feed


def hastened_bead(machine: Machine, motion: Motion, min_feed: float) -> LimitFault | None:
    """Returns the first bead that the firmware would speed up to `min_feed`, if there is one."""
    if not min_feed:
        return None
    distance = machine.code.feed_distance(machine.joints, step_vectors(motion.joints), motion.filament)
    is_slow = motion.lays_bead & (MAX_SPEED_UP * distance < min_feed * motion.seconds)
    if not is_slow.any():
        return None
    remedy = "Put M203 I0.6 into the start code" if min_feed > LOWEST_MIN_FEED else "Raise the print speed"
    message = (
        f"The firmware of {machine.name} raises every move to {min_feed:g} mm/s over its linear axes, so beads that "
        f"the rotary axes make would be laid too fast. {remedy}."
    )
    return LimitFault(int(is_slow.argmax()), "feed", message)


def temperature_findings(machine: Machine, hottest: Heaters, coldest: float | None) -> Iterator[tuple[Finding, str]]:
    """Yields an error, with its topic, for a heater that is set too high, and for a nozzle too cold to extrude.

    `coldest` is the lowest temperature at which the job extrudes; None if that is not known, or the job allows it.
    """
    firmware = machine.firmware
    limits = {"nozzle": firmware.max_nozzle_temperature, "bed": firmware.max_bed_temperature}
    for name, limit in limits.items():
        if (degrees := getattr(hottest, name).hottest) > limit:
            message = (
                f"The job heats the {name} to {degrees:g} °C, and {machine.name} allows {limit:g} °C. "
                f"Lower the temperature, or correct firmware.max_{name}_temperature in the preset."
            )
            yield Finding("error", "firmware_limit", message), name
    if firmware.name and coldest is not None and coldest < firmware.min_extrude_temperature:
        klipper = "set min_extrude_temp: 0 and a larger max_extrude_cross_section in printer.cfg, and import it again"
        other = "allow that in the firmware, and set firmware.min_extrude_temperature = 0 in the preset"
        message = (
            f"The firmware of {machine.name} does not extrude under {firmware.min_extrude_temperature:g} °C, and the "
            f"nozzle is at {coldest:g} °C. Raise the temperature. For clay or paste, "
            f"{klipper if firmware.name == 'klipper' else other}."
        )
        yield Finding("error", "firmware_limit", message), "cold"


def long_line_finding(machine: Machine, lines: Iterable[str]) -> Finding | None:
    """Returns a finding for the first command that the firmware would cut short. A message only loses its end."""
    limit = machine.firmware.max_line_length
    long_lines = [line for line in lines if len(line) > limit and len(command_of(line).encode()) > limit]
    commands = [line for line in long_lines if not is_message(line)]
    if not long_lines:
        return None
    message = (
        f"The line {(commands or long_lines)[0].strip()[:_MAX_QUOTE]!r}… is longer than the {limit:g} characters that "
        f"the firmware of {machine.name} reads. Shorten it, or correct firmware.max_line_length in the preset."
    )
    return Finding("error" if commands else "warning", "firmware_limit", message)
