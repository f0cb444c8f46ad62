"""A vase with five ribs that twist as it swells."""

from typing import Any

import numpy as np

import lamina

HEIGHT = 60


def shape(r: Any, theta: Any, z: Any) -> tuple[Any, Any, Any]:
    swell = 1 + 0.45 * np.sin(1.4 * np.pi * z / HEIGHT)
    return r * swell * (1 + 0.1 * np.cos(5 * theta)), theta + 1.2 * z / HEIGHT, z


vase = lamina.Trace(0.18, z=0.3).spiral(15, 0.6).helix(15, HEIGHT, 0.3).deform_cylinder(shape)

vase.show("Vase")
vase.export("vase.gcode", machine="marlin")
