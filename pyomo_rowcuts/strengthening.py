"""`strengthen`: check the call, run the rounds, and add a warm start."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_rowcuts.conflicts import Conflict, fails_presolve, find_conflict
from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.feasibility import misses_a_row, require_nearly_feasible
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Report, Round, WarmStart
from pyomo_rowcuts.search.warm_start import PlanSearch
from pyomo_rowcuts.solvers.highs import Worker, usable_cores

# On this many blocks a solver is long without a good plan, while the LP has one for most of them.
_MANY_BLOCKS = 200
# A conflict is looked for during these seconds, or for as long as the run took.
_CONFLICT_SECONDS = 5.0
# Presolve takes a few milliseconds up to this size.
_FEW_NONZEROS = 1_000
_WARM_START_HINT = (
    "on a model of this size a solver may be slow to find a good plan; "
    "warm_start=True, or --warm-start FILE, gives it one"
)


def strengthen(
    problem: Problem,
    options: Options | None = None,
    *,
    progress: Callable[[int, Round], None] | None = None,
    debug_solution: Sequence[float] | None = None,
    warm_start: bool = False,
) -> Report:
    """Find cuts that hold at every feasible point of the problem and raise its LP bound.

    `progress` is called with the round's number and result, first as round 0 for the plain LP.
    `debug_solution` is a feasible point, a value for each column: the first cut that removes it
    raises InvalidCutError. RelaxationError means that the LP is infeasible or unbounded.
    With `warm_start` the report also has a feasible plan, if one is found.
    """
    options = Options() if options is None else options
    if not isinstance(problem, Problem) or not isinstance(options, Options):
        raise InputError(
            "strengthen takes a Problem and Options; "
            'for a Pyomo model use TransformationFactory("rowcuts")'
        )
    if debug_solution is not None:
        _check_known_solution(problem, debug_solution)
    warn_once_if_interpreted()
    with Worker(options.threads or usable_cores()) as worker:
        run = Run(problem, options, worker, progress)
        report = run_rounds(run, debug_solution)
        if warm_start:
            plan = _warm_start(run, report)
            seconds = replace(report.seconds, total=run.meter.elapsed(), lp=worker.seconds)
            plan = replace(plan, seconds=seconds.total - report.seconds.total)
            return replace(report, warm_start=plan, seconds=seconds)
    return (
        replace(report, hints=(*report.hints, _WARM_START_HINT))
        if _is_start_missed(run)
        else report
    )


def run_rounds(run: Run, debug_solution: Sequence[float] | None) -> Report:
    """Run the rounds, and say what conflicts if the problem is infeasible.

    Our LP is scaled, so it may pass a row that solvers find missed in the user's numbers.
    """
    problem = run.form.problem
    try:
        report = run.run(debug_solution)
    except RelaxationError as error:
        conflict = _conflict(run, integers=False) if error.infeasible else None
        raise RelaxationError(f"{error}: {conflict}") if conflict else error from None
    if report.bound is None or run.meter.expired():
        return report
    is_proven = report.stop_reason == "infeasible"
    is_cheap = not report.cuts or len(problem.columns) <= _FEW_NONZEROS
    is_open = is_cheap and report.stop_reason not in ("integral", "no-integers")
    integers = is_proven or (is_open and fails_presolve(problem, _seconds(run), run.worker))
    has_point = len(run.solution.values) == run.form.program.width
    is_missed = has_point and misses_a_row(problem, run.form.user_values(run.solution.values))
    if not (integers or is_missed) or not (conflict := _conflict(run, integers=integers)):
        return report
    if not conflict.needs_integers:
        raise RelaxationError(f"the LP relaxation is infeasible: {conflict}")
    hints = (f"the model is infeasible: {conflict}", *report.hints)
    return replace(report, stop_reason="infeasible", hints=hints)


def _conflict(run: Run, *, integers: bool) -> Conflict | None:
    return find_conflict(run.form.problem, _seconds(run), integers=integers)


def _seconds(run: Run) -> float:
    elapsed = run.meter.elapsed()
    return min(max(_CONFLICT_SECONDS, elapsed), run.options.time_limit - elapsed)


def _check_known_solution(problem: Problem, values: Sequence[float]) -> None:
    """Refuse an infeasible point, which would put the blame on a valid cut."""
    if len(values) != problem.num_columns:
        raise InputError(
            f"the known solution has {len(values)} values for {problem.num_columns} columns"
        )
    require_nearly_feasible(problem, np.asarray(values, dtype=np.float64), "the known solution")


def _warm_start(run: Run, report: Report) -> WarmStart:
    if report.stop_reason == "infeasible":
        return WarmStart(reason="the model has no integer solution")
    if len(run.solution.values) != run.form.program.width or report.bound is None:
        return WarmStart(reason="the LP relaxation was not solved")
    search = PlanSearch(run.form, run.program_with_cuts(), run.worker, run.meter)
    plan = search.find(run.solution.values, run.solution.objective)
    if plan is None:
        limit = "the time limit" if run.meter.expired() else "the work allowed"
        return WarmStart(reason=f"no feasible plan was found within {limit}")
    problem = run.form.problem
    objective = problem.offset + float((problem.cost * plan).sum())
    distance = max(
        (report.bound - objective) if problem.maximize else (objective - report.bound), 0
    )
    gap = distance / abs(objective) if objective else None if distance else 0.0
    return WarmStart(tuple(plan.tolist()), objective, gap)


def _is_start_missed(run: Run) -> bool:
    blocks = run.fractional_blocks
    return len(blocks) >= _MANY_BLOCKS and bool(0 < blocks.mean() < 0.5)
