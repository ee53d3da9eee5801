"""Run the exact oracle of the tests on many more models, and see what solvers make of the cuts.

    python benchmarks/exact_oracle.py [FIRST_SEED END_SEED [--solvers]]

Each seed gives ten restatements of one small model of each kind. With `--solvers`, HiGHS and CBC
solve each model whose optimum is known, with and without the default's cuts.
"""

import math
import multiprocessing
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from exact_models import faults, trial
from small_models.cases import KINDS

from pyomo_rowcuts import InputError, Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import load
from pyomo_rowcuts.variants import with_cuts
from pyomo_rowcuts.verification.mip import run_aside

VARIANTS = 10


def by_highs(problem):
    """In a child process, as HiGHS crashes on a few of these models."""
    context = multiprocessing.get_context("fork")
    value = context.Value("d", math.nan)

    def solve():
        highs = load(Program.of(problem), problem.integer, mip_rel_gap=0.0, time_limit=10.0)
        if run_aside(highs).name == "kOptimal":
            value.value = highs.getObjectiveValue()

    child = context.Process(target=solve)
    child.start()
    child.join(20)
    child.kill()
    return value.value


def by_cbc(problem):
    with tempfile.TemporaryDirectory() as folder:
        model, solution = Path(folder, "model.mps"), Path(folder, "solution")
        load(Program.of(problem), problem.integer, small_matrix_value=1e-12).writeModel(str(model))
        command = ["cbc", model, "sec", "10", "solve", "solu", solution]
        subprocess.run(command, capture_output=True, check=False)
        text = solution.read_text() if solution.exists() else ""
    found = re.match(r"Optimal - objective value\s+(\S+)", text)
    return float(found[1]) if found else math.nan


def is_right(solve, problem, optimum):
    try:
        value = solve(problem)
    except InputError:
        return False
    return abs(value - optimum) <= 1e-4 * abs(optimum) + 1e-6


def main(first=100, end=160, with_solvers=False):
    counts = Counter()
    keys = [
        (kind, seed, k)
        for seed in range(int(first), int(end))
        for kind in [*KINDS, "remainder"]
        for k in range(VARIANTS)
    ]
    for key in keys:
        if not (made := trial(*key)):
            continue
        model, problem = made
        counts["models"] += 1
        for preset in ("max", "default"):
            found, report, cuts = faults(model, problem, Options.preset(preset))
            counts["cuts"] += len(cuts)
            counts["lp-trouble"] += bool(report and report.stop_reason == "lp-trouble")
            counts.update(fault.split(":")[0] for fault in found)
            for fault in found[:1]:
                print(key, preset, fault[:300], flush=True)
        if with_solvers and model.has_optimum and report and report.cuts:
            optimum = float(min(map(model.cost.at, model.points)))
            for name, solve in (("HiGHS", by_highs), ("CBC", by_cbc)):
                plain, strong = (
                    is_right(solve, p, optimum) for p in (problem, with_cuts(problem, report.cuts))
                )
                words = {True: "right", False: "wrong"}
                counts[f"{name} {words[plain]} without cuts, {words[strong]} with them"] += 1
    for name, count in sorted(counts.items()):
        print(f"{count:9,} {name}")


if __name__ == "__main__":
    main(*sys.argv[1:])
