"""The plain solids that machines and markers are drawn with."""

import numpy as np

from ...geometry.arrays import Floats
from ...machines.links import poses_along
from ...mesh.primitives import revolve
from ...mesh.triangle_mesh import Mesh


def pose_along(origin: Floats, direction: Floats) -> Floats:
    """Returns the 4×4 that takes (0, 0, 0) to `origin`, and Z to `direction` by the shortest rotation."""
    return poses_along(np.array([origin], float), np.array([direction], float))[0]


def bar(start: Floats, end: Floats, radius: float, sides: int = 12) -> Mesh:
    """Returns a cylinder between two points."""
    length = float(np.linalg.norm(end - start))
    return revolve([(0, radius), (length, radius)], sides).transformed(pose_along(start, end - start))
