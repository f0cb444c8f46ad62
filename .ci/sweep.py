"""Every part on every strategy, machine and head: each job is either refused with a cause, or free of collisions.

    sweep.py SHARED SCRATCH [COUNT]           # all machines with their own heads; with a count, a fixed sample
    sweep.py SHARED SCRATCH COUNT heads       # a three-axis printer with no head named, and a table with two real ones
    sweep.py SHARED SCRATCH COUNT MACHINE:HEAD

Refusing is no way out: planar and conformal must take every part, three axes every strategy that needs no tilt, and
spherical on a table all parts with room for a core.
"""

import json
import random
import re
import subprocess
import sys
from argparse import Namespace
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import cKDTree

SHARED, SCRATCH = Path(sys.argv[1]), Path(sys.argv[2])
STRATEGIES = ("planar", "helical", "spherical", "cylindrical", "radial", "conical", "regions", "conformal", "geodesic")
NEED_TILT = ("spherical", "cylindrical", "radial")
TABLES = ("table-bc", "table-ac", "linuxcnc-bc", "open5x")
ALL_MACHINES = ("table-bc", "marlin", "open5x", "rotary-rcm", "table-ac", "core-r-theta", "linuxcnc-bc")
REAL_HEADS = ("marlin", "table-bc:v6", "table-bc:long-nozzle")
# What the judge is told of a machine with no head named.
OWN_HEADS = {"marlin": "stock", "open5x": "long-nozzle", "core-r-theta": "long-nozzle"}
BED_RADII = {"open5x": 35, "marlin": 125, "rotary-rcm": 100, "core-r-theta": 115}
SIZE = 40
sys.path.append(str(SHARED / "tools"))
replay = import_module("replay")
printable = import_module("printable")


def outcome(part: Path, strategy: str, setup: str) -> str:
    machine, _, head = setup.partition(":")
    gcode = SCRATCH / f"{part.stem}-{strategy}-{machine}-{head}.gcode"
    report = gcode.with_suffix(".json")
    scale = SIZE / trimesh.load(part, force="mesh").extents.max()
    options = ["--machine", machine, "--strategy", strategy, "--scale", str(scale), "--jobs", "1", "-o", gcode]
    options += ["--report", report, *(["--head", head] if head else [])]
    done = subprocess.run([sys.executable, "-m", "lamina", "slice", part, *options], capture_output=True, text=True)
    if done.returncode:
        cause = re.sub(r"[\d.]*\d", "N", re.split(r"\. |: ", done.stderr.rpartition(f"{part}: ")[2])[0])
        must_print = strategy in ("planar", "conformal") or (strategy == "spherical" and machine in TABLES)
        must_print |= machine == "marlin" and strategy not in NEED_TILT
        is_wrong = "fault in Lamina" in cause or (must_print and "no room for a core" not in cause)
        return f"{'FAILED' if is_wrong else 'refused'}: {cause}"
    fault = first_fault(gcode, machine, head or OWN_HEADS.get(machine, "slim"))
    gcode.unlink()
    if fault:
        return f"FAILED: {fault}"
    fallbacks = [each["message"] for each in json.loads(report.read_text())["findings"] if each["code"] == "fell_back"]
    if any("strategy=" in message for message in fallbacks):
        return "written in flat layers"
    return "written in gentler layers" if fallbacks else "written"


def first_fault(gcode: Path, machine: str, head: str) -> str:
    """The judges' collision tests alone; comparing with the mesh takes most of their time."""
    forward, feed_axes, extruder = replay.MACHINES[machine]
    moves = replay.read_moves(gcode, feed_axes, extruder)
    prints = (moves.fed > 0) & (moves.role != replay.CUSTOM)
    length, _ = replay.motion_figures(moves, forward, prints)
    track = replay.follow(moves, forward, length, prints * moves.fed)
    laid_at = np.flatnonzero(track.volume > 0)
    beads = track.tip[laid_at] - 0.1 * track.axis[laid_at]
    if where := replay.collision_share(track, beads, laid_at, None, np.random.default_rng(0))[1]:
        return f"collision at {where}"
    told = Namespace(head=head, bed_radius=BED_RADII.get(machine, 60))
    if where := printable.head_strikes(track, beads, laid_at, None, told, np.random.default_rng(0))[1]:
        return f"the head {head} strikes at {where}"
    if machine == "marlin" and printable.drag_share(track, laid_at, cKDTree(beads, balanced_tree=False)):
        return "the nozzle drags"
    return ""


def told(job: tuple[Path, str, str]) -> str:
    result = outcome(*job)
    print(job[0].name, *job[1:], result, flush=True)
    return result


if __name__ == "__main__":
    parts = sorted(path for path in (SHARED / "meshes/parts").iterdir() if path.suffix != ".xz")
    pairs = list(product(parts, STRATEGIES))
    setups = ALL_MACHINES if not sys.argv[4:] else REAL_HEADS if sys.argv[4] == "heads" else sys.argv[4:]
    random.Random(0).shuffle(pairs)
    # Round by round, so that a sample has every part on every strategy before it has any on a second machine.
    jobs = [
        (*pair, setups[(index + turn) % len(setups)]) for turn in range(len(setups)) for index, pair in enumerate(pairs)
    ]
    with ProcessPoolExecutor(2) as pool:
        tally = Counter(pool.map(told, jobs[: int(sys.argv[3])] if sys.argv[3:] else jobs))
    print(*(f"{count:4} {result}" for result, count in tally.most_common()), sep="\n")
    sys.exit(any(result.startswith("FAILED") for result in tally))
