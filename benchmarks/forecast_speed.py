"""Time forecasts, a backtest and smoothing against `analyze --products transitions`."""

import argparse
from pathlib import Path

from measure import BENCH, median, python, standard_stack

API = """
import sys, markovgis
markovgis.save(markovgis.forecast(markovgis.open_stack(sys.argv[1])), sys.argv[2], overwrite=True)
"""
COMMANDS = (
    "analyze --products transitions",
    "forecast",
    "forecast --horizon 10",
    "analyze --products transitions --smooth",
    "backtest --horizon 1",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a scratch folder; the stack is kept there")
    parser.add_argument("--bench", type=Path, default=BENCH, help="the baselines' folder")
    parser.add_argument("--side", type=int, default=4096)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    stack, out = standard_stack(options.bench, options.work, options.side), options.work / "out"
    jobs = {"`markovgis.forecast`, saved": ("-c", API, stack, out)}
    for command in COMMANDS:
        output = () if command.startswith("backtest") else ("-o", out, "--overwrite")
        jobs[f"`{command}`"] = ("-m", "markovgis", *command.split(), stack, *output)
    runs = [{name: python(*job) for name, job in jobs.items()} for _ in range(options.repeats)]
    medians = {name: median([run[name] for run in runs]) for name in jobs}
    baseline = medians[f"`{COMMANDS[0]}`"].seconds
    print("| Job | Seconds | Ratio | Peak MB |\n|---|---|---|---|")
    for name, run in sorted(medians.items(), key=lambda entry: entry[1]):
        print(
            f"| {name} | {run.seconds:.1f} | {run.seconds / baseline:.1f} | {run.megabytes:.0f} |"
        )


if __name__ == "__main__":
    main()
