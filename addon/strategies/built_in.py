"""The descriptions of the strategies that extrude. To add one, write its module and give it an entry here.

This file imports none of them, so that `lamina list` and the panel need no numpy.
"""

from functools import partial

from ..runtime.registry import Lazy
from ..settings.groups import (
    ADHESION_SETTINGS,
    COOLING_SETTINGS,
    FILL_SETTINGS,
    INFILL_ANGLE_SETTINGS,
    SUPPORT_SETTINGS,
    THICKNESS_SETTINGS,
)
from ..settings.strategy_info import StrategyInfo

_function = partial(Lazy, str(__package__))

_FILLED = FILL_SETTINGS | COOLING_SETTINGS | ADHESION_SETTINGS
_HATCHED = _FILLED | INFILL_ANGLE_SETTINGS
_ADAPTIVE = THICKNESS_SETTINGS | {"adaptive_layers"}
_FLAT_START = frozenset({"first_layer_height"})
_CONES = frozenset({"cone_angle", "cone_direction"})
_MERIDIANS = frozenset({"twist_angle", "radial_layers"})
_MANDREL = frozenset({"mandrel_radius", "stem_height", "center", "axis"})
_STEM = frozenset({"core_radius", "stem_radius", "stem_height", "stem_shape", "center"})
_SPLITTING = frozenset({"max_regions", "max_overhang"})

EXTRUSION_STRATEGIES = {
    "planar": StrategyInfo(
        description="Flat layers with walls, skins and infill",
        slice=_function(".planar", "planar"),
        settings=_HATCHED | _FLAT_START | _ADAPTIVE | SUPPORT_SETTINGS,
        is_flat=True,
        builds_regions=True,
    ),
    "helical": StrategyInfo(
        description="One seamless wall up a solid or an open surface",
        slice=_function(".helical.strategy", "helical"),
        settings=ADHESION_SETTINGS | _FLAT_START | {"bottom_layers", "close_bottom", "wall_tilt"},
        gentler={"wall_tilt": 0.0},
        is_vase=True,
        builds_regions=True,
    ),
    "spherical": StrategyInfo(
        description="Spiral shells around a printed core, for a machine that tilts",
        slice=_function(".spherical.strategy", "spherical"),
        settings=_FILLED | _FLAT_START | _STEM | SUPPORT_SETTINGS,
        gentler={"core_radius": 0.0, "stem_radius": 0.0, "stem_height": 0.0},
        needs_tilt=True,
    ),
    "cylindrical": StrategyInfo(
        description="Cylinders around a mandrel or a printed core, for a head that can lie level",
        slice=_function(".revolved.cylindrical", "cylindrical"),
        settings=_HATCHED | _FLAT_START | _MANDREL | SUPPORT_SETTINGS | {"core_radius"},
        gentler={"stem_height": 0.0},
        needs_tilt=True,
        builds_regions=True,
    ),
    "radial": StrategyInfo(
        description="Meridians side by side on a core of any profile, for a head that can lie level",
        slice=_function(".revolved.radial", "radial"),
        settings=COOLING_SETTINGS | ADHESION_SETTINGS | _FLAT_START | _MANDREL | _MERIDIANS | {"free_standing"},
        gentler={"stem_height": 0.0, "free_standing": False},
        needs_tilt=True,
        builds_regions=True,
        collision_advice=(
            "Radial layers suit a smooth, round part: try cylindrical or geodesic ones, or a slimmer head."
        ),
    ),
    "conical": StrategyInfo(
        description="Cones about an upright axis: overhangs need no support",
        slice=_function(".revolved.conical", "conical"),
        settings=_HATCHED | _CONES | SUPPORT_SETTINGS | {"center"},
        gentler={"cone_angle": 0.0},
        builds_regions=True,
        collision_advice="Lower cone_angle, try the other cone_direction, or use a slimmer head.",
    ),
    "regions": StrategyInfo(
        description="Several build directions or strategies in one part: marked in the scene, or found",
        slice=_function(".regions.strategy", "regions"),
        settings=(
            _HATCHED | _FLAT_START | _ADAPTIVE | _CONES | _MERIDIANS | _SPLITTING | SUPPORT_SETTINGS | {"wall_tilt"}
        ),
        gentler={"cone_angle": 0.0},
        takes_region_marks=True,
        collision_advice="Lower max_regions, mark the regions yourself, or use a slimmer head.",
    ),
    "conformal": StrategyInfo(
        description="Offsets of a substrate's surface; without one, top skins that follow the part's own",
        slice=_function(".freeform.conformal", "conformal"),
        settings=_HATCHED | _FLAT_START | SUPPORT_SETTINGS | {"print_substrate", "skin_slope"},
        gentler={"skin_slope": 0.0},
        takes_paths=True,
        follows_substrate=True,
        collision_advice="Lower skin_slope; on a substrate, use a slimmer head or a machine that tilts.",
    ),
    "geodesic": StrategyInfo(
        description="Layers that follow bends and branches, by the distance from the bed through the part",
        slice=_function(".freeform.geodesic", "geodesic"),
        settings=_HATCHED | THICKNESS_SETTINGS | {"layer_field", "layer_tilt"},
        gentler={"layer_tilt": 0.0},
        takes_field_guides=True,
        varies_thickness=True,
        collision_advice="Set layer_tilt to 45 or less, or turn the part.",
    ),
    "curves": StrategyInfo(
        description="Curve objects as they are drawn, with no slicing",
        slice=_function(".curves", "curves"),
        settings=_FLAT_START | {"wall_tilt", "supports"},
        takes_meshes=False,
        takes_paths=True,
    ),
}
