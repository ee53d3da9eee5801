# rowcuts: compiled
"""A first-order method for LPs: restarted Halpern PDHG with reflection (Lu and Yang 2024).

On multi-commodity LPs it needs about a thousand passes over the matrix, where simplex needs tens
of thousands of degenerate pivots. Its duals only choose cuts, so no result hangs on their accuracy.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import INF, Floats, floats, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.matrix import Matrix

_STEPS_BETWEEN_CHECKS: int = 20
# Restart once the movement has shrunk to the first share, or after the second share of all steps.
_ENOUGH_DECAY: float = 0.2
_LONGEST_EPOCH: float = 0.36
# The factor by which the balance between the primal and the dual step may leave its first value.
_WIDEST_BALANCE: float = 1e4
# The matrix is read in order, which takes a fraction of the time that a search takes for an entry.
_ENTRIES_PER_WORK: int = 4


class Iterate:
    """The primal or the dual half of the method, with Pock and Chambolle's step sizes.

    `value` is within its bounds. `point`, from which the next step is taken, need not be.
    """

    def __init__(self, start: Floats, index: "np.ndarray", coefficient: "np.ndarray") -> None:
        norm = np.bincount(index, np.abs(coefficient), len(start))
        self.step: Floats = floats_of(1 / np.where(norm > 0, norm, 1.0))
        self.value: Floats = floats_of(start)
        self.point: Floats = floats_of(start)
        self.anchor: Floats = floats_of(start)

    def squared_distance(self, other: Floats) -> float:
        total = 0.0
        for k in range(len(other)):
            total += (self.value[k] - other[k]) * (self.value[k] - other[k]) / self.step[k]
        return total

    def squared_norm(self, gradient: Floats) -> float:
        total = 0.0
        for k in range(len(gradient)):
            total += gradient[k] * gradient[k] * self.step[k]
        return total

    def restart(self) -> None:
        for k in range(len(self.value)):
            self.point[k] = self.anchor[k] = self.value[k]


class FirstOrder:
    """Minimises `matrix.cost`, which may change between runs. Columns are of size 1."""

    def __init__(self, matrix: Matrix, duals: Floats, meter: Meter) -> None:
        self.primal: Iterate = Iterate(
            floats(matrix.width), np.asarray(matrix.column), np.asarray(matrix.value)
        )
        self.dual: Iterate = Iterate(duals, np.asarray(matrix.row), np.asarray(matrix.column_value))
        self.steps: int = 0
        self._matrix: Matrix = matrix
        self._meter: Meter = meter
        self._reflected: Floats = floats(matrix.width)
        self._epoch: int = 0
        self._first_movement: float = INF
        costs = self.primal.squared_norm(matrix.cost)
        sides = self.dual.squared_norm(matrix.side)
        self._first_balance: float = (costs / sides) ** 0.5 if costs > 0.0 < sides else 1.0
        self._balance: float = self._first_balance

    def run(self, gap: float, most_steps: float, last_work: float) -> None:
        """Step until the relative gap or one of the limits is reached."""
        meter = self._meter
        last_step = self.steps + most_steps
        self._restart()
        while self.steps < last_step and meter.work < last_work and not meter.expired():
            for _ in range(_STEPS_BETWEEN_CHECKS):
                self._step()
            meter.add(_STEPS_BETWEEN_CHECKS * len(self._matrix.column) // _ENTRIES_PER_WORK + 1)
            if self._gap() <= gap:
                return
            self._consider_restart()

    def _step(self) -> None:
        """Take a step of PDHG, go twice as far, and move a shrinking share back to the anchor."""
        matrix = self._matrix
        primal = self.primal
        dual = self.dual
        self.steps += 1
        self._epoch += 1
        back = 1.0 / (self._epoch + 1)
        size = 1.0 / self._balance
        for column in range(matrix.width):
            slope = matrix.cost[column]
            for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
                slope -= matrix.column_value[entry] * dual.point[matrix.row[entry]]
            value = primal.point[column] - size * primal.step[column] * slope
            value = min(max(value, matrix.lower[column]), matrix.upper[column])
            reflected = 2.0 * value - primal.point[column]
            primal.value[column] = value
            primal.point[column] = reflected + back * (primal.anchor[column] - reflected)
            self._reflected[column] = reflected
        size = self._balance
        for row in range(matrix.height):
            slope = matrix.side[row]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                slope -= matrix.value[entry] * self._reflected[matrix.column[entry]]
            value = dual.point[row] + size * dual.step[row] * slope
            value = value if matrix.equation[row] else max(value, 0.0)
            reflected = 2.0 * value - dual.point[row]
            dual.value[row] = value
            dual.point[row] = reflected + back * (dual.anchor[row] - reflected)

    def _gap(self) -> float:
        """Compare the primal objective with the duals' bound for the points within a distance of 1,
        and with what its violations cost."""
        matrix = self._matrix
        values = self.primal.value
        duals = self.dual.value
        objective = 0.0
        magnitude = 0.0
        violations = 0.0
        bound = 0.0
        for column in range(matrix.width):
            slope = matrix.cost[column]
            objective += slope * values[column]
            magnitude += abs(slope * values[column])
            for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
                slope -= matrix.column_value[entry] * duals[matrix.row[entry]]
            if slope > 0.0:
                bound += slope * max(matrix.lower[column], values[column] - 1.0)
            else:
                bound += slope * min(matrix.upper[column], values[column] + 1.0)
        for row in range(matrix.height):
            slope = matrix.side[row]
            bound += slope * duals[row]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                slope -= matrix.value[entry] * values[matrix.column[entry]]
            violations += slope * duals[row]
        gap: float = max(abs(objective - bound), abs(violations))
        return gap / magnitude if magnitude > 0.0 else INF if gap > 0.0 else 0.0

    def _consider_restart(self) -> None:
        primal = self.primal
        dual = self.dual
        movement = self._balance * primal.squared_distance(primal.point)
        movement += dual.squared_distance(dual.point) / self._balance
        if self._first_movement == INF:
            self._first_movement = movement
        has_settled = movement < _ENOUGH_DECAY * _ENOUGH_DECAY * self._first_movement
        if has_settled or self._epoch > _LONGEST_EPOCH * self.steps:
            across = primal.squared_distance(primal.anchor)
            along = dual.squared_distance(dual.anchor)
            if across > 0.0 and along > 0.0:
                ratio: float = (along / across) ** 0.5
                balance: float = (self._balance * ratio) ** 0.5
                balance = max(balance, self._first_balance / _WIDEST_BALANCE)
                self._balance = min(balance, self._first_balance * _WIDEST_BALANCE)
            self._restart()

    def _restart(self) -> None:
        self.primal.restart()
        self.dual.restart()
        self._epoch = 0
        self._first_movement = INF
