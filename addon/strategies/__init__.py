"""One module for each way of layering. A strategy knows geometry, and of the machine only its Reach."""

from .base import Strategy, standing_on_substrate
from .helical import helical
from .planar import planar
from .spherical import spherical

BY_NAME: dict[str, Strategy] = {
    "planar": standing_on_substrate(planar),
    "helical": standing_on_substrate(helical),
    "spherical": spherical,
}
