"""A region of the part as the user marks it."""

from dataclasses import dataclass, replace

from .arrays import Floats, unit
from .mesh import Mesh, transform


@dataclass(frozen=True)
class Mark:
    """What lies inside `volume`; without one, what lies on the side that the plane through `origin` faces."""

    name: str
    strategy: str
    origin: Floats  # the axis of curved layers passes through it
    facing: Floats
    direction: Floats  # in which the region is built
    volume: Mesh | None = None

    def transformed(self, matrix: Floats) -> "Mark":
        """The matrix must keep angles."""
        return replace(
            self,
            origin=transform(matrix, self.origin),
            facing=unit(matrix[:3, :3] @ self.facing),
            direction=unit(matrix[:3, :3] @ self.direction),
            volume=self.volume and self.volume.transformed(matrix),
        )
