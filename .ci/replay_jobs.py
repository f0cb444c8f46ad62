"""Slices public meshes and has an outside judge replay the G-code: replay_jobs.py SHARED BLENDER SCRATCH"""

import json
import lzma
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

SHARED, BLENDER, SCRATCH = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
MESHES, BENCHY = SHARED / "meshes", SCRATCH / "benchy.stl"
PRUSASLICER_BENCHY_MM3 = 10_370


@dataclass(frozen=True)
class Case:
    mesh: Path
    machine: str
    options: str
    judged: str
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # beyond the judge's own
    in_blender: bool = False


FULL = "--set infill_density=100"
CROWN = f"--scale 3 --strategy spherical {FULL}"
VASE = "--scale 0.3 --strategy helical --set bottom_layers=0"
CASES = [
    *(
        Case(mesh, "marlin", FULL, "--solid", in_blender=in_blender)
        for mesh in (MESHES / "parts/gear.stl", BENCHY)
        for in_blender in (False, True)
    ),
    *(
        Case(
            MESHES / "parts/tooth_crown.stl",
            "table-bc",
            CROWN,
            "--solid --supported",
            {"tilt_p50_deg": (45, math.inf)},
            in_blender,
        )
        for in_blender in (False, True)
    ),
    *(
        Case(MESHES / "surfaces/vase.stl", machine, VASE, "--shell", {"runs": (1, 1)})
        for machine in ("marlin", "table-bc")
    ),
    Case(BENCHY, "marlin", "", "", {"volume_mm3": (0.9 * PRUSASLICER_BENCHY_MM3, 1.1 * PRUSASLICER_BENCHY_MM3)}),
]


def passes(number: int, case: Case) -> bool:
    gcode, report = SCRATCH / f"{number}.gcode", SCRATCH / f"{number}.json"
    lamina = [BLENDER, "--command", "lamina"] if case.in_blender else [sys.executable, "-m", "lamina"]
    common = ["--machine", case.machine, "--report", report]
    commands = (
        [*lamina, "slice", case.mesh, "-o", gcode, *common, *case.options.split()],
        [sys.executable, SHARED / "tools/replay.py", gcode, case.mesh, *common, *case.judged.split()],
    )
    title = f"{case.mesh.name} on {case.machine} {case.options}{' (in Blender)' * case.in_blender}"
    for command in commands:
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(f"FAILED {title}\n{done.stdout}{done.stderr}", flush=True)
            return False
    figures = json.loads(done.stdout.splitlines()[0])
    holds = all(low <= figures[name] <= high for name, (low, high) in case.bounds.items())
    print("ok" if holds else "FAILED", title, {name: figures[name] for name in case.bounds}, flush=True)
    return holds


if __name__ == "__main__":
    BENCHY.write_bytes(lzma.decompress((MESHES / "parts/benchy.stl.xz").read_bytes()))
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(passes, range(len(CASES)), CASES))))
