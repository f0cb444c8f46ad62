"""The settings of the strategy that splits a part."""

from dataclasses import dataclass
from functools import partial

from .declaration import declare

# What a marked region can be built in.
REGION_STRATEGIES = ("planar", "helical", "conical", "cylindrical", "radial")

_declare = partial(declare, strategies=("regions",))


# fmt: off
@dataclass(frozen=True)
class RegionSettings:
    max_regions: int = _declare(
        6, "Regions", "Most Regions", "With nothing marked, the part is split into no more than this", "", (1, 12))
    max_overhang: float = _declare(
        50.0, "Regions", "Overhang", "With nothing marked, walls that lean out further than this are worth a split",
        "°", (20, 85))
    # fmt: on
