"""Semi-continuous columns, which are 0 or in a range, stated exactly with a binary each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.problem import Problem, Shutoff
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import variant, with_cuts

# A larger bound in a row would let a visible amount through a switch that is 0 within tolerance.
_LARGEST_BOUND_IN_ROW = 1e6


class Threshold(NamedTuple):
    """A column is 0, or at least as far from 0 as `value`, on the same side."""

    column: int
    value: float


def admit_zero(lower: FloatArray, upper: FloatArray, chosen: BoolArray) -> list[Threshold]:
    """Widen the chosen columns' bounds in place to take in 0, and list what that leaves out."""
    nearest = np.where(lower > 0, lower, np.minimum(upper, 0.0))
    columns = np.flatnonzero(chosen & (nearest != 0))
    lower[chosen], upper[chosen] = np.minimum(lower[chosen], 0.0), np.maximum(upper[chosen], 0.0)
    return list(map(Threshold, columns.tolist(), nearest[columns].tolist()))


def with_switches(problem: Problem, thresholds: Sequence[Threshold]) -> Problem:
    """Add a binary for each threshold, after the other columns, which is 1 if its column is not 0.

    The problem's bounds must take in 0. A column without a moderate bound is closed by a shutoff.
    """
    if not (count := len(thresholds)):
        return problem
    column_names, row_names = list(problem.column_names), list(problem.row_names)
    rows, shutoffs = [], []
    for switch, (column, threshold) in enumerate(thresholds, problem.num_columns):
        name, sign = column_names[column], 1.0 if threshold > 0 else -1.0
        far_end = float((problem.upper if threshold > 0 else problem.lower)[column])
        column_names.append(f"nonzero({name})")
        rows.append(Cut("threshold", (column, switch), (sign, -abs(threshold)), 0.0))
        row_names.append(f"threshold({name})")
        if abs(far_end) <= _LARGEST_BOUND_IN_ROW:
            rows.append(Cut("bound", (column, switch), (-sign, abs(far_end)), 0.0))
            row_names.append(f"bound({name})")
        else:
            shutoffs.append(Shutoff(column, switch, 0, 0.0, upper=threshold > 0))
    widened = variant(
        problem,
        lower=np.pad(problem.lower, (0, count)),
        upper=np.pad(problem.upper, (0, count), constant_values=1),
        integer=np.pad(problem.integer, (0, count), constant_values=1),
        cost=np.pad(problem.cost, (0, count)),
    )
    widened.shutoffs += tuple(shutoffs)
    return variant(with_cuts(widened, rows), column_names=column_names, row_names=row_names)
