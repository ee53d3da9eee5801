# rowcuts: compiled, untyped
"""The model as equations over nonnegative atoms.

Atom j < `width` is `direction[j] * (x[j] - origin[j])`, the distance of a column from a bound.
Atom `width + i` is `sense[i] * (row i - side[i])`, the slack of an inequality. Fixed columns are
constants. Only a column that is `free` can make its atom negative.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pyomo_rowcuts._native.buffers import BoolArray, FloatArray
from pyomo_rowcuts._structure.analysis import Structure

Terms = dict[int, float]
_RESIDUE = 1e-14


def add_terms(target: Terms, terms: Mapping[int, float], factor: float) -> None:
    """Add a multiple of some terms. What rounding leaves of a cancellation is dropped."""
    for atom, coefficient in terms.items():
        amount = factor * coefficient
        total = target.get(atom, 0.0) + amount
        if abs(total) > _RESIDUE * abs(amount):
            target[atom] = total
        else:
            target.pop(atom, None)


class Equation:
    """`terms == rhs`, a combination of `rows`. `mass` bounds the constants that went into it."""

    __slots__ = ("mass", "rhs", "rows", "terms")

    def __init__(self, terms: Terms, rhs: float, mass: float, rows: list[int]) -> None:
        self.terms = terms
        self.rhs = rhs
        self.mass = mass
        self.rows = rows

    def times(self, factor: float) -> "Equation":
        terms = {atom: factor * coefficient for atom, coefficient in self.terms.items()}
        return Equation(terms, factor * self.rhs, abs(factor) * self.mass, self.rows.copy())

    def add(self, other: "Equation", factor: float) -> None:
        add_terms(self.terms, other.terms, factor)
        amount = factor * other.rhs
        self.rhs = self.rhs + amount if abs(self.rhs + amount) > _RESIDUE * abs(amount) else 0.0
        self.mass += abs(factor) * other.mass
        self.rows += other.rows


class Atoms:
    """`row`, `column` and `value` list the entries of the columns that are not fixed, by row."""

    def __init__(self, structure: Structure) -> None:
        problem, matrix = structure.problem, structure.matrix
        self.width, self.height = matrix.width, matrix.height
        self.lower, self.upper = np.asarray(matrix.lower), np.asarray(matrix.upper)
        self.integer = problem.integer
        self.fixed = self.lower == self.upper
        self.binary = self.integer & (self.upper - self.lower == 1)
        self.free = np.isinf(self.lower) & np.isinf(self.upper)
        from_above = (np.isinf(self.lower) | ((self.lower < 0) & (self.upper <= 0))) & ~self.free
        self.direction = np.where(from_above, -1.0, 1.0)
        self.origin = np.where(from_above, self.upper, np.where(self.free, 0.0, self.lower))

        rows = problem._entry_rows()
        constants = problem.coefficients * self.origin[problem.columns]
        kept = ~self.fixed[problem.columns]
        self.row, self.column = rows[kept], problem.columns[kept]
        self.value = problem.coefficients[kept] * self.direction[self.column]
        self.length = np.bincount(self.row, minlength=self.height)
        self.start = np.concatenate(([0], np.cumsum(self.length)))

        self.equation = problem.row_lower == problem.row_upper
        has_lower, has_upper = np.isfinite(problem.row_lower), np.isfinite(problem.row_upper)
        self.limited = has_lower | has_upper
        # Of a range, the side that asks for more of its terms is the one that states a demand.
        use_lower = has_lower & (~has_upper | (self.sum_by_row(self.value) >= 0))
        self.sense = np.where(self.equation, 0.0, np.where(use_lower, 1.0, -1.0))
        self.side = np.where(use_lower, problem.row_lower, problem.row_upper)
        self.side[~self.limited] = 0.0
        self.rhs = self.side - np.bincount(rows, constants, self.height)
        self.mass = np.abs(self.side) + np.bincount(rows, np.abs(constants), self.height)
        self.rhs[np.abs(self.rhs) <= 1e-15 * self.mass] = 0.0
        by_row = (self.start, self.sense, self.rhs, self.mass)
        self._start, self._sense, self._rhs, self._mass = (array.data for array in by_row)
        self._column, self._value = self.column.data, self.value.data

    def sum_by_row(self, per_entry: NDArray[np.float64 | np.bool_]) -> FloatArray:
        return np.asarray(np.bincount(self.row, per_entry, self.height), dtype=np.float64)

    def count_in_rows(self, columns: BoolArray) -> FloatArray:
        """For each row, how many of the marked columns it has."""
        return self.sum_by_row(columns[self.column])

    def count_in_columns(self, rows: BoolArray) -> NDArray[np.intp]:
        """For each column, how many of the marked rows have it."""
        return np.bincount(self.column[rows[self.row]], minlength=self.width)

    def equation_of(self, row: int) -> Equation:
        first, end = self._start[row], self._start[row + 1]
        terms: Terms = dict(zip(self._column[first:end], self._value[first:end], strict=True))
        if self._sense[row]:
            terms[self.width + row] = -self._sense[row]
        return Equation(terms, self._rhs[row], self._mass[row], [row])
