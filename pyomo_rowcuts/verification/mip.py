"""A Problem as a MIP in HiGHS."""

from typing import Any

import highspy
import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.solvers import highs as shared
from pyomo_rowcuts.variants import variant

STATUS = highspy.HighsModelStatus


def minimised(problem: Problem) -> Problem:
    if not problem.maximize:
        return problem
    return variant(problem, cost=-problem.cost, offset=-problem.offset, maximize=False)


def load(problem: Problem, **options: object) -> Any:
    """Make a silent HiGHS with one thread. It minimises: a maximum comes back negated."""
    options = {"small_matrix_value": SMALLEST_ENTRY, **options}
    return shared.load(Program.of(problem), problem.integer, **options)


def run_aside(highs: Any) -> Any:
    """Run HiGHS in a thread of its own, and return the model status."""
    with shared.Worker() as worker:
        return worker.run(highs)


def has_point(highs: Any) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)


def point_of(highs: Any) -> FloatArray:
    return np.array(highs.getSolution().col_value)
