"""The settings that turn and scale a part before it is placed."""

from dataclasses import dataclass

from .declaration import declare

PLACING_GROUP = "Size and Place"


# fmt: off
@dataclass(frozen=True)
class PlacingSettings:
    lay_flat: bool = declare(
        False, PLACING_GROUP, "Lay Flat", "Turn the part onto the largest flat side that it can stand on")
    fit_size: float = declare(
        0.0, PLACING_GROUP, "Fit to Size", "Scale the part until its longest side is this long; 0 leaves it", "mm",
        (0, 10_000))
    # fmt: on
