"""Material, travel and retractions beside PrusaSlicer's, with like settings, read from both files by one reader.

    python benchmarks/everyday.py PART.stl[.xz]...

Needs prusa-slicer on PATH (Debian: prusa-slicer).
"""

import lzma
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

FILAMENT_AREA = math.pi * 1.75**2 / 4
BOUNDS = {"material, cm³": (0.95, 1.05), "travel, m": (0, 1.2), "retractions": (0, 1.2)}
WIDTHS = ("", "first-layer-", "perimeter-", "external-perimeter-", "infill-", "solid-infill-", "top-infill-")
# Lamina's defaults, in PrusaSlicer's words.
PRUSA_SETTINGS = {
    "layer-height": 0.2,
    "first-layer-height": 0.2,
    "perimeters": 2,
    "top-solid-layers": 4,
    "bottom-solid-layers": 4,
    "fill-density": "20%",
    "fill-pattern": "grid",
    "skirts": 0,
    "seam-position": "aligned",
    "filament-diameter": 1.75,
    "retract-length": 0.8,
    "retract-before-travel": 2,
    "retract-lift": 0.4,
    "bed-shape": "0x0,250x0,250x250,0x250",
    **{f"{kind}extrusion-width": 0.45 for kind in WIDTHS},
}
PRUSA_SWITCHES = ("only-retract-when-crossing-perimeters", "avoid-crossing-perimeters")


def prusa_command(mesh: Path, output: Path) -> list[str]:
    values = [word for key, value in PRUSA_SETTINGS.items() for word in (f"--{key}", str(value))]
    return ["prusa-slicer", "-g", *values, *(f"--{key}" for key in PRUSA_SWITCHES), "-o", str(output), str(mesh)]


def measure(gcode: Path) -> dict[str, float]:
    """From the first bead to the last; start and end code do not count. Travel includes the lifts."""
    at, is_relative, is_custom = dict.fromkeys("XYZE", 0.0), False, True
    fed = travel = retractions = 0.0
    figures = (fed, travel, retractions)
    for line in gcode.read_text(encoding="utf-8").splitlines():
        if line.startswith(";TYPE:"):
            is_custom = line == ";TYPE:Custom"
        code, *words = line.partition(";")[0].split() or [""]
        if code in ("M82", "M83"):
            is_relative = code == "M83"
        if code not in ("G0", "G1", "G92"):
            continue
        before = at | {"E": 0.0} if is_relative else at
        at = before | {word[0]: float(word[1:]) for word in words}
        if code == "G92" or is_custom:
            continue
        length, filament = math.hypot(*(at[axis] - before[axis] for axis in "XYZ")), at["E"] - before["E"]
        if length and filament > 0:
            fed += filament
            figures = (fed * FILAMENT_AREA / 1000, travel / 1000, retractions)
        else:
            travel, retractions = travel + length, retractions + (filament < 0)
    return dict(zip(BOUNDS, figures, strict=True))


def compare(source: Path, folder: Path) -> bool:
    mesh, ours, theirs = folder / "part.stl", folder / "lamina.gcode", folder / "prusa.gcode"
    with (lzma.open if source.suffix == ".xz" else open)(source, "rb") as packed, mesh.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    for command in ([sys.executable, "-m", "lamina", "slice", str(mesh), "-o", str(ours)], prusa_command(mesh, theirs)):
        if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            sys.exit(f"Failed: {' '.join(command)}\n{done.stderr}")
    lamina, prusa = measure(ours), measure(theirs)
    print(f"{source.name:<18}{'Lamina':>9}{'PrusaSlicer':>13}{'ratio':>7}")
    for name, (low, high) in BOUNDS.items():
        ratio = lamina[name] / prusa[name] if prusa[name] else math.nan
        print(f"  {name:<16}{lamina[name]:9.4g}{prusa[name]:13.4g}{ratio:7.2f}  (bounds: {low:g} to {high:g})")
    return all(low * prusa[name] <= lamina[name] <= high * prusa[name] for name, (low, high) in BOUNDS.items())


if __name__ == "__main__":
    parts = [Path(name) for name in sys.argv[1:]]
    if not parts or not all(part.is_file() for part in parts):
        sys.exit("Name the meshes: python benchmarks/everyday.py PART.stl...")
    if not shutil.which("prusa-slicer"):
        sys.exit("prusa-slicer is not on PATH. On Debian: apt-get install prusa-slicer")
    with tempfile.TemporaryDirectory() as scratch:
        passed = [compare(part, Path(scratch)) for part in parts]
    sys.exit(not all(passed))
