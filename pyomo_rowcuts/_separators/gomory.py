# rowcuts: compiled
"""Gomory's mixed-integer cuts, as cMIR on the rows of the simplex tableau.

The basis only supplies multipliers. The row is added up from the model's own numbers, so an error
in the basis inverse costs strength and not validity.
"""

import numpy as np

from pyomo_rowcuts._native.buffers import Floats, Ints, floats_of, ints_of
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._rows.path import Path
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.aggregation import SharedRow
from pyomo_rowcuts._separators.cmir import Cmir
from pyomo_rowcuts._separators.interface import Context

_LEAST_FRACTION: float = 0.005
_SMALLEST_MULTIPLIER: float = 1e-10
_LARGEST_MULTIPLIER: float = 1e7


class Gomory:
    def __init__(self, context: Context, family: int) -> None:
        self._context: Context = context
        self._point: Point = context.point
        shared = SharedRow(context)
        self._path: Path = shared.path
        self._cmir: Cmir = Cmir(context, shared, family)
        self._most_rows: int = context.options.gomory_rows
        self._order: Ranking = Ranking()

    def separate(self) -> int:
        path = self._path
        before = path.work + self._cmir.work
        path.reserve()
        self._rank(ints_of(self._context.basis.basic_variables()))
        tried = min(self._order.size, self._most_rows)
        for place in range(tried):
            if self._context.clock.expired():
                break
            row = self._context.basis.basis_inverse_row(self._order.item[place])
            rows = np.flatnonzero(row)
            if self._add_rows(ints_of(rows), floats_of(row[rows])):
                self._cmir.generate(1.0)
                self._cmir.generate(-1.0)
        return path.work + self._cmir.work - before + tried * self._point.rows.size

    def _rank(self, basic: Ints) -> None:
        """The basic integers, the most fractional first."""
        point = self._point
        self._order.clear()
        for position in range(len(basic)):
            column = basic[position]
            if column >= 0 and point.fractional[column]:
                value = point.value[column]
                fraction: float = abs(value - (value + 0.5) // 1.0)
                if fraction >= _LEAST_FRACTION:
                    self._order.add(position, -fraction)
        self._order.sort()

    def _add_rows(self, rows: Ints, multipliers: Floats) -> bool:
        self._path.clear()
        for place in range(len(rows)):
            if abs(multipliers[place]) > _LARGEST_MULTIPLIER:
                return False
            if abs(multipliers[place]) > _SMALLEST_MULTIPLIER:
                self._path.append(rows[place], multipliers[place])
        return self._path.length > 0
