"""Rendering the bead view for the manual's pictures, with no graphics card."""

import math
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Euler, Vector

IMAGES = Path(__file__).resolve().parent.parent / "docs/images"


def render(middle: Any, across: float, pixels: int, tilt: float = 62, turn: float = 25, samples: int = 16) -> Any:
    """A square picture of the scene about `middle`, as rows of RGBA from the bottom up."""
    scene = bpy.context.scene
    view = scene.lamina.view
    view.show_beads, view.show_normals = True, False
    facing = Euler((math.radians(tilt), 0, math.radians(turn)))
    bpy.ops.object.camera_add(location=Vector(middle) + facing.to_matrix() @ Vector((0, 0, 200)), rotation=facing)
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", across
    bpy.ops.object.light_add(type="SUN", rotation=(facing.x - 0.3, 0, facing.z + 0.9))
    bpy.context.object.data.energy = 2.5
    scene.world = bpy.data.worlds.new("World")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.35, 0.35, 0.35, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", samples, False
    scene.cycles.max_bounces, scene.view_settings.view_transform = 2, "Standard"
    scene.render.resolution_x = scene.render.resolution_y = pixels
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = f"{folder}/picture.png"
        bpy.ops.render.render(write_still=True)
        return np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (pixels, pixels, 4))


def save_jpeg(rows: Any, name: str) -> Path:
    image, path = bpy.data.images.new("Picture", rows.shape[1], rows.shape[0]), IMAGES / f"{name}.jpg"
    image.pixels, image.file_format = rows.ravel(), "JPEG"
    path.parent.mkdir(exist_ok=True)
    image.save(filepath=str(path), quality=88)
    return path
