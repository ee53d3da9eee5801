# rowcuts: compiled
"""Cumulative rows in the order of time, in which each has the flows of the one before."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    Flags,
    Floats,
    Ints,
    flags,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO

_NESTING_TRIES: int = 4
_WORK_PER_NONZERO: int = 12
_LEAST_WORK: int = 10_000


class Nesting:
    """Finds for each row the next one that has a multiple of all its flows, and more flows.

    The entries are those of the flows, by row. Inequalities are given in the sense `>=`.
    """

    def __init__(
        self, row: "np.ndarray", column: "np.ndarray", value: "np.ndarray", equation: Flags
    ) -> None:
        height = len(equation)
        width = int(column.max()) + 1
        by_column = np.argsort(column, kind="stable")
        self.parent: Ints = ints(height, -1)
        self.shared_flow: Ints = ints(height, -1)
        self._start: Ints = ints_of(np.searchsorted(row, np.arange(height + 1)))
        self._column: Ints = ints_of(column)
        self._value: Floats = floats_of(value)
        self._column_start: Ints = ints_of(np.searchsorted(column[by_column], np.arange(width + 1)))
        self._row: Ints = ints_of(row[by_column])
        self._equation: Flags = equation
        self._claimed: Flags = flags(height)
        self._dense: Floats = floats(width)
        self._work: int = 0

    def find(self, order: Ints, rank: Ints) -> None:
        """Visit rows in `order`, longest first. Of the candidates the lowest `rank` wins."""
        limit = _LEAST_WORK + _WORK_PER_NONZERO * len(self._column)
        for place in range(len(order)):
            if self._work > limit:
                return
            row = order[place]
            rarest = self._column[self._start[row]]
            for entry in range(self._start[row], self._start[row + 1]):
                column = self._column[entry]
                self._dense[column] = self._value[entry]
                if self._degree(column) < self._degree(rarest):
                    rarest = column
            self._find_parent(row, rarest, rank)
            for entry in range(self._start[row], self._start[row + 1]):
                self._dense[self._column[entry]] = 0.0

    def _degree(self, column: int) -> int:
        return self._column_start[column + 1] - self._column_start[column]

    def _length(self, row: int) -> int:
        return self._start[row + 1] - self._start[row]

    def _find_parent(self, row: int, rarest: int, rank: Ints) -> None:
        tried = -1
        for _ in range(_NESTING_TRIES):
            best = -1
            for entry in range(self._column_start[rarest], self._column_start[rarest + 1]):
                other = self._row[entry]
                if (
                    rank[other] > tried
                    and self._length(other) > self._length(row)
                    and self._equation[other] == self._equation[row]
                    and (best < 0 or rank[other] < rank[best])
                ):
                    best = other
            self._work += self._degree(rarest)
            if best < 0:
                return
            tried = rank[best]
            if self._contains(best, row):
                if not self._claimed[best]:
                    self._claimed[best] = 1
                    self.parent[row] = best
                    self.shared_flow[row] = rarest
                return

    def _contains(self, outer: int, row: int) -> bool:
        shared = 0
        ratio = 0.0
        for entry in range(self._start[outer], self._start[outer + 1]):
            self._work += 1
            own = self._dense[self._column[entry]]
            if own != 0.0:
                if shared == 0:
                    ratio = self._value[entry] / own
                # Files round their numbers; what is left of a flow stays in the equation.
                if abs(self._value[entry] - ratio * own) > SAME_RATIO * abs(self._value[entry]):
                    return False
                shared += 1
        return shared == self._length(row) and (ratio > 0.0 or self._equation[row] != 0)
