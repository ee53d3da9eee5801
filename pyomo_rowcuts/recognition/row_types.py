# rowcuts: compiled
"""Row types, and the extended bounds among the rows.

An extended bound is a row `x <=, ==, >= b + sum(u * y) + k * s` with integers y and at most one
continuous variable s beside x.
"""

from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Flags, Ints, flags, ints
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, TYPICAL
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.variable_bounds import VariableBound, VariableBounds


class ExtendedBound:
    """A row read as a bound on one of its columns, which has `coefficient` there."""

    def __init__(self) -> None:
        self.row: int = 0
        self.column: int = 0
        self.coefficient: float = 0.0


class RowTypes:
    """An `inactive` row is of no use in a sum: it cannot bind, is a plain bound or has a huge M."""

    def __init__(self, matrix: Matrix, bounds: VariableBounds) -> None:
        self.length: Ints = ints(matrix.height)
        self.inactive: Flags = flags(matrix.height)
        self.variable_bound: Flags = flags(matrix.height)
        self.extended_bound: Flags = flags(matrix.height)
        self.extended_bounds: list[ExtendedBound] = []
        self._matrix: Matrix = matrix
        self._continuous: Ints = ints(matrix.height)
        self._classify(bounds)

    def _classify(self, bounds: VariableBounds) -> None:
        bound: VariableBound
        matrix = self._matrix
        for row in range(matrix.height):
            self._measure(row)
        for bound in bounds.all:
            is_plain = bound.at_zero == 0.0 or bound.at_zero == matrix.lower[bound.column]
            if bound.row >= 0 and self.length[bound.row] == 2 and (is_plain or bound.huge):
                self.variable_bound[bound.row] = 1
        for row in range(matrix.height):
            is_other = self.inactive[row] or self.variable_bound[row]
            if 1 <= self._continuous[row] <= 2 and not is_other:
                self._read_extended_bounds(row)

    def _measure(self, row: int) -> None:
        matrix = self._matrix
        least = 0.0
        largest = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            coefficient = matrix.value[entry]
            least += coefficient * matrix.bound(LOWER if coefficient > 0.0 else UPPER, column)
            if not matrix.is_fixed(column):
                self.length[row] += 1
                self._continuous[row] += 1 - matrix.integer[column]
                largest = max(largest, abs(coefficient))
        can_bind = matrix.equation[row] or least < matrix.side[row]
        is_huge = self._continuous[row] > 0 and largest > HUGE_RATIO * TYPICAL
        self.inactive[row] = self.length[row] < 2 or is_huge or not can_bind

    def _read_extended_bounds(self, row: int) -> None:
        matrix = self._matrix
        unbounded = 0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            unbounded += 1 if self._cannot_be_soft(matrix.column[entry]) else 0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if matrix.integer[column] or matrix.is_fixed(column):
                continue
            if unbounded == (1 if self._cannot_be_soft(column) else 0):
                bound: ExtendedBound = ExtendedBound()
                bound.row = row
                bound.column = column
                bound.coefficient = matrix.value[entry]
                self.extended_bounds.append(bound)
                self.extended_bound[row] = 1

    def _cannot_be_soft(self, column: int) -> bool:
        return not self._matrix.integer[column] and self._matrix.lower[column] == -INF
