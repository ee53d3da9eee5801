# rowcuts: compiled
"""Paths through a graph whose edges come in the order of merit."""

from collections.abc import Iterable

import numpy as np

from pyomo_rowcuts.numerics.buffers import Ints, IntTable, int_table, ints, ints_of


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


def join_into_paths(edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Take each edge that neither forks a path nor closes one. A path starts at its lower end."""
    ends = np.array(list(edges), dtype=int).reshape(-1, 2)
    paths: Paths = Paths(int(ends.max(initial=0)) + 1)
    paths.join(ints_of(ends.T), int_table(2, len(ends)), ints(len(ends)))
    return [[node for node, _ in path] for path in paths.sequences()]
