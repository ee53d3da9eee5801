"""What HiGHS with its default settings makes of the user's own LP.

Our LP is reduced and scaled. Before the user hears that it has no optimum, this one must agree.
"""

import time
from collections.abc import Iterable

import numpy as np

from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.solvers.highs import Worker, load, set_options
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.violation import is_plainly_infeasible


def second_opinion(
    problem: Problem, cuts: Iterable[Cut], worker: Worker, deadline: float
) -> tuple[Outcome, float | None]:
    """Solve the LP with some cuts. The bound is None unless its duals are strictly feasible."""
    rows = [(dict(zip(cut.columns, cut.coefficients, strict=True)), cut.lower) for cut in cuts]
    pins = np.array(list(problem.pinned), dtype=int), np.array(list(problem.pinned.values()))
    program = Program.of(problem).with_rows(rows).with_pins(*pins)
    if program.width == 0:
        is_empty = (program.row_lower > 0).any() or (program.row_upper < 0).any()
        return (Outcome.INFEASIBLE, None) if is_empty else (Outcome.OPTIMAL, problem.offset)
    highs = load(program, time_limit=max(deadline - time.perf_counter(), 0.0))
    outcome = worker.run(highs)
    if outcome is Outcome.TROUBLE:  # Presolve cannot tell infeasible from unbounded.
        highs.clearSolver()
        set_options(highs, presolve="off")
        outcome = worker.run(highs)
    if outcome is Outcome.TROUBLE and is_plainly_infeasible(program, worker, deadline):
        return Outcome.INFEASIBLE, None
    info = highs.getInfo()
    if outcome is not Outcome.OPTIMAL or info.max_dual_infeasibility > 0:
        return outcome, None
    return outcome, (-1 if problem.maximize else 1) * info.objective_function_value
