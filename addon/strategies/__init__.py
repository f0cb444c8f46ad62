"""One module for each way of layering. A strategy knows geometry, and of the machine only its Reach."""

from .base import Strategy
from .helical import helical
from .planar import planar
from .spherical import spherical

BY_NAME: dict[str, Strategy] = {"planar": planar, "helical": helical, "spherical": spherical}
