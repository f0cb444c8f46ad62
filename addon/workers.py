"""Spreading batches over threads. numpy and GEOS release the GIL for the heavy calls."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def default_workers() -> int:
    return min(os.cpu_count() or 1, 8)


def map_in_waves(work: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Iterator[Result]:
    """Results in order. No thread is alive while the caller holds control, as Blender demands."""
    for first in range(0, len(items), workers):
        wave = items[first : first + workers]
        if len(wave) == 1:
            yield work(wave[0])
            continue
        with ThreadPoolExecutor(len(wave)) as pool:
            results = list(pool.map(work, wave))
        yield from results
