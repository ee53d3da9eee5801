"""A dive: round some decisions up, solve the LP again, and go on until all are whole.

An open set-up keeps all flows possible, and the LP then drops its rivals.
"""

import math

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.search.clock import Clock, lp_work
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.sub_mips import SubMip
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.warm_lp import WarmLp

# The share of the fractional decisions that a step rounds. It grows to all as the work runs out.
_SHARE = 0.1
# The room below the cutoff shrinks to this share as the work runs out.
_LAST = 0.3


def dive(
    model: Model, part: SubMip, allowed: float, clock: Clock, cutoff: float
) -> FloatArray | None:
    """Return the last point, whose decisions are whole unless the dive got stuck.

    A step that makes the LP infeasible is taken back and tried with fewer decisions. A single one
    is then rounded down. There is no point if the first LP has no optimum, or the cost passes
    the cutoff.
    """
    program, point, is_free = part.program, part.values.copy(), part.is_free
    lp, lower, upper = WarmLp(program), program.lower.copy(), program.upper.copy()
    if not program.width or lp.solve(clock.left()) is not Outcome.OPTIMAL:
        return None
    point[is_free], work, most = lp.values(), 0.0, math.inf
    first_cost = model.cost(point)

    def step(columns: np.ndarray, least: FloatArray, greatest: FloatArray) -> bool:
        nonlocal work
        lp.set_bounds(columns, least, greatest)
        is_solved = lp.solve(clock.left()) is Outcome.OPTIMAL
        work += lp_work(program, lp.pivots)
        if is_solved:
            lower[columns], upper[columns], point[is_free] = least, greatest, lp.values()
        else:
            lp.set_bounds(columns, lower[columns], upper[columns])
        return is_solved

    while work < 2 * allowed and clock.left() > 0:
        if model.cost(point) - first_cost > (cutoff - first_cost) * max(1 - work / allowed, _LAST):
            return None
        columns = np.flatnonzero((model.is_fractional(point) & model.decisions)[is_free])
        if not len(columns):
            break
        levels, share = point[is_free], _SHARE + (work / allowed) ** 2
        nearest = np.argsort(-(levels[columns] % 1.0), kind="stable")
        columns = np.sort(columns[nearest[: math.ceil(min(share * len(columns), most))]])
        if step(columns, np.ceil(levels[columns]).clip(max=upper[columns]), upper[columns]):
            most *= 2
        elif len(columns) > 1:
            most = max(len(columns) // 4, 1)
        elif not step(columns, lower[columns], np.floor(levels[columns])):
            break
    return point
