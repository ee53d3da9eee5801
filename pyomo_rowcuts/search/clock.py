"""The deadline of a search, and its work.

Work is in the seconds that a step takes on a usual core, as estimated from sizes and pivots. Unlike
real seconds it repeats exactly, so all choices rest on it. The deadline only ends a run.
"""

import time

from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.mip import State

# Fitted to the times of HiGHS 1.16 on planning models. Each is a constant and a rate per nonzero.
_LOADING = (1e-3, 3e-6)
_ROOT_CHECK = (3e-4, 4e-7)
_WHOLE_ROOT_CHECK = (0.0, 3e-6)
_TREE_CHECK = (3e-4, 1e-7)
_PIVOT = (2.5e-5, 2.2e-9)
_WARM_CALL = (2e-4, 1.2e-7)
# The pivots of larger LPs are hypersparse.
_MOST_NONZEROS_IN_A_PIVOT = 100_000


class Clock:
    """`began` and `deadline` are readings of `time.perf_counter`."""

    def __init__(self, began: float, time_limit: float) -> None:
        self.began, self.time_limit, self.deadline = began, time_limit, began + time_limit
        self._is_stopped = False

    def stop(self) -> None:
        self._is_stopped = True

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def left(self) -> float:
        return 0.0 if self._is_stopped else max(self.deadline - time.perf_counter(), 0.0)


def loading_work(program: Program) -> float:
    """Estimate the loading and presolve of a MIP."""
    return _work(_LOADING, len(program.columns))


def mip_work(program: Program, state: State) -> float:
    """Estimate a MIP that is still running."""
    size, in_tree = len(program.columns), state.checks - state.root_checks
    checks = state.root_checks * _work(_ROOT_CHECK, size) + in_tree * _work(_TREE_CHECK, size)
    return loading_work(program) + checks


def proof_work(program: Program, state: State) -> float:
    """Estimate the whole MIP, whose root is dearer: presolve leaves little of a sub-MIP."""
    return mip_work(program, state._replace(root_checks=0)) + state.root_checks * _work(
        _WHOLE_ROOT_CHECK, len(program.columns)
    )


def spent_work(program: Program, state: State) -> float:
    """Estimate a MIP that has ended, whose pivots are known."""
    return (loading_work(program) + mip_work(program, state)) / 2 + lp_work(program, state.pivots)


def lp_work(program: Program, pivots: int) -> float:
    """Estimate a solve from the last basis."""
    size = len(program.columns)
    return _work(_WARM_CALL, size) + pivots * _work(_PIVOT, min(size, _MOST_NONZEROS_IN_A_PIVOT))


def _work(rates: tuple[float, float], nonzeros: int) -> float:
    return rates[0] + rates[1] * nonzeros
