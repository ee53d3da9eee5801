# rowcuts: compiled
"""Rows in the order of time: balances that stocks link, and cumulative rows that grow."""

import numpy as np

from pyomo_rowcuts._native.buffers import (
    Flags,
    Floats,
    Ints,
    flags,
    floats,
    floats_of,
    ints,
    ints_of,
)

_BOTH_SIGNS: int = 3
_NESTING_TRIES: int = 4
_WORK_PER_NONZERO: int = 12


class Paths:
    """Disjoint paths of rows, built from the best link down. Link k joins two rows by a column."""

    def __init__(self, height: int) -> None:
        self._neighbour: Ints = ints(2 * height, -1)
        self._column: Ints = ints(2 * height, -1)
        self._signs: Flags = flags(height)
        self._other_end: Ints = ints_of(np.arange(height))

    def join(self, ends: Ints, signs: Ints, column: Ints) -> None:
        """`ends` and `signs` have two items per link. Signs are bits: 1 positive, 2 negative."""
        for k in range(len(column)):
            first = ends[2 * k]
            second = ends[2 * k + 1]
            if (
                self._accepts(first, signs[2 * k])
                and self._accepts(second, signs[2 * k + 1])
                and self._other_end[first] != second
            ):
                far_first = self._other_end[first]
                far_second = self._other_end[second]
                self._other_end[far_first] = far_second
                self._other_end[far_second] = far_first
                self._attach(first, second, signs[2 * k], column[k])
                self._attach(second, first, signs[2 * k + 1], column[k])

    def sequences(self) -> list[list[tuple[int, int]]]:
        """Each path as its rows, each with the column that links it to the one before."""
        found = []
        for start in range(len(self._signs)):
            is_end = self._neighbour[2 * start] >= 0 and self._neighbour[2 * start + 1] < 0
            if is_end and start < self._other_end[start]:
                path = [(start, -1)]
                before: int = start
                slot = 2 * start
                while self._neighbour[slot] >= 0:
                    row: int = self._neighbour[slot]
                    path.append((row, self._column[slot]))
                    slot = 2 * row + (1 if self._neighbour[2 * row] == before else 0)
                    before = row
                found.append(path)
        return found

    def _accepts(self, row: int, signs: int) -> bool:
        """Stock passes through a period: it does not meet there, nor part."""
        if self._neighbour[2 * row] < 0:
            return True
        return self._neighbour[2 * row + 1] < 0 and self._signs[row] | signs == _BOTH_SIGNS

    def _attach(self, row: int, other: int, signs: int, column: int) -> None:
        slot = 2 * row + (1 if self._neighbour[2 * row] >= 0 else 0)
        self._neighbour[slot] = other
        self._column[slot] = column
        self._signs[row] |= signs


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
        limit = 10_000 + _WORK_PER_NONZERO * len(self._column)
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
                if abs(self._value[entry] - ratio * own) > 1e-9 * abs(self._value[entry]):
                    return False
                shared += 1
        return shared == self._length(row) and (ratio > 0.0 or self._equation[row] != 0)
