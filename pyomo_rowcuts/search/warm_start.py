"""A first plan: keep the blocks that the LP has decided, and let HiGHS plan the others."""

import math
import time
from collections.abc import Iterator
from itertools import count
from typing import Any

import highspy
import numpy as np

from pyomo_rowcuts.feasibility import is_feasible_when_rounded, rounded
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.blocks import Blocks
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, ints_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, load
from pyomo_rowcuts.solvers.relaxation import LP_SETTINGS, Outcome, Relaxation

# HiGHS stops at a plan within this share of the bound.
_GOOD_ENOUGH = 0.002
# Its work is limited by the number of times that it asks whether to stop, which repeats exactly.
# With a plan that is about the root node. Without one it goes on, in at most this many attempts.
_CHECKS_WITH_PLAN = 60
_CHECKS_WITHOUT_PLAN = 2_000
_MOST_EXHAUSTED_ATTEMPTS = 2
# No block has more than this share of the columns.
_LARGEST_BLOCK = 0.25


class PlanSearch:
    """Looks for a feasible point of a problem. `program` is its normal form with the cuts."""

    def __init__(self, form: NormalForm, program: Program, worker: Worker, meter: Meter) -> None:
        self._form, self._program, self._worker, self._meter = form, program, worker, meter
        self._integer = np.asarray(form.matrix.integer).astype(bool)
        self._exhausted = 0

    def find(self, values: FloatArray, bound: float) -> FloatArray | None:
        """Return a plan in the user's columns, from the LP's solution and its objective."""
        announce("looking for a warm start")
        is_open = self._integer & (np.abs(values - values.round()) > FEASIBILITY)
        target = bound + _GOOD_ENOUGH * abs(bound)
        for is_free in self._neighbourhoods(is_open):
            if (plan := self._solve_mip(values, is_free, target)) is not None:
                point = self._form.user_values(plan)
                if is_feasible_when_rounded(self._form.problem, point):
                    return rounded(self._form.problem, point)
            if self._meter.expired() or self._exhausted >= _MOST_EXHAUSTED_ATTEMPTS:
                break
        return None

    def _neighbourhoods(self, is_open: BoolArray) -> Iterator[BoolArray]:
        """Yield the columns to set free: the open integers with the flows of their blocks, then
        those blocks as a whole, and then twice as many blocks each time."""
        model = self._form.program
        most = int(_LARGEST_BLOCK * model.width)
        blocks = Blocks(ints_of(model.row_start), ints_of(model.columns), model.width, most)
        block = np.unique(blocks.of_column, return_inverse=True)[1]
        # A column that is a block of its own, such as overtime, costs little to keep free.
        is_free = (np.bincount(block, is_open) > 0) | (np.bincount(block) == 1)
        yield is_free[block] & (is_open | ~self._integer)
        yield is_free[block]
        while not is_free.all():
            others = np.flatnonzero(~is_free)
            has_rows = np.bincount(block) > 1
            is_free[others[:: max(len(others) // max((is_free & has_rows).sum(), 1), 1)]] = True
            yield is_free[block]

    def _rest(self, values: FloatArray, is_free: BoolArray) -> Program:
        return self._program.with_values(np.where(self._integer, values.round(), values), is_free)

    def _solve_lp(self, values: FloatArray, is_free: BoolArray) -> FloatArray | None:
        lp = Relaxation(self._rest(values, is_free), self._worker, self._meter)
        if lp.try_simplex() is not Outcome.OPTIMAL:
            return None
        result = values.copy()
        result[is_free] = lp.solution().values
        return result

    def _solve_mip(self, values: FloatArray, is_free: BoolArray, goal: float) -> FloatArray | None:
        """Plan the free columns. The flows are then solved anew, so that none leaks past an M."""
        if (is_free & self._integer).any():
            rest = self._rest(values, is_free)
            left = max(self._meter.deadline - time.perf_counter(), 0.0)
            settings = {**LP_SETTINGS, "objective_target": goal, "time_limit": left}
            highs = load(rest, self._integer[is_free], **settings)
            highs.cbMipInterrupt.subscribe(_stop_on_work, count())
            status = self._worker.run(highs)
            if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                self._exhausted += status == highspy.HighsModelStatus.kInterrupt
                return None
            values = values.copy()
            values[is_free] = highs.getSolution().col_value
        # A plan that was found as the time ran out is only checked.
        flows = self._solve_lp(values, is_free & ~self._integer)
        return values if flows is None else flows


def _stop_on_work(event: Any) -> None:
    has_plan = math.isfinite(event.data_out.mip_primal_bound)
    if next(event.user_data) >= (_CHECKS_WITH_PLAN if has_plan else _CHECKS_WITHOUT_PLAN):
        event.interrupt()
