# rowcuts: compiled
"""The problem in buffers, by row and by column."""

import numpy as np

from pyomo_rowcuts._native.buffers import Flags, Floats, Ints, flags_of, floats_of, ints_of
from pyomo_rowcuts._problem import Problem


class Matrix:
    """`lower` and `upper` start as declared and are tightened while the structure is found."""

    def __init__(self, problem: Problem) -> None:
        self.width: int = problem.num_columns
        self.height: int = problem.num_rows
        self.row_start: Ints = ints_of(problem.row_start)
        self.column: Ints = ints_of(problem.columns)
        self.value: Floats = floats_of(problem.coefficients)
        self.row_lower: Floats = floats_of(problem.row_lower)
        self.row_upper: Floats = floats_of(problem.row_upper)

        order = np.argsort(problem.columns, kind="stable")
        counts = np.bincount(problem.columns, minlength=problem.num_columns)
        self.column_start: Ints = ints_of(np.concatenate(([0], np.cumsum(counts))))
        self.row: Ints = ints_of(problem._entry_rows()[order])
        self.column_value: Floats = floats_of(problem.coefficients[order])

        integer = problem.integer
        self.integer: Flags = flags_of(integer)
        self.lower: Floats = floats_of(
            np.where(integer, np.ceil(problem.lower - 1e-6) + 0.0, problem.lower)
        )
        self.upper: Floats = floats_of(
            np.where(integer, np.floor(problem.upper + 1e-6), problem.upper)
        )
        self.cost: Floats = floats_of(-problem.cost if problem.maximize else problem.cost)

    def is_fixed(self, column: int) -> bool:
        return self.lower[column] == self.upper[column]

    def is_binary(self, column: int) -> bool:
        return self.integer[column] != 0 and self.lower[column] == 0.0 and self.upper[column] == 1.0
