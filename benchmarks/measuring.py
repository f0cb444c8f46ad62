"""Timing whole processes."""

import compileall
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
LAMINA = (sys.executable, "-m", "lamina")

Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # at the peak

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s, {self.cpu_seconds:6.2f} s of CPU, {self.megabytes:4.0f} MB"


def compile_lamina() -> None:
    """An installed package has its bytecode, even where Python is told to write none."""
    for folder in ("addon", "operators"):
        compileall.compile_dir(ROOT / folder, quiet=1)


def measure(command: Command) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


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
