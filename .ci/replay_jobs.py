"""Slices whole parts and has an outside judge replay the G-code.

replay_jobs.py SHARED BLENDER SCRATCH [all | WORD]    # the quick jobs; or all, or those whose title has the word
"""

import json
import lzma
import subprocess
import sys
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import igl
import numpy as np
import trimesh
from parts import write_parts
from scipy.spatial import cKDTree

SHARED, BLENDER, SCRATCH = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
PARTS, BENCHY = SHARED / "meshes/parts", SCRATCH / "benchy.stl"
SURFACES = SHARED / "meshes/surfaces"
CROWN, GEAR, VASE = PARTS / "tooth_crown.stl", PARTS / "gear.stl", SURFACES / "vase.stl"
PRUSASLICER_BENCHY_MM3 = 10_370


@dataclass(frozen=True)
class Case:
    mesh: Path
    machine: str
    options: str
    judged: str
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # beyond the judge's own
    in_blender: bool = False
    is_quick: bool = False
    beats_planar: float = 0  # it lays under this share of what flat layers lay on air

    @property
    def title(self) -> str:
        return f"{self.mesh.name} on {self.machine} {self.options}{' (in Blender)' * self.in_blender}"


def made(name: str) -> Path:
    return SCRATCH / f"{name}.stl"


def on(substrate: str) -> str:
    return f"--strategy conformal --substrate {made(substrate)} {FULL}"


def by(substrate: str) -> str:
    return f"{SOUND} --substrate {made(substrate)}"


FULL, SOUND = "--set infill_density=100", "--solid --supported"
SHELLS = "--scale 3 --strategy spherical"
HELIX = "--strategy helical --set bottom_layers=0"
ON_MANDREL = f"--place keep --set mandrel_radius=35 {FULL}"
BY_MANDREL = by("mandrel")
FIVE_AXES = {"tilt_p50_deg": (45, 180), "rotary_speed_max_deg_s": (0, 360), "rotary_step_max_deg": (0, 30)}
CROWN_MM3 = 27 * 526.449  # the mesh itself; a solid print uses more, for its stem
PATTERNS = ("lines", "stripes", "chessboard", "hexagons", "random", "longest", "offset")
CASES = [
    Case(CROWN, "table-bc", f"{SHELLS} {FULL}", SOUND, FIVE_AXES, in_blender=True, is_quick=True),
    Case(CROWN, "table-ac", f"{SHELLS} {FULL}", SOUND, FIVE_AXES),
    Case(CROWN, "linuxcnc-bc", f"{SHELLS} {FULL}", SOUND, FIVE_AXES),
    Case(CROWN, "table-bc", f"{SHELLS} {FULL} --head long-nozzle", SOUND, FIVE_AXES),
    Case(CROWN, "table-bc", f"{SHELLS} {FULL} --head v6", SOUND, FIVE_AXES),
    Case(CROWN, "table-bc", SHELLS, "", {"with_tooling_mm3": (0, 0.6 * CROWN_MM3)}),
    Case(BENCHY, "marlin", FULL, "--solid", in_blender=True),
    Case(BENCHY, "marlin", "", "", {"volume_mm3": (0.95 * PRUSASLICER_BENCHY_MM3, 1.05 * PRUSASLICER_BENCHY_MM3)}),
    Case(GEAR, "marlin", FULL, "--solid", in_blender=True, is_quick=True),
    Case(VASE, "marlin", f"--scale 0.3 {HELIX}", "--shell", {"runs": (1, 1)}),
    Case(VASE, "table-bc", f"--scale 0.3 {HELIX}", "--shell", {"runs": (1, 1)}),
    Case(made("bowl"), "table-bc", HELIX, "--shell --supported"),
    Case(made("bowl"), "open5x", HELIX, "--shell --supported", is_quick=True),
    Case(made("sleeve"), "rotary-rcm", f"--strategy cylindrical {ON_MANDREL}", BY_MANDREL),
    Case(made("patch"), "rotary-rcm", f"--strategy cylindrical {ON_MANDREL}", BY_MANDREL, is_quick=True),
    Case(made("barrel"), "rotary-rcm", f"--strategy radial {ON_MANDREL}", BY_MANDREL),
    Case(made("barrel"), "rotary-rcm", "--strategy radial --set twist_angle=30", SOUND),
    Case(GEAR, "rotary-rcm", FULL, SOUND),
    Case(
        made("cone"),
        "rotary-rcm",
        "--strategy helical --set layer_height=0.5 --set line_width=0.8",
        "--shell --supported --layer-height 0.5 --line-width 0.8",
    ),
    Case(made("mushroom"), "table-bc", f"--strategy conical {FULL}", SOUND, beats_planar=0.25),
    Case(made("mushroom"), "core-r-theta", f"--strategy conical {FULL}", SOUND, is_quick=True),
    Case(made("post"), "table-bc", f"--strategy regions {FULL}", SOUND, is_quick=True, beats_planar=0.25),
    Case(PARTS / "pipe_fitting.stl", "table-bc", f"--strategy regions --scale 0.5 {FULL}", SOUND, beats_planar=0.5),
    Case(made("cap"), "table-bc", on("dome"), by("dome"), {"tilt_max_deg": (45, 180)}),
    Case(made("cap"), "open5x", on("dome"), by("dome"), {"tilt_max_deg": (45, 180)}, is_quick=True),
    Case(made("saddle_patch"), "table-bc", on("saddle"), by("saddle"), {"tilt_max_deg": (30, 34)}),  # its own: 32.5°
    Case(made("saddle_patch"), "open5x", on("saddle"), by("saddle"), {"tilt_max_deg": (30, 34)}),
    Case(
        PARTS / "wing.stl", "marlin", f"--strategy conformal --head slim {FULL}", "--solid", {"top_error_mm": (0, 0.03)}
    ),
    Case(
        made("rod"),
        "table-bc",
        f"--strategy geodesic {FULL}",
        SOUND,
        {"tilt_max_deg": (80, 180), "unsupported_share": (0, 0.0005)},
    ),
    Case(SURFACES / "y_shape.obj", "table-bc", "--strategy geodesic --scale 0.25", "--shell --supported"),
    Case(
        SURFACES / "three_legs.stl",
        "table-bc",
        "--strategy geodesic --scale 0.25",
        "--shell --supported",
        is_quick=True,
    ),
    Case(PARTS / "u_overhang.obj", "marlin", f"--set supports=true {FULL}", SOUND, is_quick=True),
    Case(PARTS / "bridge.obj", "marlin", f"--set supports=true {FULL}", SOUND),
    Case(BENCHY, "marlin", "--set supports=true", ""),
    *(
        Case(
            PARTS / "nut.stl",
            "slm-galvo",
            f"--set hatch_spacing=0.1 --set hatch_pattern={pattern}",
            "--solid --layer-height 0.05 --line-width 0.1",
            is_quick=pattern == "hexagons",
        )
        for pattern in PATTERNS
    ),
]


def judged(case: Case, options: str, verdict: str) -> dict[str, float] | None:
    gcode, report = SCRATCH / "replayed.gcode", SCRATCH / "replayed.json"
    lamina = [BLENDER, "--command", "lamina"] if case.in_blender else [sys.executable, "-m", "lamina"]
    common = ["--machine", case.machine, "--report", report]
    commands = (
        [*lamina, "slice", case.mesh, "-o", gcode, *common, *options.split()],
        [sys.executable, SHARED / "tools/replay.py", gcode, case.mesh, *common, *verdict.split()],
    )
    for command in commands:
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(done.stdout, done.stderr, flush=True)
            return None
    figures, told = json.loads(done.stdout.splitlines()[0]), json.loads(report.read_text())
    if "top_error_mm" in case.bounds:
        figures["top_error_mm"] = top_error(gcode, case.mesh, np.array(told["placement"]))
    return figures | {"with_tooling_mm3": told["volume_mm3"]}


def top_error(gcode: Path, mesh_file: Path, placement: np.ndarray) -> float:
    """Where the top slopes under 15°, how far from it the highest bead is, at worst."""
    sys.path.append(str(SHARED / "tools"))
    replay = import_module("replay")
    forward, feed_axes, extruder = replay.MACHINES["marlin"]
    moves, mesh = replay.read_moves(gcode, feed_axes, extruder), replay.load(mesh_file, placement)
    prints = (moves.fed > 0) & (moves.role == replay.PART)
    track = replay.follow(moves, forward, replay.motion_figures(moves, forward, prints)[0], prints * moves.fed)
    tips = track.tip[track.volume > 0]
    distance, face, _ = igl.point_mesh_squared_distance(tips, *replay.arrays(mesh))
    near = cKDTree(tips[(distance < 0.15**2) & (mesh.face_normals[face, 2] > 0.9)])
    gentle = mesh.area_faces * (mesh.face_normals[:, 2] > np.cos(np.radians(15)))
    probes = trimesh.sample.sample_surface(mesh, 3000, face_weight=gentle, seed=0)[0]
    # Floors of windows are under a roof, and stay flat.
    is_open = [
        not replay.encloses(mesh, probe + np.outer(np.arange(0.1, 20, 0.25), (0, 0, 1))).any() for probe in probes[:300]
    ]
    apart, bead = near.query(probes[:300][is_open])
    errors = np.sqrt(igl.point_mesh_squared_distance(np.array(near.data[bead]), *replay.arrays(mesh))[0])
    return round(float(errors.max()), 4) if apart.max() < 0.6 else np.inf


def passes(case: Case) -> bool:
    figures, bounds = judged(case, case.options, case.judged), case.bounds
    if case.beats_planar:
        flat = judged(case, f"{case.options} --strategy planar", "")
        bounds = bounds | {"unsupported_share": (0, case.beats_planar * flat["unsupported_share"] if flat else -1)}
    holds = figures is not None and all(low <= figures[name] <= high for name, (low, high) in bounds.items())
    names = (*bounds, "volume_ratio", "unsupported_share")
    shown = {name: figures[name] for name in names if name in figures} if figures else ""
    print("ok" if holds else "FAILED", case.title, shown, bounds or "", flush=True)
    return holds


if __name__ == "__main__":
    BENCHY.write_bytes(lzma.decompress((PARTS / "benchy.stl.xz").read_bytes()))
    write_parts(SCRATCH)
    word = sys.argv[4] if sys.argv[4:] else None
    chosen = [case for case in CASES if (word == "all" or word in case.title if word else case.is_quick)]
    sys.exit(not chosen or not all([*map(passes, chosen)]))
