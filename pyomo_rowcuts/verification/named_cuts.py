"""The cuts under test, as arrays: a large model has too many for an object each."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import with_cuts


class NamedCuts(NamedTuple):
    """Rows `terms >= row_lower` over a problem's columns, and a name for each."""

    rows: Program
    names: Sequence[str]

    @classmethod
    def by_family(cls, problem: Problem, cuts: Sequence[Cut]) -> "NamedCuts":
        numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
        names = [f"{cut.family} cut {next(numbers[cut.family])}" for cut in cuts]
        added = problem.num_rows + np.arange(len(cuts))
        return cls(Program.of(with_cuts(problem, cuts)).take(added), names)

    def cut(self, number: int) -> Cut:
        entries = slice(*self.rows.row_start[number : number + 2])
        columns, coefficients = self.rows.columns[entries], self.rows.coefficients[entries]
        side = float(self.rows.row_lower[number])
        return Cut("tested", tuple(columns.tolist()), tuple(coefficients.tolist()), side)
