"""Times the deformation of a million strands, beside the bare function on the same points."""

import time
from typing import Any

import numpy as np

import lamina


def twist(r: Any, theta: Any, z: Any) -> tuple[Any, Any, Any]:
    return r * (1 + 0.1 * np.cos(5 * theta)) * (1 + 0.2 * np.sin(z / 40)), theta + z / 100, z


trace = lamina.Trace().helix(30, 800, 0.2, segments=250)
x, y, z = trace.points.T
arguments = np.hypot(x, y), np.arctan2(y, x), z.copy()
began = time.process_time()
twist(*arguments)
bare = time.process_time() - began
began = time.process_time()
trace.deform_cylinder(twist)
whole = time.process_time() - began
print(f"{len(x) - 1:,} strands: {whole:.2f} s of CPU, {whole / bare:.0f} times the bare function's {bare:.3f} s")
