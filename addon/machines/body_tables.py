"""Reads the shapes in a preset: the [[bodies]] of a head or a machine, and a head's profile."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from ..clearance.primitives import Box, Hull, Point, Primitive, Profile, Revolution, has_volume, section_of_profile
from ..runtime.errors import SettingError, prefixed, unknown_name
from .links import bar_length, named_links
from .machine import Machine
from .mounting import JOINABLE, Link, MountedBody
from .preset_table import PresetTable, are_numbers

MAX_SIZE = 5_000.0  # mm from a link's origin to any point of a body
MAX_BODIES = 64  # in one list
MAX_POINTS = 1_000  # of a profile or a hull
_MAX_NAME_LENGTH = 60
_SHAPES = ("box", "hull", "profile")
SHAPE_KEYS = ("name", *_SHAPES, "center")
_MOUNTING_KEYS = ("link", "follows", "radius", "estimate", "joined_to")


def body_tables(preset: PresetTable, keys: tuple[str, ...]) -> Iterator[tuple[str, PresetTable]]:
    """Yields the name and the table of each of the preset's [[bodies]]."""
    listed = preset.get("bodies", default=[])
    if not isinstance(listed, list) or not all(isinstance(values, dict) for values in listed):
        raise SettingError(f"Begin each body with [[{preset.path_of('bodies')}]], in double brackets.")
    if len(listed) > MAX_BODIES:
        raise SettingError(f"It has {len(listed)} bodies, and {MAX_BODIES} is the limit. Put a hull around small ones.")
    for number, values in enumerate(listed, 1):
        name = values.get("name")
        if not isinstance(name, str) or not name.strip() or len(name) > _MAX_NAME_LENGTH or not name.isprintable():
            raise SettingError(f'Body {number} needs a name of one short line, as in name = "duct".')
        with naming_body(name):
            table = PresetTable(values, "", keys)
        yield name, table


def naming_body(name: str) -> AbstractContextManager[None]:
    """Puts a body's name before the message of any error that the block raises."""
    return prefixed(f"The body {name!r}: ")


def read_shape(name: str, table: PresetTable) -> Primitive:
    """Reads a body's box, hull or profile."""
    given = [key for key in _SHAPES if key in table]
    if len(given) != 1:
        raise SettingError("Give it one shape: box, hull or profile.")
    if given == ["profile"]:
        center = table.get("center", default=(0, 0))
        if not are_numbers(center, 2, -MAX_SIZE, MAX_SIZE):
            raise SettingError("center must be two numbers, [x, y].")
        return Revolution(name, read_profile(table), (float(center[0]), float(center[1])))
    if "center" in table:
        raise SettingError("center goes with a profile. Move the corners instead.")
    if given == ["hull"]:
        points = _read_points(table.get("hull"), "hull must list four points or more")
        if not has_volume(np.array(points)):
            raise SettingError("hull needs four points or more that are not in one plane. Give it a thickness.")
        return Hull(name, points)
    corners = _read_points(table.get("box"), "box must be two opposite corners")
    if len(corners) != 2 or not np.ptp(corners, axis=0).all():
        raise SettingError("box must be two opposite corners, which differ in x, in y and in z.")
    return Box(name, tuple(np.min(corners, axis=0).tolist()), tuple(np.max(corners, axis=0).tolist()))


def _read_points(value: Any, rule: str) -> tuple[Point, ...]:
    is_list = isinstance(value, list) and 0 < len(value) <= MAX_POINTS
    if not is_list or not all(are_numbers(point, 3, -MAX_SIZE, MAX_SIZE) for point in value):
        raise SettingError(f"{rule}, each as [x, y, z] within ±{MAX_SIZE:g} mm, and at most {MAX_POINTS}.")
    return tuple((float(x), float(y), float(z)) for x, y, z in value)


def read_profile(table: PresetTable, max_size: float = MAX_SIZE) -> Profile:
    """Reads pairs of height and radius, which must rise and enclose something."""
    key = table.path_of("profile")
    pairs = table.get("profile")
    is_list = isinstance(pairs, list) and 2 <= len(pairs) <= MAX_POINTS
    if not is_list or not all(are_numbers(pair, 2, -max_size, max_size) for pair in pairs):
        raise SettingError(f"{key} must list 2 to {MAX_POINTS} pairs of [height, radius], within ±{max_size:g} mm.")
    profile = tuple((float(height), float(radius)) for height, radius in pairs)
    heights, radii = np.transpose(profile)
    if (np.diff(heights) < 0).any():
        raise SettingError(f"{key} must rise: it falls to a height of {heights[1:][np.diff(heights) < 0][0]:g}.")
    if (radii < 0).any() or not section_of_profile(profile).area:
        raise SettingError(f"{key} must enclose something: it needs two heights, and no negative radius.")
    return profile


def read_mounted_bodies(preset: PresetTable, machine: Machine) -> tuple[MountedBody, ...]:
    """Reads a machine's [[bodies]]. `machine` is all else that the preset says."""
    bodies = []
    for name, table in body_tables(preset, SHAPE_KEYS + _MOUNTING_KEYS):
        with naming_body(name):
            link = _read_link(table, machine)
            shape = _read_bar(name, table, machine, link) if "radius" in table else read_shape(name, table)
            bodies.append(MountedBody(shape, link, table.switch("estimate"), _read_joined_to(table)))
    return tuple(bodies)


def _read_joined_to(table: PresetTable) -> frozenset[str]:
    """Reads one name, or a list of them."""
    value = table.get("joined_to", default=[])
    names = value if isinstance(value, list) else [value]
    for name in names:
        if name not in JOINABLE:
            raise unknown_name("joined_to", str(name), JOINABLE)
    return frozenset(names)


def _read_link(table: PresetTable, machine: Machine) -> Link:
    links = named_links(machine)
    if "link" not in table:
        raise SettingError(f"link is missing. Choose from: {', '.join(links)}.")
    name = table.text("link")
    if name not in links:
        raise unknown_name("link", name, links)
    if "follows" not in table:
        return links[name]
    letters = table.text("follows")
    if name not in ("head", "bed") or not set(letters) <= set(machine.letters):
        raise SettingError(f'follows goes with the link "head" or "bed", and takes letters of {machine.letters}.')
    return Link(name, tuple(letter in letters for letter in machine.letters))


def _read_bar(name: str, table: PresetTable, machine: Machine, link: Link) -> Primitive:
    """Reads a cylinder that is as long as its bar, whatever the [geometry] makes that."""
    if not link.is_bar or any(key in table for key in SHAPE_KEYS[1:]):
        raise SettingError("radius stands for the whole shape, and only on a bar of a linkage. Give a profile instead.")
    radius = table.number("radius", 0.1, MAX_SIZE)
    return Revolution(name, ((0.0, radius), (max(bar_length(machine, link), radius), radius)))
