"""A problem's shutoffs in the forms that HiGHS can solve: as bounds, as rows, and by branching."""

import math
from collections.abc import Collection

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import with_cuts

# With a larger M, the solver's tolerance on the switch lets a visible flow through.
_LARGEST_M = 1e6


def closed_bounds(
    problem: Problem, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Tighten some bounds by the shutoffs whose switch they hold closed."""
    least, most = lower.copy(), upper.copy()
    for column, switch, closed, limit, is_upper in problem.shutoffs:
        if lower[switch] == closed == upper[switch]:
            if is_upper:
                most[column] = min(most[column], limit)
            else:
                least[column] = max(least[column], limit)
    return least, most


def with_big_m(problem: Problem, *, guess: bool = False) -> Problem:
    """The problem with a row for each shutoff whose variable has a moderate bound.

    With `guess` the others get a row too. That can remove points, so it serves only to find some.
    """
    sizes = abs(np.concatenate([problem.row_lower, problem.row_upper]))
    guessed = min(1e3 + 10 * sizes[np.isfinite(sizes)].sum(), _LARGEST_M)
    rows = []
    for column, switch, closed, limit, is_upper in problem.shutoffs:
        sign = 1.0 if is_upper else -1.0
        big_m = sign * float((problem.upper if is_upper else problem.lower)[column] - limit)
        if big_m > _LARGEST_M and not guess:
            continue
        big_m = guessed if big_m > _LARGEST_M else math.nextafter(max(big_m, 0.0), math.inf)
        # sign * (column - limit) <= M * (switch if closed is 0, else 1 - switch)
        slope = -big_m if closed else big_m
        rows.append(
            Cut("shutoff", (column, switch), (-sign, slope), -sign * limit - big_m * closed)
        )
    return with_cuts(problem, rows) if rows else problem


def broken_switch(
    problem: Problem,
    point: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    preferred: Collection[int] = (),
) -> int | None:
    """Find a switch that some bounds leave open, and whose shutoff the point breaks.

    Shutoffs on the `preferred` columns go first, then those that are broken most.
    """
    broken = [
        (each.switch in preferred, each.column in preferred, excess, each.switch)
        for each in problem.shutoffs
        if lower[each.switch] < upper[each.switch] and (excess := each.excess(point)) > 0
    ]
    return max(broken)[-1] if broken else None
