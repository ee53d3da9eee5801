# rowcuts: compiled
"""The family `lot-sizing`: for each period, the deepest window that starts or ends there."""

from pyomo_rowcuts._native.buffers import Floats, Ints, floats, ints
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.interface import Context
from pyomo_rowcuts._separators.lot_sizing.forms import Forms
from pyomo_rowcuts._separators.lot_sizing.horizon import Horizon
from pyomo_rowcuts._separators.lot_sizing.layout import Layout
from pyomo_rowcuts._separators.lot_sizing.lot_mixing import LotMixing
from pyomo_rowcuts._separators.lot_sizing.window_cuts import WindowCuts
from pyomo_rowcuts._separators.lot_sizing.windows import Windows
from pyomo_rowcuts._separators.watch import Watch
from pyomo_rowcuts._structure.lot_sizing.plan import recognise

# A demand is left out of a window once this share of it is lost. Each share gets a pass.
_LOST_SHARES = (NEGLIGIBLE, 0.5, 1.0 - INTEGRALITY)


class LotSizing:
    def __init__(self, context: Context, horizon: Horizon, family: int) -> None:
        self._point: Point = context.point
        self._watch: Watch = Watch(context.clock)
        self._horizon: Horizon = horizon
        self._windows: Windows = Windows(horizon)
        self._cuts: WindowCuts = WindowCuts(self._windows, context.gate, family)
        self._mixing: LotMixing = LotMixing(horizon, context, family)
        self._cost: Floats = context.structure.matrix.cost
        self._depth_from: Floats = floats(horizon.slots)
        self._best_end: Ints = ints(horizon.slots)
        self._best_first: Ints = ints(horizon.slots)

    def separate(self) -> int:
        horizon = self._horizon
        before = self._work()
        work = horizon.evaluate(self._point.value)
        for attempt in range(len(_LOST_SHARES)):
            share: float = _LOST_SHARES[attempt]
            for chain in range(horizon.chains):
                changed = horizon.waive(chain, share) or attempt == 0
                if changed and not (self._separate_windows(chain) and self._mixing.separate(chain)):
                    return work + self._work() - before
        return work + self._work() - before

    def _work(self) -> int:
        return self._windows.work + self._mixing.work

    def _separate_windows(self, chain: int) -> bool:
        """False if the time is up."""
        horizon = self._horizon
        first = horizon.first[chain]
        if self._point.round == 1:
            self._offer_economic_windows(chain)
        for t in range(first, horizon.end[chain]):
            self._depth_from[t] = 0.0
            self._best_end[t] = -1
        for end in range(first + 1, horizon.end[chain] + 1):
            self._rate_windows(self._windows.scan_chain(chain, end), end)
            if self._watch.expired(self._work()):
                return False
        for t in range(first, horizon.end[chain]):
            if self._best_end[t] >= 0:
                self._cuts.submit(t, self._best_end[t])
        for end in range(first + 1, horizon.end[chain] + 1):
            start = self._best_first[end]
            if start >= 0 and self._best_end[start] != end:
                self._cuts.submit(start, end)
        return True

    def _offer_economic_windows(self, chain: int) -> None:
        """Windows as long as one lot is worth holding. The deepest ones start short and would
        take a round for each period to get there."""
        horizon = self._horizon
        for first in range(horizon.first[chain], horizon.end[chain]):
            flow = horizon.flow_start[first]
            if flow == horizon.flow_start[first + 1]:
                continue
            fee = horizon.forms.price(horizon.count[horizon.switch[flow]], self._cost)
            fee += horizon.forms.price(horizon.start_up[flow], self._cost)
            rate = 0.0
            end = first + 1
            while end < horizon.end[chain]:
                rate += horizon.forms.price(horizon.stock[end], self._cost)
                fee -= rate * horizon.counted[end]
                if fee < 0.0 or rate <= 0.0:
                    break
                end += 1
            if end > first + 1:
                self._cuts.submit(first, end)

    def _rate_windows(self, earliest: int, end: int) -> None:
        """Depth is violation over the norm of the switch coefficients, so units do not matter."""
        horizon = self._horizon
        windows = self._windows
        level = horizon.forms.level
        deepest = INTEGRALITY
        self._best_first[end] = -1
        for t in range(end - 1, earliest - 1, -1):
            violation = windows.own_gain[t] - level[horizon.stock[t]] + level[horizon.backlog[t]]
            if not windows.opens[t] or violation <= NEGLIGIBLE:
                continue
            norm: float = windows.own_square[t] ** 0.5
            depth = violation / max(norm, violation)
            if depth > deepest * (1.0 + NEGLIGIBLE):
                deepest = depth
                self._best_first[end] = t
            if depth > max(self._depth_from[t] * (1.0 + NEGLIGIBLE), INTEGRALITY):
                self._depth_from[t] = depth
                self._best_end[t] = end


def build(context: Context, family: int) -> "LotSizing | None":
    plan = recognise(context.structure, context.clock.expired)
    summary = plan.summary()
    if summary["items"] == 0:
        return None
    context.structure.summary["lot_sizing"] = summary
    forms = Forms(context.structure.matrix, plan.atoms)
    return LotSizing(context, Horizon(Layout(plan, forms), forms), family)
