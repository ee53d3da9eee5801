"""Reference points. Only a point that is feasible well within ε can show that a cut is invalid."""

import time
from collections import deque

import numpy as np

from pyomo_rowcuts.conflicts import fails_presolve, find_conflict
from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.feasibility import excess, row_sums
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.shutoffs import closed_bounds, with_big_m
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.mip import solve_mip

# A point may miss a row by this, and by the rounding error of the row's sum.
_FEASIBLE = 1e-9
_ROUNDING = 1e-14
# The repair LP works on magnified errors, so that its own tolerance is far below _FEASIBLE.
_MAGNIFICATION = 1e3
_REPAIR_SECONDS = 60.0
_CONFLICT_SECONDS = 5.0
_MOST_COMPUTED_POINTS = 10
_THESIS_TOLERANCES = {
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "mip_feasibility_tolerance": 1e-7,
    "mip_rel_gap": 1e-7,
}


def repaired(problem: Problem, point: FloatArray) -> FloatArray | None:
    """The nearest feasible point with the same integers, rounded. None if there is none."""
    limits = np.where(problem.integer, np.round(point), [problem.lower, problem.upper])
    lower, upper = closed_bounds(problem, *limits)
    if (lower > upper).any():
        return None
    point = point.clip(lower, upper)
    if not _is_feasible(problem, point):
        lp = _repair_lp(problem, point, room=np.concatenate([upper - point, point - lower]))
        with Worker() as worker:
            steps = solve_mip(lp, np.zeros(lp.width, bool), _REPAIR_SECONDS, worker=worker).values
        if steps is None:
            return None
        up, down = steps.reshape(2, -1) / _MAGNIFICATION
        point = (point + (up - down)).clip(lower, upper)
    return point + 0.0 if _is_feasible(problem, point) else None


def computed_points(problem: Problem, deadline: float) -> list[FloatArray]:
    """The last incumbents of a solve with the thesis's tolerances, the best one first."""
    linear = Program.of(with_big_m(problem, guess=True))
    # The thesis solves without presolve. Any point is better than none, so the rest of the time
    # goes to a search for feasibility alone.
    for cost, presolve, share in ((linear.cost, "off", 0.75), (0 * linear.cost, "on", 1.0)):
        found = _Incumbents(maxlen=_MOST_COMPUTED_POINTS)
        with Worker() as worker:
            last = solve_mip(
                linear._replace(cost=cost),
                problem.integer,
                share * (deadline - time.perf_counter()),
                watcher=found,
                settings={"presolve": presolve, **_THESIS_TOLERANCES},
                worker=worker,
            ).values
        if last is not None:
            found.take(last)
        points = [repaired(problem, point) for point in found]
        if feasible := [point for point in points if point is not None]:
            return feasible
    return []


class _Incumbents(deque[FloatArray]):
    """Watches a solve, and keeps its distinct points with the latest first."""

    def take(self, values: FloatArray) -> None:
        if not any(np.array_equal(values, point) for point in self):
            self.appendleft(values)

    def give(self) -> None:
        return None


def refuse_infeasible(problem: Problem, *, if_evident: bool = False) -> None:
    """Raise RelaxationError with a conflict, if one is found soon.

    With `if_evident` none is looked for unless HiGHS's presolve calls the problem infeasible.
    """
    with Worker() as worker:
        if if_evident and not fails_presolve(problem, _CONFLICT_SECONDS, worker):
            return
    if conflict := find_conflict(problem, _CONFLICT_SECONDS):
        raise RelaxationError(f"the model is infeasible: {conflict}")


def _is_feasible(problem: Problem, point: FloatArray) -> bool:
    activity, size = row_sums(problem, point)
    rows = excess(activity, problem.row_lower, problem.row_upper) <= _FEASIBLE + _ROUNDING * size
    return bool(rows.all() and (excess(point, problem.lower, problem.upper) <= _FEASIBLE).all())


def _repair_lp(problem: Problem, point: FloatArray, room: FloatArray) -> Program:
    """The least total move to a feasible point: a step up and a step down for each column."""
    width = problem.num_columns
    activity, size = row_sums(problem, point)
    noise = _ROUNDING * size / 4
    return Program(
        row_start=2 * problem.row_start,
        columns=np.column_stack([problem.columns, problem.columns + width]).ravel(),
        coefficients=np.column_stack([problem.coefficients, -problem.coefficients]).ravel(),
        row_lower=(problem.row_lower - activity - noise) * _MAGNIFICATION,
        row_upper=(problem.row_upper - activity + noise) * _MAGNIFICATION,
        lower=np.zeros(2 * width),
        upper=room * _MAGNIFICATION,
        cost=np.ones(2 * width),
    )
