"""Models a knob, slices it in spherical shells for a five-axis table, and saves G-code and a .blend.

Run by `make demo`. With the extension installed: blender --background --python demo.py -- FOLDER
"""

import sys
from pathlib import Path

import bpy
import numpy as np


def add_knob() -> None:
    """A squashed ball, 30 mm across, with six twisted lobes."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=5)
    knob = bpy.context.object
    points = np.empty((len(knob.data.vertices), 3), np.float32)
    knob.data.vertices.foreach_get("co", points.ravel())
    x, y, z = points.T
    lobes = 1 + 0.13 * (1 - z**2) * np.cos(6 * np.arctan2(y, x) + 3 * z)
    knob.data.vertices.foreach_set("co", (points * lobes[:, None] * np.array([14, 14, 11], np.float32)).ravel())
    knob.data.update()
    knob.name = "Knob"


def frame_part() -> None:
    for area in bpy.data.screens["Layout"].areas:
        if area.type == "VIEW_3D":
            space = area.spaces.active
            space.show_region_ui = True
            space.region_3d.view_location, space.region_3d.view_distance = (0, 0, -18), 125


def main(folder: Path) -> None:
    if not hasattr(bpy.types.Scene, "lamina"):
        import lamina

        lamina.register()
    bpy.data.batch_remove(list(bpy.data.objects))
    scene = bpy.context.scene
    scene.unit_settings.scale_length, scene.unit_settings.length_unit = 0.001, "MILLIMETERS"
    add_knob()

    scene.lamina.machine = "table-bc"
    scene.lamina.head = "long-nozzle"
    scene.lamina.strategy = "spherical"
    bpy.ops.lamina.slice()
    bpy.ops.lamina.export(filepath=str(folder / "knob.gcode"))
    frame_part()
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "knob.blend"), compress=True)
    print(f"Open {folder / 'knob.blend'} to see the toolpath of {folder / 'knob.gcode'}")


if __name__ == "__main__":
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    main(Path(*arguments[:1]).resolve())
