"""Small laser scenes, and a reading of what they export that owes nothing to Lamina's own."""

import re

import bpy
import numpy as np
from test_blender import add_box, curve_points


def block(size=(4, 4, 1), **options):
    group = bpy.context.scene.lamina
    group.machine = "slm-galvo"
    group.layer_height, group.hatch_pattern, group.spot_compensation = 0.25, "lines", 0
    return add_box(size, **options)


def shown_points(kind):
    bpy.context.view_layer.update()
    return curve_points(kind)


def reopen(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "scene.blend"))
    return bpy.context.scene


def marks(path):
    """For each layer of slm-galvo's G-code, rows of start, end and feed."""
    layers, state = [], {"X": 0.0, "Y": 0.0, "F": 0.0}
    for line in path.read_text().splitlines():
        if line == ";LAYER_CHANGE":
            layers.append([])
        elif line.startswith(("G0 ", "G1 ")):
            start = state["X"], state["Y"]
            state |= {key: float(value) for key, value in re.findall(r"([XYF])(-?[\d.]+)", line)}
            if line.startswith("G1 ") and start != (state["X"], state["Y"]):
                layers[-1].append((*start, state["X"], state["Y"], state["F"]))
    return [np.reshape(layer, (-1, 5)) for layer in layers]


def hatch_length(rows):
    return np.hypot(*(rows[:, 2:4] - rows[:, :2]).T).sum()


def square_cli(path, layers):
    """Outlines only: a 4 mm square at (10, 20), in layers of 0.1 mm."""
    ring = "$$POLYLINE/1,1,5,10,20,14,20,14,24,10,24,10,20"
    body = "".join(f"$$LAYER/{0.1 * (layer + 1):.1f}\n{ring}\n" for layer in range(layers))
    path.write_text(f"$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n{body}$$GEOMETRYEND\n")
    return path
