"""The structure in the user's rows, columns and units."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.analysis import Structure


class Bounds(NamedTuple):
    """The lower and the upper bound of each column."""

    lower: FloatArray
    upper: FloatArray


class SwitchedBounds(NamedTuple):
    """The variable bounds. `at_zero` and `at_one` are their limits at those values of the switch.

    `row` is -1 for a bound that no row of the user's states.
    """

    column: np.ndarray
    switch: np.ndarray
    is_upper: BoolArray
    at_zero: FloatArray
    at_one: FloatArray
    row: np.ndarray
    derived: BoolArray


class View:
    """`bounds` are those that the rows imply. `column_of` and `row_of` give the user's numbers for
    those of the normal form, where an indicator has the row -1. `is_described` marks the rows of
    the normal form that have their finding."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.structure = Structure(NormalForm(problem), Options())
        form, matrix = self.structure.form, self.structure.matrix
        self.column_of: list[int] = form.column.tolist()
        self.row_of: list[int] = np.where(form.source < problem.num_rows, form.source, -1).tolist()
        self.row_names = list(problem.row_names)
        self.column_names = list(problem.column_names)
        self._variables = [self.column_names[column] for column in self.column_of]
        self.is_described = np.zeros(matrix.height, bool)
        self.bounds = self._user_bounds(np.asarray(matrix.lower), np.asarray(matrix.upper))
        self.switched = self._switched_bounds()
        self._start = problem.row_start.data
        self._column, self._value = problem.columns.data, problem.coefficients.data

    def terms(self, row: int) -> dict[int, float]:
        first, end = self._start[row], self._start[row + 1]
        return dict(zip(self._column[first:end], self._value[first:end], strict=True))

    def rows_of(self, rows: Iterable[int]) -> list[int]:
        """Map rows of the normal form to the user's, each once."""
        return [row for row in dict.fromkeys(map(self.row_of.__getitem__, rows)) if row >= 0]

    def constraints(self, rows: Iterable[int]) -> list[str]:
        """Name rows of the normal form, each once."""
        own = dict.fromkeys(map(self.row_of.__getitem__, rows))
        return [self.row_names[row] for row in own if row >= 0]

    def variables(self, columns: Iterable[int]) -> list[str]:
        """Name columns of the normal form."""
        return list(map(self._variables.__getitem__, columns))

    def bounds_with_zeros(self, columns: Sequence[int]) -> Bounds:
        """Find the bounds that the rows imply if some of the user's columns are 0."""
        form = self.structure.form
        own = np.flatnonzero(np.isin(form.column, columns))
        return self._user_bounds(*self.structure.bounds_if(own, -form.origin[own] / form.unit[own]))

    def _user_bounds(self, lower: FloatArray, upper: FloatArray) -> Bounds:
        ends = [self.structure.form.user_values(bound) for bound in (lower, upper)]
        return Bounds(
            np.maximum(np.minimum(*ends), self.problem.lower),
            np.minimum(np.maximum(*ends), self.problem.upper),
        )

    def _switched_bounds(self) -> SwitchedBounds:
        form, bounds = self.structure.form, self.structure.bounds.all
        places = [(each.column, each.control, each.side, each.row, each.derived) for each in bounds]
        column, control, side, row, derived = np.array(places, int).reshape(-1, 5).T
        numbers = [(each.at_zero, each.at_one, each.slope) for each in bounds]
        at_zero, at_one, slope = np.array(numbers).reshape(-1, 3).T

        def limit(switch: int) -> FloatArray:
            count = (switch - form.origin[control]) * form.unit[control]
            with np.errstate(invalid="ignore"):
                on_line = at_zero + slope * count
            own = np.select([count == 0, count == 1], [at_zero, at_one], on_line)
            return np.asarray(form.origin[column] + form.unit[column] * own)

        return SwitchedBounds(
            form.column[column],
            form.column[control],
            (side != 0) == (form.unit[column] > 0),
            limit(0),
            limit(1),
            np.append(self.row_of, -1).astype(int)[row],
            derived != 0,
        )
