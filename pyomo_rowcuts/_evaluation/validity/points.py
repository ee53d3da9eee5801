"""Reference points. Only a point that is feasible well within ε can show that a cut is invalid."""

import time

import numpy as np

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._evaluation import mip
from pyomo_rowcuts._native.buffers import FloatArray
from pyomo_rowcuts._problem import Problem

# A point may miss a row by this, and by the rounding error of the row's sum.
_FEASIBLE = 1e-9
_ROUNDING = 1e-14
# Beyond this share of a row's or a value's size, an error is not from a solver or from printing.
_REPAIRABLE = 1e-4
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


def require_nearly_feasible(problem: Problem, point: FloatArray, label: str) -> None:
    activity, size = _row_sums(problem, point)
    fraction = np.where(problem.integer, abs(point - np.round(point)), 0.0)
    outside_rows = _excess(activity, problem.row_lower, problem.row_upper)
    outside_bounds = _excess(point, problem.lower, problem.upper)
    for what, names, error, scale in (
        ("the integrality of", problem.column_names, fraction, 1.0),
        ("a bound of", problem.column_names, outside_bounds, abs(point)),
        ("row", problem.row_names, outside_rows, size),
    ):
        relative = error / np.maximum(scale, 1.0)
        if (relative > _REPAIRABLE).any():
            worst = int(relative.argmax())
            raise InputError(
                f"{label} is not feasible: it violates {what} {names[worst]} by {error[worst]:.3g}"
            )


def repaired(problem: Problem, point: FloatArray) -> FloatArray | None:
    """The nearest feasible point with the same integers, rounded. None if there is none."""
    point = np.where(problem.integer, np.round(point), np.clip(point, problem.lower, problem.upper))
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
    # The thesis solves without presolve. Any point is better than none, so the rest of the time
    # goes to a search for feasibility alone.
    for target, presolve, share in (
        (problem, "off", 0.75),
        (mip.variant(problem, cost=np.zeros(problem.num_columns)), "on", 1.0),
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


def _row_sums(problem: Problem, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each row's activity, and the sum of the sizes of its terms."""
    rows, terms = problem._entry_rows(), problem.coefficients * point[problem.columns]
    activity, size = (np.bincount(rows, each, problem.num_rows) for each in (terms, abs(terms)))
    return activity.astype(np.float64), size.astype(np.float64)


def _excess(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)


def _is_feasible(problem: Problem, point: FloatArray) -> bool:
    activity, size = _row_sums(problem, point)
    rows = _excess(activity, problem.row_lower, problem.row_upper) <= _FEASIBLE + _ROUNDING * size
    return bool(rows.all() and (_excess(point, problem.lower, problem.upper) <= _FEASIBLE).all())


def _repair_lp(problem: Problem, point: FloatArray) -> Problem:
    """The least total move of the continuous variables: a step up and a step down for each."""
    width = problem.num_columns
    activity, size = _row_sums(problem, point)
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
