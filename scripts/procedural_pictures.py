"""Renders the bead view of each script in examples/procedural, side by side, to docs/images/procedural.jpg."""

import runpy
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

import lamina
from lamina.scripts.rendering import render, save_jpeg

ROOT = Path(__file__).resolve().parent.parent
NAMES = ("dish", "heart", "vase", "sphere", "globe", "lampshade", "linked_rings")
SIDE, COLUMNS = 340, 4


def picture(name: str) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    runpy.run_path(str(ROOT / f"examples/procedural/{name}.py"))
    group = bpy.context.scene.lamina
    trace = group.result.sources[0].object
    middle, size = sum(map(Vector, trace.bound_box), Vector()) / 8, max(trace.dimensions)
    group.view.hide_part = True
    return render(middle, 1.2 * size, SIDE, *((35, -90) if name == "heart" else ()))


lamina.register()
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    tiles = [picture(name) for name in NAMES]
tiles.append(np.broadcast_to(tiles[0][0, 0], tiles[0].shape))
save_jpeg(np.vstack([np.hstack(tiles[COLUMNS:]), np.hstack(tiles[:COLUMNS])]), "procedural")
