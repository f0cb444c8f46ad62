"""PySLM's half of powder.py, for a Python that has it: slices and hatches some layers, and prints what that took."""

import json
import sys
import time

import numpy as np
import pyslm  # type: ignore[import-not-found]

mesh, spacing, height, cell, layers = json.loads(sys.argv[1])
part = pyslm.Part("part")
part.setGeometry(mesh)
part.dropToPlatform()
hatcher = pyslm.hatching.IslandHatcher()  # the faster of its two chessboards, by several times
hatcher.islandWidth, hatcher.islandOverlap, hatcher.islandOffset, hatcher.hatchDistance = cell, 0, 0, spacing
hatcher.spotCompensation, hatcher.volumeOffsetHatch = 0.05, spacing / 2
hatcher.numOuterContours, hatcher.numInnerContours, hatcher.contourOffset = 1, 0, 0

wall = cpu = length = 0.0
for layer in layers:
    hatcher.hatchAngle = 67 * layer % 180
    began = time.perf_counter(), time.process_time()
    made = hatcher.hatch(part.getVectorSlice((layer + 0.5) * height))
    wall, cpu = wall + time.perf_counter() - began[0], cpu + time.process_time() - began[1]
    for hatches in made.getHatchGeometry() if made else ():
        length += np.hypot(*(hatches.coords[1::2] - hatches.coords[0::2]).T).sum()
print(json.dumps({"wall": wall, "cpu": cpu, "length": float(length)}))
