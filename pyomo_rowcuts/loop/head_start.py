"""A head start for large LPs, where a pivot can cost a thousand times what it does in a small one.

Nothing here decides a result: the LP is solved to the end afterwards, from wherever this left it.
"""

import math

import numpy as np

from pyomo_rowcuts.loop.pieces import Pieces
from pyomo_rowcuts.loop.split import Split, find_split
from pyomo_rowcuts.numerics.buffers import Flags, FloatArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.relaxation import Outcome, Relaxation

_MANY_ROWS = 5_000
# Pieces are solved from scratch, which only pays if a good share of the rows is new.
_LEAST_NEW_SHARE = 0.1
_ALWAYS_ENOUGH_ROWS = 50_000
# The sample takes every eighth block or fewer, and grows with the square root of the nonzeros.
_LEAST_STRIDE = 8
_SAMPLE_NONZEROS = 16_000
_MOST_BATCHES = 10
_BATCH_PIVOTS_PER_ROW = 3


def give_head_start(
    lp: Relaxation, new_rows: int, integer: Flags, worker: Worker, meter: Meter
) -> None:
    """Bring the LP near its optimum if its last `new_rows` rows, not yet solved for, are many."""
    enough = min(max(_MANY_ROWS, _LEAST_NEW_SHARE * lp.height), _ALWAYS_ENOUGH_ROWS)
    if not lp.is_large or new_rows < enough or meter.expired():
        return
    whole = lp.as_program()
    split = find_split(whole)
    has_started = split and _by_pieces(lp, whole, split, Pieces(whole, split, worker, meter))
    if not has_started and new_rows < lp.height:
        _by_batches(lp, whole, new_rows, integer)


def _by_pieces(lp: Relaxation, whole: Program, split: Split, pieces: Pieces) -> bool:
    """Solve the blocks apart, with prices on the rows that link them, and join their bases."""
    prices = np.zeros(whole.height)
    if len(split.linking):
        prices[split.linking] = _sample_duals(lp, whole, split)[split.linking]
    earned = whole.coefficients * prices[whole.entry_rows()]
    cost = whole.cost - np.bincount(whole.columns, earned, whole.width)
    if pieces.solve(whole._replace(cost=cost)) is not Outcome.OPTIMAL:
        return False
    lp.start_from(pieces.basic_columns, pieces.basic_rows, prices)
    return True


def _sample_duals(lp: Relaxation, whole: Program, split: Split) -> FloatArray:
    """Solve an LP with some blocks and their share of each linking row, for its duals or zeros."""
    stride = max(_LEAST_STRIDE, math.isqrt(len(whole.columns) // _SAMPLE_NONZEROS))
    # Loose columns such as overtime stay in: they limit the prices.
    in_sample = (split.of_column % stride == 0) | (split.of_column < 0)
    entry_rows, sizes = whole.entry_rows(), np.abs(whole.coefficients)
    taken = np.bincount(entry_rows, sizes * in_sample[whole.columns], whole.height)
    rows = np.flatnonzero(taken)
    shares = taken[rows] / np.bincount(entry_rows, sizes)[rows]
    part = whole.take(rows).on_columns(in_sample)
    sample = lp.sibling(
        part._replace(row_lower=part.row_lower * shares, row_upper=part.row_upper * shares)
    )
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
