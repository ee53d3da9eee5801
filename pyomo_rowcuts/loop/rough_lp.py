"""The LP of the rounds, solved roughly by a first-order method where pivots are many and dear.

A cut moves the lots of all later periods. So on a long horizon, or with several levels, the basis
inverse is dense, and one round of simplex takes longer than solving the last LP from scratch. A
rough point is as good to separate, and its duals tell which cuts that last LP needs.
"""

import numpy as np

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.whole_lp import WholeLp
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, flags_of
from pyomo_rowcuts.numerics.ranking import is_compiled
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.first_order import FirstOrder, row_norms
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import LARGE_LP, Solution

# Simplex takes a pivot for each new cut, whose cost grows with the density of the basis inverse.
# Rough rounds are quicker for this many dense pivots, and for this many cuts in any case.
_DENSE_PIVOTS = 40
_MANY_CUTS = 2_000
# After a round with less than this share of the gain, too few remain to make up for the last LP.
_LARGE_GAIN = 0.05
# A round ends at this relative error, or after these steps. The last one takes as many again.
_ERROR = 3e-3
_STEPS = 500
# The last LP does without the cuts of the smallest duals, up to this share of all. A rough dual is
# spread over many similar cuts, of which a few would do.
_SPARED_SHARE = 0.02
# After a larger error the rough points may have missed cuts.
_LARGE_ERROR = 0.02


def pivots_are_dear(whole: WholeLp, rows: Rows, share_of_gain: float) -> bool:
    """Tell whether the new cuts are better left to a `RoughLp`. Interpreted, it is far too slow."""
    cuts = rows.size - whole.relaxation.height
    cost = cuts * whole.relaxation.density / _DENSE_PIVOTS + cuts / _MANY_CUTS
    is_early = share_of_gain > _LARGE_GAIN or whole.relaxation.is_large
    return cost >= 1 and is_early and is_compiled()


class RoughLp:
    """The `Bounder` whose points are nearly optimal. Its bound stays that of the last exact LP."""

    promise = 0.0
    is_exact = False

    def __init__(self, separation: Separation, start: Solution) -> None:
        self.solution, self.estimate = start, start.objective
        self._separation, self._meter = separation, separation.context.meter
        self._program = separation.context.structure.form.program
        self._balance = self._error = 0.0
        self._began = self._meter.elapsed()

    def take_cuts(self, rows: Rows) -> bool:
        return rows.size > len(self.solution.duals)

    def solve(self, work: float, error: float = _ERROR) -> Outcome:
        announce("solving the LP roughly")
        whole, (bound, values, duals) = self._whole(), self.solution
        duals = np.pad(duals, (0, whole.height - len(duals)))
        method = FirstOrder(whole, self._sizes(), values, duals, self._balance, self._meter)
        self._meter.allow(work)
        method.run(error, _STEPS)
        self.estimate, self._balance, self._error = method.objective, method.balance, method.error
        self.solution = Solution(bound, np.array(method.primal.value), np.array(method.dual.value))
        return Outcome.OPTIMAL

    def basic_rows(self) -> BoolArray:
        return np.asarray(self.solution.duals == 0)

    def delete_rows(self, doomed: BoolArray) -> None:
        self.solution = self.solution._replace(duals=self.solution.duals[~doomed])

    def admits_stage(self) -> bool:
        """Leave the general families to exact rounds, as they need a vertex, on a small LP."""
        rows = self._separation.point.rows
        return rows.start[rows.size] >= LARGE_LP and not self._separation.schedule.needs_basis

    def seconds_to_finish(self) -> float:
        """Expect the last LP to take as long as all rough rounds."""
        return self._meter.elapsed() - self._began

    def is_conclusive(self) -> bool:
        """Tell whether exact rounds would find nothing that the rough ones could not."""
        return self.admits_stage() and self._error < _LARGE_ERROR

    def cross_over(self, whole: WholeLp) -> None:
        """Give the plain LP the cuts that carry the duals, to be solved from scratch."""
        self.solve(np.inf, 0.0)
        first, rows = self._program.height, self._separation.point.rows
        weight = self.solution.duals * row_norms(self._whole(), self._sizes())
        order = first + np.argsort(weight[first:], kind="stable")
        is_spared = np.zeros(rows.size, bool)
        is_spared[order] = np.cumsum(weight[order]) <= _SPARED_SHARE * weight[first:].sum()
        self._separation.pool.retire(flags_of(is_spared), 0)
        self.delete_rows(is_spared)
        whole.solution, whole.is_exact = self.solution, False
        whole.relaxation.replace_rows(first, *rows.packed(first))

    def _whole(self) -> Program:
        return self._program.with_cuts(*self._separation.point.rows.packed(self._program.height))

    def _sizes(self) -> FloatArray:
        expected = np.asarray(self._separation.point.matrix.size)
        return np.asarray(np.maximum(expected, np.abs(self.solution.values)))
