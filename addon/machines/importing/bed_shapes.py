"""Between the corners that slicers store for a bed, and the [bed] table of a preset."""

from typing import Any

import numpy as np
import shapely

from ...runtime.errors import InputError
from .profile import Corners

_ELLIPSE_CORNERS = 72
_MIN_ROUND_CORNERS = 16
_ROUND_TOLERANCE = 0.01  # of the radius


def ellipse(center: tuple[float, float], size: tuple[float, float]) -> Corners:
    angle = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
    return [(x, y) for x, y in (center + np.c_[np.cos(angle), np.sin(angle)] * size / 2).round(3).tolist()]


def bed_table(corners: Corners) -> dict[str, Any]:
    """Returns the plainest table that has this shape: a rectangle, a disc, or else the outline itself."""
    polygon = shapely.make_valid(shapely.Polygon(corners)) if len(corners) >= 3 else shapely.Polygon()
    if polygon.area < 1:
        raise InputError("The shape of its bed encloses nothing. Correct it in the slicer, and export it again.")
    low, high = np.reshape(polygon.bounds, (2, 2))
    size = high - low
    center = (low + high) / 2
    radii = np.hypot(*(np.array(corners) - center).T)
    if polygon.area > size.prod() * (1 - 1e-6):
        table: dict[str, Any] = {"size": size.round(3).tolist()}
    elif len(corners) >= _MIN_ROUND_CORNERS and np.ptp(radii) < _ROUND_TOLERANCE * radii.max():
        table = {"radius": round(float(radii.mean()), 2)}
        low = center - table["radius"]
    else:
        return {"outline": [list(corner) for corner in corners]}
    is_centred = np.abs(center).max() < 0.05
    is_at_corner = np.abs(low).max() < 0.005
    return table | {"origin": "center" if is_centred else "corner" if is_at_corner else low.round(3).tolist()}
