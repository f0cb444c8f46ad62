"""Splitting a part on which nothing is marked."""

from ...findings import Finding
from ..base import Task
from .blocks import joint_price, tilted_blocks
from .region import Region


def found_regions(whole: Region, task: Task) -> list[Region]:
    """In printing order."""
    regions, cost = tilted_blocks(whole, task.settings, task.reach)
    if regions == [whole]:
        if cost <= joint_price(cost):
            reason = "it needs no splitting"
        elif task.reach.max_tilt < 15:
            reason = "this machine cannot tilt its head"
        else:
            reason = "no split that the head can reach would lay less on air"
        task.findings.add(Finding("info", "regions", f"The part is built in flat layers alone: {reason}."))
    return regions
