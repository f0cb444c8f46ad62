"""Renders a part that suits each strategy, part of the way through its print, to docs/images/strategies/NAME.jpg.

scripts/with_bpy.sh scripts/strategy_pictures.py [NAME...]    # default: all
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

import lamina
from lamina.scripts.rendering import render, save_jpeg

SIDE, LARGEST_FILE = 360, 60_000
COARSE = {
    "layer_height": 0.5,
    "line_width": 1.0,
    "top_layers": 2,
    "bottom_layers": 2,
}  # so that beads can be told apart


def lathed(profile: Sequence[Any], lobes: int = 0, depth: float = 0.0, twist: float = 0.0) -> Any:
    """A solid about Z from (radius, z) pairs that run from the axis, round the outside, and back to it."""
    radius, z = np.array(profile, float).T[:, :, None]
    angle = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    radius = radius * (1 + depth * np.cos(lobes * angle + twist * z))
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), z + 0 * angle], axis=-1)
    here = np.arange(radius.size).reshape(radius.shape)
    beside = np.roll(here, -1, axis=1)
    faces = np.stack([here[:-1], beside[:-1], beside[1:], here[1:]], axis=-1)
    obj = bpy.data.objects.new("Part", bpy.data.meshes.new("Part"))
    obj.data.from_pydata(points.reshape(-1, 3), [], faces.reshape(-1, 4).tolist())
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    return obj


def walled(radius: Callable[[Any], Any], height: float) -> list[Any]:
    z = np.linspace(0, height, 40)
    return [(0, 0), *zip(radius(z), z, strict=True), (0, height)]


def gear() -> None:
    lathed(walled(lambda z: 15 + 0 * z, 14), lobes=8, depth=0.1, twist=0.12)


def vase() -> None:
    lathed(walled(lambda z: 11 + 3.5 * np.sin(z / 6), 32), lobes=6, depth=0.07, twist=0.2)


def knob() -> None:
    polar = np.linspace(0, np.pi, 40)
    lathed(np.c_[14 * np.sin(polar), -11 * np.cos(polar)], lobes=6, depth=0.14, twist=0.25)


def screw() -> None:
    lathed(walled(lambda z: 11 + 0 * z, 28), lobes=3, depth=0.3, twist=0.3)


def barrel() -> None:
    lathed(walled(lambda z: 10 + 5 * np.sin(z * np.pi / 28), 28))


def mushroom() -> None:
    lathed([(0, 0), (6, 0), (6, 14), (15, 14), (15, 17), (9, 23), (0, 24)])


def signpost() -> None:
    lathed(walled(lambda z: 6 + 0 * z, 36))
    arm = lathed(walled(lambda z: 4.5 + 0 * z, 24))
    arm.matrix_world = Matrix.Translation((0, 0, 29)) @ Matrix.Rotation(np.pi / 2, 4, "Y")


def shield() -> None:
    polar = np.linspace(np.pi / 2, 0, 40)
    dome = lathed([(0, 0), *zip(20 * np.sin(polar), 14 * np.cos(polar), strict=True)])
    bpy.context.scene.lamina.substrate = dome
    polar = np.linspace(1.0, 0, 30)
    lathed([(0, 1), *zip(21 * np.sin(polar), 16.2 * np.cos(polar), strict=True)], lobes=5, depth=0.02)


def tree() -> None:
    lathed(walled(lambda z: 5.5 + 0 * z, 17))
    for turn, lean, length in ((0, 1.2, 22), (2.6, 0.7, 24)):
        arm = lathed(walled(lambda z: 4.5 + 0 * z, length))
        arm.matrix_world = (
            Matrix.Translation((0, 0, 14)) @ Matrix.Rotation(turn, 4, "Z") @ Matrix.Rotation(lean, 4, "Y")
        )


def basket() -> None:
    angle = np.linspace(0, 2 * np.pi * 36, 8000)
    radius = 12 + angle / 50 + 1.3 * np.sin(12.5 * angle)
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle), 0.5 + angle / (4 * np.pi)]
    obj = bpy.data.objects.new("Path", bpy.data.meshes.new("Path"))
    obj.data.from_pydata(points, [(n, n + 1) for n in range(len(points) - 1)], [])
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)


@dataclass(frozen=True)
class Picture:
    build: Callable[[], None]  # adds the part, selected; it may set scene.lamina.substrate too
    machine: str
    printed: float  # the share of the layers that is shown; what is left of the part is a ghost
    settings: dict[str, Any] = field(default_factory=dict)  # over COARSE
    color_by: str = "role"
    tilt: float = 62  # of the camera, from straight above


PICTURES = {
    "planar": Picture(gear, "marlin", 0.6),
    "helical": Picture(vase, "marlin", 0.8),
    "spherical": Picture(knob, "table-bc", 0.955, {"infill_density": 100}),
    "cylindrical": Picture(screw, "rotary-rcm", 0.9, {"infill_density": 100}),
    "radial": Picture(barrel, "rotary-rcm", 0.99, {"twist_angle": 30}),
    "conical": Picture(mushroom, "table-bc", 0.8, {"infill_density": 100}, tilt=72),
    "regions": Picture(signpost, "table-bc", 0.88),
    "conformal": Picture(shield, "table-bc", 1, {"infill_density": 100}),
    "geodesic": Picture(tree, "table-bc", 0.93, tilt=75),
    "curves": Picture(basket, "marlin", 1),
    "powder": Picture(
        gear, "slm-galvo", 0.6, {"hatch_pattern": "chessboard", "hatch_spacing": 0.6, "cell_size": 6}, tilt=40
    ),
}


def make_ghost(part: Any) -> None:
    material = bpy.data.materials.new("Ghost")
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes["Principled BSDF"].inputs["Alpha"].default_value = 0.13
    part.data.materials.append(material)
    part.visible_shadow = False


def take(strategy: str, picture: Picture) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, group = bpy.context.scene, bpy.context.scene.lamina
    picture.build()
    group.machine, group.strategy = picture.machine, strategy
    for name, value in (COARSE | picture.settings).items():
        setattr(group, name, value)
    bpy.ops.lamina.slice()
    view = group.view
    view.last_layer = view.layer = round(picture.printed * group.result.layers)
    view.color_by = picture.color_by
    parts = [source.object for source in group.result.sources]
    for part in parts:
        make_ghost(part)
    solids = [obj for obj in (*parts, group.substrate) if obj]
    points = np.array([obj.matrix_world @ vertex.co for obj in solids for vertex in obj.data.vertices])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    across = 2.2 * np.linalg.norm(points - middle, axis=1).max()
    scene.cycles.transparent_max_bounces = 16
    path = save_jpeg(render(middle, across, SIDE, picture.tilt, samples=32), f"strategies/{strategy}")
    if path.stat().st_size > LARGEST_FILE:
        sys.exit(f"{path} is over {LARGEST_FILE} bytes. Make the beads coarser.")


if __name__ == "__main__":
    names = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    if not set(names) <= set(PICTURES):
        sys.exit(f"Choose from: {', '.join(PICTURES)}.")
    lamina.register()
    for name in names or PICTURES:
        take(name, PICTURES[name])
