"""From a point to a plan: whole integers, nothing through a closed big M, and all rows kept."""

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY, LP_TOLERANCE, ROUNDING
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.shutoffs import closed_bounds
from pyomo_rowcuts.solvers.mip import solve_mip

# A plan is taken as it comes if it misses no row by more. Any solver then lets it be fixed again.
_CLEAN = LP_TOLERANCE / 10


def as_plan(model: Model, point: FloatArray, seconds: float, complete: bool) -> FloatArray | None:
    """Make a plan with a point's integers, or return None if there is none.

    The continuous columns are solved anew if they miss a row, or if the point is to be `complete`d.
    """
    values = model.rounded(point)
    rest = _with_integers(model, values)
    plan = _checked(rest, values, _CLEAN)
    if plan is not None and not complete:
        return plan
    settings = {"primal_feasibility_tolerance": _CLEAN}
    solved = solve_mip(rest, np.zeros(rest.width, bool), seconds, settings=settings).values
    if solved is not None and (better := _checked(rest, solved, FEASIBILITY)) is not None:
        return better
    return _checked(rest, values, FEASIBILITY)


def _with_integers(model: Model, values: FloatArray) -> Program:
    """Make the LP that is left once the integers have these values.

    A row with one continuous column left becomes its bound too. So a closed big M lets nothing
    through, not even within a tolerance.
    """
    problem = model.problem
    rows = model.plain.take(np.arange(problem.num_rows)) if problem.shutoffs else model.plain
    is_open = model.is_movable & ~model.integer
    lower, upper = closed_bounds(problem, *np.where(is_open, [rows.lower, rows.upper], values))
    entry_rows, is_term = rows.entry_rows(), is_open[rows.columns]
    alone = is_term & (np.bincount(entry_rows, is_term, rows.height) == 1)[entry_rows]
    row, column = entry_rows[alone], rows.columns[alone]
    taken = rows.activity(np.where(is_open, 0.0, values))[row]
    ends = ([rows.row_lower[row], rows.row_upper[row]] - taken) / rows.coefficients[alone]
    least, most = lower.copy(), upper.copy()
    np.maximum.at(least, column, ends.min(axis=0))
    np.minimum.at(most, column, ends.max(axis=0))
    # Bounds that cross by a rounding error are left to the rows.
    lower, upper = np.where(least <= most, [least, most], [lower, upper])
    return rows._replace(lower=lower, upper=upper)


def _checked(rest: Program, values: FloatArray, tolerance: float) -> FloatArray | None:
    """Move a point into the bounds, and return it if it then keeps all rows.

    A stock of 2e-9 is the solver's noise. So the point is first tried without such digits.
    """
    if (rest.lower > rest.upper).any():
        return None
    tidy = np.where(np.abs(values - values.round()) < _CLEAN, values.round(), values)
    for point, allowed in ((tidy, _CLEAN), (values, tolerance)):
        point = point.clip(rest.lower, rest.upper) + 0.0
        terms = rest.coefficients * point[rest.columns]
        miss = excess(rest.by_row(np.add, terms), rest.row_lower, rest.row_upper)
        if (miss <= allowed + ROUNDING * rest.by_row(np.add, abs(terms))).all():
            return np.asarray(point)
    return None
