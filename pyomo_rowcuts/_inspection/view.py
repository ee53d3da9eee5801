"""The structure as plain Python lists, with the user's names."""

from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._structure.analysis import Structure


class View:
    """`lower` and `upper` are the bounds that the rows imply."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.structure = Structure(problem, Options())
        self.row_names = list(problem.row_names)
        self.column_names = list(problem.column_names)
        self.lower = list(map(float, self.structure.matrix.lower))
        self.upper = list(map(float, self.structure.matrix.upper))
        self.integer: list[bool] = problem.integer.tolist()
        self.row_lower: list[float] = problem.row_lower.tolist()
        self.row_upper: list[float] = problem.row_upper.tolist()
        self._start: list[int] = problem.row_start.tolist()
        self._entries = list(
            zip(problem.columns.tolist(), problem.coefficients.tolist(), strict=True)
        )

    def terms(self, row: int) -> dict[int, float]:
        return dict(self._entries[self._start[row] : self._start[row + 1]])
