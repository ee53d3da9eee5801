"""The first plan: from a start, from doing nothing, by a dive, by relax-and-fix or by repair."""

import math
from collections.abc import Mapping

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, distinct
from pyomo_rowcuts.search.clock import Clock, loading_work
from pyomo_rowcuts.search.dive import dive
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.relax_and_fix import relax_and_fix
from pyomo_rowcuts.search.repair import Repair
from pyomo_rowcuts.search.sub_mips import Attempt, SubMip, SubSolver
from pyomo_rowcuts.solvers.mip import LIGHT

# A dive may take this many times the work of loading the model, and a repair a few times that.
_EFFORT = 5
_LEAST_WORK = 0.15
_REPAIR_EFFORT = 3
# A dive that has a rival gives up if it gets stuck with more fractions than these.
_FEW_FRACTIONS = 30
# If the LP has decided this many items, they stay as they are in a dive and in relax-and-fix.
_MANY_ITEMS = 40
# If it has decided most of the model, a sub-MIP rounds the rest, with this effort and gap.
_ROUNDING_EFFORT = 25
_ROUNDING_GAP = 0.001


class Opening:
    """The ways to a first plan. Each offers what it finds, and returns its cost or infinity.

    `repair` is the last one that was begun. The search goes on with it while there is no plan.
    """

    def __init__(self, model: Model, best: Incumbent, clock: Clock, seed: int) -> None:
        self.repair: Repair | None = None
        self._model, self._best, self._clock, self._seed = model, best, clock, seed
        self._solver = SubSolver(model, clock)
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

    def complete_start(self, start: Mapping[int, float], is_plan: bool, work: float) -> float:
        """Keep a start's decisions and plan those that it lacks, or else repair it."""
        model, point = self._model, self._as_point(start)
        is_missing = np.ones(len(point), bool)
        is_missing[list(start)] = False
        cost = math.inf
        for is_open in (self._is_new(is_missing), is_missing):
            is_free = model.is_movable & (is_open | ~model.decisions)
            if cost == math.inf and (is_free & model.integer).any():
                part = SubMip.of(model.strong, point, is_free)
                relaxed = self._solver.solve(part, np.zeros(len(point), bool), work).values
                if relaxed is not None:
                    cost = self._by_periods(relaxed, is_free, work, "start")
        return self._repaired(point, "start") if cost == math.inf and not is_plan else cost

    def _is_new(self, is_missing: BoolArray) -> BoolArray:
        """Mark the columns of the items and periods that a start does not know.

        Solution files leave their zeros out, so elsewhere a missing decision is most likely 0. A
        lead time moves a new week's decisions back by a period or so.
        """
        item, period = self._model.timeline.item, self._model.timeline.period
        known = ~is_missing & self._model.decisions
        last = period[known].max(initial=0)
        is_new = ~np.isin(item, item[~is_missing]) | (period >= last) | (period < 0)
        return np.asarray(is_missing & is_new)

    def dive(self, cutoff: float) -> float:
        """Keep the items that the LP has decided, and round or dive on the others."""
        if (values := self._model.lp_values) is None:
            return math.inf
        self._stuck_at = values
        if not self._model.is_fractional(values).any():
            return self._best.offer(values, "LP")
        is_open = self._open_items(values)
        if 2 * is_open.sum() < self._model.is_movable.sum():
            cost = self._round(values, is_open)
            if cost < cutoff:
                return cost
        return self._dive(values, self._undecided(values), "dive", cutoff)

    def relax_and_fix(self, work: float) -> float:
        """Keep the items that the LP has decided, and plan the others some periods at a time."""
        values = self._model.lp_values
        if values is None or self._model.timeline.period.max() < 0:
            return math.inf
        cost = self._by_periods(values, self._undecided(values), work, "relax-and-fix")
        return cost if cost < math.inf else self.mend()

    def mend(self) -> float:
        """Repair the point at which the last way got stuck."""
        return math.inf if self._stuck_at is None else self._repaired(self._stuck_at, "repair")

    def _as_point(self, start: Mapping[int, float]) -> FloatArray:
        point = np.zeros(self._model.plain.width)
        point[list(start)] = list(start.values())
        return self._model.rounded(point)

    def _open_items(self, values: FloatArray) -> BoolArray:
        """Mark the columns of the items that have fractions, and those of no item."""
        model, item = self._model, self._model.timeline.item
        return model.is_movable & (np.isin(item, item[model.is_fractional(values)]) | (item < 0))

    def _undecided(self, values: FloatArray) -> BoolArray:
        """Mark the open items' columns, or all unless many items are decided."""
        model, is_open = self._model, self._open_items(values)
        has_many = len(distinct(model.timeline.item[~is_open])) >= _MANY_ITEMS
        return is_open if has_many else model.is_movable

    def _round(self, values: FloatArray, is_free: BoolArray) -> float:
        """Let a sub-MIP choose among the few plans that each open item mixes (RENS)."""
        model = self._model
        is_free = is_free & (model.is_fractional(values) | ~model.decisions)
        part = SubMip.of(model.strong, np.where(is_free, values, model.rounded(values)), is_free)
        work = _ROUNDING_EFFORT * loading_work(part.program)
        settings = {"mip_heuristic_run_rens": True, "mip_rel_gap": _ROUNDING_GAP}
        found = self._solver.solve(part, model.decisions, work, LIGHT | settings)
        point = self._solver.make_whole(part, found, work).values
        return math.inf if point is None else self._best.offer(point, "rounding")

    def _by_periods(
        self, values: FloatArray, is_free: BoolArray, work: float, finder: str
    ) -> float:
        if self._model.timeline.period.max() >= 0:
            values = np.where(is_free, values, self._model.rounded(values))
            values, is_free = relax_and_fix(self._model, values, is_free, work, self._clock)
        return self._dive(values, is_free, finder)

    def _dive(
        self, values: FloatArray, is_free: BoolArray, finder: str, cutoff: float = math.inf
    ) -> float:
        model = self._model
        self._stuck_at = values = np.where(is_free, values, model.rounded(values))
        part = SubMip.of(model.strong, values, is_free)
        if (point := dive(model, part, self._allowed, self._clock, cutoff)) is None:
            return math.inf
        is_open = model.is_fractional(point) & model.decisions
        self._stuck_at = np.where(is_open & (point % 1.0 > 0.1), np.ceil(point), point)
        if cutoff < math.inf and is_open.sum() > _FEW_FRACTIONS:
            return math.inf
        found = self._solver.make_whole(part, Attempt(point, True, 0.0), self._allowed / 2).values
        return math.inf if found is None else self._best.offer(found, finder)

    def _repaired(self, values: FloatArray, finder: str) -> float:
        self.repair = Repair(self._model, self._best, self._clock, values, finder, self._seed)
        while self.repair.is_open() and self.repair.work < _REPAIR_EFFORT * self._allowed:
            self.repair.step()
        return self.repair.cost
