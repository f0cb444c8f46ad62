"""Parts from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from .errors import InputError, LaminaError
from .geometry.mesh import Mesh
from .geometry.readers import read_mesh
from .intake import read_part
from .job import Part


def read_input(path: Path) -> Part:
    return read_part(path)


def read_substrate(path: Path, unit: float = 1.0) -> Mesh:
    """In units of `unit` millimetres. A format that states no unit is taken to be in those already."""
    with naming(path):
        mesh, own_unit = read_mesh(path)
        if not len(mesh.faces) or not np.isfinite(mesh.vertices).all():
            raise InputError("The substrate has no triangles, or coordinates that are not finite. Export it again.")
    return Mesh(mesh.vertices * (own_unit / unit if path.suffix.lower() == ".3mf" else 1), mesh.faces)


def with_substrate(part: Part, path: Path) -> Part:
    return replace(part, substrate=read_substrate(path, part.unit))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Errors raised in the block say which file they are about."""
    try:
        yield
    except LaminaError as error:
        raise type(error)(f"{path}: {error}") from None
