"""Maximise each cut's violation over the MIP."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.shutoffs import cases, settled, with_big_m
from pyomo_rowcuts.variants import variant, with_cuts
from pyomo_rowcuts.verification import mip
from pyomo_rowcuts.verification.points import repaired

_SHORTEST_TRY = 0.25
_GROWTH = 4
_UNBOUNDED = (mip.STATUS.kUnbounded, mip.STATUS.kUnboundedOrInfeasible)
_ENDED = (mip.STATUS.kOptimal, mip.STATUS.kInfeasible)


@dataclass(frozen=True)
class Attempt:
    """What a try at one cut gave: a proof, a feasible `point` that violates it, or neither."""

    proved: bool = False
    point: FloatArray | None = None
    needs_time: bool = False


def attempt_all(
    problem: Problem,
    cuts: Sequence[Cut],
    tolerance: float,
    seconds: float,
    progress: Callable[[str], None],
) -> list[Attempt]:
    """Try to prove or refute each cut. Short tries come first, lest one use up the time."""
    deadline = time.perf_counter() + seconds
    attempts = [Attempt(needs_time=True)] * len(cuts)
    allowance = max(seconds / max(len(cuts), 1), _SHORTEST_TRY)
    while waiting := [k for k, attempt in enumerate(attempts) if attempt.needs_time]:
        for k in waiting:
            left = deadline - time.perf_counter()
            if left <= 0:
                return attempts
            progress(f"proving cut {k + 1} of {len(cuts)}")
            attempts[k] = _attempt(problem, cuts[k], tolerance, min(allowance, left))
        allowance *= _GROWTH
    return attempts


def any_point(problem: Problem, seconds: float) -> FloatArray | None:
    """A feasible point, if one is found in time: any such point refutes the cut `0 >= 1`."""
    return _attempt(problem, Cut("impossible", (), (), 1.0), 0.0, seconds).point


def _attempt(problem: Problem, cut: Cut, tolerance: float, seconds: float) -> Attempt:
    """Search for a feasible point that violates the cut.

    HiGHS knows no shutoffs. So where its point breaks one, each value of the switch is searched.
    """
    deadline = time.perf_counter() + seconds
    left_side = np.zeros(problem.num_columns)
    np.add.at(left_side, list(cut.columns), cut.coefficients)
    threshold = cut.lower - tolerance
    search = variant(problem, cost=left_side, offset=0.0, maximize=False)
    whole = settled(with_big_m(search), search.lower, search.upper)
    waiting, proved = [] if whole is None else [whole], True
    while waiting:
        case, left = waiting.pop(), deadline - time.perf_counter()
        if left <= 0:
            return Attempt(needs_time=True)
        highs = _minimised_left_side(case, cut, tolerance, left)
        status = highs.getModelStatus()
        if mip.has_point(highs) and left_side @ (found := mip.point_of(highs)) < threshold:
            point = repaired(problem, found)
            if point is not None and left_side @ point < threshold:
                return Attempt(point=point)
            if (parts := cases(case, found, set(cut.columns))) is not None:
                waiting += parts
                continue
            # The violation lives on the solver's tolerances: neither a proof nor a refutation.
            proved = False
        if status == mip.STATUS.kTimeLimit:
            return Attempt(needs_time=True)
        proved &= status in _ENDED
    return Attempt(proved=proved)


def _minimised_left_side(search: Problem, cut: Cut, tolerance: float, seconds: float) -> Any:
    """HiGHS after a run on a problem whose cost is the cut's left side."""
    # The cutoff prunes every node that cannot hold a violation.
    cutoff = cut.lower - tolerance if search.integer.any() else np.inf
    highs = _load(search, seconds, objective_bound=cutoff)
    if mip.run_aside(highs) not in _UNBOUNDED:
        return highs
    # No violation is the largest, so ask for a clear one.
    floor = cut.lower - tolerance - 1.0
    beyond = Cut(cut.family, cut.columns, tuple(-a for a in cut.coefficients), -floor)
    highs = _load(variant(with_cuts(search, [beyond]), cost=0 * search.cost), seconds)
    if mip.run_aside(highs) in (mip.STATUS.kInfeasible, *_UNBOUNDED):
        # HiGHS can call a bounded problem unbounded, so a smaller violation is still possible.
        highs = _load(with_cuts(search, [replace(cut, lower=floor)]), seconds)
        mip.run_aside(highs)
    return highs


def _load(problem: Problem, seconds: float, **options: object) -> Any:
    return mip.load(
        problem,
        time_limit=seconds,
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=1e-8,
        mip_heuristic_run_feasibility_jump=False,
        **options,
    )
