"""Solving a part of the model, with the other columns at given values.

HiGHS takes seconds over the root of a MIP with some hundred wide integers, since it tabulates a
reduced-cost bound for each of their values. So those are kept near a given value, or are relaxed
first and made whole afterwards.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.clock import Clock, loading_work, mip_work, spent_work
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.solvers.mip import LIGHT, State
from pyomo_rowcuts.solvers.scaled_mip import solve_scaled

# A sub-MIP may take this many times the work of loading it, or it would not get past its root.
_LEAST_EFFORT = 3
# HiGHS's own sub-MIPs do not show in its counts. With them it takes this many times as long.
_NESTING = 2.5
# They cannot be interrupted either, so no sub-MIP gets more than this share of the time limit.
_LONGEST_SHARE = 0.05
# Without any point it goes on for this many times its work.
_PATIENCE = 3
# The wide integers of a sub-MIP may together move this far from their values.
_TOTAL_REACH = 4_000
# To become whole, each may move this far, and further if that fails.
_ROUNDING_REACHES = (1, 8, 64)
_ROUNDING = LIGHT | {"mip_heuristic_run_rens": True, "mip_max_nodes": 20}


class SubMip(NamedTuple):
    """The `program` on the free columns, with the others at their `values`.

    It may have further continuous columns of its own. Its bound holds for it alone, and is never
    passed on.
    """

    program: Program
    values: FloatArray
    is_free: BoolArray

    @classmethod
    def of(cls, whole: Program, values: FloatArray, is_free: BoolArray) -> "SubMip":
        return cls(whole.with_values(values, is_free), values, is_free)


class Attempt(NamedTuple):
    """The best point of a sub-MIP, in all columns. It `is_closed` if there is no better one."""

    values: FloatArray | None
    is_closed: bool
    work: float


class SubSolver:
    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self._clock = model, clock

    def solve(
        self,
        part: SubMip,
        integer: BoolArray,
        work: float,
        settings: Mapping[str, object] = LIGHT,
        *,
        has_start: bool = False,
        reach: int | None = None,
    ) -> Attempt:
        """Solve with only some columns as integers. With `has_start`, its values are feasible."""
        (program, values, is_free), clock = part, self._clock
        work, near = max(work, _LEAST_EFFORT * loading_work(program)), values[is_free]
        wide = np.flatnonzero((integer & self._model.is_wide)[is_free])
        reach = reach or _TOTAL_REACH // (len(wide) + 1) + 2
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[wide] = np.maximum(lower[wide], np.floor(near[wide]) - reach)
        upper[wide] = np.minimum(upper[wide], np.ceil(near[wide]) + reach)

        weight = _NESTING if settings.get("mip_heuristic_run_rens") else 1

        def should_stop(state: State) -> bool:
            allowed = work if state.objective < np.inf else _PATIENCE * work
            return weight * mip_work(program, state) > allowed or clock.left() <= 0

        own, units = (0, program.width - len(near)), self._model.units
        answer = solve_scaled(
            program._replace(lower=lower, upper=upper),
            np.pad(integer[is_free], own),
            None if units is None else np.pad(units[is_free], own, constant_values=1.0),
            min(clock.left(), max(_LONGEST_SHARE * clock.time_limit, 4 * work)),
            start=near if has_start else None,
            should_stop=should_stop,
            settings=settings,
        )
        found = None
        if answer.values is not None:
            found = values.copy()
            found[is_free] = answer.values[: len(near)]
        spent = weight * spent_work(program, answer.state) + self._model.handling_work
        return Attempt(found, not answer.outcome.is_stopped, spent)

    def make_whole(self, part: SubMip, found: Attempt, work: float) -> Attempt:
        """Keep the decisions of a point, and find whole values nearby for what was relaxed."""
        model, values, spent = self._model, found.values, found.work
        if values is None or not (is_open := model.is_fractional(values)).any():
            return found
        kept = np.flatnonzero((model.decisions & ~model.is_wide & ~is_open)[part.is_free])
        program = part.program.with_pins(kept, values[part.is_free][kept].round())
        rest = SubMip(program, values, part.is_free)
        for reach in _ROUNDING_REACHES:
            attempt = self.solve(rest, model.integer, work, _ROUNDING, reach=reach)
            spent += attempt.work
            if attempt.values is not None or not attempt.is_closed:
                break
        return Attempt(attempt.values, found.is_closed, spent)
