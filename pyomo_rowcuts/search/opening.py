"""The first plan: from a start, from doing nothing, from a dive, by relax-and-fix or by repair."""

import math
from collections.abc import Mapping

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.clock import Clock, loading_work, lp_work
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.neighbourhoods import Neighbourhoods
from pyomo_rowcuts.search.sub_mips import solve_part
from pyomo_rowcuts.solvers.mip import LIGHT, Ending, solve_mip
from pyomo_rowcuts.solvers.warm_lp import WarmLp

# Each way to a first plan may take this many times the work of loading the model, or this work.
_EFFORT = 15
_LEAST_WORK = 0.3
# The share of the fractional decisions that a step of a dive rounds.
_DIVE_SHARE = 0.1
# A unit that is missed costs this many times the largest cost.
_PENALTY = 100
_FIRST_REPAIR_SIZE = 40
_REPAIR_STEPS = 4


class Opening:
    """The ways to a first plan. Each offers what it finds, and returns its cost or infinity."""

    def __init__(self, model: Model, best: Incumbent, clock: Clock, seed: int) -> None:
        self._model, self._best, self._clock = model, best, clock
        self._random = np.random.default_rng(seed)
        self._stuck_at: FloatArray | None = None

    @property
    def _allowed(self) -> float:
        return max(_EFFORT * loading_work(self._model.strong), _LEAST_WORK)

    def idle(self) -> float:
        """Try all integers at 0, or as near to it as their bounds allow."""
        return self._best.offer(np.zeros(self._model.plain.width), "idle plant", complete=True)

    def take_start(self, start: Mapping[int, float]) -> float:
        """Try a start as it is, with 0 for what it lacks."""
        return self._best.offer(self._as_point(start), "start", complete=True)

    def complete_start(self, start: Mapping[int, float], is_plan: bool) -> float:
        """Keep a start's decisions and plan those that it lacks, or else repair it."""
        model, point = self._model, self._as_point(start)
        is_free = model.is_movable.copy()
        is_free[list(start)] &= ~model.decisions[list(start)]
        cost = math.inf
        if (is_free & model.integer).any():
            cost = self._dive(point, is_free, "start")
        if cost == math.inf and not is_plan:
            cost = self._repair(point, "start")
        return cost

    def from_lp(self) -> None:
        """Keep the items that the LP has decided, and dive on the others."""
        model, best, values = self._model, self._best, self._model.lp_values
        if values is None:
            return
        is_open, item = model.is_fractional(values), model.timeline.item
        if not is_open.any():
            best.offer(values, "LP")
            return
        is_free = model.is_movable & (np.isin(item, item[is_open]) | (item < 0))
        if 2 * is_free.sum() > model.is_movable.sum():
            is_free = model.is_movable
        cost = self._dive(values, is_free, "dive")
        if not best.is_over():
            cost = min(cost, self._round(values, is_free & (is_open | ~model.decisions)))
        if cost == math.inf and not best.is_over():
            self._repair(values if self._stuck_at is None else self._stuck_at, "repair")

    def _as_point(self, start: Mapping[int, float]) -> FloatArray:
        point = np.zeros(self._model.plain.width)
        point[list(start)] = list(start.values())
        return self._model.rounded(point)

    def _dive(self, values: FloatArray, is_free: BoolArray, finder: str) -> float:
        """Round up the decisions that are nearest to it, some at a time, and solve the LP again.

        Opening a set-up keeps all flows possible, and the LP then drops its rivals.
        """
        model, clock = self._model, self._clock
        point = np.where(is_free, values, model.rounded(values))
        part = model.strong.with_values(point, is_free)
        if part.width == 0:
            return math.inf
        lp, lower, upper = WarmLp(part), part.lower.copy(), part.upper.copy()
        is_decision, work, most = model.decisions[is_free], 0.0, part.width

        def is_solved_with(columns: np.ndarray, least: FloatArray, greatest: FloatArray) -> bool:
            nonlocal work
            lp.set_bounds(columns, least, greatest)
            is_solved = lp.solve(clock.left()) is Ending.OPTIMAL
            work += lp_work(part, lp.pivots)
            if is_solved:
                lower[columns], upper[columns] = least, greatest
                point[is_free] = lp.values()
            else:
                lp.set_bounds(columns, lower[columns], upper[columns])
            return is_solved

        if lp.solve(clock.left()) is not Ending.OPTIMAL:
            return math.inf
        point[is_free] = lp.values()
        while (is_open := model.is_fractional(point)[is_free]).any():
            self._stuck_at = point.copy()
            if clock.left() <= 0 or work > 2 * self._allowed:
                return self._best.offer(
                    np.where(model.is_fractional(point), np.ceil(point), point), finder
                )
            columns = np.flatnonzero(
                is_open & is_decision if (is_open & is_decision).any() else is_open
            )
            levels = point[is_free]
            share = _DIVE_SHARE + (work / self._allowed) ** 2
            count = min(math.ceil(share * len(columns)), most)
            columns = np.sort(columns[np.argsort(-(levels[columns] % 1.0), kind="stable")[:count]])
            if is_solved_with(
                columns, np.ceil(levels[columns]).clip(max=upper[columns]), upper[columns]
            ):
                most *= 2
            elif len(columns) > 1:
                most = max(len(columns) // 4, 1)
            elif not is_solved_with(columns, lower[columns], np.floor(levels[columns])):
                return math.inf
            most = min(most, part.width)
        return self._best.offer(point, finder)

    def _round(self, values: FloatArray, is_free: BoolArray) -> float:
        """Let a sub-MIP round the LP's fractional decisions (RENS)."""
        model = self._model
        point = np.where(is_free, values, model.rounded(values))
        part = model.strong.with_values(point, is_free)
        allowed = self._allowed / 3
        found = solve_part(part, model.integer, point, is_free, allowed, self._clock).values
        return math.inf if found is None else self._best.offer(found, "rounding")

    def _repair(self, values: FloatArray, finder: str) -> float:
        """Let a point miss some rows at a penalty, and solve sub-MIPs around those rows."""
        model, plain, clock = self._model, self._model.plain, self._clock
        point, is_open = model.rounded(values), ~model.integer
        flows = self._elastic(plain.with_values(point, is_open), None)
        found = solve_mip(flows, np.zeros(flows.width, bool), clock.left()).values
        if found is None:
            return math.inf
        point[is_open] = found[: is_open.sum()]
        near, size, work = Neighbourhoods(model, self._random), float(_FIRST_REPAIR_SIZE), 0.0
        miss = _misses(plain, point)
        while miss.any():
            if work > 2 * self._allowed or clock.left() <= 0 or not model.decisions.any():
                return math.inf
            row = self._random.choice(np.flatnonzero(miss))
            columns = plain.columns[plain.row_start[row] : plain.row_start[row + 1]]
            if not len(columns):
                return math.inf
            kind = str(self._random.choice([kind for kind in near.kinds if kind != "disputed"]))
            is_wide = size > _FIRST_REPAIR_SIZE and self._random.random() < 0.5
            is_free = near.free(kind, self._random.choice(columns), round(size), is_wide, point)
            part = plain.with_values(point, is_free)
            part = self._elastic(part, np.flatnonzero(_misses(part, point[is_free])))
            attempt = solve_part(
                part, model.integer, point, is_free, self._allowed / _REPAIR_STEPS, clock,
                settings=LIGHT | {"mip_rel_gap": 0.01},
            )  # fmt: skip
            work += attempt.work + model.handling_work
            after = (
                miss if attempt.values is None else _misses(plain, model.rounded(attempt.values))
            )
            if attempt.values is not None and after.sum() < 0.999 * miss.sum():
                point, miss = model.rounded(attempt.values), after
            else:
                size *= 1.5 if attempt.is_closed else 0.8
        return self._best.offer(point, finder, complete=True)

    def _elastic(self, part: Program, rows: np.ndarray | None) -> Program:
        """Let some rows, or all, be missed. A miss counts in units of the row's finest term."""
        rows = np.arange(part.height) if rows is None else rows
        finest = part.by_row(np.minimum, np.abs(part.coefficients), 1.0)[rows]
        penalty = _PENALTY * max(np.abs(self._model.plain.cost).max(initial=0), 1.0)
        return part._replace(offset=0.0).elastic(rows, penalty / finest.clip(1e-3, 1e3))


def _misses(program: Program, values: FloatArray) -> FloatArray:
    miss = excess(program.activity(values), program.row_lower, program.row_upper)
    return np.where(miss > 10 * FEASIBILITY, miss, 0.0)
