# rowcuts: compiled
"""Packed rows."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    Flags,
    Floats,
    Ints,
    floats,
    floats_of,
    grown,
    ints,
    ints_of,
)
from pyomo_rowcuts.presolve.matrix import Matrix


class Rows:
    """A growing list of sparse rows `terms >= lower`, each true to within its `error`.

    A cut also has its family, its age and the model rows behind it. A row is built by `add_term`
    and `add_source`, and closed by `finish`.
    """

    def __init__(self) -> None:
        self.size: int = 0
        self.start: Ints = ints(65)
        self.column: Ints = ints(256)
        self.value: Floats = floats(256)
        self.lower: Floats = floats(65)
        self.error: Floats = floats(65)
        self.family: Ints = ints(65)
        self.age: Ints = ints(65)
        self.source_start: Ints = ints(65)
        self.source: Ints = ints(256)
        self._terms: int = 0
        self._sources: int = 0

    def load(self, matrix: Matrix, errors: Floats) -> None:
        """Start with the model's rows, whose family is -1."""
        self.size = matrix.height
        self.start = ints_of(matrix.row_start)
        self.column = ints_of(matrix.column)
        self.value = floats_of(matrix.value)
        self.lower = floats_of(np.append(matrix.side, 0.0))
        self.error = floats_of(np.append(errors, 0.0))
        self.family = ints(self.size + 1, -1)
        self.age = ints(self.size + 1)
        self.source_start = ints_of(np.arange(self.size + 1))
        self.source = ints_of(np.arange(self.size))
        self.truncate(self.size)

    def add_term(self, column: int, value: float) -> None:
        if self._terms == len(self.column):
            self.column = grown(self.column, self._terms + 1)
            self.value = grown(self.value, self._terms + 1)
        self.column[self._terms] = column
        self.value[self._terms] = value
        self._terms += 1

    def add_source(self, row: int) -> None:
        if self._sources == len(self.source):
            self.source = grown(self.source, self._sources + 1)
        self.source[self._sources] = row
        self._sources += 1

    def finish(self, lower: float, error: float, family: int) -> None:
        row = self.size
        if row + 2 > len(self.start):
            self.start = grown(self.start, row + 2)
            self.lower = grown(self.lower, row + 2)
            self.error = grown(self.error, row + 2)
            self.family = grown(self.family, row + 2)
            self.age = grown(self.age, row + 2)
            self.source_start = grown(self.source_start, row + 2)
        self.lower[row] = lower
        self.error[row] = error
        self.family[row] = family
        self.age[row] = 0
        self.start[row + 1] = self._terms
        self.source_start[row + 1] = self._sources
        self.size += 1

    def append(self, other: "Rows", row: int) -> None:
        """Copy a cut from another list, or from beyond the end of this one."""
        for entry in range(other.start[row], other.start[row + 1]):
            self.add_term(other.column[entry], other.value[entry])
        for entry in range(other.source_start[row], other.source_start[row + 1]):
            self.add_source(other.source[entry])
        self.finish(other.lower[row], other.error[row], other.family[row])

    def truncate(self, size: int) -> None:
        self.size = size
        self._terms = self.start[size]
        self._sources = self.source_start[size]

    def remove(self, first: int, doomed: Flags) -> None:
        """Remove the marked cuts, all at `first` or later, and keep the order of the others."""
        end = self.size
        self.truncate(first)
        for row in range(first, end):
            if not doomed[row]:
                age = self.age[row]
                self.append(self, row)
                self.age[self.size - 1] = age

    def packed(self, first: int) -> "tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]":
        """Get the starts, columns, coefficients and sides of the rows from one on."""
        start = np.asarray(self.start)[first : self.size + 1]
        columns = np.asarray(self.column)[self.start[first] : self.start[self.size]]
        values = np.asarray(self.value)[self.start[first] : self.start[self.size]]
        return start - self.start[first], columns, values, np.asarray(self.lower)[first : self.size]

    def length(self, row: int) -> int:
        return self.start[row + 1] - self.start[row]

    def activity(self, row: int, point: Floats) -> float:
        total = 0.0
        for entry in range(self.start[row], self.start[row + 1]):
            total += self.value[entry] * point[self.column[entry]]
        return total

    def norm(self, row: int) -> float:
        total = 0.0
        for entry in range(self.start[row], self.start[row + 1]):
            total += self.value[entry] * self.value[entry]
        length: float = total**0.5
        return length
