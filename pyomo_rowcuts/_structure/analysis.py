"""Everything that is found once, before the first round."""

from typing import Any

import numpy as np

from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.probing import Prober
from pyomo_rowcuts._structure.propagation import Propagator
from pyomo_rowcuts._structure.row_types import RowTypes
from pyomo_rowcuts._structure.variable_bounds import VariableBounds

_WORK_PER_NONZERO = 40
_LEAST_WORK = 200_000
_MOST_WORK = 100_000_000


class Structure:
    """The matrix with its implied bounds, the variable bounds and the row types.

    A family that recognises more adds its counts to `summary`, which goes into the report.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.matrix = Matrix(problem)
        budget = min(_LEAST_WORK + _WORK_PER_NONZERO * len(problem.columns), _MOST_WORK)
        propagator = Propagator(self.matrix)
        feasible = propagator.settle(budget)
        self.bounds = VariableBounds(self.matrix)
        self.bounds.read_rows()
        if feasible:
            Prober(propagator, self.bounds).probe(budget, options.probing)
        self.bounds.finish()
        self.row_types = RowTypes(self.matrix, self.bounds)
        tightened = np.abs(self.bounds.slope) < np.abs(self.bounds.stated_slope)
        self.summary: dict[str, Any] = {
            "variable_bounds": self.bounds.size,
            "tightened_big_ms": int(tightened.sum()),
            "extended_bounds": int(np.count_nonzero(self.row_types.extended_bound)),
        }
