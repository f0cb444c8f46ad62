"""The shapes of Kanada's paper, each from a few numbers. Lengths are in mm, and the twist in radians."""

from collections.abc import Callable

import numpy as np

from ..geometry.arrays import Floats
from .trace import Trace

Place = tuple[Floats, Floats, Floats]


def _cup(radius: float, height: float, pitch: float, width: float) -> Trace:
    return Trace(pitch * width, z=pitch).spiral(radius, width).helix(radius, height, pitch)


def _dish(radius: float, height: float, pitch: float, width: float) -> Trace:
    """A cup whose wall is leant out to twice its radius, at its own length, so that the turns keep their pitch."""
    wall = np.hypot(radius / 2, height)
    return _cup(radius / 2, wall, pitch, width).deform_cylinder(
        lambda r, theta, z: (r + (z - pitch) * radius / 2 / wall, theta, pitch + (z - pitch) * height / wall)
    )


def _wavy_dish(radius: float, height: float, pitch: float, width: float, waves: int, depth: float) -> Trace:
    return _dish(radius, height, pitch, width).deform_cylinder(
        lambda r, theta, z: (r + depth * ((z - pitch) / height) ** 2 * np.cos(waves * theta), theta, z)
    )


def _heart_dish(radius: float, height: float, pitch: float, width: float, depth: float) -> Trace:
    return _dish(radius, height, pitch, width).deform_xyz(
        lambda x, y, z: (x + depth * (z - pitch) / height * (np.sqrt(np.hypot(y, width) / radius) - 0.5), y, z)
    )


def _vase(radius: float, height: float, pitch: float, width: float, waves: int, depth: float, twist: float) -> Trace:
    def shape(r: Floats, theta: Floats, z: Floats) -> Place:
        up = (z - pitch) / height
        ribs = 1 + depth / radius * np.cos(waves * theta)
        return r * (1 + 0.4 * np.sin(1.4 * np.pi * up)) * ribs, theta + twist * up, z

    return _cup(radius / 1.4, height, pitch, width).deform_cylinder(shape)


def _sphere(radius: float, pitch: float, width: float) -> Trace:
    ball = Trace(pitch * width).helix(radius, np.pi * radius, pitch, z=0)
    ball.deform_cylinder(
        lambda r, theta, z: (radius * np.sin(z / radius), theta, pitch + radius - radius * np.cos(z / radius))
    )
    foot, ring = Trace(pitch * width, z=pitch).circle(radius / 3), radius * (1 - np.sqrt(8) / 3) - pitch
    return (foot.helix(radius / 3, ring, pitch) if ring > 0 else foot) + ball


def _lampshade(radius: float, height: float, pitch: float, width: float, waves: int, depth: float) -> Trace:
    def shape(r: Floats, theta: Floats, z: Floats) -> Place:
        return (r + depth * np.cos(waves * theta)) * np.cos(1.05 * (z - pitch) / height), theta, z

    return Trace(pitch * width, z=pitch).circle(radius).helix(radius, height, pitch).deform_cylinder(shape)


BY_NAME: dict[str, Callable[..., Trace]] = {
    "cup": _cup,
    "wavy_dish": _wavy_dish,
    "heart_dish": _heart_dish,
    "twisted_vase": _vase,
    "sphere": _sphere,
    "lampshade": _lampshade,
}
