"""The structure in the user's rows, columns and units."""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.variable_bounds import VariableBound


class UserBound(NamedTuple):
    """A variable bound. `at_zero` and `at_one` are its limits at those values of the switch."""

    column: int
    switch: int
    is_upper: bool
    at_zero: float
    at_one: float
    row: int | None
    derived: bool


class View:
    """`lower` and `upper` are the bounds that the rows imply. `column_of` and `row_of` give the
    user's numbers for those of the normal form, where an indicator has no row."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.structure = Structure(NormalForm(problem), Options())
        form, matrix = self.structure.form, self.structure.matrix
        self.column_of: list[int] = form.column.tolist()
        self.row_of = [row if row < problem.num_rows else None for row in form.source.tolist()]
        self.row_names = list(problem.row_names)
        self.column_names = list(problem.column_names)
        ends = [form.user_values(np.asarray(bound)) for bound in (matrix.lower, matrix.upper)]
        self.lower: list[float] = np.maximum(np.minimum(*ends), problem.lower).tolist()
        self.upper: list[float] = np.minimum(np.maximum(*ends), problem.upper).tolist()
        self.integer: list[bool] = problem.integer.tolist()
        self.row_lower: list[float] = problem.row_lower.tolist()
        self.row_upper: list[float] = problem.row_upper.tolist()
        self.bounds = [self._in_user_terms(bound) for bound in self.structure.bounds.all]
        self._start: list[int] = problem.row_start.tolist()
        self._entries = list(
            zip(problem.columns.tolist(), problem.coefficients.tolist(), strict=True)
        )

    def terms(self, row: int) -> dict[int, float]:
        return dict(self._entries[self._start[row] : self._start[row + 1]])

    def rows_of(self, rows: list[int]) -> list[int]:
        """Map rows of the normal form to the user's, each once."""
        return [row for row in dict.fromkeys(self.row_of[k] for k in rows) if row is not None]

    def _in_user_terms(self, bound: VariableBound) -> UserBound:
        form = self.structure.form

        def limit(switch: int) -> float:
            control = (switch - form.origin[bound.control]) * form.unit[bound.control]
            own = {0: bound.at_zero, 1: bound.at_one}.get(control, bound.at(control))
            return float(form.origin[bound.column] + form.unit[bound.column] * own)

        return UserBound(
            self.column_of[bound.column],
            self.column_of[bound.control],
            bool(bound.side) == bool(form.unit[bound.column] > 0),
            limit(0),
            limit(1),
            self.row_of[bound.row] if bound.row >= 0 else None,
            bound.derived,
        )
