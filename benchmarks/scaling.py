"""Slices one shape with 200,000 and with 2 million triangles, and fails above 12 times the time."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from lamina.addon.cli import main as lamina


def write_ring(path: Path, triangles: int) -> None:
    """A rippled torus, 60 mm across and 20 mm high, with its triangles in no order."""
    steps = round((triangles / 2) ** 0.5)
    around, across = np.meshgrid(*[np.arange(steps) * 2 * np.pi / steps] * 2, indexing="ij")
    tube = 10 + 0.5 * np.sin(9 * around) * np.cos(5 * across)
    radius = 20 + tube * np.cos(across)
    a = np.stack([radius * np.cos(around), radius * np.sin(around), tube * np.sin(across)], axis=-1)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    facets = np.zeros(2 * steps**2, [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    corners = np.concatenate([np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))])
    facets["corners"] = np.random.default_rng(0).permutation(corners)
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def cpu_seconds(path: Path, triangles: int) -> float:
    write_ring(path, triangles)
    began = time.process_time()
    if lamina(["slice", str(path), "--jobs", "1"]):
        sys.exit("The job failed.")
    return time.process_time() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # The first job pays for the imports.
        _, small, large = (cpu_seconds(Path(scratch, "ring.stl"), count) for count in (2_000, 200_000, 2_000_000))
    print(f"200,000 triangles {small:.2f} s, 2 million {large:.2f} s, ratio {large / small:.1f}")
    sys.exit(large > 12 * small)
