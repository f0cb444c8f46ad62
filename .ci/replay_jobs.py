"""Slices public meshes and has an outside judge replay the G-code: replay_jobs.py SHARED BLENDER SCRATCH"""

import json
import lzma
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import trimesh

SHARED, BLENDER, SCRATCH = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
MESHES, BENCHY = SHARED / "meshes", SCRATCH / "benchy.stl"
CROWN, VASE, BOWL = MESHES / "parts/tooth_crown.stl", MESHES / "surfaces/vase.stl", SCRATCH / "bowl.stl"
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
SHELLS = "--scale 3 --strategy spherical"
HELIX = "--strategy helical --set bottom_layers=0"
FIVE_AXES = {"tilt_p50_deg": (45, 180), "rotary_speed_max_deg_s": (0, 360), "rotary_step_max_deg": (0, 30)}
CROWN_MM3 = 27 * 526.449  # the mesh itself; a solid print uses more, for its stem
CASES = [
    Case(CROWN, "table-bc", f"{SHELLS} {FULL}", "--solid --supported", FIVE_AXES, in_blender=True),
    Case(CROWN, "table-ac", f"{SHELLS} {FULL}", "--solid --supported", FIVE_AXES),
    Case(CROWN, "linuxcnc-bc", f"{SHELLS} {FULL}", "--solid --supported", FIVE_AXES),
    Case(CROWN, "table-bc", SHELLS, "", {"with_tooling_mm3": (0, 0.6 * CROWN_MM3)}),
    Case(BENCHY, "marlin", FULL, "--solid", in_blender=True),
    Case(BENCHY, "marlin", "", "", {"volume_mm3": (0.9 * PRUSASLICER_BENCHY_MM3, 1.1 * PRUSASLICER_BENCHY_MM3)}),
    Case(MESHES / "parts/gear.stl", "marlin", FULL, "--solid", in_blender=True),
    Case(VASE, "marlin", f"--scale 0.3 {HELIX}", "--shell", {"runs": (1, 1)}),
    Case(VASE, "table-bc", f"--scale 0.3 {HELIX}", "--shell", {"runs": (1, 1)}),
    Case(BOWL, "table-bc", HELIX, "--shell --supported"),
    Case(BOWL, "open5x", HELIX, "--shell --supported"),
]


def write_bowl() -> None:
    """A sphere of radius 30, from where it is 20 mm wide up to its equator, on a tube 20 mm tall."""
    polar = np.linspace(np.arcsin(1 / 3), np.pi / 2, 40)
    profile = np.c_[30 * np.sin(polar), 20 + 30 * (np.cos(polar[0]) - np.cos(polar))]
    trimesh.creation.revolve(np.vstack([(10, 0), profile]), sections=96).export(BOWL)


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
    figures = json.loads(done.stdout.splitlines()[0]) | {
        "with_tooling_mm3": json.loads(report.read_text())["volume_mm3"]
    }
    holds = all(low <= figures[name] <= high for name, (low, high) in case.bounds.items())
    print("ok" if holds else "FAILED", title, {name: figures[name] for name in case.bounds}, flush=True)
    return holds


if __name__ == "__main__":
    BENCHY.write_bytes(lzma.decompress((MESHES / "parts/benchy.stl.xz").read_bytes()))
    write_bowl()
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(passes, range(len(CASES)), CASES))))
