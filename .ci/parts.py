"""The parts that the replayed jobs need and no public mesh gives."""

from pathlib import Path

import numpy as np
import trimesh


def turned(profile: object, degrees: float = 360) -> trimesh.Trimesh:
    profile = np.array(profile, float)
    if degrees == 360:
        return trimesh.creation.revolve(profile, sections=120)
    angle = np.radians(np.linspace(0, degrees, 31))
    grid = np.stack([profile[:, :1] * np.cos(angle), profile[:, :1] * np.sin(angle), profile[:, 1:] + 0 * angle], -1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    sides = [np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))]
    ends = [grid[[[0, 1, 2], [0, 2, 3]], 0], grid[[[0, 2, 1], [0, 3, 2]], -1]]
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.concatenate(sides + ends)))


def skinned(rings: np.ndarray) -> trimesh.Trimesh:
    """The solid through closed rings of shape (rings, points, 3), each end a fan."""
    ends = [np.tile(ring.mean(axis=0), (1, len(ring), 1)) for ring in rings[[0, -1]]]
    a, d = np.concatenate([ends[0], rings]), np.concatenate([rings, ends[1]])
    b, c = np.roll(a, -1, axis=1), np.roll(d, -1, axis=1)
    corners = np.concatenate([np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))])
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners), validate=True)


def bent_rod() -> trimesh.Trimesh:
    around, bend = np.linspace(0, 2 * np.pi, 48, endpoint=False), np.radians(np.r_[0, 0:91:2])[:, None]
    arm = 30 - 8 * np.cos(around)
    rings = np.stack([30 - arm * np.cos(bend), 8 * np.sin(around) + 0 * bend, 20 + arm * np.sin(bend)], axis=-1)
    rings[0, :, 2] = 0
    return skinned(rings)


def on_saddle(half: float, lower: float | None, upper: float) -> trimesh.Trimesh:
    """Between two offsets of a saddle, over a square; with no lower one, from the bed."""
    x, y = np.meshgrid(*[np.linspace(-half, half, 41)] * 2, indexing="ij")
    normal = np.stack([-x / 40, y / 40, 1 + 0 * x], axis=-1)
    surface = np.stack([x, y, 15 + (x**2 - y**2) / 80], axis=-1)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    top, bottom = surface + upper * normal, surface * (1, 1, 0) if lower is None else surface + lower * normal
    rims = [np.concatenate([each[:-1, 0], each[-1, :-1], each[:0:-1, -1], each[0, ::-1]]) for each in (bottom, top)]
    corners = []
    for grid in (top, bottom[::-1], np.stack(rims, axis=1)):
        a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
        corners += [np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))]
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.concatenate(corners)))


def arc(radius: float, start: float, end: float) -> np.ndarray:
    polar = np.radians(np.linspace(start, end, 46))
    return radius * np.c_[np.sin(polar), np.cos(polar)]


def write_parts(folder: Path) -> None:
    # The bowl is a sphere of radius 30, from where it is 20 mm wide up to its equator, on a tube 20 mm tall.
    polar = np.linspace(np.arcsin(1 / 3), np.pi / 2, 40)
    bowl = np.c_[30 * np.sin(polar), 20 + 30 * (np.cos(polar[0]) - np.cos(polar))]
    sleeve = [(35, 15.7), (41, 15.7), (41, 25.7), (35, 25.7), (35, 15.7)]
    z = np.linspace(15.7, 35.7, 21)
    bulge = 3 * np.sin(np.linspace(0, np.pi, len(z)))
    post, arm = [(-7, -7, 0), (7, 7, 50)], [(7, -7, 36), (37, 7, 50)]
    parts = {
        "bowl": turned(np.vstack([(10, 0), bowl])),
        "sleeve": turned(sleeve),
        "patch": turned(sleeve, 60),
        "mandrel": turned([(0, 0), (35, 0), (35, 40), (0, 40)]),
        "barrel": turned(np.vstack([np.c_[38 + bulge, z], np.c_[35 + bulge, z][::-1], [(38, z[0])]])),
        "cone": turned([(0, 0), (20, 0), (15, 30), (0, 30)]),
        "mushroom": turned([(0, 0), (6, 0), (6, 20), (18, 20), (18, 26), (0, 26)]),
        "dome": turned(np.vstack([(0, 0), arc(30, 90, 0)])),
        "cap": turned(np.vstack([arc(30, 0, 50), arc(33, 50, 0)])),
        "saddle": on_saddle(25, None, 0),
        "saddle_patch": on_saddle(18, 0, 2),
        "rod": bent_rod(),
        "post": trimesh.util.concatenate([trimesh.creation.box(bounds=each) for each in (post, arm)]),
    }
    for name, mesh in parts.items():
        mesh.export(folder / f"{name}.stl")
