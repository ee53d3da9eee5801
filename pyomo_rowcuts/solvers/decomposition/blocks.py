# rowcuts: compiled
"""The blocks that a matrix falls into without a few linking rows, such as shared capacities."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import Ints, ints, ints_of


class Blocks:
    """`of_row` and `of_column` name a block by one of its columns. A linking row has -1.

    Rows join their columns from the shortest on. One is a linking row if its block would leave no
    room for `many` blocks, or if it would join that many blocks of more than as many columns.
    """

    def __init__(self, start: Ints, column: Ints, width: int, many: int) -> None:
        self.of_row: Ints = ints(len(start) - 1, -1)
        self.of_column: Ints = ints_of(np.arange(width))
        self._size: Ints = ints(width, 1)
        self._seen_by: Ints = ints(width, -1)
        order = ints_of(np.argsort(np.diff(start), kind="stable"))
        self._build(start, column, order, many)

    def _build(self, start: Ints, column: Ints, order: Ints, many: int) -> None:
        most_columns: int = len(self.of_column) // many
        for place in range(len(order)):
            row = order[place]
            size: int = 0
            joined: int = 0
            largest: int = -1
            for entry in range(start[row], start[row + 1]):
                root = self._root(column[entry])
                if self._seen_by[root] != row:
                    self._seen_by[root] = row
                    size += self._size[root]
                    joined += self._size[root] > many
                    if largest < 0 or self._size[root] > self._size[largest]:
                        largest = root
            if 0 < size <= most_columns and joined < many:
                for entry in range(start[row], start[row + 1]):
                    self.of_column[self._root(column[entry])] = largest
                self._size[largest] = size
                self.of_row[row] = largest
        for own in range(len(self.of_column)):
            self.of_column[own] = self._root(own)
        for row in range(len(self.of_row)):
            if self.of_row[row] >= 0:
                self.of_row[row] = self.of_column[self.of_row[row]]

    def _root(self, column: int) -> int:
        parent = self.of_column
        while parent[column] != column:
            parent[column] = parent[parent[column]]
            column = parent[column]
        return column
