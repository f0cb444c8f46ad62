"""Times a branching surface in geodesic layers, checked and written for table-bc, beside compas_slicer's curved paths.

python benchmarks/geodesic.py y_shape.obj PYTHON    # a Python that has compas_slicer
"""

import json
import sys
import tempfile
from pathlib import Path

from measuring import LAMINA, in_turn  # type: ignore[import-not-found]

SCALE, LAYER_HEIGHT = 0.25, 0.2


def main(surface: Path, python: str, scratch: str) -> None:
    options = f"--scale {SCALE} --strategy geodesic --machine table-bc --set layer_height={LAYER_HEIGHT}".split()
    peer = Path(__file__).with_name("geodesic_peer.py")
    commands = {
        "Lamina, the whole job": [*LAMINA, "slice", surface, *options, "-o", Path(scratch, "part.gcode")],
        "compas_slicer, the paths": [python, peer, json.dumps([str(surface), SCALE, LAYER_HEIGHT, scratch])],
    }
    ours, theirs = in_turn(commands, 1)
    print(f"Time ratio {ours.seconds / theirs.seconds:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 3 or not Path(sys.argv[1]).is_file():
        sys.exit("Name the mesh: make bench-geodesic Y_SHAPE=/path/to/y_shape.obj")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), sys.argv[2], folder)
