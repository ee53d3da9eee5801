# rowcuts: compiled
"""Rows in the order of time: balances that stocks link, and cumulative rows that grow."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    Flags,
    Floats,
    Ints,
    IntTable,
    flags,
    floats,
    floats_of,
    int_table,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO

_NESTING_TRIES: int = 4
_WORK_PER_NONZERO: int = 12
_LEAST_WORK: int = 10_000


class Paths:
    """Disjoint paths of rows, built from the best link down. A link joins two rows by a column.

    `clashes` has the rows, with their two links, in which stock would meet or part.
    """

    def __init__(self, height: int) -> None:
        self.clashes: list[tuple[int, int, int]] = []
        self._neighbour: IntTable = int_table(2, height, -1)
        self._column: IntTable = int_table(2, height, -1)
        self._sign: Ints = ints(height)
        self._other_end: Ints = ints_of(np.arange(height))

    def join(self, ends: IntTable, signs: IntTable, column: Ints) -> None:
        """Link k has `signs[:, k]` in the rows `ends[:, k]`; 0 stands for both signs."""
        for k in range(len(column)):
            first = ends[0, k]
            second = ends[1, k]
            if (
                self._accepts(first, signs[0, k])
                and self._accepts(second, signs[1, k])
                and self._other_end[first] != second
            ):
                far_first = self._other_end[first]
                far_second = self._other_end[second]
                self._other_end[far_first] = far_second
                self._other_end[far_second] = far_first
                self._attach(first, second, signs[0, k], column[k])
                self._attach(second, first, signs[1, k], column[k])
            elif max(self._neighbour[1, first], self._neighbour[1, second]) < 0:
                for end in range(2):
                    row = ends[end, k]
                    if not self._accepts(row, signs[end, k]):
                        self.clashes.append((row, self._column[0, row], column[k]))

    def sequences(self) -> list[list[tuple[int, int]]]:
        """List each path as its rows, each with the column that links it to the one before."""
        found = []
        for start in range(len(self._sign)):
            is_end = self._neighbour[0, start] >= 0 and self._neighbour[1, start] < 0
            if is_end and start < self._other_end[start]:
                path = [(start, -1)]
                row: int = start
                way: int = 0
                while self._neighbour[way, row] >= 0:
                    following: int = self._neighbour[way, row]
                    path.append((following, self._column[way, row]))
                    way = 1 if self._neighbour[0, following] == row else 0
                    row = following
                found.append(path)
        return found

    def _accepts(self, row: int, sign: int) -> bool:
        """Tell whether a row can take a link. Stock passes through: one enters, and one leaves."""
        if self._neighbour[0, row] < 0:
            return True
        return self._neighbour[1, row] < 0 and self._sign[row] * sign <= 0

    def _attach(self, row: int, other: int, sign: int, column: int) -> None:
        way = 1 if self._neighbour[0, row] >= 0 else 0
        self._neighbour[way, row] = other
        self._column[way, row] = column
        self._sign[row] = sign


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
