"""The names that a machine's code may use, and their values in a job.

They are Lamina's settings, and what PrusaSlicer, OrcaSlicer and Cura call the same things. A name is looked up among
the job's values first, then among the preset's [gcode.variables], and last among the fallbacks.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from ...geometry.arrays import Floats
from ...runtime import formatting
from ...settings import DECLARED, Settings
from ...settings.extrusion import filament_type_of
from ...templates import NoValueError, Scope, Value
from ..machine import Machine
from .other_names import SETTING_OF
from .summary import JobSummary

_MAX_EXTRUDERS = 16  # that start code may ask about
_MAX_NAME_LENGTH = 40  # characters of the part's name, so that a command with it fits a line of Marlin's


def plain_name(text: str) -> str:
    """Returns a user's text with nothing in it that firmware would act on, in a comment, a message or a parameter."""
    return re.sub(r"[^A-Za-z0-9_.+-]", "_", formatting.unaccented(text))[:_MAX_NAME_LENGTH] or "part"


@dataclass
class Placeholders(Mapping[str, Value]):
    """The value of every name for one job. Each is worked out when it is asked for."""

    machine: Machine
    settings: Settings
    title: str = ""
    summary: JobSummary | None = None  # a laser's job has none
    layer: int = 0  # the index of the layer that begins, in the summary
    extra: Mapping[str, Value] = field(default_factory=dict)  # names that only one template has

    def scope(self) -> Scope:
        """Returns a scope for templates. Settings keep the True and False that presets have always got for them."""
        return Scope(self, titled=[*DECLARED, "support_enable", "magic_spiralize"])

    def __getitem__(self, name: str) -> Value:
        if name in self.extra:
            return self.extra[name]
        if name in DECLARED or name in SETTING_OF:
            return self._setting(SETTING_OF.get(name, name))
        if name in _OF_JOB:
            return _OF_JOB[name](self)
        variables = dict(self.machine.code.variables)
        return _on_one_line(variables[name]) if name in variables else _FALLBACKS[name](self)

    def __contains__(self, name: object) -> bool:
        in_preset = name in self.extra or name in dict(self.machine.code.variables)
        return in_preset or name in _FALLBACKS or is_of_job(str(name))

    def __iter__(self) -> Iterator[str]:
        return iter({*self.extra, *DECLARED, *SETTING_OF, *_OF_JOB, *dict(self.machine.code.variables), *_FALLBACKS})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _setting(self, name: str) -> Value:
        """Returns the value that the job uses, also for a setting that is on auto."""
        if name in _WHEN_USED:
            return _WHEN_USED[name](self)
        value = getattr(self.settings, name)
        if DECLARED[name].automatic and value == DECLARED[name].default:
            raise NoValueError(f"{name} is on auto, so the strategy finds it. Set it, or remove the placeholder")
        return value

    @property
    def planned(self) -> JobSummary:
        if self.summary is None or not self.summary.layers:
            raise NoValueError("A laser's code is written before its layers are known. Remove that placeholder")
        return self.summary

    @property
    def first_layer(self) -> Floats:
        """The corners (2, 2) of the box around the first layer, in the G-code's X and Y."""
        return np.sort(self.machine.xy_words(self.planned.first_layer_bounds), axis=0)

    @property
    def layer_z(self) -> float:
        """The top of the layer that begins. After the last it is, as in PrusaSlicer, that and a Z hop."""
        layers = self.planned.layers
        return layers[self.layer].top if self.layer < len(layers) else layers[-1].top + self.settings.z_hop

    @property
    def extruded_volume(self) -> float:
        layers = self.planned.layers
        return layers[self.layer].volume_before if self.layer < len(layers) else self.planned.volume

    def joint(self, letter: str, figure: str) -> float:
        if letter not in self.machine.letters:
            raise NoValueError(f"The machine has no joint {letter}. Remove the placeholder")
        return float(getattr(self.machine.joints[self.machine.letters.index(letter)], figure))

    def nozzle_diameter(self) -> float:
        if not self.machine.nozzle_diameter:
            raise NoValueError("The machine's preset gives no nozzle_diameter. Add it")
        return self.machine.nozzle_diameter

    def filament_type(self) -> str:
        """Returns the material's kind, spelled as the machine's code expects it."""
        own = dict(self.machine.code.variables).get("filament_type")
        chosen = self.settings.filament_type
        if isinstance(own, str) and chosen in ("auto", filament_type_of(own)):
            return plain_name(own)
        if chosen == "tpu" and "FLEX" in self.machine.code.start:
            return "FLEX"
        return "PLA" if chosen == "auto" else chosen.upper()


def is_of_job(name: str) -> bool:
    """Whether the job gives this name its value, whatever a preset's variables say."""
    return name in DECLARED or name in SETTING_OF or name in _OF_JOB


def has_fallback(name: str) -> bool:
    """Whether the machine gives this name a value, where the preset's variables do not."""
    return name in _FALLBACKS


def _on_one_line(value: Value) -> Value:
    """A line break in a variable, as in a profile's notes, would end a comment and begin a command."""
    if isinstance(value, tuple):
        return tuple(map(_on_one_line, value))
    return " ".join(value.splitlines()) if isinstance(value, str) else value


def _pair(values: Floats) -> Value:
    return tuple(values.round(6).tolist())


_Table = dict[str, Callable[[Placeholders], Value]]


def _named(value: Callable[[Placeholders], Value], names: str) -> _Table:
    return dict.fromkeys(names.split(), value)


def _first_layer_height(job: Placeholders) -> float:
    settings = job.settings
    return (settings.uses("first_layer_height") and settings.first_layer_height) or settings.layer_height


def _outer_wall_flow(job: Placeholders) -> float:
    settings = job.settings
    return min(settings.print_speed * settings.line_width * settings.layer_height, settings.max_volumetric_speed)


def _of_joint(letter: str, figure: str) -> Callable[[Placeholders], Value]:
    return lambda job: job.joint(letter.upper(), figure)


# The settings whose value in a job is not simply the one that is set.
_WHEN_USED: _Table = {
    "first_layer_height": _first_layer_height,
    "first_layer_temperature": lambda job: job.settings.first_nozzle_temperature,
    "first_layer_bed_temperature": lambda job: job.settings.first_bed_temperature,
    "min_layer_height": lambda job: job.settings.layer_bounds[0],
    "max_layer_height": lambda job: job.settings.layer_bounds[1],
    "laser_power": lambda job: job.settings.laser_power or (job.machine.laser.power if job.machine.laser else 0.0),
    "filament_type": Placeholders.filament_type,
}
_OF_JOB: _Table = {
    "first_layer_print_min": lambda job: _pair(job.first_layer[0]),
    "first_layer_print_max": lambda job: _pair(job.first_layer[1]),
    "first_layer_print_size": lambda job: _pair(job.first_layer[1] - job.first_layer[0]),
    "first_layer_center_no_wipe_tower": lambda job: _pair(job.first_layer.mean(axis=0)),
    "adaptive_bed_mesh_min": lambda job: _pair(np.clip(job.first_layer[0], *_mesh_limits(job))),
    "adaptive_bed_mesh_max": lambda job: _pair(np.clip(job.first_layer[1], *_mesh_limits(job))),
    "print_bed_min": lambda job: _pair(job.machine.bed_corners[0]),
    "print_bed_max": lambda job: _pair(job.machine.bed_corners[1]),
    "print_bed_size": lambda job: _pair(job.machine.bed_corners[1] - job.machine.bed_corners[0]),
    "bed_is_clear": lambda job: job.planned.bed_is_clear,
    "total_layer_count": lambda job: len(job.planned.layers),
    "layer_num": lambda job: min(job.layer, len(job.planned.layers) - 1),
    "layer_z": lambda job: round(job.layer_z, 6),
    "max_layer_z": lambda job: round(max(layer.top for layer in job.planned.layers[: job.layer + 1]), 6),
    "max_print_z": lambda job: int(np.ceil(job.planned.top)),
    "print_time": lambda job: formatting.clock_time(job.planned.seconds),
    "print_time_sec": lambda job: round(job.planned.seconds),
    "filament_amount": lambda job: round(job.planned.filament / 1000, 2),
    "filament_weight": lambda job: round(job.planned.volume / 1000 * job.settings.material_density, 2),
    **_named(lambda job: job.extruded_volume, "extruded_volume extruded_volume_total"),
    **_named(
        lambda job: job.extruded_volume / 1000 * job.settings.material_density, "extruded_weight extruded_weight_total"
    ),
    "outer_wall_volumetric_speed": _outer_wall_flow,
    "wall_thickness": lambda job: job.settings.walls * job.settings.line_width,
    **_named(lambda job: job.settings.top_layers * job.settings.layer_height, "top_thickness top_bottom_thickness"),
    "bottom_thickness": lambda job: job.settings.bottom_layers * job.settings.layer_height,
    "extrusion_multiplier": lambda job: job.settings.flow / 100,
    **_named(lambda job: job.settings.strategy_info.is_vase, "spiral_vase spiral_mode magic_spiralize"),
    "input_filename": lambda job: plain_name(PurePath(job.title).stem) + ".gcode",  # as PrusaSlicer has it
    **_named(lambda job: plain_name(PurePath(job.title).stem), "input_filename_base jobname"),
    **_named(Placeholders.nozzle_diameter, "nozzle_diameter machine_nozzle_size"),
    **_named(lambda job: job.machine.filament_diameter, "filament_diameter material_diameter"),
    # A job has one extruder, and no wipe tower.
    **_named(lambda job: 0, "initial_tool initial_extruder initial_extruder_nr current_extruder next_extruder"),
    **_named(lambda job: 0, "initial_no_support_extruder initial_no_support_tool filament_extruder_id"),
    **_named(lambda job: 0, "current_object_idx total_toolchanges"),
    **_named(lambda job: False, "has_wipe_tower has_single_extruder_multi_material_priming"),
    "is_extruder_used": lambda job: (True,) + (False,) * (_MAX_EXTRUDERS - 1),
    # PrusaSlicer lets the code tell it of these. Lamina heeds the first: see `filled.py`.
    **_named(lambda job: (0.0,) * _MAX_EXTRUDERS, "e_retracted e_restart_extra e_position"),
    "zhop": lambda job: 0.0,
}
_FALLBACKS: _Table = {
    **_named(_of_joint("Z", "max"), "max_print_height printable_height machine_height"),
    "z_offset": _of_joint("Z", "offset"),
    "machine_width": lambda job: float(job.machine.bed.size[0]),
    "machine_depth": lambda job: float(job.machine.bed.size[1]),
    **{f"machine_max_{word}_{axis}": _of_joint(axis, "max_speed") for word in ("feedrate", "speed") for axis in "xyz"},
    **{f"machine_max_acceleration_{axis}": _of_joint(axis, "max_acceleration") for axis in "xyz"},
    **_named(lambda job: plain_name(job.machine.name), "printer_model printer_settings_id machine_name"),
    **_named(lambda job: 1, "num_extruders machine_extruder_count"),
    "bed_mesh_min": lambda job: _pair(job.machine.bed_corners[0]),
    "bed_mesh_max": lambda job: _pair(job.machine.bed_corners[1]),
}


def _mesh_limits(job: Placeholders) -> Floats:
    """Returns the corners of the area that the probe can reach."""
    return np.array([job["bed_mesh_min"], job["bed_mesh_max"]], float)
