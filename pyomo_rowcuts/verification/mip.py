"""A Problem in HiGHS, for a caller that reads the result from HiGHS itself."""

from typing import Any

from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.solvers import highs as shared


def load(problem: Problem) -> Any:
    """Make a silent HiGHS with one thread. It minimises: a maximum comes back negated."""
    return shared.load(Program.of(problem), problem.integer, small_matrix_value=SMALLEST_ENTRY)


def run_aside(highs: Any) -> Any:
    """Run HiGHS in a thread of its own, and return the model status."""
    with shared.Worker() as worker:
        return worker.run(highs)
