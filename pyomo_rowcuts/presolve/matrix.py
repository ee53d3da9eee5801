# rowcuts: compiled
"""The normal form in buffers, by row and by column."""

import numpy as np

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
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, ROUNDING
from pyomo_rowcuts.presolve.program import Program


class Matrix:
    """Row i is `terms >= side[i]`, or `terms == side[i]` if it is an `equation`.

    Sides and bounds are true to within `side_error` and `bound_error`. The bounds are tightened
    while the structure is found. `whole` marks the integers and the columns that an equation makes
    whole. `size` is how large a column is expected to get, and `cost` only steers searches.
    """

    def __init__(self, program: Program, integer: "np.ndarray") -> None:
        self.width: int = program.width
        self.height: int = program.height
        self.row_start: Ints = ints_of(program.row_start)
        self.column: Ints = ints_of(program.columns)
        self.value: Floats = floats_of(program.coefficients)
        self.side: Floats = floats_of(program.row_lower)
        self.side_error: Floats = floats(self.height)
        self.equation: Flags = flags_of(program.row_lower == program.row_upper)
        self.lower: Floats = floats_of(program.lower)
        self.upper: Floats = floats_of(program.upper)
        self.bound_error: FloatTable = float_table(2, self.width)
        self.integer: Flags = flags_of(integer)
        self.whole: Flags = flags_of(integer)
        self.size: Floats = floats(self.width, 1.0)
        self.cost: Floats = floats_of(program.cost)
        self.column_start: Ints = ints(self.width + 2)
        self.row: Ints = ints(len(self.column))
        self.column_value: Floats = floats(len(self.column))
        self._transpose()

    def is_fixed(self, column: int) -> bool:
        return self.lower[column] == self.upper[column]

    def is_binary(self, column: int) -> bool:
        return self.integer[column] != 0 and self.lower[column] == 0.0 and self.upper[column] == 1.0

    def bound(self, side: int, column: int) -> float:
        return self.upper[column] if side == UPPER else self.lower[column]

    def is_huge(self, column: int, number: float) -> bool:
        """Tell whether a limit on a column dwarfs the values that it is expected to take."""
        return abs(number) > HUGE_RATIO * self.size[column]

    def term_error(self, column: int) -> float:
        """Bound the error that a term with coefficient 1 brings into a sum of rows."""
        reach: float = abs(self.lower[column]) if self.lower[column] > -INF else 0.0
        inherited: float = max(self.bound_error[LOWER, column], self.bound_error[UPPER, column])
        return inherited + ROUNDING * (reach + self.whole[column])

    def row_errors(self) -> Floats:
        """Bound the error that each row brings into a sum, with the bounds as they are now."""
        errors: Floats = floats(self.height)
        for row in range(self.height):
            errors[row] = self.side_error[row] + ROUNDING * abs(self.side[row])
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                errors[row] += abs(self.value[entry]) * self.term_error(self.column[entry])
        return errors

    def _transpose(self) -> None:
        start = self.column_start
        for entry in range(len(self.column)):
            start[self.column[entry] + 2] += 1
        for column in range(2, self.width + 2):
            start[column] += start[column - 1]
        for row in range(self.height):
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                place = start[self.column[entry] + 1]
                start[self.column[entry] + 1] += 1
                self.row[place] = row
                self.column_value[place] = self.value[entry]
