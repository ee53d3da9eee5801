"""A crash basis for large LPs, where a pivot can cost a thousand times one in a small LP.

Nothing here decides a result: the LP is solved to the end afterwards, from wherever this left it.
"""

import math
from collections.abc import Callable

import numpy as np

from pyomo_rowcuts.numerics.buffers import Flags, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.partition import Partition
from pyomo_rowcuts.solvers.decomposition.subproblems import Subproblems
from pyomo_rowcuts.solvers.relaxation import WARM_SETTINGS, Outcome, Relaxation

_MANY_ROWS = 5_000
# Subproblems are solved from scratch, which only pays if a good share of the rows is new.
_LEAST_NEW_SHARE = 0.1
_ALWAYS_ENOUGH_ROWS = 50_000
# The sample takes every eighth block or fewer, and grows with the square root of the nonzeros.
_LEAST_STRIDE = 8
_SAMPLE_NONZEROS = 16_000
_MOST_BATCHES = 10
_BATCH_PIVOTS_PER_ROW = 3


def crash(
    lp: Relaxation,
    new_rows: int,
    integer: Flags,
    find_partition: Callable[[Program], Partition | None],
    announce: Callable[[str], None],
) -> None:
    """Bring the LP near its optimum if its last `new_rows` rows, not yet solved for, are many."""
    enough = min(max(_MANY_ROWS, _LEAST_NEW_SHARE * lp.height), _ALWAYS_ENOUGH_ROWS)
    if not lp.is_large or new_rows < enough or lp.prefers_interior_point or lp.meter.expired():
        return
    whole = lp.as_program()
    partition = find_partition(whole)
    has_started = partition and _by_blocks(
        lp, whole, partition, Subproblems(whole, partition, lp.worker, lp.meter, announce)
    )
    if not has_started and new_rows < lp.height:
        _by_batches(lp, whole, new_rows, integer)


def _by_blocks(
    lp: Relaxation, whole: Program, partition: Partition, subproblems: Subproblems
) -> bool:
    """Solve the blocks, with multipliers on the rows that link them, and join their bases."""
    multipliers = np.zeros(whole.height)
    if len(partition.linking):
        multipliers[partition.linking] = _sample_duals(lp, whole, partition)[partition.linking]
    earned = whole.coefficients * multipliers[whole.entry_rows()]
    cost = whole.cost - np.bincount(whole.columns, earned, whole.width)
    if subproblems.solve(whole._replace(cost=cost)) is not Outcome.OPTIMAL:
        return False
    lp.start_from(subproblems.basic_columns, subproblems.basic_rows, multipliers)
    return True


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


def _by_batches(lp: Relaxation, whole: Program, new_rows: int, integer: Flags) -> None:
    """Bring the new cuts into force in batches of neighbours, as a pivot costs more the more rows
    are violated. The last batch is left unsolved."""
    rows = np.arange(whole.height - new_rows, whole.height, dtype=np.int32)
    place = np.maximum.reduceat(
        whole.columns * np.asarray(integer)[whole.columns], whole.row_start[rows]
    )
    count = min(new_rows // _MANY_ROWS, _MOST_BATCHES)
    lp.set_sides(rows, np.full(new_rows, -np.inf), whole.row_upper[rows])
    for number, batch in enumerate(np.array_split(rows[np.argsort(place, kind="stable")], count)):
        if number:
            lp.try_simplex(_BATCH_PIVOTS_PER_ROW * len(batch))
        batch.sort()
        lp.set_sides(batch, whole.row_lower[batch], whole.row_upper[batch])
