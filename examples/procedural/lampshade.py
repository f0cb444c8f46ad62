"""A lampshade: a pleated dome, with a lattice of thin bands for the light to come through."""

import numpy as np

import lamina

HEIGHT = 40

shade = lamina.Trace(0.2, z=0.3).circle(30).helix(30, HEIGHT, 0.3)
shade.deform_cylinder(lambda r, theta, z: (r * np.cos(1.05 * z / HEIGHT) * (1 + 0.03 * np.cos(16 * theta)), theta, z))
shade.modulate_cylinder(lambda r, theta, z: np.where(np.cos(8 * theta) * np.cos(z / 2.5) > 0.35, 0.65, 1), by="flow")

shade.show("Lampshade")
shade.export("lampshade.gcode", machine="marlin")
