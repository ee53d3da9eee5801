"""The rounds, with a checked verdict on a problem that has no plan."""

import math
from collections.abc import Sequence

from pyomo_rowcuts.conflicts import Conflict, fails_presolve, find_conflict
from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.feasibility import misses_a_row
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.report import Report

# A conflict is looked for during these seconds, or for as long as the run took.
_CONFLICT_SECONDS = 2.0
# Presolve takes a few milliseconds up to this size.
_FEW_NONZEROS = 1_000


def run_rounds(
    run: Run, debug_solution: Sequence[float] | None = None, seconds: float = math.inf
) -> tuple[Report | RelaxationError, Conflict | None]:
    """Run the rounds. Return their report, or the error of an LP without an optimum.

    If the problem is infeasible, what conflicts comes with it. Our LP is scaled, so it may pass a
    row that solvers find missed in the user's numbers.
    """
    problem = run.form.problem
    try:
        report = run.run(debug_solution, seconds)
    except RelaxationError as error:
        is_infeasible = error.infeasible
        return error, find_conflict(
            problem, _seconds(run), integers=False
        ) if is_infeasible else None
    if report.bound is None or run.meter.expired():
        return report, None
    is_cheap = not report.cuts or len(problem.columns) <= _FEW_NONZEROS
    is_open = is_cheap and report.stop_reason not in ("integral", "no-integers")
    integers = report.stop_reason == "infeasible" or (
        is_open and fails_presolve(problem, _seconds(run), run.worker)
    )
    if integers or (
        run.is_exact and misses_a_row(problem, run.form.user_values(run.solution.values))
    ):
        return report, find_conflict(problem, _seconds(run), integers=integers)
    return report, None


def _seconds(run: Run) -> float:
    elapsed = run.meter.elapsed()
    return min(max(_CONFLICT_SECONDS, elapsed), run.options.time_limit - elapsed)
