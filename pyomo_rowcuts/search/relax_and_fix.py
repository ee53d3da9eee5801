"""Relax-and-fix: plan a few periods at a time, with the later decisions relaxed."""

import math

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.sub_mips import SubMip, SubSolver
from pyomo_rowcuts.solvers.mip import LIGHT

# A window has at least this many fractional decisions, and there are at most this many windows.
_FEWEST_IN_A_WINDOW = 15
_MOST_WINDOWS = 16
# The quantities are free this far before and after a window: periods, or a share of the horizon.
_LEAST_MARGIN = 2
_SHARE_OF_HORIZON = 0.14
# It leaves this share of the time to the dive that finishes it, and to the improvement.
_LAST_SHARE = 0.1
# A window has no start, so it needs a heuristic that does without one.
_SETTINGS = LIGHT | {"mip_heuristic_run_rens": True, "mip_rel_gap": 0.002}


def relax_and_fix(
    model: Model, values: FloatArray, is_free: BoolArray, allowed: float, clock: Clock
) -> tuple[FloatArray, BoolArray]:
    """Go on from a solution of the LP. Return the last point, and the columns that are still free.

    The windows get longer if the work runs short. It ends early if a window has no solution.
    """
    solver, is_placed = SubSolver(model, clock), model.timeline.period >= 0
    last = int(model.timeline.period.max())
    period = np.where(is_placed, model.timeline.period, last)
    margin = max(_LEAST_MARGIN, _SHARE_OF_HORIZON * last)
    left, windows, steps = allowed, _MOST_WINDOWS, 0
    while left > -allowed and clock.left() > _LAST_SHARE * min(clock.time_limit, 10 * allowed):
        is_open = is_free & model.decisions
        fractional = np.sort(period[is_open & model.is_fractional(values)])
        if not len(fractional):
            break
        first = fractional[0]
        enough = fractional[min(_FEWEST_IN_A_WINDOW, len(fractional)) - 1]
        end = max(enough, first + round((last + 1 - first) / windows) - 1)
        window = is_open & (period <= end)
        is_near = ~is_placed | ((first - margin <= period) & (period <= end + margin))
        for is_in_part in (is_free & is_near, is_free):
            part = SubMip.of(model.strong, values, is_in_part)
            found, _, work = solver.solve(
                part, window, max(left / windows, allowed / _MOST_WINDOWS), _SETTINGS
            )
            left -= work
            if found is not None:
                break
        if found is None:
            break
        values, is_free, steps = (
            np.where(window, found.round(), found),
            is_free & ~window,
            steps + 1,
        )
        planned = max(_MOST_WINDOWS - steps, 1)
        windows = math.ceil(np.clip(left * steps / (allowed - left), planned / 2, planned))
    return values, is_free
