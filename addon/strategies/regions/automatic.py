"""Splitting a part on which nothing is marked."""

from ...findings import Finding
from ..base import Task
from .blocks import LEAST_TILT, joint_price, tilted_blocks
from .curved import curved_splits
from .overhang import on_air
from .region import Region

CURVED_JOINTS = 2  # curved layers are slow, and their surface is rougher: they must save as much as so many joints
CURVED_SHARE = 0.5  # and leave no more than this of what flat ones lay on air
CURVED_FROM = 0.2  # of the part's volume to the power 2/3; smaller overhangs, such as lettering, are left flat


def found_regions(whole: Region, task: Task) -> list[Region]:
    """In printing order."""
    settings, flat = task.settings, on_air([whole], task.settings, task.settings.max_overhang)
    price, best, least = joint_price(flat), [whole], flat
    if flat <= price:
        reason = "it needs no splitting"
    elif task.reach.max_tilt < LEAST_TILT:
        reason = "this machine cannot tilt its head"
    elif settings.max_regions == 1:
        reason = "max_regions is 1"
    else:
        reason = "no split that the head can reach would lay less on air"
        best, least = tilted_blocks(whole, settings, task.reach, flat)
        is_worth_curving = least > CURVED_JOINTS * price and flat > CURVED_FROM * whole.mesh.volume() ** (2 / 3)
        for regions, area in curved_splits(whole, task) if is_worth_curving else ():
            if area + CURVED_JOINTS * price < least - price / 2 and area < CURVED_SHARE * flat:
                best, least = regions, area + CURVED_JOINTS * price
    if best == [whole]:
        task.findings.add(Finding("info", "regions", f"The part is built in flat layers alone: {reason}."))
    return best
