"""The rows as equations over terms that are not negative.

As everywhere in the core, position j < `width` is a column and position `width + i` the slack of
row i, which has the coefficient -1. Here each column counts from its lower bound, and fixed ones
are constants. Only a column that is `free` can be negative.
"""

from collections.abc import Mapping

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, Floats
from pyomo_rowcuts.numerics.tolerances import RESIDUE, ROUNDING
from pyomo_rowcuts.presolve.form import NormalForm

Terms = dict[int, float]


def add_terms(target: Terms, terms: Mapping[int, float], factor: float) -> None:
    """Add a multiple of some terms. What rounding leaves of a cancellation is dropped."""
    for position, coefficient in terms.items():
        amount = factor * coefficient
        total = target.get(position, 0.0) + amount
        if abs(total) > RESIDUE * abs(amount):
            target[position] = total
        else:
            target.pop(position, None)


class Equation:
    """`terms == rhs` to within `error`, a combination of `rows`."""

    __slots__ = ("error", "rhs", "rows", "terms")

    def __init__(self, terms: Terms, rhs: float, error: float, rows: list[int]) -> None:
        self.terms = terms
        self.rhs = rhs
        self.error = error
        self.rows = rows

    def copy(self) -> "Equation":
        return Equation(self.terms.copy(), self.rhs, self.error, self.rows.copy())

    def times(self, factor: float) -> "Equation":
        terms = {position: factor * value for position, value in self.terms.items()}
        return Equation(terms, factor * self.rhs, abs(factor) * self.error, self.rows.copy())

    def add(self, other: "Equation", factor: float) -> None:
        add_terms(self.terms, other.terms, factor)
        self.rows += other.rows
        self.rhs += factor * other.rhs
        self.error += abs(factor) * other.error + ROUNDING * abs(self.rhs)
        if abs(self.rhs) <= self.error:
            self.rhs, self.error = 0.0, self.error + abs(self.rhs)

    def without(self, position: int, other: "Equation") -> "Equation":
        """Make the sum with the multiple of another equation that cancels a term."""
        rest = self.copy()
        rest.add(other, -self.terms[position] / other.terms[position])
        return rest


class StandardForm:
    """The model in this form, as arrays.

    `row`, `column` and `value` list the entries of the columns that are not fixed, by row.
    """

    def __init__(self, form: NormalForm, row_errors: Floats) -> None:
        self.form = form
        matrix, program = form.matrix, form.program
        self.width, self.height = matrix.width, matrix.height
        self.lower, self.upper = np.asarray(matrix.lower), np.asarray(matrix.upper)
        self.integer = np.asarray(matrix.integer) != 0
        self.binary = self.integer & (self.upper - self.lower == 1)
        self.free = np.isinf(self.lower)
        self.origin = np.where(self.free, 0.0, self.lower)

        rows = program.entry_rows()
        kept = (self.lower != self.upper)[program.columns]
        self.row, self.column = rows[kept], program.columns[kept]
        self.value = program.coefficients[kept]
        self.length = np.bincount(self.row, minlength=self.height)
        start = np.concatenate(([0], np.cumsum(self.length)))

        self.equation = np.asarray(matrix.equation) != 0
        # The rows whose side is 0 before the columns are counted from their lower bounds.
        self.homogeneous = np.asarray(matrix.side) == 0
        constants = program.coefficients * self.origin[program.columns]
        self.rhs = np.asarray(matrix.side) - np.bincount(rows, constants, self.height)
        is_residue = np.abs(self.rhs) <= row_errors
        self.error = np.asarray(row_errors) + is_residue * np.abs(self.rhs)
        self.rhs[is_residue] = 0.0
        # Memoryviews give Python numbers, and slice much faster than arrays do.
        self._start, self._equation = start.data, matrix.equation
        self._rhs, self._error = self.rhs.data, self.error.data
        self._column, self._value = self.column.data, self.value.data

    def sum_by_row(self, per_entry: np.ndarray) -> FloatArray:
        return np.asarray(np.bincount(self.row, per_entry, self.height), dtype=np.float64)

    def count_in_rows(self, columns: BoolArray) -> FloatArray:
        """Count the marked columns in each row."""
        return self.sum_by_row(columns[self.column])

    def count_in_columns(self, rows: BoolArray) -> np.ndarray:
        """Count the marked rows of each column."""
        return np.bincount(self.column[rows[self.row]], minlength=self.width)

    def equation_of(self, row: int) -> Equation:
        first, end = self._start[row], self._start[row + 1]
        terms: Terms = dict(zip(self._column[first:end], self._value[first:end], strict=True))
        if not self._equation[row]:
            terms[self.width + row] = -1.0
        return Equation(terms, self._rhs[row], self._error[row], [row])
