"""Parts from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import LaminaError
from .geometry.readers import read_mesh
from .job import Part


def read_input(path: Path) -> Part:
    return Part(path.name, *read_mesh(path))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Errors raised in the block say which file they are about."""
    try:
        yield
    except LaminaError as error:
        raise type(error)(f"{path}: {error}") from None
