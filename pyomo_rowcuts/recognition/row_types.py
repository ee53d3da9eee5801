# rowcuts: compiled
"""Row types, and the extended bounds among the rows.

An extended bound is a row `x <=, ==, >= b + sum(u * y) + k * s` with integers y and at most one
continuous variable s beside x.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import Flags, Ints, flags, flags_of, ints_of
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, TYPICAL
from pyomo_rowcuts.recognition.standard_form import StandardForm
from pyomo_rowcuts.recognition.variable_bounds import VariableBound, VariableBounds


class ExtendedBound:
    """A row read as a bound on one of its columns, which has `coefficient` there."""

    def __init__(self, row: int, column: int, coefficient: float) -> None:
        self.row: int = row
        self.column: int = column
        self.coefficient: float = coefficient


class RowTypes:
    """An `inactive` row is of no use in a sum: it cannot bind, is a plain bound or has a huge M."""

    def __init__(self, rows: StandardForm, bounds: VariableBounds) -> None:
        self.length: Ints = ints_of(rows.length)
        self.variable_bound: Flags = flags(rows.height)
        self._mark_variable_bounds(bounds, rows)

        nearest = np.where(rows.value > 0, rows.lower[rows.column], rows.upper[rows.column])
        least = rows.sum_by_row(rows.value * (nearest - rows.origin[rows.column]))
        continuous = rows.count_in_rows(~rows.integer)
        is_huge = (continuous > 0) & (rows.sum_by_row(abs(rows.value) > HUGE_RATIO * TYPICAL) > 0)
        is_active = (rows.length > 1) & (rows.equation | (least < rows.rhs)) & ~is_huge
        self.inactive: Flags = flags_of(~is_active)

        # Beside the bounded column, a continuous one must have a lower bound.
        is_free = rows.free & ~rows.integer
        is_bound = is_active & (continuous <= 2) & (np.asarray(self.variable_bound) == 0)
        is_bounded = is_bound[rows.row] & ~rows.integer[rows.column]
        is_bounded &= rows.count_in_rows(is_free)[rows.row] == is_free[rows.column]
        lines = [each[is_bounded].tolist() for each in (rows.row, rows.column, rows.value)]
        self.extended_bounds: list[ExtendedBound] = list(map(ExtendedBound, *lines))
        self.extended_bound: Flags = flags_of(rows.sum_by_row(is_bounded) > 0)

    def _mark_variable_bounds(self, bounds: VariableBounds, rows: StandardForm) -> None:
        bound: VariableBound
        for bound in bounds.all:
            is_plain = bound.at_zero == 0.0 or bound.at_zero == rows.lower.item(bound.column)
            if bound.row >= 0 and self.length[bound.row] == 2 and (is_plain or bound.huge):
                self.variable_bound[bound.row] = 1
