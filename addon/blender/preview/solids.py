"""The plain solids that machines and markers are drawn with."""

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Floats, normalized
from ...mesh.primitives import revolve
from ...mesh.triangle_mesh import Mesh


def pose_along(origin: Floats, direction: Floats) -> Floats:
    """Returns the 4×4 that takes (0, 0, 0) to `origin`, and Z to `direction` by the shortest rotation."""
    x, y, z = normalized(np.asarray(direction, np.float64))
    matrix = np.diag([1.0, -1.0, -1.0, 1.0])  # for straight down: a half turn about X
    if z > -1 + 1e-9:
        # Rodrigues' formula, with the cross-product matrix of Z × direction.
        cross = np.array([[0, 0, x], [0, 0, y], [-x, -y, 0]])
        matrix[:3, :3] = np.eye(3) + cross + cross @ cross / (1 + z)
    matrix[:3, 3] = origin
    return matrix


def bar(start: Floats, end: Floats, radius: float, sides: int = 12) -> Mesh:
    """Returns a cylinder between two points."""
    length = float(np.linalg.norm(end - start))
    return revolve([(0, radius), (length, radius)], sides).transformed(pose_along(start, end - start))


def block(low: Sequence[float], high: Sequence[float]) -> Mesh:
    """Returns the box between two opposite corners."""
    half_diagonal = 0.5**0.5
    cube = revolve([(-0.5, half_diagonal), (0.5, half_diagonal)], sides=4)
    return Mesh((cube.vertices + 0.5) * np.subtract(high, low) + low, cube.faces)
