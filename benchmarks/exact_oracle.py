"""Run the oracles of the tests on many more models, and see what solvers make of the cuts.

Each seed gives one small model of each kind, and one near miss of it. The exact oracle checks some
badly scaled restatements of each, and the enumerating oracle the model itself, for the presets
`max` and `default`. The exit status is 1 after any fault.
"""

import argparse
import math
import multiprocessing
import re
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from cut_audit import enumerated_faults
from exact_models import faults, trial
from small_models.cases import ALL_KINDS, case

from pyomo_rowcuts import InputError, Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, load
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.variants import with_cuts

PRESETS = ("max", "default")


def by_highs(problem):
    """In a child process, as HiGHS crashes on a few of these models."""
    context = multiprocessing.get_context("fork")
    value = context.Value("d", math.nan)

    def solve():
        highs = load(Program.of(problem), problem.integer, mip_rel_gap=0.0, time_limit=10.0)
        with Worker() as worker:
            if worker.run(highs) is Outcome.OPTIMAL:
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


def tally(counts, label, found, report, cuts):
    counts["cuts"] += len(cuts)
    counts["faults"] += len(found)
    counts["runs with lp-trouble"] += bool(report and report.stop_reason == "lp-trouble")
    for fault in found[:1]:
        print(label, fault[:300], flush=True)


def check_by_enumeration(counts, kind, seed, _):
    counts["models"] += 1
    for preset in PRESETS:
        result = enumerated_faults(case(kind, seed), Options.preset(preset))
        tally(counts, f"case{kind, seed} {preset}", *result)


def check_exactly(counts, kind, seed, arguments):
    for variant in range(arguments.variants):
        if not (made := trial(kind, seed, variant)):
            continue
        counts["models"] += 1
        for preset in PRESETS:
            found, report, cuts = faults(*made, Options.preset(preset))
            tally(counts, f"trial{kind, seed, variant} {preset}", found, report, cuts)
        if arguments.solvers and made[0].has_optimum and report and cuts:
            compare_solvers(counts, *made, report.cuts)


def compare_solvers(counts, model, problem, cuts):
    optimum = float(min(map(model.cost.at, model.points)))
    words = {True: "right", False: "wrong"}
    counts["models given to solvers"] += 1
    counts["models given to solvers, with no cut written"] += not cuts
    for name, solve in (("HiGHS", by_highs), ("CBC", by_cbc)):
        plain = is_right(solve, problem, optimum)
        strong = is_right(solve, with_cuts(problem, cuts), optimum) if cuts else plain
        counts[f"{name} {words[plain]} without cuts, {words[strong]} with them"] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=int, help="how many models to check")
    parser.add_argument("--seed", type=int, default=100, help="the first seed")
    parser.add_argument("--variants", type=int, default=4, help="restatements of each model")
    parser.add_argument("--enumerate", action="store_true", help="use the enumerating oracle")
    parser.add_argument(
        "--solvers",
        action="store_true",
        help="solve each model whose optimum is known by HiGHS and CBC, with and without the cuts",
    )
    arguments, counts = parser.parse_args(), Counter()
    check = check_by_enumeration if arguments.enumerate else check_exactly
    kinds = [*ALL_KINDS] if arguments.enumerate else [*ALL_KINDS, "remainder"]
    for kind, seed in ((kind, seed) for seed in count(arguments.seed) for kind in kinds):
        if counts["models"] >= arguments.models:
            break
        check(counts, kind, seed, arguments)
    for name, number in sorted(counts.items()):
        print(f"{number:9,} {name}")
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
