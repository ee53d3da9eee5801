"""The membership LP of lift-and-project (Bonami 2012).

A point x with x[k] = n + f lies in the hull of the branches x[k] <= n and x[k] >= n + 1 if some y
has y[k] >= f (n + 1), y in f P and x - y in (1 - f) P. That is the LP itself with other bounds.
If there is no such y, its duals combine the rows into one whose rounding cuts x off.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import WARM_SETTINGS, Relaxation

_LEAST_SHORTFALL = 1e-4


class MembershipLp:
    """The LP for one point. It has only the columns between their bounds: no other can move."""

    def __init__(self, rows: Program, point: FloatArray, worker: Worker, meter: Meter) -> None:
        inside = (point > rows.lower + NEGLIGIBLE) & (point < rows.upper - NEGLIGIBLE)
        self._columns = np.flatnonzero(inside)
        self._place = np.cumsum(inside) - 1
        entry_rows, kept = rows.entry_rows(), inside[rows.columns]
        counts = np.bincount(entry_rows[kept], minlength=rows.height)
        self._rows = np.flatnonzero(counts)
        self._height = rows.height
        activity = np.bincount(entry_rows, rows.coefficients * point[rows.columns], rows.height)
        # In terms of z = (y - f x) / (f (1 - f)), only the distances to the bounds are left.
        above = np.concatenate(
            ((point - rows.lower)[inside], (activity - rows.row_lower)[self._rows])
        )
        below = np.concatenate(
            ((rows.upper - point)[inside], (rows.row_upper - activity)[self._rows])
        )
        self._above, self._below = (np.where(gap > NEGLIGIBLE, gap, 0.0) for gap in (above, below))
        self._point = point
        width, height = len(self._columns), len(self._rows)
        self._lp = Relaxation(
            Program(
                row_start=np.concatenate(([0], np.cumsum(counts[self._rows]))),
                columns=self._place[rows.columns[kept]],
                coefficients=rows.coefficients[kept],
                row_lower=np.zeros(height),
                row_upper=np.zeros(height),
                lower=np.zeros(width),
                upper=np.zeros(width),
                cost=np.zeros(width),
            ),
            worker,
            meter,
            WARM_SETTINGS,
        )

    def multipliers(self, column: int) -> FloatArray | None:
        """Find a multiplier for each row; None if this split does not cut off the point."""
        fraction = self._point[column] % 1.0
        lower = -np.minimum(self._above / (1 - fraction), self._below / fraction)
        upper = np.minimum(self._below / (1 - fraction), self._above / fraction)
        cost = np.zeros(len(self._columns))
        cost[self._place[column]] = -1.0
        self._lp.restate(cost, lower, upper)
        outcome = self._lp.try_simplex()
        if outcome is not Outcome.OPTIMAL or -self._lp.objective > 1 - _LEAST_SHORTFALL:
            return None
        multipliers = np.zeros(self._height)
        multipliers[self._rows] = self._lp.solution().duals
        return multipliers
