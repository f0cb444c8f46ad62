"""What a strategy declares about itself. All other code asks this, and never tests a strategy's name."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..runtime.registry import Registry

# The strategy for a job that names none.
DEFAULT_STRATEGY = "planar"
DEFAULT_LASER_STRATEGY = "powder"
DEFAULT_PATH_STRATEGY = "curves"


@dataclass(frozen=True, kw_only=True)
class StrategyInfo:
    """A strategy's settings, needs and abilities. The built-in ones are in strategies/built_in.py."""

    description: str  # one line, for menus and `lamina list`
    slice: Callable[..., Any]  # from a Task to its Layers; for a laser, from a LaserJob and its parts to a Build

    # Settings
    settings: frozenset[str] = frozenset()  # those of the scope "optional" that it uses
    defaults: Mapping[str, Any] = field(default_factory=dict)  # where they differ from the declared ones
    gentler: Mapping[str, Any] = field(default_factory=dict)  # what the user's values give way to, for a head's sake

    # Needs
    needs_laser: bool = False
    needs_tilt: bool = False  # its layers turn over, so that no three-axis machine can follow them

    # Inputs
    takes_meshes: bool = True
    takes_paths: bool = False  # curve objects, or a lamina.Trace
    takes_region_marks: bool = False
    takes_field_guides: bool = False  # vertex groups or an attribute that steer the layers
    follows_substrate: bool = False  # its layers take their shape from the substrate

    # Abilities
    is_flat: bool = False  # every layer is a horizontal plane, so the parts of a plate may differ in their settings
    varies_thickness: bool = False  # always, not only with adaptive_layers
    is_vase: bool = False  # it prints one wall as a helix, which start code may ask about
    builds_regions: bool = False  # a marked region can be built in it

    collision_advice: str = ""  # what to change when the head would strike the print


STRATEGIES: Registry[StrategyInfo] = Registry("strategy", origin_of=lambda info: info.slice.__module__)


def strategy_has(name: str, ability: str) -> bool:
    """Reads one flag of a StrategyInfo. False for a name that is not registered, as a .blend may hold."""
    return name in STRATEGIES and bool(getattr(STRATEGIES[name], ability))


def strategy_defaults(name: str) -> dict[str, Any]:
    """Returns the values that choose a strategy, with the defaults that it brings."""
    return {"strategy": name, **STRATEGIES[name].defaults}


class StrategyChoices(Mapping[str, str]):
    """The description of each strategy, by name. It follows the registry as plug-ins come and go."""

    def __getitem__(self, name: str) -> str:
        return STRATEGIES[name].description

    def __iter__(self) -> Iterator[str]:
        return iter(STRATEGIES)

    def __len__(self) -> int:
        return len(STRATEGIES)
