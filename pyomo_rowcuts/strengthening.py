"""`strengthen`: check the call, run the rounds, and add a warm start."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.feasibility import require_nearly_feasible
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Report, Round, WarmStart
from pyomo_rowcuts.search.verdicts import run_rounds
from pyomo_rowcuts.solvers.highs import Worker, usable_cores

# On this many blocks a solver is long without a good plan, while the LP has one for most of them.
_MANY_BLOCKS = 200
# With a warm start, the rounds get this share of a time limit.
_SHARE_OF_ROUNDS = 0.7
# The hint on tiny costs lifts them to this, far above the tolerances of solvers.
_VISIBLE_COST = 0.01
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
        share = _SHARE_OF_ROUNDS if warm_start else 1.0
        report, conflict = run_rounds(run, debug_solution, share * options.time_limit)
    if conflict is not None and not conflict.needs_integers:
        raise RelaxationError(f"the LP relaxation is infeasible: {conflict}")
    if isinstance(report, RelaxationError):
        raise report
    if conflict is not None:
        hints = (f"the model is infeasible: {conflict}", *report.hints)
        report = replace(report, stop_reason="infeasible", hints=hints)
    if report.stop_reason != "infeasible":
        report = _unless_costs_are_faint(run, report)
    if warm_start:
        plan, seconds = _warm_start(run, report), replace(report.seconds, total=run.meter.elapsed())
        plan = replace(plan, seconds=seconds.total - report.seconds.total)
        return replace(report, warm_start=plan, seconds=seconds)
    if _is_start_missed(run):
        return replace(report, hints=(*report.hints, _WARM_START_HINT))
    return report


def _unless_costs_are_faint(run: Run, report: Report) -> Report:
    """Keep no cut where any new row may turn a solver's right answer into a wrong one."""
    if not report.cuts or len(costs := run.form.faint_costs()) == 0:
        return report
    typical = float(np.median(costs))
    factor = 10.0 ** np.ceil(np.log10(_VISIBLE_COST / typical))
    hint = (
        f"costs of about {typical:.0e} are lost in the tolerances of solvers, which may then "
        f"call a worse plan optimal, with or without cuts; multiply the objective by {factor:.0e}"
    )
    hints = (hint, *report.hints)
    return replace(report, cuts=(), bound=report.lp_bound, stop_reason="tiny-costs", hints=hints)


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
    from pyomo_rowcuts.search.searching import find_warm_start  # Start-up counts in the solve time.

    if (plan := find_warm_start(run, report)) is None:
        limit = "the time limit" if run.meter.expired() else "the work allowed"
        return WarmStart(reason=f"no feasible plan was found within {limit}")
    values, step = plan
    return WarmStart(tuple(values.tolist()), step.objective, step.gap)


def _is_start_missed(run: Run) -> bool:
    blocks = run.fractional_blocks
    return len(blocks) >= _MANY_BLOCKS and bool(0 < blocks.mean() < 0.5)
