# rowcuts: compiled
"""Bounds that follow from the rows, for every feasible point. The objective plays no part."""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._native.tolerances import ROUNDING
from pyomo_rowcuts._structure.matrix import Matrix

# Solvers accept points that miss a row by about this, so no conclusion may hang on less.
_FEASIBILITY: float = 1e-6
# A larger implied bound helps no cut and only adds rounding error.
_LARGEST_BOUND: float = 1e9
# Smaller relative steps are not taken, or two rows could feed each other for ever.
_SMALLEST_STEP: float = 1e-4
_SMALLEST_PIVOT: float = 1e-9


class Activity:
    """The least value of `sign * row` over the bounds, safe against rounding."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix: Matrix = matrix
        self.room: float = 0.0
        self.unbounded: int = 0
        self.error: float = 0.0

    def measure(self, row: int, sign: float, without: int) -> bool:
        """Read the row as `sign * row <= side`; False if it has no such side.

        `room` is the side less the least activity, leaving out the column `without` and the
        `unbounded` terms.
        """
        matrix = self.matrix
        room = matrix.row_upper[row] if sign > 0.0 else -matrix.row_lower[row]
        if room == INF:
            return False
        mass: float = abs(room)
        exact = room == room // 1.0
        self.unbounded = 0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if matrix.column[entry] == without:
                continue
            least = self.least(matrix.column[entry], sign * matrix.value[entry])
            if least == -INF:
                self.unbounded += 1
            elif least != 0.0:
                room -= least
                mass += abs(least)
                exact = exact and least == least // 1.0
        self.room = room
        self.error = 0.0 if exact and mass < 1e15 else ROUNDING * mass
        return True

    def least(self, column: int, coefficient: float) -> float:
        if coefficient > 0.0:
            return coefficient * self.matrix.lower[column]
        return coefficient * self.matrix.upper[column]

    def limit(self, column: int, coefficient: float) -> float:
        """The most that a term of the measured row can be."""
        least = self.least(column, coefficient)
        if self.unbounded > (1 if least == -INF else 0):
            return INF
        limit = self.room if least == -INF else self.room + least
        # An error that no solver could notice is left out, to keep round numbers round.
        if self.error > 1e-11 * max(abs(coefficient), abs(limit)):
            return limit + self.error
        return limit


class Propagator:
    """Tightens the matrix's bounds in place, and can take its changes back."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix: Matrix = matrix
        self.work: int = 0
        self.changes: int = 0
        self.changed: Ints = ints(64)
        self.old_lower: Floats = floats(64)
        self.old_upper: Floats = floats(64)
        self._activity: Activity = Activity(matrix)
        self._queue: Ints = ints(2 * matrix.height + 1)
        self._head: int = 0
        self._tail: int = 0
        # Side 2i is the upper side of row i and 2i + 1 the lower. `_spare` is how far its least
        # activity can still rise before it tightens anything: a filter, so drift does no harm.
        self._queued: Flags = flags(2 * matrix.height)
        self._spare: Floats = floats(2 * matrix.height, -INF)

    def settle(self, budget: int) -> bool:
        """Propagate all rows. If they contradict each other, nothing changes."""
        for side in range(2 * self.matrix.height):
            self._enqueue(side)
        feasible = self._run(budget)
        if not feasible:
            self.undo()
        self.changes = 0
        for side in range(2 * self.matrix.height):
            self._spare[side] = self._measure_spare(side)
        return feasible

    def assume(self, column: int, value: float, budget: int) -> bool:
        """Fix a column and propagate; False if that is infeasible. Follow with undo or commit."""
        self._set_bounds(column, value, value)
        return self._run(budget)

    def commit(self) -> None:
        self.changes = 0

    def undo(self) -> None:
        while self.changes > 0:
            self.changes -= 1
            k = self.changes
            self._move(self.changed[k], self.old_lower[k], self.old_upper[k], False)

    def _measure_spare(self, side: int) -> float:
        matrix = self.matrix
        row = side // 2
        if not self._activity.measure(row, 1.0 - 2.0 * (side % 2), -1):
            return INF
        widest = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            span = matrix.upper[column] - matrix.lower[column]
            widest = max(widest, abs(matrix.value[entry]) * span)
        return self._activity.room - widest

    def _enqueue(self, side: int) -> None:
        if not self._queued[side]:
            self._queued[side] = 1
            self._queue[self._tail] = side
            self._tail = (self._tail + 1) % len(self._queue)

    def _run(self, budget: int) -> bool:
        limit = self.work + budget
        feasible = True
        while self._head != self._tail:
            side = self._queue[self._head]
            self._head = (self._head + 1) % len(self._queue)
            if feasible and self.work < limit:
                feasible = self._visit(side // 2, 1.0 - 2.0 * (side % 2))
            self._queued[side] = 0
        return feasible

    def _visit(self, row: int, sign: float) -> bool:
        matrix = self.matrix
        activity = self._activity
        if not activity.measure(row, sign, -1):
            return True
        self.work += matrix.row_start[row + 1] - matrix.row_start[row]
        if activity.unbounded > 1:
            return True
        largest = 1.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if not matrix.is_fixed(matrix.column[entry]):
                largest = max(largest, abs(matrix.value[entry]))
        if activity.unbounded == 0 and activity.room + activity.error < -_FEASIBILITY * largest:
            return False
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            coefficient = sign * matrix.value[entry]
            if abs(coefficient) >= _SMALLEST_PIVOT * largest and not matrix.is_fixed(column):
                self._tighten(column, coefficient, activity.limit(column, coefficient))
        return True

    def _tighten(self, column: int, coefficient: float, limit: float) -> None:
        """Apply `coefficient * x <= limit`, seen as an upper bound on x or on -x."""
        matrix = self.matrix
        bound = limit / abs(coefficient)
        if abs(bound) > _LARGEST_BOUND:
            return
        if matrix.integer[column]:
            bound = (bound + _FEASIBILITY * max(1.0, 1.0 / abs(coefficient))) // 1.0
        old = matrix.upper[column] if coefficient > 0.0 else -matrix.lower[column]
        far = matrix.lower[column] if coefficient > 0.0 else -matrix.upper[column]
        bound = max(bound, far)
        if bound > far and old - bound <= _SMALLEST_STEP * min(old - far, max(abs(bound), 1e-3)):
            return
        if coefficient > 0.0:
            self._set_bounds(column, far, bound)
        else:
            self._set_bounds(column, 0.0 - bound, matrix.upper[column])

    def _set_bounds(self, column: int, lower: float, upper: float) -> None:
        k = self.changes
        if k == len(self.changed):
            self.changed = grown(self.changed, k + 1)
            self.old_lower = grown(self.old_lower, k + 1)
            self.old_upper = grown(self.old_upper, k + 1)
        self.changed[k] = column
        self.old_lower[k] = self.matrix.lower[column]
        self.old_upper[k] = self.matrix.upper[column]
        self.changes += 1
        self._move(column, lower, upper, True)

    def _move(self, column: int, lower: float, upper: float, wake: bool) -> None:
        matrix = self.matrix
        raised = 0.0 if lower == matrix.lower[column] else lower - matrix.lower[column]
        lowered = 0.0 if upper == matrix.upper[column] else matrix.upper[column] - upper
        matrix.lower[column] = lower
        matrix.upper[column] = upper
        self.work += matrix.column_start[column + 1] - matrix.column_start[column]
        for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
            coefficient = matrix.column_value[entry]
            side = 2 * matrix.row[entry] + (1 if coefficient < 0.0 else 0)
            if raised != 0.0:
                self._spend(side, abs(coefficient) * raised, wake)
            if lowered != 0.0:
                self._spend(side ^ 1, abs(coefficient) * lowered, wake)

    def _spend(self, side: int, amount: float, wake: bool) -> None:
        if abs(amount) < INF:
            self._spare[side] -= amount
        if wake and self._spare[side] < 0.0:
            self._enqueue(side)
