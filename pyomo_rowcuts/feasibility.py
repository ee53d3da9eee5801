"""How far a point is from feasible."""

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    LP_TOLERANCE,
    REPAIRABLE,
    ROUNDING,
    TYPICAL,
)
from pyomo_rowcuts.problem import Problem


def require_nearly_feasible(problem: Problem, point: FloatArray, label: str) -> None:
    activity, size = row_sums(problem, point)
    fraction = np.where(problem.integer, abs(point - np.round(point)), 0.0)
    outside_rows = excess(activity, problem.row_lower, problem.row_upper)
    outside_bounds = excess(point, problem.lower, problem.upper)
    for what, names, error, scale in (
        ("the integrality of", problem.column_names, fraction, 1.0),
        ("a bound of", problem.column_names, outside_bounds, abs(point)),
        ("row", problem.row_names, outside_rows, size),
    ):
        relative = error / np.maximum(scale, 1.0)
        if (relative > REPAIRABLE).any():
            worst = int(relative.argmax())
            raise InputError(
                f"{label} is not feasible: it violates {what} {names[worst]} by {error[worst]:.3g}"
            )


def fixed_bounds(problem: Problem) -> tuple[FloatArray, FloatArray]:
    """Get the columns' bounds, with both at its value for a pinned column."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[list(problem.pinned)] = upper[list(problem.pinned)] = list(problem.pinned.values())
    return lower, upper


def rounded(problem: Problem, point: FloatArray) -> FloatArray:
    """Make a point's integers whole, and move it into its bounds."""
    lower, upper = fixed_bounds(problem)
    return np.asarray(np.where(problem.integer, np.round(point), point).clip(lower, upper) + 0.0)


def is_feasible_when_rounded(problem: Problem, point: FloatArray) -> bool:
    """Tell whether solvers would accept a point once it is in its bounds and its integers whole."""
    point = rounded(problem, point)
    activity, size = row_sums(problem, point)
    flows = row_sums(problem, point * ~problem.integer)[1]
    allowed = FEASIBILITY + LP_TOLERANCE / TYPICAL * flows + ROUNDING * size
    if (excess(activity, problem.row_lower, problem.row_upper) > allowed).any():
        return False
    return all(shutoff.excess(point) <= FEASIBILITY for shutoff in problem.shutoffs)


def misses_a_row(problem: Problem, point: FloatArray) -> bool:
    """Tell whether a point, moved into its bounds, misses a row by more than solvers allow."""
    activity, size = row_sums(problem, point.clip(*fixed_bounds(problem)))
    miss = excess(activity, problem.row_lower, problem.row_upper)
    return bool((miss > FEASIBILITY + ROUNDING * size).any())


def row_sums(problem: Problem, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Compute each row's activity, and the sum of the sizes of its terms."""
    rows, terms = problem.entry_rows(), problem.coefficients * point[problem.columns]
    activity, size = (np.bincount(rows, each, problem.num_rows) for each in (terms, abs(terms)))
    return activity.astype(np.float64), size.astype(np.float64)


def excess(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)
