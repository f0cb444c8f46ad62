"""The settings that give layers thicknesses of their own."""

from dataclasses import dataclass
from functools import partial

from .declaration import declare
from .extrusion import EXTRUDING

ADAPTING = ("planar", "regions")

_bound = partial(
    declare,
    strategies=(*ADAPTING, "geodesic"),
    automatic=True,
    idle=lambda values: not values.adaptive_layers and getattr(values, "strategy", "") != "geodesic",
)


# fmt: off
@dataclass(frozen=True)
class HeightSettings:
    first_layer_height: float = declare(
        0.0, "Layers", "First Layer Height", "Thickness of the flat layer on the bed; 0 takes the layer height", "mm",
        (0, 10), strategies=tuple(name for name in EXTRUDING if name not in ("conical", "geodesic")), automatic=True)
    adaptive_layers: bool = declare(
        False, "Layers", "Adaptive Layers", "Thin layers on gentle slopes, thick ones on steep walls",
        strategies=ADAPTING)
    min_layer_height: float = _bound(
        0.0, "Layers", "Thinnest Layer", "Of layers that vary; 0 takes 0.4 of the layer height", "mm", (0, 10))
    max_layer_height: float = _bound(
        0.0, "Layers", "Thickest Layer", "Of layers that vary; 0 takes 1.5 layer heights, if the line is wide enough",
        "mm", (0, 10))
    # fmt: on
