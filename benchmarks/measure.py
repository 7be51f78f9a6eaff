"""Timing whole processes, for the benchmarks beside this file. POSIX only."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).parents[2] / "shared" / "bench"


@dataclass(frozen=True, order=True)
class Measured:
    seconds: float
    megabytes: float  # peak resident memory
    printed: str


def python(*arguments: object) -> Measured:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Measured(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6, printed)


def analyze(stack: object, out: Path, *options: str) -> Measured:
    return python("-m", "markovgis", "analyze", stack, "-o", out, "--overwrite", *options)


def median(runs: list[Measured]) -> Measured:
    return sorted(runs)[len(runs) // 2]


def standard_stack(bench: Path, work: Path, side: int) -> Path:
    """The standard benchmark stack of 50 years, made once."""
    stack = work / f"stack{side}"
    if len(list(stack.glob("*.tif"))) != 50:
        print(f"Making {stack} ...", file=sys.stderr)
        python(bench / "make_stack.py", stack, side)
    return stack
