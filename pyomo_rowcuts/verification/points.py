"""Reference points. Only a point that is feasible well within ε can show that a cut is invalid."""

import time

import numpy as np

from pyomo_rowcuts.feasibility import excess, row_sums
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.shutoffs import settled, with_big_m
from pyomo_rowcuts.variants import variant
from pyomo_rowcuts.verification import mip

# A point may miss a row by this, and by the rounding error of the row's sum.
_FEASIBLE = 1e-9
_ROUNDING = 1e-14
# The repair LP works on magnified errors, so that its own tolerance is far below _FEASIBLE.
_MAGNIFICATION = 1e3
_REPAIR_SECONDS = 60.0
_MOST_COMPUTED_POINTS = 10
_THESIS_TOLERANCES = {
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "mip_feasibility_tolerance": 1e-7,
    "mip_rel_gap": 1e-7,
}


def repaired(problem: Problem, point: FloatArray) -> FloatArray | None:
    """The nearest feasible point with the same integers, rounded. None if there is none."""
    rounded = np.round(point)
    bounded = settled(problem, rounded, rounded)
    if bounded is None:
        return None
    problem = bounded
    point = np.where(problem.integer, rounded, np.clip(point, problem.lower, problem.upper))
    if _is_feasible(problem, point):
        return point + 0.0
    highs = mip.load(_repair_lp(problem, point), time_limit=_REPAIR_SECONDS)
    if mip.run_aside(highs) != mip.STATUS.kOptimal:
        return None
    up, down = mip.point_of(highs).reshape(2, -1) / _MAGNIFICATION
    moved = np.clip(point + (up - down), problem.lower, problem.upper)
    point = np.where(problem.integer, point, moved)
    return point + 0.0 if _is_feasible(problem, point) else None


def computed_points(problem: Problem, seconds: float) -> list[FloatArray]:
    """The last incumbents of a solve with the thesis's tolerances, the best one first."""
    deadline = time.perf_counter() + seconds
    linear = with_big_m(problem, guess=True)
    # The thesis solves without presolve. Any point is better than none, so the rest of the time
    # goes to a search for feasibility alone.
    for target, presolve, share in (
        (linear, "off", 0.75),
        (variant(linear, cost=np.zeros(problem.num_columns)), "on", 1.0),
    ):
        highs = mip.load(
            target,
            presolve=presolve,
            time_limit=share * max(deadline - time.perf_counter(), 0.0),
            mip_improving_solution_save=True,
            **_THESIS_TOLERANCES,
        )
        mip.run_aside(highs)
        found = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()]
        if mip.has_point(highs):
            found.append(mip.point_of(highs))
        distinct = list({point.tobytes(): point for point in reversed(found)}.values())
        points = [repaired(problem, point) for point in distinct[:_MOST_COMPUTED_POINTS]]
        if feasible := [point for point in points if point is not None]:
            return feasible
    return []


def _is_feasible(problem: Problem, point: FloatArray) -> bool:
    activity, size = row_sums(problem, point)
    rows = excess(activity, problem.row_lower, problem.row_upper) <= _FEASIBLE + _ROUNDING * size
    return bool(rows.all() and (excess(point, problem.lower, problem.upper) <= _FEASIBLE).all())


def _repair_lp(problem: Problem, point: FloatArray) -> Problem:
    """The least total move of the continuous variables: a step up and a step down for each."""
    width = problem.num_columns
    activity, size = row_sums(problem, point)
    noise = _ROUNDING * size / 4
    room = np.concatenate([problem.upper - point, point - problem.lower])
    return Problem(
        row_start=2 * problem.row_start,
        columns=np.column_stack([problem.columns, problem.columns + width]).ravel(),
        coefficients=np.column_stack([problem.coefficients, -problem.coefficients]).ravel(),
        row_lower=(problem.row_lower - activity - noise) * _MAGNIFICATION,
        row_upper=(problem.row_upper - activity + noise) * _MAGNIFICATION,
        lower=np.zeros(2 * width),
        upper=np.where(np.tile(problem.integer, 2), 0.0, room * _MAGNIFICATION),
        integer=np.zeros(2 * width),
        cost=np.ones(2 * width),
    )
