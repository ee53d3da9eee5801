# rowcuts: compiled
"""The user's columns in terms of the columns that stay, and the user's rows in those."""

import numpy as np

from pyomo_rowcuts.numerics.arithmetic import Sum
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
from pyomo_rowcuts.numerics.tolerances import ROUNDING
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.presolve.program import Program


class Substitution:
    """Column j is `constant[j] + factor[j] * x[target[j]]`, to within `error[j]`.

    A column that stays is its own target, and a fixed one has the target -1. A reduction drops a
    side of a row by making it infinite.
    """

    def __init__(self, program: Program, integer: "np.ndarray") -> None:
        self.width: int = program.width
        self.height: int = program.height
        self.integer: Flags = flags_of(integer)
        self.target: Ints = ints_of(np.arange(self.width))
        self.factor: Floats = floats(self.width, 1.0)
        self.constant: Floats = floats(self.width)
        self.error: Floats = floats(self.width)
        self.row_start: Ints = ints_of(program.row_start)
        self.column: Ints = ints_of(program.columns)
        self.row_lower: Floats = floats_of(program.row_lower)
        self.row_upper: Floats = floats_of(program.row_upper)
        self.row_error: Floats = floats(self.height)
        self.terms: Accumulator = Accumulator(self.width)
        self.sum: Sum = Sum()
        self._value: Floats = floats_of(program.coefficients)
        self._cancelled: float = 0.0
        self._is_final: bool = False

    def is_live(self, row: int) -> bool:
        return self.row_lower[row] > -INF or self.row_upper[row] < INF

    def load(self, row: int) -> int:
        """Put a row's terms into `terms`, and return their number."""
        terms = self.terms
        terms.clear()
        self._cancelled = 0.0
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.column[entry]
            target = self._resolve(column)
            if target >= 0:
                amount = self._value[entry] * self.factor[column]
                if self.integer[target] and amount * terms.value[target] < 0.0:
                    self._cancelled += ROUNDING * abs(amount)
                terms.add(target, amount)
        terms.drop_zeros()
        return terms.size

    def side(self, row: int, stated: float) -> float:
        """Take the constants of the loaded row from a finite side. The error is `sum.error`."""
        total = self.sum
        total.start(stated, self.row_error[row] + self._cancelled)
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.column[entry]
            if self.constant[column] != 0.0 or self.error[column] != 0.0:
                total.add(-self._value[entry], self.constant[column], self.error[column])
        return total.finish()

    def replace(
        self, column: int, target: int, factor: float, constant: float, error: float
    ) -> None:
        """Substitute a column that has stayed so far."""
        self.target[column] = target
        self.factor[column] = factor
        self.constant[column] = constant
        self.error[column] = error

    def staying(self) -> "np.ndarray":
        """List the columns that stay, and bring the targets of the others up to date."""
        for column in range(self.width):
            self._resolve(column)
        return np.flatnonzero(np.asarray(self.target) == np.arange(self.width))

    def change_variables(self, origin: Floats, unit: Floats) -> None:
        """Write each column that stays as `origin + unit * x`. Nothing can be replaced after it."""
        for column in range(self.width):
            target = self.target[column]
            if target >= 0:
                self._compose(column, unit[target], origin[target], 0.0)
        self._is_final = True

    def _resolve(self, column: int) -> int:
        target: int = self.target[column]
        while not self._is_final and target >= 0 and self.target[target] != target:
            self._compose(column, self.factor[target], self.constant[target], self.error[target])
            target = self.target[target]
            self.target[column] = target
        return target

    def _compose(self, column: int, factor: float, constant: float, error: float) -> None:
        if constant != 0.0 or error != 0.0:
            self.sum.start(self.constant[column], self.error[column])
            self.sum.add(self.factor[column], constant, error)
            self.constant[column] = self.sum.finish()
            self.error[column] = self.sum.error
        self.factor[column] *= factor


class NormalRows:
    """The live rows after a substitution, each as `terms >= side` or as an equation.

    Row i is `sign[i]` times the user's row `source[i]`. A range gives two rows.
    """

    def __init__(self, substitution: Substitution) -> None:
        self.start: IntVector = IntVector()
        self.column: IntVector = IntVector()
        self.value: FloatVector = FloatVector()
        self.side: FloatVector = FloatVector()
        self.error: FloatVector = FloatVector()
        self.equation: IntVector = IntVector()
        self.source: IntVector = IntVector()
        self.sign: FloatVector = FloatVector()
        self._fill(substitution)

    def _fill(self, rows: Substitution) -> None:
        self.start.append(0)
        for row in range(rows.height):
            if rows.is_live(row):
                rows.load(row)
            if rows.row_lower[row] > -INF:
                self._append(rows, row, 1.0, rows.row_lower[row])
            if rows.row_lower[row] != rows.row_upper[row] and rows.row_upper[row] < INF:
                self._append(rows, row, -1.0, rows.row_upper[row])

    def _append(self, rows: Substitution, row: int, sign: float, stated: float) -> None:
        terms = rows.terms
        for place in range(terms.size):
            self.column.append(terms.index[place])
            self.value.append(sign * terms.value[terms.index[place]])
        self.start.append(self.column.size)
        self.side.append(sign * rows.side(row, stated) + 0.0)
        self.error.append(rows.sum.error)
        self.equation.append(rows.row_lower[row] == rows.row_upper[row])
        self.source.append(row)
        self.sign.append(sign)
