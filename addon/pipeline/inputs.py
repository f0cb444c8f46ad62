"""Reading a job's part and substrate from files, and the machine and settings that such a part starts with."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..machines.machine import Machine
from ..mesh.readers import read_mesh
from ..mesh.triangle_mesh import Mesh
from ..runtime.errors import InputError, prefixed
from ..runtime.stages import logging_stage
from ..settings import Settings, presets
from ..settings.job_options import FORMATS
from ..settings.strategy_info import DEFAULT_LASER_STRATEGY, DEFAULT_PATH_STRATEGY, strategy_defaults
from .drawing import Drawing
from .job import Job, Part
from .mesh_preparation import read_part
from .plate_files import read_plate
from .plates import ImportedLayers, Plate, read_layers

log = logging.getLogger(__name__)

_READERS: dict[str, Callable[[Path], Part]] = {".cli": read_layers, ".toml": read_plate}  # for all but meshes


def read_input(path: Path) -> Part:
    """Reads a mesh, a plate file or a laser's layer file, as its ending says."""
    read = _READERS.get(path.suffix.lower(), read_part)
    with logging_stage(path.name, "read"):
        return read(path)


def default_machine(part: Part, format: str | None) -> str:
    """Returns the machine for a job that names none: a laser if the part or the format asks for one."""
    needs_laser = (
        isinstance(part, ImportedLayers)
        or (format and FORMATS[format].for_laser)
        or (isinstance(part, Plate) and part.is_for_laser)
    )
    name = presets.DEFAULT_LASER if needs_laser else presets.DEFAULTS["machine"]
    log.info("%s: no machine is named, so it is %s", part.name, name)
    return name


def new_job(part: Part, machine: Machine, process: object = None, material: object = None) -> Job:
    """Returns the job with the settings that the machine brings. A named process or material replaces its own."""
    values = machine.defaults.values(with_process=process is None, with_material=material is None)
    return Job(part, machine, Settings().changed(values))


def starting_settings(part: Part, machine: Machine, saved: Settings) -> Settings:
    """Returns the settings that presets and single values go on top of.

    A laser machine and a drawn path each bring their default strategy, and a plate brings its file's values.
    """
    if machine.laser and not saved.strategy_info.needs_laser:
        saved = saved.changed(strategy_defaults(DEFAULT_LASER_STRATEGY))
    if isinstance(part, Drawing):
        return saved.changed(strategy_defaults(DEFAULT_PATH_STRATEGY))
    return saved.changed(presets.with_first_layer_following(part.values)) if isinstance(part, Plate) else saved


def read_substrate(path: Path, unit: float = 1.0) -> Mesh:
    """Reads a substrate, in units of `unit` millimetres. A format that states no unit is taken to be in those."""
    with errors_naming(path):
        mesh, own_unit = read_mesh(path)
        if not len(mesh.faces) or not np.isfinite(mesh.vertices).all():
            raise InputError("The substrate has no triangles, or coordinates that are not finite. Export it again.")
    scale = own_unit / unit if path.suffix.lower() == ".3mf" else 1
    return Mesh(mesh.vertices * scale, mesh.faces)


def with_substrate(part: Part, path: Path) -> Part:
    """Returns the part with the substrate in that file, which is in the part's coordinates."""
    return replace(part, substrate=read_substrate(path, part.unit))


def errors_naming(path: Path) -> AbstractContextManager[None]:
    """Puts the file's name before the message of any LaminaError that the block raises."""
    return prefixed(f"{path}: ")
