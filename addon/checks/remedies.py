"""Words the messages of those checks whose remedy depends on the strategy or the head.

The `strategy` is a name, or "" for an imported program.
"""

from collections.abc import Sequence

from ..clearance.contacts import Collisions
from ..clearance.head import Head
from ..settings import DECLARED, STRATEGIES

# For each kind of collision: what is struck, and the remedy.
_OBSTACLES = {
    Collisions.BED: ("the bed", "Raise the part, or use a slimmer head."),
    Collisions.SUBSTRATE: (
        "the substrate",
        "Move the part clear of it, or use a slimmer head or a machine that tilts.",
    ),
    Collisions.PRINT: ("what is already printed", "Turn the part, or use another strategy or a slimmer head."),
    Collisions.MACHINE: ("the {name}", "Move or turn the part, or move the {name}."),
}
_HOW_TO_MEASURE = (
    "Measure your head from the tip up: how high the heater block, the fan duct and the gantry begin, and how far they "
    "reach sideways. Then name the nearest with --head, or enter your own"
)


def collision_message(kind: int, names: Sequence[str], is_printing: bool, strategy: str) -> str:
    """Returns the message for a collision of a kind in `Collisions`, while printing or on a travel."""
    remedy = _OBSTACLES[kind][1].replace("{name}", names[1])
    if strategy and kind == Collisions.PRINT:
        remedy = STRATEGIES[strategy].collision_advice or remedy
    return f"The {_strike(kind, names)} {_when(is_printing)}. {remedy}"


def custom_code_message(kind: int, names: Sequence[str], which: str, machine: str) -> str:
    """Returns the message for a collision in the "start" or the "end" code of a machine."""
    if kind == Collisions.BED:
        remedy = "Correct the heights in that code"
    elif which == "start":
        remedy = "Move what is on the bed, or change where that code primes"
    else:
        remedy = "Have that code raise Z and keep it up, as with G91, G1 Z10, G90"
    return f"In the {which} code of {machine}, the {_strike(kind, names)}. {remedy}."


def assumed_strike_message(
    head: Head, kind: int, names: Sequence[str], when: bool | str, place: Sequence[float]
) -> str:
    """Returns the warning for a collision that only an assumed head, or an estimated body, would have.

    `when` says whether it is while printing, or names the "start" or the "end" code.
    """
    during = f"in the {when} code" if isinstance(when, str) else _when(when)
    return assumed_fault_message(head, f"the {_strike(kind, names)} {during}", place)


def assumed_fault_message(head: Head, fault: str, place: Sequence[float]) -> str:
    """Returns the warning for any fault that only an assumed head would have, with the tip at that place."""
    where = ", ".join(f"{value:.1f}" for value in place)
    return (
        f"If your machine is as Lamina assumes, with {head.title}, {fault}, with the tip at ({where}). "
        "The moves do not avoid that. Name your head with --head before you run them."
    )


def assumed_head_message(head: Head) -> str:
    """Returns the warning for a job that is safe only if the head is no larger than the assumed one."""
    return f"This job relies on the shape of the head, and Lamina assumed {head.title}. {_HOW_TO_MEASURE}."


def _strike(kind: int, names: Sequence[str]) -> str:
    return f"{names[0]} would strike {_OBSTACLES[kind][0].replace('{name}', names[1])}"


def _when(is_printing: bool) -> str:
    return "while printing" if is_printing else "on a travel"


def on_air_message(strategy: str) -> str:
    """Returns the message for material on air. It suggests supports only if the strategy can have them."""
    has_supports = not strategy or DECLARED["supports"].applies_to(strategy)
    remedy = "Set supports=true, turn" if has_supports else "Turn"
    return f"Material is laid on air here. {remedy} the part, or try another strategy."
