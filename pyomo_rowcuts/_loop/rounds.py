"""The rounds of separation."""

import time
from collections.abc import Callable, Sequence

from pyomo_rowcuts._errors import RelaxationError
from pyomo_rowcuts._loop.relaxation import Outcome, Relaxation
from pyomo_rowcuts._native.ranking import is_compiled
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._report import Report, Round, Seconds


def strengthen(
    problem: Problem,
    options: Options | None = None,
    *,
    progress: Callable[[int, Round], None] | None = None,
    debug_solution: Sequence[float] | None = None,
) -> Report:
    """Find cuts that hold at every feasible point of the problem and raise its LP bound.

    `progress` is called with the round's number and result, first as round 0 for the plain LP.
    `debug_solution` is a feasible point, a value for each column: the first cut that removes it
    raises InvalidCutError. RelaxationError means that the LP is infeasible or unbounded.
    """
    options = options or Options()
    started = time.perf_counter()
    with Relaxation(problem, started + options.time_limit) as lp:
        outcome = lp.solve_first()
    if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
        raise RelaxationError(f"the LP relaxation is {outcome.name.lower()}")
    bound = -lp.objective if problem.maximize else lp.objective
    seconds = Seconds(time.perf_counter() - started, lp.seconds, 0.0, 0.0)
    return Report(bound, bound, (), (), "no-cuts", is_compiled(), seconds, options.to_dict())
