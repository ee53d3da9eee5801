"""Solving a part of the model, with the other columns at given values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.clock import Clock, loading_work, mip_work
from pyomo_rowcuts.solvers.mip import LIGHT, Ending, State, solve_mip

# A sub-MIP may take this many times the work of loading it, or it would not get past its root.
_LEAST_EFFORT = 4


class Attempt(NamedTuple):
    """The best point of a sub-MIP, in all columns. It `is_closed` if there is no better one."""

    values: FloatArray | None
    is_closed: bool
    work: float


def solve_part(
    part: Program,
    integer: BoolArray,
    values: FloatArray,
    is_free: BoolArray,
    work: float,
    clock: Clock,
    *,
    start: FloatArray | None = None,
    settings: Mapping[str, object] = LIGHT,
) -> Attempt:
    """Solve a `part` that has the free columns, and perhaps continuous ones of its own.

    Its bound holds for the part alone, and is never passed on.
    """
    work, width = max(work, _LEAST_EFFORT * loading_work(part)), int(is_free.sum())

    def should_stop(state: State) -> bool:
        return mip_work(part, state) > work or clock.left() <= 0

    kinds = np.pad(integer[is_free], (0, part.width - width))
    answer = solve_mip(
        part, kinds, clock.left(), start=start, should_stop=should_stop, settings=settings
    )
    found = None
    if answer.values is not None:
        found = values.copy()
        found[is_free] = answer.values[:width]
    return Attempt(found, answer.ending is not Ending.STOPPED, mip_work(part, answer.state))
