"""Timing whole processes, for the benchmarks beside this file. POSIX only."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).parents[2] / "shared" / "bench"


@dataclass(frozen=True, order=True)
class Measured:
    seconds: float
    megabytes: float  # peak resident memory
    printed: str


# A child's peak memory starts from its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments: object) -> Measured:
    command = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    run = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    printed, _, figures = run.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, figures.split())
    return Measured(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, printed)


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
