"""One module for each way of layering. A strategy knows geometry, and of the machine only its Reach."""

from functools import partial

from .axial import around_an_axis
from .base import Strategy, standing_on_substrate
from .conical import conical
from .curves import curves
from .cylindrical import cylindrical
from .helical import helical
from .planar import planar
from .radial import radial
from .regions import regions
from .spherical import spherical

BY_NAME: dict[str, Strategy] = {
    "planar": standing_on_substrate(planar),
    "helical": standing_on_substrate(helical),
    "spherical": spherical,
    "cylindrical": around_an_axis(cylindrical),
    "radial": around_an_axis(radial),
    "conical": standing_on_substrate(conical),
    "curves": curves,
}
BY_NAME["regions"] = standing_on_substrate(partial(regions, strategies=BY_NAME))
