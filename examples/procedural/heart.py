"""A dish that turns into a heart as it rises. This function is written for numbers; those for arrays are faster."""

from math import sqrt

import lamina

RADIUS = 24

heart = lamina.Trace(0.12).spiral(12, 0.6).helix(12, 14, 0.2)
heart.deform_cylinder(lambda r, theta, z: (r + 0.85 * (z - 0.2), theta, 0.2 + 0.6 * (z - 0.2)))
heart.deform_xyz(lambda x, y, z: (x + 1.6 * (z - 0.2) * sqrt(abs(y) / RADIUS), y, z))

heart.show("Heart")
heart.export("heart.gcode", machine="marlin")
