"""The record of a machine's bodies besides its head and bed, and of the links that carry them."""

from dataclasses import dataclass

from ..clearance.primitives import Primitive


@dataclass(frozen=True)
class Link:
    """A rigid piece of a machine, by how it moves.

    With no `follows` it is its anchor, and has that one's frame. Otherwise it moves as its anchor would if only these
    joints did, and its frame is the machine's fixed frame while they are at zero.
    """

    anchor: str  # "bed", "head", or the index of a linkage's bar
    follows: tuple[bool, ...] | None = None  # for each joint

    @property
    def is_fixed(self) -> bool:
        return self.follows is not None and not any(self.follows)

    @property
    def is_bar(self) -> bool:
        return self.anchor.isdigit()


BED = Link("bed")
HEAD = Link("head")
JOINABLE = ("head", "bed", "frame")


@dataclass(frozen=True)
class MountedBody:
    """A gantry, a cradle, a bar, a clamp: a shape on a link."""

    shape: Primitive
    link: Link
    is_estimate: bool = False  # Lamina's, in a bundled preset; the user has not measured it
    joined_to: frozenset[str] = frozenset()  # of JOINABLE: it touches those by design, and is not checked against them
