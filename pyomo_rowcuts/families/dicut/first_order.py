# rowcuts: compiled
"""A first-order method for LPs: restarted Halpern PDHG with reflection (Lu and Yang 2024).

On multi-commodity LPs it needs about a thousand passes over the matrix, where simplex needs tens
of thousands of degenerate pivots. Its duals only choose cuts, so no result hangs on their accuracy.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, floats_of, ints_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.program import Program

_STEPS_BETWEEN_CHECKS: int = 20
# Restart after this share of all steps so far.
_LONGEST_EPOCH: float = 0.36
# The factor by which the balance between the primal and the dual step may leave its first value.
_WIDEST_BALANCE: float = 1e4
# The matrix is read in order, which takes a fraction of the time that a search takes for an entry.
_ENTRIES_PER_WORK: int = 4


class Player:
    """The primal or the dual side of the saddle point problem. `own` has a row for each variable.

    Given the other side's values, it minimises `own.cost - own * other` within its bounds.
    `value` is within the bounds. `point`, from which the next step is taken, need not be.
    """

    def __init__(self, own: Program, start: "np.ndarray") -> None:
        norm = own.by_row(np.add, np.abs(own.coefficients))  # Pock and Chambolle's step sizes
        self.cost: Floats = floats_of(own.cost)
        self.lower: Floats = floats_of(own.lower)
        self.upper: Floats = floats_of(own.upper)
        self.step: Floats = floats_of(1 / np.where(norm > 0, norm, 1.0))
        self.value: Floats = floats_of(start)
        self.point: Floats = floats_of(start)
        self.anchor: Floats = floats_of(start)
        self.reflected: Floats = floats(len(start))
        self._slope: Floats = floats(len(start))
        self._start: Ints = ints_of(own.row_start)
        self._other: Ints = ints_of(own.columns)
        self._coefficient: Floats = floats_of(own.coefficients)

    def slopes(self, other: Floats) -> Floats:
        for k in range(len(self.cost)):
            slope = self.cost[k]
            for entry in range(self._start[k], self._start[k + 1]):
                slope -= self._coefficient[entry] * other[self._other[entry]]
            self._slope[k] = slope
        return self._slope

    def move(self, other: Floats, size: float, back: float) -> None:
        """Take a step of PDHG, go twice as far, and move a share `back` to the anchor."""
        slope = self.slopes(other)
        for k in range(len(slope)):
            value = self.point[k] - size * self.step[k] * slope[k]
            self.value[k] = value = min(max(value, self.lower[k]), self.upper[k])
            self.reflected[k] = reflected = 2.0 * value - self.point[k]
            self.point[k] = reflected + back * (self.anchor[k] - reflected)

    def restart(self) -> float:
        """Make the value the anchor, and return how far that moves."""
        distance = float(np.sum(np.subtract(self.value, self.anchor) ** 2 / self.step) ** 0.5)
        self.point = floats_of(self.value)
        self.anchor = floats_of(self.value)
        return distance


class FirstOrder:
    """Minimises an LP whose rows are `>=` or equations, and whose columns are of size 1."""

    def __init__(self, lp: Program, duals: "np.ndarray", meter: Meter) -> None:
        least, most = np.where(lp.row_upper < INF, -INF, 0.0), np.full(lp.height, INF)
        primal = lp.transposed()._replace(cost=lp.cost, lower=lp.lower, upper=lp.upper)
        dual = lp._replace(
            coefficients=-lp.coefficients, cost=-lp.row_lower, lower=least, upper=most
        )
        self.primal: Player = Player(primal, np.zeros(lp.width))
        self.dual: Player = Player(dual, duals)
        self._meter: Meter = meter
        self._work_per_check: int = _STEPS_BETWEEN_CHECKS * len(lp.columns) // _ENTRIES_PER_WORK + 1
        self._steps: int = 0
        self._epoch: int = 0
        costs = float(np.sum(np.multiply(lp.cost**2, self.primal.step)))
        sides = float(np.sum(np.multiply(lp.row_lower**2, self.dual.step)))
        self._first_balance: float = (costs / sides) ** 0.5 if costs > 0.0 < sides else 1.0
        self._balance: float = self._first_balance

    def run(self, gap: float, most_steps: int) -> None:
        """Go on until the relative gap, the total of steps or the end of the allowance."""
        meter = self._meter
        while self._steps < most_steps and meter.work_left() > 0 and not meter.expired():
            for _ in range(_STEPS_BETWEEN_CHECKS):
                self._steps += 1
                self._epoch += 1
                back = 1.0 / (self._epoch + 1)
                self.primal.move(self.dual.point, 1.0 / self._balance, back)
                self.dual.move(self.primal.reflected, self._balance, back)
            meter.add(self._work_per_check)
            if self._gap() <= gap:
                return
            if self._epoch > _LONGEST_EPOCH * self._steps:
                self._restart()

    def _gap(self) -> float:
        """Compare the primal objective with the duals' bound for the points within a distance of 1,
        and with what its violations cost."""
        primal = self.primal
        dual = self.dual
        values, duals = np.asarray(primal.value), np.asarray(dual.value)
        slopes = np.asarray(primal.slopes(dual.value))
        best = np.clip(values - np.sign(slopes), primal.lower, primal.upper)
        costs = values * primal.cost
        bound = np.sum(slopes * best) - np.sum(duals * dual.cost)
        violations = np.sum(duals * dual.slopes(primal.value))
        gap = float(max(abs(np.sum(costs) - bound), abs(violations)))
        magnitude = float(np.sum(np.abs(costs)))
        return gap / magnitude if magnitude > 0.0 else INF if gap > 0.0 else 0.0

    def _restart(self) -> None:
        """Begin an epoch, and give the longer steps to the side that moved further in the last."""
        across, along = self.primal.restart(), self.dual.restart()
        self._epoch = 0
        if across > 0.0 and along > 0.0:
            balance: float = (self._balance * along / across) ** 0.5
            balance = max(balance, self._first_balance / _WIDEST_BALANCE)
            self._balance = min(balance, self._first_balance * _WIDEST_BALANCE)
