"""The README's table and picture: a solver alone, with the cuts, and `solve`, by kind of model.

    python benchmarks/solve_times.py [FOLDER] [--solver highs] [--time-limit 20] [--jobs 1]

It generates the models, runs `rowcuts bench` on them, and writes `table.md` and `profile.svg` into
the folder. An interrupted run goes on where it stopped. The picture needs the extra `plot`.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

import models

from pyomo_rowcuts.bench.results_file import as_record, read_results

# No setting was tuned on the models of these seeds.
MODEL_SEEDS = (101, 102)
SOLVER_SEEDS = 2


def rowcuts(*arguments):
    subprocess.run([sys.executable, "-m", "rowcuts_cli", *map(str, arguments)], check=True)


def gap(run):
    """The distance between the solver's plan and its bound; 1 if it has no plan."""
    if run["objective"] is None or run["dual_bound"] is None:
        return 1.0
    return min(abs(run["objective"] - run["dual_bound"]) / abs(run["objective"]), 1.0)


def outcome(runs):
    """The median time if most runs ended at the optimum, and else the median gap."""
    solved = sum(run["solved"] for run in runs)
    if 2 * solved > len(runs):
        figure = f"{statistics.median(run['seconds'] for run in runs):.1f} s"
    elif 2 * sum(run["objective"] is None for run in runs) >= len(runs):
        figure = "no plan"
    else:
        figure = f"gap {statistics.median(map(gap, runs)):.1%}"
    return f"{figure} ({solved} of {len(runs)})"


def table(runs, configurations):
    headings = ["Kind", "Model", *configurations.values()]
    lines = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    for kind, build in models.KINDS.items():
        own = [run for run in runs if run["model"].startswith(f"{build.__name__}-")]
        cells = [
            outcome([run for run in own if run["configuration"] == configuration])
            for configuration in configurations
        ]
        lines.append(f"| {kind} | {build.__doc__.removesuffix('.')} | {' | '.join(cells)} |")
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("build/solve-times"))
    parser.add_argument("--solver", default="highs", choices=["highs", "scip", "cbc"])
    parser.add_argument("--time-limit", type=float, default=20.0)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    folder = arguments.folder / f"{arguments.solver}-{arguments.time_limit:g}s"
    (folder / "models").mkdir(parents=True, exist_ok=True)
    for build in models.KINDS.values():
        for seed in MODEL_SEEDS:
            models.write(build(seed), folder / "models" / f"{build.__name__}-{seed}.lp")
    results = folder / "runs.jsonl"
    configurations, own_search = {"none": "Solver alone", "default": "With the cuts"}, []
    if arguments.solver == "highs":  # `solve` always uses HiGHS.
        configurations["solve"], own_search = "`solve`", ["-c", "solve"]
    rowcuts(
        "bench", folder / "models", "-c", "none", "-c", "default: default threads=1",
        *own_search, "--solver", arguments.solver, "--seeds", SOLVER_SEEDS,
        "--time-limit", arguments.time_limit, "--jobs", arguments.jobs, "-o", results, "--quiet",
    )  # fmt: skip
    text = table([as_record(run) for run in read_results([results])], configurations)
    (folder / "table.md").write_text(f"{text}\n")
    print(text)
    rowcuts("plot", "profile", results, "-o", folder / "profile.svg")


if __name__ == "__main__":
    main()
