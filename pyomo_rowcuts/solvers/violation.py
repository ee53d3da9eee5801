"""Two ways to show that an LP is infeasible, where simplex would end without a verdict.

That is usual on an overbooked plant. HiGHS drives the prices up for a long time, and then fails to
verify its own proof.
"""

import time

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY, FINEST_LP_TOLERANCE, NEGLIGIBLE
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, load
from pyomo_rowcuts.solvers.outcome import Outcome


def is_plainly_infeasible(program: Program, worker: Worker, deadline: float) -> bool:
    """Tell whether every point violates the rows by more than the tolerance on their sides.

    The LP that minimises the violation always has an optimum, and so needs no such proof.
    """
    free_of_cost = program._replace(cost=np.zeros(program.width), offset=0.0)
    highs = load(
        free_of_cost.elastic(np.arange(program.height), np.ones(program.height)),
        time_limit=max(deadline - time.perf_counter(), 0.0),
        dual_feasibility_tolerance=FINEST_LP_TOLERANCE,
    )
    if worker.run(highs) is not Outcome.OPTIMAL:
        return False
    solution = highs.getSolution()
    sizes = 1 + program.by_row(
        np.add, np.abs(program.coefficients * np.array(solution.col_value)[program.columns])
    )
    tolerated = FEASIBILITY * (np.abs(solution.row_dual) * sizes).sum()
    return bool(highs.getInfo().objective_function_value > max(tolerated, FEASIBILITY))


def is_refuted_by(program: Program, multipliers: FloatArray) -> bool:
    """Tell whether this sum of the rows is out of reach within the bounds (Farkas's lemma).

    That is checked by arithmetic alone, so it does not matter where the multipliers come from.
    """
    sides = np.where(multipliers > 0, program.row_lower, program.row_upper)
    multipliers = np.where(np.isfinite(sides), multipliers, 0.0)
    sides = np.where(multipliers != 0, sides, 0.0)
    terms = program.coefficients * multipliers[program.entry_rows()]
    total, mass = (np.bincount(program.columns, t, program.width) for t in (terms, np.abs(terms)))
    ends = np.where(total > 0, program.upper, program.lower)
    has_cancelled = np.isinf(ends) & (np.abs(total) <= NEGLIGIBLE * mass)
    most = (total * np.where(has_cancelled | (total == 0), 0.0, ends)).sum()
    tolerated = FEASIBILITY * (np.abs(multipliers) * (1 + np.abs(sides))).sum()
    return bool((multipliers * sides).sum() - most > tolerated)
