"""Times the checks beside the rest of the same job, on one core: checks.py MESH"""

import lzma
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lamina.addon.checks.motion_checker import MotionChecker
from lamina.addon.machines.loading import load_machine
from lamina.addon.mesh.readers import parse_mesh
from lamina.addon.pipeline.job import Job, Part
from lamina.addon.pipeline.run import Run
from lamina.addon.runtime.findings import Findings
from lamina.addon.runtime.steps import run_to_end
from lamina.addon.settings import Settings

JOBS = (
    ("planar", "marlin", "stock"),
    ("conical", "marlin", "v6"),
    ("helical", "table-bc", "slim"),
    ("spherical", "table-bc", "slim"),
    ("spherical", "table-bc", "v6"),
    ("spherical", "open5x", "long-nozzle"),
    ("planar", "rotary-rcm", "slim"),
)
spent: list[float] = []


def timed(method: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any) -> Any:
        began = time.process_time()
        result = method(*arguments)
        spent.append(time.process_time() - began)
        return result

    return run


def main(source: Path, folder: Path) -> bool:
    for name in ("find_collisions", "inspect", "inspect_start_code", "inspect_end_code"):
        setattr(MotionChecker, name, timed(getattr(MotionChecker, name)))
    data = lzma.decompress(source.read_bytes()) if source.suffix == ".xz" else source.read_bytes()
    part, ratios = Part(source.name, *parse_mesh(data, ".stl", Findings())), []
    for strategy, machine, head in JOBS:
        job = Job(part, load_machine(machine, head), Settings(strategy=strategy), force=True)
        spent.clear()
        began = time.process_time()
        run_to_end(Run(job).steps(folder / "part.gcode"))
        rest = time.process_time() - began - sum(spent)
        ratios.append(sum(spent) / rest)
        title = f"{strategy} on {machine} with {head}"
        print(f"{title}: checks {sum(spent):.2f} s, the rest {rest:.2f} s, ratio {ratios[-1]:.2f}")
    return max(ratios) <= 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(sys.argv[1]), Path(scratch)))
