"""A hollow sphere in one stroke: a helix as tall as half a meridian is wrapped around it, so its pitch is kept."""

import numpy as np

import lamina

RADIUS, FOOT = 15, 5
HEIGHT = np.pi * RADIUS

sphere = lamina.Trace(0.1).helix(RADIUS, HEIGHT, 0.2, z=0)
sphere.deform_cylinder(
    lambda r, theta, z: (RADIUS * np.sin(np.pi * z / HEIGHT), theta, 0.2 + RADIUS - RADIUS * np.cos(np.pi * z / HEIGHT))
)
# The foot ends one bead under the sphere.
foot = lamina.Trace(0.12).circle(FOOT).helix(FOOT, RADIUS - np.sqrt(RADIUS**2 - FOOT**2) - 0.2, 0.2)

ball = foot + sphere
ball.show("Sphere")
ball.export("sphere.gcode", machine="marlin", head="stock")
