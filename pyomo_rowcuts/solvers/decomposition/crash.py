"""A crash basis for large LPs, where a pivot can cost a thousand times one in a small LP.

Nothing here decides a result: the LP is solved to the end afterwards, from wherever this left it.
"""

import math
from collections.abc import Callable

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.partition import Partition
from pyomo_rowcuts.solvers.decomposition.subproblems import Subproblems
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import WARM_SETTINGS, Relaxation

# The sample takes every eighth block or fewer, and grows with the square root of the nonzeros.
_LEAST_STRIDE = 8
_SAMPLE_NONZEROS = 16_000


def crash(
    lp: Relaxation, whole: Program, partition: Partition, announce: Callable[[str], None]
) -> None:
    """Solve the blocks, with multipliers on the rows that link them, and join their bases."""
    multipliers = np.zeros(whole.height)
    if len(partition.linking):
        multipliers[partition.linking] = _sample_duals(lp, whole, partition)[partition.linking]
    earned = whole.coefficients * multipliers[whole.entry_rows()]
    cost = whole.cost - np.bincount(whole.columns, earned, whole.width)
    subproblems = Subproblems(whole, partition, lp.worker, lp.meter, announce)
    if subproblems.solve(whole._replace(cost=cost)) is Outcome.OPTIMAL:
        lp.start_from(subproblems.basic_columns, subproblems.basic_rows, multipliers)


def _sample_duals(lp: Relaxation, whole: Program, partition: Partition) -> FloatArray:
    """Solve an LP with some blocks and their share of each linking row, for its duals or zeros."""
    stride = max(_LEAST_STRIDE, math.isqrt(len(whole.columns) // _SAMPLE_NONZEROS))
    # Loose columns such as overtime stay in: they limit the multipliers.
    in_sample = (partition.of_column % stride == 0) | (partition.of_column < 0)
    entry_rows, sizes = whole.entry_rows(), np.abs(whole.coefficients)
    taken = np.bincount(entry_rows, sizes * in_sample[whole.columns], whole.height)
    rows = np.flatnonzero(taken)
    shares = taken[rows] / np.bincount(entry_rows, sizes)[rows]
    part = whole.take(rows).on_columns(in_sample)
    part = part._replace(row_lower=part.row_lower * shares, row_upper=part.row_upper * shares)
    sample = Relaxation(part, lp.worker, lp.meter, WARM_SETTINGS)
    duals = np.zeros(whole.height)
    if sample.try_simplex() is Outcome.OPTIMAL:
        duals[rows] = sample.solution().duals
    return duals
