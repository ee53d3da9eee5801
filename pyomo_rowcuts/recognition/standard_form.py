"""The rows as equations over terms that are not negative.

As everywhere in the core, position j < `width` is a column and position `width + i` the slack of
row i, which has the coefficient -1. Here each column counts from its lower bound, and fixed ones
are constants. Only a column that is `free` can be negative.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, Floats
from pyomo_rowcuts.numerics.tolerances import RESIDUE, ROUNDING
from pyomo_rowcuts.presolve.form import NormalForm

Terms = dict[int, float]


def add_terms(target: Terms, terms: Mapping[int, float], factor: float) -> None:
    """Add a multiple of some terms. What rounding leaves of a cancellation is dropped."""
    for position, coefficient in terms.items():
        amount = factor * coefficient
        if position not in target:
            if amount:
                target[position] = amount
        elif abs(total := target[position] + amount) > RESIDUE * abs(amount):
            target[position] = total
        else:
            del target[position]


@dataclass(slots=True, eq=False)
class Equation:
    """`terms == rhs` to within `error`, a combination of `rows`."""

    terms: Terms
    rhs: float
    error: float
    rows: list[int]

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

    def replaced(self, replacements: Mapping[int, "Equation"]) -> "Equation":
        """Make a copy in which each term that has a replacement is cancelled by it."""
        rest = self.copy()
        for position in [j for j in self.terms if j in replacements]:
            if position in rest.terms:
                other = replacements[position]
                rest.add(other, -rest.terms[position] / other.terms[position])
        return rest


class TermArrays(NamedTuple):
    """The terms of some equations, in their order. `node` is the number of a term's equation."""

    node: np.ndarray
    position: np.ndarray
    value: FloatArray

    @classmethod
    def of(cls, equations: Iterable[Equation]) -> "TermArrays":
        terms = [equation.terms for equation in equations]
        return cls(
            np.repeat(np.arange(len(terms)), list(map(len, terms))),
            np.fromiter(chain.from_iterable(terms), int),
            np.fromiter(chain.from_iterable(map(dict.values, terms)), float),
        )


def rows_in(equations: Iterable[Equation]) -> list[int]:
    return [row for equation in equations for row in equation.rows]


def marked(mask: np.ndarray) -> set[int]:
    return set(np.flatnonzero(mask).tolist())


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

    def has(self, columns: BoolArray) -> BoolArray:
        """Mark the rows with one of the marked columns."""
        return np.bincount(self.row[columns[self.column]], minlength=self.height) > 0

    def count_in_columns(self, rows: BoolArray) -> np.ndarray:
        """Count the marked rows of each column."""
        return np.bincount(self.column[rows[self.row]], minlength=self.width)

    def mask(self, columns: Iterable[int]) -> BoolArray:
        return np.bincount(np.fromiter(columns, int), minlength=self.width) > 0

    def link_entries(self, rows: BoolArray, columns: BoolArray) -> np.ndarray:
        """Find the entries of the marked columns that are in just two marked rows, as two lines."""
        is_link = columns & (self.count_in_columns(rows) == 2)
        entries = np.flatnonzero(rows[self.row] & is_link[self.column])
        return entries[np.argsort(self.column[entries], kind="stable")].reshape(-1, 2).T

    def equation_of(self, row: int) -> Equation:
        first, end = self._start[row], self._start[row + 1]
        terms: Terms = dict(zip(self._column[first:end], self._value[first:end], strict=True))
        if not self._equation[row]:
            terms[self.width + row] = -1.0
        return Equation(terms, self._rhs[row], self._error[row], [row])
