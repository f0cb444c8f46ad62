"""Importing the engine a part at a time. At one go it would hold up the interface for most of a second."""

import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

_LIBRARIES = ("numpy", "shapely", "scipy.sparse", "scipy.linalg", "scipy.special", "scipy.spatial")
_FOLDERS = ("geometry", "toolpath", "fill", "procedural", "machines", "checks")  # each needs only those before
_LAST = ("strategies", "pipeline", "viewing.tasks", "blender.scene_input", "blender.work")
_ADDON = __name__.removesuffix(".blender.loading")


def is_done() -> bool:
    return f"{_ADDON}.{_LAST[-1]}" in sys.modules


def steps() -> Iterator[float]:
    files = (file for folder in _FOLDERS for file in sorted(Path(__file__).parents[1].glob(f"{folder}/[!_]*.py")))
    own = [*(f"{file.parent.name}.{file.stem}" for file in files), *_LAST]
    for name in (*_LIBRARIES, *(f"{_ADDON}.{each}" for each in own)):
        import_module(name)
        yield 0.0
