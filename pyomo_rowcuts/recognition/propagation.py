# rowcuts: compiled
"""Bounds that follow from the rows, for every feasible point. The objective plays no part.

A derived bound is rounded outward by its error, which is 0 where the data are exact. One that
meets the opposite bound within that error fixes the column, and keeps the error beside it.
"""

from pyomo_rowcuts.numerics.arithmetic import Sum, floor, quotient_error
from pyomo_rowcuts.numerics.buffers import (
    INF,
    LOWER,
    UPPER,
    FloatTable,
    Ints,
    IntTable,
    float_table,
    int_table,
    ints,
)
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY, HUGE_RATIO, SMALLEST_STEP, TYPICAL
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix


class Activity:
    """One side of a row, read as `terms <= side`, with each term at its least over the bounds.

    `room` is the side less those terms, in plain arithmetic, and leaves out the `unbounded` ones.
    `limit` is exact, and so only asked for where `room` shows that it matters.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.sign: float = 1.0
        self.room: float = 0.0
        self.unbounded: int = 0
        self.error: float = 0.0
        self._matrix: Matrix = matrix
        self._row: int = 0
        self._without: int = -1
        self._is_summed: bool = False
        self._room: Sum = Sum()
        self._limit: Sum = Sum()

    def measure(self, row: int, side: int, without: int) -> bool:
        """Read a side of a row, leaving out one column or -1; False if it has no such side."""
        matrix = self._matrix
        if side == UPPER and not matrix.equation[row]:
            return False
        self.sign = 1.0 if side == UPPER else -1.0
        self.room = self.sign * matrix.side[row]
        self.unbounded = 0
        self._row = row
        self._without = without
        self._is_summed = False
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if matrix.column[entry] != without:
                least = self.least(matrix.column[entry], self.sign * matrix.value[entry])
                if least == -INF:
                    self.unbounded += 1
                else:
                    self.room -= least
        return True

    def least(self, column: int, coefficient: float) -> float:
        if coefficient > 0.0:
            return coefficient * self._matrix.lower[column]
        return coefficient * self._matrix.upper[column]

    def rough_limit(self, column: int, coefficient: float) -> float:
        """Estimate the most that a term can be."""
        least = self.least(column, coefficient)
        if self.unbounded > (1 if least == -INF else 0):
            return INF
        return self.room if least == -INF else self.room + least

    def limit(self, column: int, coefficient: float, taken: float) -> float:
        """Compute the bound on a column with a finite `rough_limit`, and set its `error`.

        `taken` is the value of the term that was left out.
        """
        self._sum_exactly()
        limit = self._limit
        limit.resume(self._room)
        limit.add(-1.0, taken, 0.0)
        own = self._matrix.bound(LOWER if coefficient > 0.0 else UPPER, column)
        if abs(own) < INF:
            limit.add(coefficient, own, 0.0)
        limit.finish()
        self.error = quotient_error(limit.value, limit.error, coefficient)
        return limit.value / coefficient + 0.0

    def is_violated(self, tolerance: float) -> bool:
        if self.unbounded > 0 or self.room >= -tolerance:
            return False
        self._sum_exactly()
        return self._room.finish() + self._room.error < -tolerance

    def _sum_exactly(self) -> None:
        if self._is_summed:
            return
        self._is_summed = True
        matrix = self._matrix
        self._room.start(self.sign * matrix.side[self._row], matrix.side_error[self._row])
        for entry in range(matrix.row_start[self._row], matrix.row_start[self._row + 1]):
            column = matrix.column[entry]
            coefficient = self.sign * matrix.value[entry]
            side: int = LOWER if coefficient > 0.0 else UPPER
            bound = matrix.bound(side, column)
            if column != self._without and abs(bound) < INF:
                self._room.add(-coefficient, bound, matrix.bound_error[side, column])


class Propagator:
    """Tightens the matrix's bounds in place, and can take its changes back.

    Change k is to a bound of the column `changed[k]`. It follows from the row `cause[k]`, which
    was visited because of the change `after[k]`. Both are -1 for an assumption.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix: Matrix = matrix
        self.work: int = 0
        self.changed: IntVector = IntVector()
        self.cause: IntVector = IntVector()
        self.after: IntVector = IntVector()
        self._changed_side: IntVector = IntVector()
        self._old_bound: FloatVector = FloatVector()
        self._old_error: FloatVector = FloatVector()
        self._activity: Activity = Activity(matrix)
        self._queue_row: Ints = ints(2 * matrix.height + 1)
        self._queue_side: Ints = ints(2 * matrix.height + 1)
        self._head: int = 0
        self._tail: int = 0
        self._queued: IntTable = int_table(2, matrix.height)
        self._woken_by: IntTable = int_table(2, matrix.height)
        # How far the least activity of each side of a row can still rise before it tightens
        # anything. It is only a filter, so drift does no harm.
        self._spare: FloatTable = float_table(2, matrix.height)

    def settle(self, budget: int) -> bool:
        """Propagate all rows. If they contradict each other, nothing changes."""
        for row in range(self.matrix.height):
            for side in range(2):
                self._spare[side, row] = -INF
                self._enqueue(row, side)
        feasible = self._run(budget)
        if not feasible:
            self.undo()
        self.commit()
        for row in range(self.matrix.height):
            for side in range(2):
                self._spare[side, row] = self._measure_spare(row, side)
        return feasible

    def assume(self, column: int, value: float, budget: int) -> bool:
        """Fix a binary and propagate; False if that is infeasible. Follow with undo or commit."""
        self.cause.append(-1)
        self.after.append(-1)
        self._set_bound(column, UPPER if value == 0.0 else LOWER, value, 0.0)
        return self._run(budget)

    def commit(self) -> None:
        self.changed.clear()
        self.cause.clear()
        self.after.clear()
        self._changed_side.clear()
        self._old_bound.clear()
        self._old_error.clear()

    def undo(self) -> None:
        for k in range(self.changed.size - 1, -1, -1):
            column = self.changed.item[k]
            side = self._changed_side.item[k]
            self.matrix.bound_error[side, column] = self._old_error.item[k]
            self._move(column, side, self._old_bound.item[k], False)
        self.commit()

    def _measure_spare(self, row: int, side: int) -> float:
        matrix = self.matrix
        if not self._activity.measure(row, side, -1):
            return INF
        widest = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            span = matrix.upper[column] - matrix.lower[column]
            widest = max(widest, abs(matrix.value[entry]) * span)
        # Beside a huge term the small ones would be lost, so such a row is always visited.
        return self._activity.room - widest if widest < HUGE_RATIO * TYPICAL else -INF

    def _enqueue(self, row: int, side: int) -> None:
        if not self._queued[side, row] and (side == LOWER or self.matrix.equation[row]):
            self._queued[side, row] = 1
            self._woken_by[side, row] = self.changed.size - 1
            self._queue_row[self._tail] = row
            self._queue_side[self._tail] = side
            self._tail = self._tail + 1 if self._tail + 1 < len(self._queue_row) else 0

    def _run(self, budget: int) -> bool:
        limit = self.work + budget
        feasible = True
        while self._head != self._tail:
            row = self._queue_row[self._head]
            side = self._queue_side[self._head]
            self._head = self._head + 1 if self._head + 1 < len(self._queue_row) else 0
            if feasible and self.work < limit:
                feasible = self._visit(row, side)
            self._queued[side, row] = 0
        return feasible

    def _visit(self, row: int, side: int) -> bool:
        matrix = self.matrix
        activity = self._activity
        activity.measure(row, side, -1)
        self.work += matrix.row_start[row + 1] - matrix.row_start[row]
        if activity.unbounded > 1:
            return True
        largest = 1.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if not matrix.is_fixed(matrix.column[entry]):
                largest = max(largest, abs(matrix.value[entry]))
        if activity.is_violated(FEASIBILITY * largest):
            return False
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if not matrix.is_fixed(matrix.column[entry]):
                self._tighten(matrix.column[entry], activity.sign * matrix.value[entry])
        while self.cause.size < self.changed.size:
            self.cause.append(row)
            self.after.append(self._woken_by[side, row])
        return True

    def _tighten(self, column: int, coefficient: float) -> None:
        """Bound a column by the measured row. All is seen as an upper bound on x or on -x."""
        matrix = self.matrix
        activity = self._activity
        side: int = UPPER if coefficient > 0.0 else LOWER
        outward = 1.0 if coefficient > 0.0 else -1.0
        old = outward * matrix.bound(side, column)
        far = outward * matrix.bound(1 - side, column)
        bound: float = activity.rough_limit(column, coefficient) / abs(coefficient)
        if bound >= old or matrix.is_huge(column, bound):
            return
        bound = outward * activity.limit(column, coefficient, 0.0)
        error = 0.0
        if matrix.whole[column]:
            tolerance: float = FEASIBILITY / abs(coefficient)
            bound = max(floor(bound + activity.error + tolerance), far)
        elif bound - activity.error <= far and activity.error <= FEASIBILITY:
            error = max(bound + activity.error - far, 0.0)
            bound = far
        else:
            bound = max(bound + activity.error, far)
        step: float = SMALLEST_STEP * min(
            old - far, max(abs(bound), matrix.size[column] * SMALLEST_STEP)
        )
        if bound == far or old - bound > step:
            self._set_bound(column, side, outward * bound + 0.0, error)

    def _set_bound(self, column: int, side: int, bound: float, error: float) -> None:
        matrix = self.matrix
        self.changed.append(column)
        self._changed_side.append(side)
        self._old_bound.append(matrix.bound(side, column))
        self._old_error.append(matrix.bound_error[side, column])
        matrix.bound_error[side, column] = error
        self._move(column, side, bound, True)

    def _move(self, column: int, side: int, bound: float, wake: bool) -> None:
        matrix = self.matrix
        inward = matrix.upper[column] - bound if side == UPPER else bound - matrix.lower[column]
        if side == UPPER:
            matrix.upper[column] = bound
        else:
            matrix.lower[column] = bound
        self.work += matrix.column_start[column + 1] - matrix.column_start[column]
        for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
            row = matrix.row[entry]
            coefficient = matrix.column_value[entry]
            row_side: int = 1 - side if coefficient > 0.0 else side
            if abs(inward) < INF:
                self._spare[row_side, row] -= abs(coefficient) * inward
            if wake and self._spare[row_side, row] < 0.0:
                self._enqueue(row, row_side)
