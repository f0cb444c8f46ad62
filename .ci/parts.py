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
        "post": trimesh.util.concatenate([trimesh.creation.box(bounds=each) for each in (post, arm)]),
    }
    for name, mesh in parts.items():
        mesh.export(folder / f"{name}.stl")
