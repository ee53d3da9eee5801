"""The deadline of a search, and its work.

Work is in the seconds that a step takes on a usual core, as estimated from sizes and pivots. Unlike
real seconds it repeats exactly, so all choices rest on it. The deadline only ends a run.
"""

import time

from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.mip import State

# Fitted to the times of HiGHS 1.16 on sub-MIPs of planning models.
_CALL = 2e-3
_LOADING_A_NONZERO = 3e-6
_CHECK_PER_NONZERO = 1e-7
_PIVOT = 1e-5
_PIVOT_PER_NONZERO = 3e-9
# The pivots of larger LPs are hypersparse.
_MOST_NONZEROS_IN_A_PIVOT = 100_000
_LP_CALL_PER_NONZERO = 4e-8


class Clock:
    """`began` and `deadline` are readings of `time.perf_counter`."""

    def __init__(self, began: float, time_limit: float) -> None:
        self.began, self.deadline = began, began + time_limit
        self._is_stopped = False

    def stop(self) -> None:
        self._is_stopped = True

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def left(self) -> float:
        return 0.0 if self._is_stopped else max(self.deadline - time.perf_counter(), 0.0)


def loading_work(program: Program) -> float:
    return _CALL + _LOADING_A_NONZERO * len(program.columns)


def mip_work(program: Program, state: State) -> float:
    size = len(program.columns)
    return (
        loading_work(program)
        + state.root_checks * (5e-4 + 1e-6 * size)
        + (state.checks - state.root_checks) * (2e-4 + 1e-7 * size)
    )


def lp_work(program: Program, pivots: int) -> float:
    """Estimate a solve from the last basis."""
    return _LP_CALL_PER_NONZERO * len(program.columns) + (pivots + 10) * pivot_work(program)


def pivot_work(program: Program) -> float:
    return _PIVOT + _PIVOT_PER_NONZERO * min(len(program.columns), _MOST_NONZEROS_IN_A_PIVOT)
