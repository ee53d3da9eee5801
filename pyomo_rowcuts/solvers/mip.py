"""A MIP in HiGHS, with a start, limits and a watcher."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import highspy
import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, load, set_options
from pyomo_rowcuts.solvers.outcome import Outcome, outcome_of

# Without the steps that pay only in a long solve, or that solve sub-MIPs of their own.
NO_SUB_MIPS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
LIGHT = NO_SUB_MIPS | {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
}


class State(NamedTuple):
    """Where a solve stands.

    `checks` counts the times that it has asked whether to stop, and `root_checks` those before its
    first node. HiGHS tells its `pivots` only at the end.
    """

    objective: float
    bound: float
    nodes: int = 0
    pivots: int = 0
    checks: int = 0
    root_checks: int = 0


class Answer(NamedTuple):
    """The end of a solve. `values` is its best point, and `state.objective` infinite without one.

    Both are as HiGHS has them, within its tolerances. An `UNBOUNDED` MIP may be infeasible.
    """

    outcome: Outcome
    values: FloatArray | None
    state: State


class Watcher(Protocol):
    """Trades points with a running solve."""

    def take(self, values: FloatArray) -> None:
        """Receive a point that is the solve's best so far."""

    def give(self) -> FloatArray | None:
        """Hand the solve a better point, if there is one."""


def solve_mip(
    program: Program,
    integer: BoolArray,
    seconds: float = math.inf,
    *,
    start: FloatArray | None = None,
    should_stop: Callable[[State], bool] | None = None,
    watcher: Watcher | None = None,
    settings: Mapping[str, object] | None = None,
    worker: Worker | None = None,
) -> Answer:
    """Minimise a program, which may also have no integers. `settings` are HiGHS's options.

    HiGHS runs in the `worker`, where Ctrl-C stops it. Without one it runs in the calling thread,
    which must be one of our own, since HiGHS fixes its thread count for each.
    """
    highs = load(program, integer, small_matrix_value=SMALLEST_ENTRY)
    set_options(highs, time_limit=max(seconds, 0.0))
    for name, value in (settings or {}).items():
        highs.setOptionValue(name, value)  # An older HiGHS lacks some, and does without.
    if start is not None:
        highs.setSolution(program.width, np.arange(program.width, dtype=np.int32), start)
    callbacks = _Callbacks(highs, should_stop, watcher)
    worker.run(highs) if worker else highs.run()
    if callbacks.error is not None:
        raise callbacks.error
    outcome, info = outcome_of(highs, Outcome.UNBOUNDED), highs.getInfo()
    if program.width == 0:  # HiGHS does not look at the rows or the constant then.
        if (program.row_lower > 0).any() or (program.row_upper < 0).any():
            return Answer(Outcome.INFEASIBLE, None, State(math.inf, math.inf))
        return Answer(outcome, np.zeros(0), State(program.offset, program.offset))
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value if has_point else math.inf
    if outcome is Outcome.INFEASIBLE:
        bound = math.inf
    elif integer.any() and (outcome is Outcome.OPTIMAL or outcome.is_stopped):
        bound = info.mip_dual_bound
    else:
        bound = objective if outcome is Outcome.OPTIMAL else -math.inf
    counts = max(info.mip_node_count, 0), max(info.simplex_iteration_count, 0)
    values = np.array(highs.getSolution().col_value) if has_point else None
    return Answer(
        outcome, values, State(objective, bound, *counts, callbacks.checks, callbacks.root_checks)
    )


class _Callbacks:
    """Connects a solve to its caller. It keeps their first error, which HiGHS would swallow."""

    def __init__(
        self, highs: Any, should_stop: Callable[[State], bool] | None, watcher: Watcher | None
    ) -> None:
        self.checks = self.root_checks = 0
        self.error: BaseException | None = None
        if should_stop is not None:
            highs.cbMipInterrupt.subscribe(self._guarded(self._check), should_stop)
        if watcher is not None:
            highs.cbMipImprovingSolution.subscribe(self._guarded(self._pass_on), watcher)
            highs.cbMipUserSolution.subscribe(self._guarded(self._ask), watcher)

    def _guarded(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def guarded(event: Any) -> None:
            try:
                if self.error is None:
                    callback(event)
            except BaseException as error:
                self.error = error
            if self.error is not None:
                event.interrupt()

        return guarded

    def _check(self, event: Any) -> None:
        self.checks += 1
        now = event.data_out
        self.root_checks += now.mip_node_count == 0
        counts = now.mip_node_count, 0, self.checks, self.root_checks
        if event.user_data(State(now.mip_primal_bound, now.mip_dual_bound, *counts)):
            event.interrupt()

    def _pass_on(self, event: Any) -> None:
        event.user_data.take(np.array(event.data_out.mip_solution))

    def _ask(self, event: Any) -> None:
        if (values := event.user_data.give()) is not None:
            event.data_in.setSolution(values)
