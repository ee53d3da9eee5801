# rowcuts: compiled
"""The family `lot-sizing`: for each period, the deepest window that starts or ends there."""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.full_slots import FullSlots
from pyomo_rowcuts.families.lot_sizing.lot_mixing import LotMixing
from pyomo_rowcuts.families.lot_sizing.store_limits import StoreLimits
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables, shared_tables
from pyomo_rowcuts.families.lot_sizing.whole_lots import WholeLots
from pyomo_rowcuts.families.lot_sizing.window_cuts import WindowCuts
from pyomo_rowcuts.families.lot_sizing.windows import Windows
from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE

# A demand is left out of a window once this share of it is lost. Each share gets a pass.
_LOST_SHARES = (NEGLIGIBLE, 0.5, 1.0 - INTEGRALITY)
# In these first rounds the longer cuts of full slots would crowd out plain windows that do as well.
_PLAIN_ROUNDS: int = 4


class LotSizing:
    def __init__(self, context: Context, family: int) -> None:
        tables = shared_tables(context)
        self._point: Point = context.point
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._tables: ChainTables = tables
        self._windows: Windows = Windows(tables)
        self._cuts: WindowCuts = WindowCuts(self._windows, family)
        self._mixing: LotMixing = LotMixing(tables, family)
        self._full_slots: FullSlots = FullSlots(tables, context.point.matrix, family)
        self._store_limits: StoreLimits = StoreLimits(tables, context.structure.form, family)
        self._whole_lots: WholeLots = WholeLots(context, family)
        self._depth_from: Floats = floats(tables.periods)
        self._best_end: Ints = ints(tables.periods)
        self._best_first: Ints = ints(tables.periods)
        self._cut_in: Ints = ints(tables.chains)

    def separate(self) -> None:
        """At the mean point, which comes second in a round, try only the chains that got a cut."""
        tables = self._tables
        point = self._point
        accepted = self._gate.accepted
        tables.evaluate()
        self._whole_lots.separate()
        for attempt in range(len(_LOST_SHARES)):
            share: float = _LOST_SHARES[attempt]
            for chain in range(tables.chains):
                changed = tables.leave_out_lost_sales(tables.first[chain], tables.end[chain], share)
                is_due = not point.is_mean or self._cut_in[chain] == point.round
                if is_due and (changed or attempt == 0) and not self._meter.expired_lately():
                    self._separate_chain(chain)
        if self._gate.accepted == accepted and not point.is_mean and tables.starts.has_moves():
            self._separate_detours()

    def _separate_detours(self) -> None:
        """Look for windows in which the machine leaves an item for one slot and returns.

        The state of that slot then stands in two starts. The gate lowers its coefficient to that of
        one, so the search counts each such state half.
        """
        self._tables.starts.evaluate(0.5)
        for chain in range(self._tables.chains):
            self._separate_windows(chain)
        self._tables.starts.evaluate(0.0)

    def _separate_chain(self, chain: int) -> None:
        accepted = self._gate.accepted
        self._separate_windows(chain)
        if self._point.round > _PLAIN_ROUNDS or self._gate.accepted == accepted:
            self._full_slots.separate(chain)
        self._mixing.separate(chain)
        self._store_limits.separate(chain)
        if self._gate.accepted > accepted:
            self._cut_in[chain] = self._point.round

    def _separate_windows(self, chain: int) -> None:
        tables = self._tables
        first = tables.first[chain]
        if self._point.round == 1:
            self._offer_economic_windows(chain)
        for t in range(first, tables.end[chain]):
            self._depth_from[t] = 0.0
            self._best_end[t] = -1
        for end in range(first + 1, tables.end[chain] + 1):
            self._rate_windows(self._windows.scan_chain(chain, end), end)
            if self._meter.expired_lately():
                return
        for t in range(first, tables.end[chain]):
            if self._best_end[t] >= 0:
                self._cuts.submit(t, self._best_end[t])
        for end in range(first + 1, tables.end[chain] + 1):
            start = self._best_first[end]
            if start >= 0 and self._best_end[start] != end:
                self._cuts.submit(start, end)

    def _offer_economic_windows(self, chain: int) -> None:
        """Offer the windows that are as long as one lot is worth holding.

        The deepest ones start short, and would take a round for each period to get there.
        """
        tables = self._tables
        for first in range(tables.first[chain], tables.end[chain]):
            flow = tables.flow_start[first]
            if flow == tables.flow_start[first + 1]:
                continue
            fee = tables.forms.price(tables.count[flow]) + tables.starts.price(flow)
            rate = 0.0
            end = first + 1
            while end < tables.end[chain]:
                rate += tables.forms.price(tables.stock[end])
                fee -= rate * tables.counted[end]
                if fee < 0.0 or rate <= 0.0:
                    break
                end += 1
            if end > first + 1:
                self._cuts.submit(first, end)

    def _rate_windows(self, earliest: int, end: int) -> None:
        """Note the deepest windows, by the share of their demand that is not covered."""
        tables = self._tables
        windows = self._windows
        level = tables.forms.level
        deepest = INTEGRALITY
        self._best_first[end] = -1
        for t in range(end - 1, earliest - 1, -1):
            violation = windows.own_gain[t] - level[tables.stock[t]] + level[tables.backlog[t]]
            if not windows.opens[t] or violation <= NEGLIGIBLE:
                continue
            depth: float = violation / max(abs(windows.own_need[t]), violation)
            if depth > deepest * (1.0 + NEGLIGIBLE):
                deepest = depth
                self._best_first[end] = t
            if depth > max(self._depth_from[t] * (1.0 + NEGLIGIBLE), INTEGRALITY):
                self._depth_from[t] = depth
                self._best_end[t] = end
