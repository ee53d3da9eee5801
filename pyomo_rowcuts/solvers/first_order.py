# rowcuts: compiled
"""A first-order method for LPs: restarted Halpern PDHG with reflection (Lu and Yang 2024).

A step is one pass over the matrix, and some hundred steps give three or four digits whatever the
length of the horizon or the number of commodities. Simplex needs ever more and ever dearer pivots
there. The points and duals only choose cuts, so no result hangs on their accuracy.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    INF,
    Flags,
    Floats,
    Ints,
    flags_of,
    floats,
    floats_of,
    ints_of,
)
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE, ROUNDING
from pyomo_rowcuts.presolve.program import Program

_STEPS_BETWEEN_CHECKS: int = 20
# An epoch ends after this share of all steps so far.
_LONGEST_EPOCH: float = 0.36
# A restart moves the balance this far, on a log scale, to the ratios of the two halves. Distances
# suit a start from nothing, and errors a start near the optimum.
_PULL_OF_DISTANCES: float = 0.3
_PULL_OF_ERRORS: float = 0.15
# The factor by which the balance between the primal and the dual step may leave its usual value.
_WIDEST_BALANCE: float = 1e4
# The matrix is read in order, which takes a fraction of the time that a search takes for an entry.
_ENTRIES_PER_WORK: int = 16


def row_norms(program: Program, sizes: "np.ndarray") -> "np.ndarray":
    """Find the largest term of each row, with each column at its size."""
    return program.by_row(np.maximum, np.abs(program.coefficients) * sizes[program.columns], 1.0)


class Iterate:
    """The primal or the dual half of the method.

    `value` is within its bounds. `point`, from which the next step is taken, need not be.
    """

    def __init__(self, start: "np.ndarray", step: "np.ndarray") -> None:
        self.step: Floats = floats_of(step)
        self.value: Floats = floats_of(start)
        self.point: Floats = floats_of(start)
        self.anchor: Floats = floats_of(start)

    def restart(self) -> float:
        """Make the value the anchor, and return the square of how far that moves."""
        distance = 0.0
        for k in range(len(self.value)):
            distance += (self.value[k] - self.anchor[k]) ** 2 / self.step[k]
            self.point[k] = self.anchor[k] = self.value[k]
        return distance


class FirstOrder:
    """Minimises a program with rows that are `>=` or equations.

    `sizes` are how large the columns are expected to be. `balance` is the ratio of the dual to the
    primal step, as an earlier run on a similar LP left it, or 0. After a run, `objective` estimates
    the optimum from either side, and `error` is its relative distance from optimality.
    """

    def __init__(
        self,
        program: Program,
        sizes: "np.ndarray",
        values: "np.ndarray",
        duals: "np.ndarray",
        balance: float,
        meter: Meter,
    ) -> None:
        # Pock and Chambolle's steps, for the matrix with columns of size 1 and rows of norm 1.
        norms = row_norms(program, sizes)
        terms = np.abs(program.coefficients) * sizes[program.columns] / norms[program.entry_rows()]
        totals = np.bincount(program.columns, terms, program.width)
        self.primal: Iterate = Iterate(values, sizes**2 / np.where(totals > 0, totals, 1.0))
        self.dual: Iterate = Iterate(duals, 1 / (program.by_row(np.add, terms, 1.0) * norms**2))
        self._cost: Floats = floats_of(program.cost)
        self._steps: int = 0
        self.objective: float = INF
        self.error: float = INF
        self._start: Ints = ints_of(program.row_start)
        self._column: Ints = ints_of(program.columns)
        self._value: Floats = floats_of(program.coefficients)
        self._side: Floats = floats_of(program.row_lower)
        self._equation: Flags = flags_of(program.row_lower == program.row_upper)
        self._lower: Floats = floats_of(program.lower)
        self._upper: Floats = floats_of(program.upper)
        self._offset: float = program.offset
        self._size: Floats = floats_of(sizes)
        self._meter: Meter = meter
        self._slope: Floats = floats(program.width)
        self._reflected: Floats = floats(program.width)
        self._epoch: int = 0
        self._error_ratio: float = 1.0
        costs: float = (program.cost**2 * np.asarray(self.primal.step)).sum()
        sides: float = (program.row_lower**2 * np.asarray(self.dual.step)).sum()
        self._usual_balance: float = (costs / sides) ** 0.5 if costs > 0.0 < sides else 1.0
        self.balance: float = balance if balance > 0.0 else self._usual_balance

    def run(self, error: float, most_steps: int) -> None:
        """Go on until the relative error, the total of steps or the end of the allowance."""
        meter = self._meter
        self._measure()
        while self._steps < most_steps and meter.work_left() > 0 and not meter.expired():
            self._price(self.dual.point)
            for _ in range(_STEPS_BETWEEN_CHECKS):
                self._step()
            meter.add(_STEPS_BETWEEN_CHECKS * len(self._column) // _ENTRIES_PER_WORK + 1)
            self._measure()
            if self.error <= error:
                return
            if self._epoch > _LONGEST_EPOCH * self._steps:
                self._restart()

    def _price(self, duals: Floats) -> None:
        """Compute the columns' reduced costs."""
        for column in range(len(self._cost)):
            self._slope[column] = self._cost[column]
        for row in range(len(duals)):
            if duals[row] != 0.0:
                for entry in range(self._start[row], self._start[row + 1]):
                    self._slope[self._column[entry]] -= self._value[entry] * duals[row]

    def _step(self) -> None:
        """Take a step of PDHG, go twice as far, and move a shrinking share back to the anchor."""
        primal = self.primal
        dual = self.dual
        start = self._start
        columns = self._column
        values = self._value
        slopes = self._slope
        ahead = self._reflected
        self._steps += 1
        self._epoch += 1
        back = 1.0 / (self._epoch + 1)
        size = 1.0 / self.balance
        for column in range(len(self._cost)):
            value = primal.point[column] - size * primal.step[column] * slopes[column]
            value = min(max(value, self._lower[column]), self._upper[column])
            reflected = 2.0 * value - primal.point[column]
            primal.value[column] = value
            primal.point[column] = reflected + back * (primal.anchor[column] - reflected)
            ahead[column] = reflected
            slopes[column] = self._cost[column]
        size = self.balance
        for row in range(len(self._side)):
            slope = self._side[row]
            for entry in range(start[row], start[row + 1]):
                slope -= values[entry] * ahead[columns[entry]]
            value = dual.point[row] + size * dual.step[row] * slope
            value = value if self._equation[row] else max(value, 0.0)
            dual.value[row] = value
            reflected = 2.0 * value - dual.point[row]
            value = reflected + back * (dual.anchor[row] - reflected)
            dual.point[row] = value
            if value != 0.0:
                for entry in range(start[row], start[row + 1]):
                    slopes[columns[entry]] -= values[entry] * value

    def _measure(self) -> None:
        """Price the rows' misses by their duals, and each column's gain within its size."""
        values = self.primal.value
        duals = self.dual.value
        self.objective = self._offset
        magnitude = NEGLIGIBLE
        primal_error = 0.0
        dual_error = 0.0
        self._price(duals)
        for column in range(len(values)):
            self.objective += self._cost[column] * values[column]
            magnitude += abs(self._cost[column] * values[column])
            slope = self._slope[column]
            bound = self._lower[column] if slope > 0.0 else self._upper[column]
            dual_error += abs(slope) * min(abs(values[column] - bound), self._size[column])
        for row in range(len(duals)):
            if duals[row] != 0.0:
                miss = self._side[row]
                for entry in range(self._start[row], self._start[row + 1]):
                    miss -= self._value[entry] * values[self._column[entry]]
                self.objective += miss * duals[row]
                primal_error += abs(miss * duals[row])
        self.error = (primal_error + dual_error) / magnitude
        noise = ROUNDING * magnitude
        self._error_ratio = (primal_error + noise) / (dual_error + noise)

    def _restart(self) -> None:
        """Begin an epoch. The half that moved further, or lags in error, gets longer steps."""
        across = self.primal.restart()
        along = self.dual.restart()
        balance: float = self.balance * self._error_ratio**_PULL_OF_ERRORS
        if across > 0.0 and along > 0.0:
            balance *= ((along / across) ** 0.5 / self.balance) ** _PULL_OF_DISTANCES
        balance = max(balance, self._usual_balance / _WIDEST_BALANCE)
        self.balance = min(balance, self._usual_balance * _WIDEST_BALANCE)
        self._epoch = 0
