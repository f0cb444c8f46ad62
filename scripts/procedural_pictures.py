"""Renders the bead view of each script in examples/procedural, side by side, to docs/images/procedural.jpg."""

import math
import os
import runpy
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Euler, Vector

import lamina

ROOT = Path(__file__).resolve().parent.parent
NAMES = ("dish", "heart", "vase", "sphere", "globe", "lampshade", "linked_rings")
SIDE, COLUMNS = 340, 4


def picture(name: str) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    runpy.run_path(str(ROOT / f"examples/procedural/{name}.py"))
    scene = bpy.context.scene
    trace, view = scene.lamina.result.sources[0].object, scene.lamina.view
    middle, size = sum(map(Vector, trace.bound_box), Vector()) / 8, max(trace.dimensions)
    view.show_beads, view.show_normals, view.hide_part = True, False, True

    turn = Euler((math.radians(35 if name == "heart" else 62), 0, math.radians(-90 if name == "heart" else 25)))
    bpy.ops.object.camera_add(location=middle + turn.to_matrix() @ Vector((0, 0, 200)), rotation=turn)
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1.2 * size
    bpy.ops.object.light_add(type="SUN", rotation=(turn.x - 0.3, 0, turn.z + 0.9))
    bpy.context.object.data.energy = 2.5
    scene.world = bpy.data.worlds.new("World")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.35, 0.35, 0.35, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.cycles.max_bounces, scene.view_settings.view_transform = 2, "Standard"
    scene.render.resolution_x = scene.render.resolution_y = SIDE
    scene.render.filepath = str(Path.cwd() / f"{name}.png")
    bpy.ops.render.render(write_still=True)
    return np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (SIDE, SIDE, 4))


lamina.register()
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    tiles = [picture(name) for name in NAMES]
    os.chdir(ROOT)
tiles.append(np.broadcast_to(tiles[0][0, 0], tiles[0].shape))
sheet = bpy.data.images.new("Sheet", COLUMNS * SIDE, 2 * SIDE)
sheet.pixels = np.vstack([np.hstack(tiles[COLUMNS:]), np.hstack(tiles[:COLUMNS])]).ravel()
sheet.file_format = "JPEG"
sheet.save(filepath=str(ROOT / "docs/images/procedural.jpg"), quality=88)
