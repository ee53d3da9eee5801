# rowcuts: compiled
"""The user's columns in terms of the columns that stay, and the user's rows in those."""

import numpy as np

from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.buffers import (
    INF,
    LOWER,
    UPPER,
    Flags,
    Floats,
    FloatTable,
    Ints,
    flags_of,
    float_table,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import ROUNDING
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.presolve.program import Program


class Substitution:
    """Column j is `constant[j] + factor[j] * x[target[j]]`, to within `error[j]`.

    A column that stays is its own target, and a fixed one has the target -1. A row has up to
    two sides: the way `LOWER` reads `terms >= side`, and the way `UPPER` reads `-terms >= side`.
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
        self.terms: Accumulator = Accumulator(self.width)
        self.sum: Sum = Sum()
        self._value: Floats = floats_of(program.coefficients)
        self._stated: FloatTable = floats_of([program.row_lower, -program.row_upper])
        self._stated_error: Floats = floats(self.height)
        # The rounding of the integers' coefficients that cancelled when a row was last loaded.
        self._cancelled: Floats = floats(self.height)

    def has_side(self, row: int, way: int) -> bool:
        return self._stated[way, row] > -INF

    def is_live(self, row: int) -> bool:
        return self.has_side(row, LOWER) or self.has_side(row, UPPER)

    def is_equation(self, row: int) -> bool:
        return self._stated[LOWER, row] == -self._stated[UPPER, row]

    def drop_side(self, row: int, way: int) -> None:
        self._stated[way, row] = -INF

    def make_equation(self, row: int, way: int, error: float) -> None:
        """Let one side of a row hold both ways, to within an error."""
        self._stated[1 - way, row] = -self._stated[way, row]
        self._stated_error[row] += error

    def load(self, row: int) -> int:
        """Put a row's terms into `terms`, and return their number."""
        terms = self.terms
        terms.clear()
        self._cancelled[row] = 0.0
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.column[entry]
            target = self._resolve(column)
            if target >= 0:
                amount = self._value[entry] * self.factor[column]
                if self.integer[target] and amount * terms.value[target] < 0.0:
                    self._cancelled[row] += ROUNDING * abs(amount)
                terms.add(target, amount)
        terms.drop_zeros()
        return terms.size

    def side(self, row: int, way: int) -> float:
        """Take the constants of a loaded row from one of its sides. The error is `sum.error`."""
        total = self.sum
        sign = 1.0 - 2.0 * way
        total.start(self._stated[way, row], self._stated_error[row] + self._cancelled[row])
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column = self.column[entry]
            if self.constant[column] != 0.0 or self.error[column] != 0.0:
                total.add(-sign * self._value[entry], self.constant[column], self.error[column])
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

    def normal_rows(self) -> "tuple[np.ndarray, np.ndarray, np.ndarray]":
        """List the row and the way of each side that is left, and mark the equations among them."""
        stated = np.asarray(self._stated)
        is_equation = stated[LOWER] == -stated[UPPER]
        rows, ways = np.nonzero(((stated > -INF) & ~np.outer([False, True], is_equation)).T)
        return rows.astype(np.int32), ways, is_equation[rows]

    def packed(self, rows: Ints, ways: Ints) -> "tuple[np.ndarray, np.ndarray, np.ndarray]":
        """Load some rows, each read one way, and return their starts, columns and coefficients."""
        start: Ints = ints(len(rows) + 1)
        column: Ints = ints(2 * len(self.column))
        value: Floats = floats(2 * len(self.column))
        for k in range(len(rows)):
            start[k + 1] = start[k] + self.load(rows[k])
            for place in range(self.terms.size):
                own = self.terms.index[place]
                column[start[k] + place] = own
                value[start[k] + place] = (1.0 - 2.0 * ways[k]) * self.terms.value[own]
        entries = start[len(rows)]
        return np.asarray(start), np.asarray(column)[:entries], np.asarray(value)[:entries]

    def sides(self, rows: Ints, ways: Ints) -> "np.ndarray":
        """Compute the sides of rows that have been loaded, and below them their errors."""
        found: FloatTable = float_table(2, len(rows))
        for k in range(len(rows)):
            found[0, k] = self.side(rows[k], ways[k]) + 0.0
            found[1, k] = self.sum.error
        return np.asarray(found)

    def change_variables(self, origin: Floats, unit: Floats) -> None:
        """Write the target of each column as `origin + unit * x`. No row can be loaded after it."""
        for column in range(self.width):
            self._compose(column, unit[column], origin[column], 0.0)

    def _resolve(self, column: int) -> int:
        target: int = self.target[column]
        while target >= 0 and self.target[target] != target:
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
