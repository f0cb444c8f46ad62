"""A globe whose seas are thinner than its land. The head speeds up over them, and the extruder keeps its rate."""

import numpy as np

import lamina

RADIUS, FOOT, SPEED = 15, 5, 20
HEIGHT = np.pi * RADIUS

# An invented map of 300 × 150 pixels, north at the top. An image from Pillow or imageio does as well.
longitude, latitude = np.meshgrid(np.linspace(0, 2 * np.pi, 300), np.linspace(np.pi / 2, -np.pi / 2, 150))
land = (
    np.sin(3 * longitude + 2 * np.sin(3 * latitude)) * np.cos(latitude) + 0.6 * np.sin(4 * latitude + longitude) > 0.1
)

globe = lamina.Trace(0.14).speed(SPEED).helix(RADIUS, HEIGHT, 0.2, z=0)
globe.deform_cylinder(
    lambda r, theta, z: (RADIUS * np.sin(np.pi * z / HEIGHT), theta, 0.2 + RADIUS - RADIUS * np.cos(np.pi * z / HEIGHT))
)
globe.modulate_image(land, black=0.65, white=1, mapping="spherical", by="speed")
foot = lamina.Trace(0.14).speed(SPEED).circle(FOOT).helix(FOOT, RADIUS - np.sqrt(RADIUS**2 - FOOT**2) - 0.2, 0.2)

globe = foot + globe
globe.show("Globe")
globe.export("globe.gcode", machine="marlin", head="stock")
