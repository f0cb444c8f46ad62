"""A cup, spread out into a dish. The cross-section follows the spacing of the turns by itself."""

import lamina

bottom = lamina.Trace(0.12).spiral(15, 0.6)
wall = lamina.Trace(0.12).helix(15, 16, 0.2, z=0.2)
wall.deform_cylinder(lambda r, theta, z: (r + 1.05 * (z - 0.2), theta, 0.2 + 0.3 * (z - 0.2)))

dish = bottom + wall
dish.show("Dish")
dish.export("dish.gcode", machine="marlin")
