"""An LP whose bounds change, and that is solved again from its last basis."""

import math

import highspy
import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, check, load, set_options
from pyomo_rowcuts.solvers.outcome import Outcome, outcome_of

_DEVEX = 1


class WarmLp:
    """A program in HiGHS. `pivots` are those of the last solve. `worker` is as for `solve_mip`."""

    def __init__(self, program: Program, worker: Worker | None = None, **settings: object) -> None:
        self.objective = math.inf
        self.pivots = 0
        self._worker = worker
        self._highs = load(program, None, small_matrix_value=SMALLEST_ENTRY, **settings)

    def set_bounds(self, columns: np.ndarray, lower: FloatArray, upper: FloatArray) -> None:
        check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))

    def solve(
        self, seconds: float, cutoff: float = math.inf, pivots: int = highspy.kHighsIInf
    ) -> Outcome:
        """Solve the LP. It is stopped once its objective is known to be above the cutoff."""
        highs = self._highs
        # The time limit counts all runs of one HiGHS object together.
        limit = highs.getRunTime() + max(seconds, 0.0)
        set_options(highs, time_limit=limit, objective_bound=cutoff, simplex_iteration_limit=pivots)
        self._worker.run(highs) if self._worker else highs.run()
        set_options(highs, simplex_dual_edge_weight_strategy=_DEVEX)
        outcome, info = outcome_of(highs), highs.getInfo()
        self.objective = info.objective_function_value if outcome is Outcome.OPTIMAL else math.inf
        self.pivots = max(info.simplex_iteration_count, 0)
        return outcome

    def values(self) -> FloatArray:
        return np.fromiter(self._highs.getSolution().col_value, np.float64)

    def duals(self) -> FloatArray:
        return np.fromiter(self._highs.getSolution().row_dual, np.float64)
