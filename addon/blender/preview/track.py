"""The track: the machine's joints over time, which the simulation plays.

It is stored in the vertex positions of meshes that have no object, so that saving and undo take care of it. Each mesh
holds one Stretch: a table whose columns are the time and the joints.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...geometry.arrays import Floats
from ...machines.loading import load_machine, with_head
from ...machines.machine import Machine
from ...runtime.errors import InputError
from ...viewing.outcome import TrackChunk
from .. import PREVIEW_TAG
from ..scene.cache_keys import machine_key


@dataclass(frozen=True)
class Track:
    """The joints (n, joints) at rising times (n,), in seconds from the job's start."""

    machine: Machine
    times: Floats
    joints: Floats

    def joints_at(self, seconds: float) -> Floats:
        """Returns the joints at a time, interpolated linearly. Outside the job they are its first or its last."""
        row = int(np.clip(np.searchsorted(self.times, seconds), 1, len(self.times) - 1))
        start, end = self.times[row - 1 : row + 1]
        share = np.clip((seconds - start) / max(end - start, 1e-12), 0, 1)
        before, after = self.joints[row - 1 : row + 1]
        return before + share * (after - before)


_cache: dict[str, Track] = {}  # the track that was last read, by the random tag of its first mesh


def new_mesh(stretch: TrackChunk) -> Any:
    """Makes a mesh that holds a stretch's table, three numbers to a vertex."""
    table = stretch.table
    mesh = bpy.data.meshes.new("Lamina Track")
    mesh["shape"] = table.shape
    mesh["wide"] = stretch.wide
    numbers = np.pad(table.ravel(), (0, -table.size % 3))
    mesh.vertices.add(len(numbers) // 3)
    mesh.attributes["position"].data.foreach_set("vector", numbers)
    return mesh


def store(result: Any, meshes: Sequence[Any]) -> None:
    """Makes these meshes the result's track. The result points to the first, and that points to the others."""
    for mesh in meshes:
        mesh[PREVIEW_TAG] = secrets.token_hex(8)
    meshes[0]["rest"] = {str(index): mesh for index, mesh in enumerate(meshes[1:])}
    result.track = meshes[0]


def read(result: Any) -> Track:
    """Returns the result's track. It is cached, since every frame asks for it."""
    first = result.track
    if not first:
        raise InputError("There is no motion to play. Slice with the format G-code, or import G-code.")
    tag = first[PREVIEW_TAG]
    if tag not in _cache:
        machine = machine_of(result)
        rest = first.get("rest", {})
        meshes = [first, *(rest[str(index)] for index in range(len(rest)))]
        table = np.concatenate([_read_table(mesh) for mesh in meshes])
        _cache.clear()
        _cache[tag] = Track(machine, table[:, 0].copy(), table[:, 1:])
    return _cache[tag]


def _read_table(mesh: Any) -> Floats:
    """Returns one mesh's table. Its last columns hold what single precision lost of the `wide` ones, and are added."""
    numbers = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", numbers)
    rows, columns = mesh["shape"]
    wide = list(mesh["wide"])
    stored = numbers[: rows * columns].reshape(rows, columns).astype(np.float64)
    table, remainders = np.hsplit(stored, [-len(wide)])
    table[:, wide] += remainders
    return table


def machine_of(result: Any) -> Machine:
    """Returns the machine that the motion was made for. On a changed one the same joints would mean other poses."""
    if machine_key(result.machine, result.head) != result.machine_key:
        raise InputError(
            f"The preset of {result.machine} or its head has changed or gone since. Slice or import again."
        )
    machine = load_machine(result.machine)
    return machine if machine.laser else with_head(machine, result.head or None)
