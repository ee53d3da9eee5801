"""Maximise each cut's violation over the MIP."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_rowcuts._evaluation import mip
from pyomo_rowcuts._evaluation.validity.points import repaired
from pyomo_rowcuts._files.cut_rows import with_cuts
from pyomo_rowcuts._native.buffers import FloatArray
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._report import Cut

_SHORTEST_TRY = 0.25
_GROWTH = 4
_UNBOUNDED = (mip.STATUS.kUnbounded, mip.STATUS.kUnboundedOrInfeasible)
_ENDED = (mip.STATUS.kOptimal, mip.STATUS.kInfeasible)


@dataclass(frozen=True)
class Attempt:
    """`point` is feasible and violates the cut. With neither it nor a proof, the cut is open."""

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
    """Short tries for all cuts come first, so that a hard one cannot use up the time."""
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


def _attempt(problem: Problem, cut: Cut, tolerance: float, seconds: float) -> Attempt:
    left_side = np.zeros(problem.num_columns)
    np.add.at(left_side, list(cut.columns), cut.coefficients)
    threshold = cut.lower - tolerance
    search = mip.variant(problem, cost=left_side, offset=0.0, maximize=False)
    # The cutoff prunes every node that cannot hold a violation.
    highs = _load(search, seconds, objective_bound=threshold if problem.integer.any() else np.inf)
    status = mip.run_aside(highs)
    if status in _UNBOUNDED:
        # No violation is the largest, so ask for a clear one. Failing that, there is no point.
        negated = tuple(-a for a in cut.coefficients)
        beyond = Cut(cut.family, cut.columns, negated, 1.0 + tolerance - cut.lower)
        highs = _load(mip.variant(with_cuts(search, [beyond]), cost=0 * left_side), seconds)
        status = mip.run_aside(highs)
    if mip.has_point(highs) and left_side @ (found := mip.point_of(highs)) < threshold:
        point = repaired(problem, found)
        if point is not None and left_side @ point < threshold:
            return Attempt(point=point)
        # The violation lives on the solver's tolerances: neither a proof nor a refutation.
        return Attempt(needs_time=status == mip.STATUS.kTimeLimit)
    return Attempt(proved=status in _ENDED, needs_time=status == mip.STATUS.kTimeLimit)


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
