"""Lamina: a slicer for flat, helical and curved layers. A Blender extension, and a Python package."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .addon.api import export, slice
    from .addon.errors import LaminaError
    from .addon.toolpath.roles import Role

__all__ = ["LaminaError", "Role", "export", "register", "slice", "unregister"]

# Loaded on first use: enabling the add-on and listing presets do without numpy.
_HOMES = {"export": "api", "slice": "api", "LaminaError": "errors", "Role": "toolpath.roles"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".addon.{_HOMES[name]}", __name__), name)


def register() -> None:
    from . import operators
    from .addon.blender import registration

    registration.register(operators.CLASSES)


def unregister() -> None:
    from . import operators
    from .addon.blender import registration

    registration.unregister(operators.CLASSES)
