# rowcuts: compiled
"""The blocks that a matrix falls into without a few linking rows, such as shared capacities."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import Ints, ints, ints_of

# A row that joins this many blocks, each of more than this many columns, is a shared resource.
_MANY: int = 8


class Blocks:
    """`of_row` and `of_column` name a block by one of its columns. A linking row has -1.

    Rows join their columns from the shortest on. One that would make a block of more than
    `most_columns`, or join many blocks that are more than a few columns, is a linking row.
    """

    def __init__(self, start: Ints, column: Ints, width: int, most_columns: int) -> None:
        self.of_row: Ints = ints(len(start) - 1, -1)
        self.of_column: Ints = ints_of(np.arange(width))
        self._size: Ints = ints(width, 1)
        self._seen_by: Ints = ints(width, -1)
        order = ints_of(np.argsort(np.diff(start), kind="stable"))
        self._build(start, column, order, most_columns)

    def _build(self, start: Ints, column: Ints, order: Ints, most_columns: int) -> None:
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
                    joined += self._size[root] > _MANY
                    if largest < 0 or self._size[root] > self._size[largest]:
                        largest = root
            if 0 < size <= most_columns and joined < _MANY:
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
