"""Every part on every strategy and machine: each job is either refused with a cause, or free of collisions.

    sweep.py SHARED SCRATCH [COUNT]    # with a count, a fixed sample of that many jobs

Refusing is no way out: planar and conformal must take every part, and spherical on a table all with room for a core.
"""

import random
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import trimesh

SHARED, SCRATCH = Path(sys.argv[1]), Path(sys.argv[2])
STRATEGIES = ("planar", "helical", "spherical", "cylindrical", "radial", "conical", "regions", "conformal", "geodesic")
TABLES = ("table-bc", "table-ac", "linuxcnc-bc", "open5x")
SIZE = 40
sys.path.append(str(SHARED / "tools"))
replay = import_module("replay")


def outcome(part: Path, strategy: str, machine: str) -> str:
    gcode = SCRATCH / f"{part.stem}-{strategy}-{machine}.gcode"
    scale = SIZE / trimesh.load(part, force="mesh").extents.max()
    options = ["--machine", machine, "--strategy", strategy, "--scale", str(scale), "--jobs", "1", "-o", gcode]
    done = subprocess.run([sys.executable, "-m", "lamina", "slice", part, *options], capture_output=True, text=True)
    if done.returncode:
        cause = re.sub(r"[\d.]*\d", "N", re.split(r"\. |: ", done.stderr.rpartition(f"{part}: ")[2])[0])
        must_print = strategy in ("planar", "conformal") or (strategy == "spherical" and machine in TABLES)
        is_wrong = "fault in Lamina" in cause or (must_print and "no room for a core" not in cause)
        return f"{'FAILED' if is_wrong else 'refused'}: {cause}"
    where = first_collision(gcode, machine)
    gcode.unlink()
    return f"FAILED: collision at {where}" if where else "written"


def first_collision(gcode: Path, machine: str) -> list[list[float]]:
    """The judge's collision test alone; comparing with the mesh takes most of its time."""
    forward, feed_axes, extruder = replay.MACHINES[machine]
    moves = replay.read_moves(gcode, feed_axes, extruder)
    prints = (moves.fed > 0) & (moves.role != replay.CUSTOM)
    length, _ = replay.motion_figures(moves, forward, prints)
    track = replay.follow(moves, forward, length, prints * moves.fed)
    laid_at = np.flatnonzero(track.volume > 0)
    beads = track.tip[laid_at] - 0.1 * track.axis[laid_at]
    return replay.collision_share(track, beads, laid_at, None, np.random.default_rng(0))[1]


def told(job: tuple[Path, str, str]) -> str:
    result = outcome(*job)
    print(job[0].name, *job[1:], result, flush=True)
    return result


if __name__ == "__main__":
    parts = sorted(path for path in (SHARED / "meshes/parts").iterdir() if path.suffix != ".xz")
    pairs, machines = (
        list(product(parts, STRATEGIES)),
        ("table-bc", "marlin", "open5x", "rotary-rcm", "table-ac", "core-r-theta", "linuxcnc-bc"),
    )
    random.Random(0).shuffle(pairs)
    # Round by round, so that a sample has every part on every strategy before it has any on a second machine.
    jobs = [
        (*pair, machines[(index + turn) % len(machines)])
        for turn in range(len(machines))
        for index, pair in enumerate(pairs)
    ]
    with ProcessPoolExecutor(2) as pool:
        tally = Counter(pool.map(told, jobs[: int(sys.argv[3])] if sys.argv[3:] else jobs))
    print(*(f"{count:4} {result}" for result, count in tally.most_common()), sep="\n")
    sys.exit(any(result.startswith("FAILED") for result in tally))
