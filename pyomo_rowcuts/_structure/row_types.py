# rowcuts: compiled
"""Row types, and the extended bounds among the rows.

An extended bound is a row `x <=, ==, >= b + sum(u * y) + k * s` with integers y and at most one
continuous variable s beside x.
"""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, ints
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.propagation import Activity
from pyomo_rowcuts._structure.variable_bounds import VariableBounds


class RowTypes:
    """Extended bound k reads `bound_row[k]` as a bound on `bound_column[k]`."""

    def __init__(self, matrix: Matrix, bounds: VariableBounds) -> None:
        self.matrix: Matrix = matrix
        self.length: Ints = ints(matrix.height)
        self.continuous: Ints = ints(matrix.height)
        self.inactive: Flags = flags(matrix.height)
        self.variable_bound: Flags = flags(matrix.height)
        self.extended_bound: Flags = flags(matrix.height)
        self.bounds: int = 0
        self.bound_row: Ints = ints(2 * matrix.height)
        self.bound_column: Ints = ints(2 * matrix.height)
        self.bound_coefficient: Floats = floats(2 * matrix.height)
        self._classify(bounds)

    def _classify(self, bounds: VariableBounds) -> None:
        matrix = self.matrix
        activity: Activity = Activity(matrix)
        for row in range(matrix.height):
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                if not matrix.is_fixed(matrix.column[entry]):
                    self.length[row] += 1
                    self.continuous[row] += 1 - matrix.integer[matrix.column[entry]]
            self.inactive[row] = self.length[row] < 2 or not (
                self._can_bind(activity, row, 1.0) or self._can_bind(activity, row, -1.0)
            )
        for k in range(bounds.size):
            row = bounds.row[k]
            if row >= 0 and self.length[row] == 2 and bounds.offset[k] == 0.0:
                self.variable_bound[row] = 1
        for row in range(matrix.height):
            if 1 <= self.continuous[row] <= 2 and not (
                self.inactive[row] or self.variable_bound[row]
            ):
                self._read_extended_bounds(row)

    def _can_bind(self, activity: Activity, row: int, sign: float) -> bool:
        matrix = self.matrix
        most = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            most -= activity.least(matrix.column[entry], -sign * matrix.value[entry])
        return most > (matrix.row_upper[row] if sign > 0.0 else -matrix.row_lower[row])

    def _read_extended_bounds(self, row: int) -> None:
        matrix = self.matrix
        unbounded = 0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            unbounded += 1 if self._cannot_be_soft(matrix.column[entry]) else 0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if matrix.integer[column] or matrix.is_fixed(column):
                continue
            if unbounded == (1 if self._cannot_be_soft(column) else 0):
                self.extended_bound[row] = 1
                self.bound_row[self.bounds] = row
                self.bound_column[self.bounds] = column
                self.bound_coefficient[self.bounds] = matrix.value[entry]
                self.bounds += 1

    def _cannot_be_soft(self, column: int) -> bool:
        return not self.matrix.integer[column] and self.matrix.lower[column] == -INF
