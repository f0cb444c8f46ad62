"""Timing whole processes."""

import compileall
import os
import re
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
LAMINA = (sys.executable, "-m", "lamina")

Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # at the peak, of all its processes

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s, {self.cpu_seconds:6.2f} s of CPU, {self.megabytes:4.0f} MB"


def compile_lamina() -> None:
    """An installed package has its bytecode, even where Python is told to write none."""
    for folder in ("addon", "operators"):
        compileall.compile_dir(ROOT / folder, quiet=1)


def measure(command: Command) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peaks: dict[str, float] = {}
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=(str(process.pid), peaks, ended))
    watcher.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    ended.set()
    watcher.join()
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    megabytes = peaks.get("all") or usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, megabytes)


def _watch(process: str, peaks: dict[str, float], ended: threading.Event) -> None:
    """On Linux: the greatest sum of the peaks of processes that are alive together. Shared pages count for each."""
    while not ended.wait(0.05):
        with suppress(OSError):
            peaks["all"] = max(peaks.get("all", 0), _family_megabytes(process))


def _family_megabytes(process: str) -> float:
    """Its children are among those begun after it, unless the numbers have wrapped around."""
    family, total = {process}, 0.0
    for other in sorted((each.name for each in Path("/proc").glob("[0-9]*")), key=int):
        if int(other) < int(process):
            continue
        with suppress(OSError):
            found = re.search(r"PPid:\s*(\d+).*VmHWM:\s*(\d+)", Path("/proc", other, "status").read_text(), re.DOTALL)
            if found and (other == process or found[1] in family):
                family.add(other)
                total += int(found[2]) / 1e3
    return total


def in_turn(commands: Mapping[str, Command], rounds: int) -> list[Cost]:
    """Runs each command once in every round. Prints and gives the median times and the greatest memory of each."""
    compile_lamina()
    costs = []
    taken = [[measure(command) for command in commands.values()] for _ in range(rounds)]
    for name, own in zip(commands, zip(*taken, strict=True), strict=True):
        seconds, cpu_seconds, megabytes = zip(*own, strict=True)
        costs.append(Cost(statistics.median(seconds), statistics.median(cpu_seconds), max(megabytes)))
        print(f"{name:<28}{costs[-1]}")
    return costs
