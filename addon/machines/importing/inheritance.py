"""Merges a profile with its ancestors, for every slicer."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...runtime.errors import InputError
from .files import MAX_DEPTH, MAX_FILES


@dataclass(frozen=True)
class Layer:
    """One profile as its file has it."""

    name: str
    values: Mapping[str, Any]
    parents: Sequence[str]  # a later one overrides an earlier one
    place: Hashable = None  # where it was found, since that is where its parents are looked for first


FindParent = Callable[[str, Layer], Layer | None]  # is given the parent's name, and the child


def lineage(child: Layer, find_parent: FindParent) -> tuple[list[Layer], list[str]]:
    """Returns the profile and its ancestors, each overriding those before it; and the names of the missing ones."""
    found: dict[tuple[str, Hashable], Layer] = {}  # from the strongest down
    missing: list[str] = []

    def visit(layer: Layer, descendants: tuple[tuple[str, Hashable], ...]) -> None:
        key = layer.name, layer.place
        if key in descendants:
            circle = " → ".join(repr(name) for name, _ in (*descendants[descendants.index(key) :], key))
            raise InputError(f"The inheritance runs in a circle: {circle}. Correct one of their 'inherits'.")
        if len(descendants) > MAX_DEPTH or len(found) + len(missing) > MAX_FILES:
            raise InputError(
                f"{child.name!r} inherits more than {MAX_DEPTH} deep, or from over {MAX_FILES} profiles. "
                "Export it from the slicer as one file."
            )
        if key in found:  # it counts where it is strongest
            return
        found[key] = layer
        for name in reversed(layer.parents):
            if parent := find_parent(name, layer):
                visit(parent, (*descendants, key))
            elif name not in missing:
                missing.append(name)

    visit(child, ())
    return list(reversed(found.values())), missing


def missing_parents_error(name: str, missing: Sequence[str], lacking: str) -> InputError:
    """Returns the refusal of a profile that cannot do without its parents, since it does not give `lacking` itself."""
    return InputError(
        f"{name!r} inherits from {', '.join(map(repr, missing[:5]))}, which is missing, and does not give {lacking} "
        "itself. Put that profile beside it, or export the printer from the slicer with all its settings."
    )
