# rowcuts: compiled
"""The parts of a lot: how much of it a span of periods uses, as the (l,S) inequalities tell it.

What a flow x of the periods k..l makes goes to their demand q, to their outflows, to the backlog
before k, or into the stock after l. Other flows may be known to fill some of that stock, so

    rest = stock after l + backlog before k + outflows
           - sum(flow - its demand up to l * its switch - backlog before it)

over any other flows up to l is not negative, and `x - rest` is at most x and at most q.
"""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.capacity.usage import Parts, PlainLoad, Usage
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.capacities.rows import Inflow

# The most periods that a span, or the search for other flows, reaches to either side of a lot.
_REACH: int = 24


class Lot(Usage):
    """A load that is `rate` times what an inflow brings into its chain."""

    def __init__(
        self, whole: PlainLoad, rate: float, inflow: Inflow, tables: ChainTables, meter: Meter
    ) -> None:
        chain: int = tables.chain_of[inflow.chain]
        self._whole: PlainLoad = whole
        self._rate: float = rate
        self._tables: ChainTables = tables
        self._meter: Meter = meter
        self._slot: int = tables.first[chain] + inflow.period
        self._flow: int = tables.flow_start[self._slot] + inflow.flow if inflow.flow >= 0 else -1
        self._first: int = max(self._slot - _REACH, tables.first[chain])
        self._end: int = min(self._slot + _REACH, tables.end[chain])
        # The earliest period from which the last `_rest_after` took other flows.
        self._earliest: int = 0

    def find_parts(self, parts: Parts, largest: float) -> None:
        if self._whole.forms.level[self._whole.load] <= NEGLIGIBLE:
            return
        self._whole.find_parts(parts, largest)
        demand = 0.0
        for end in range(self._slot + 1, self._end + 1):
            demand += max(self._tables.demand[end - 1], 0.0)
            if self._rate * demand >= min(largest, self._whole.limit):
                return
            rest = self._rest_after(end)
            self._add_spans(parts, end, demand, rest)
            if rest <= NEGLIGIBLE:
                return

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        self._whole.put_part(gate, first, end, factor)
        if first >= 0:
            self._put_rest(gate, first, end, -factor * self._rate)

    def _add_spans(self, parts: Parts, end: int, demand: float, rest: float) -> None:
        """Add the spans that stop before `end`, and reach back as far as there is backlog."""
        tables = self._tables
        level = tables.forms.level
        load = self._whole.forms.level[self._whole.load]
        for first in range(self._slot, self._first - 1, -1):
            if first < self._slot:
                demand += max(tables.demand[first], 0.0)
                rest += level[tables.outflow[first]] if first < self._earliest else 0.0
            owed = level[tables.backlog[first]]
            parts.add(first, end, self._rate * demand, load - self._rate * max(rest + owed, 0.0))
            if owed <= NEGLIGIBLE:
                return

    def _rest_after(self, end: int) -> float:
        """Compute the least rest of the span from the lot's period, without the backlog before."""
        tables = self._tables
        level = tables.forms.level
        rest = level[tables.stock[end]]
        least = rest
        need = 0.0
        for t in range(end - 1, self._first - 1, -1):
            need += max(tables.demand[t], 0.0)
            if t < self._slot and (least <= NEGLIGIBLE or need >= tables.reach[t]):
                break
            rest += level[tables.outflow[t]]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                rest -= max(self._excess(t, flow, need), 0.0) if flow != self._flow else 0.0
            if t >= self._slot or rest < least - NEGLIGIBLE:
                least = rest
                self._earliest = t
            self._meter.add(2)
        return least

    def _excess(self, t: int, flow: int, need: float) -> float:
        """Compute how much a flow is known to leave in stock once `need` is served."""
        tables = self._tables
        owed = tables.forms.level[tables.backlog[t]]
        return tables.made[flow] - need * tables.opened[flow] - owed

    def _put_rest(self, gate: Gate, first: int, end: int, factor: float) -> None:
        """Write the rest with the balances from the lot on added, which cancels most flows."""
        tables = self._tables
        forms = tables.forms
        self._rest_after(end)
        forms.put(gate, tables.stock[end], factor)
        forms.put(gate, tables.backlog[first], factor)
        need = 0.0
        for t in range(end - 1, min(first, self._earliest) - 1, -1):
            need += max(tables.demand[t], 0.0)
            forms.put(gate, tables.outflow[t], factor)
            forms.rest_on(gate, tables.balance[t], factor)
            if t >= self._slot:
                forms.put(gate, tables.balance[t], factor)
            # A later lot, once there is one, mostly outlasts the span, so a tie takes it.
            least: float = -NEGLIGIBLE if t > self._slot else NEGLIGIBLE
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                is_other = t >= self._earliest and flow != self._flow
                if is_other and self._excess(t, flow, need) > least:
                    forms.put(gate, tables.amount[flow], -factor)
                    forms.put(gate, tables.count[tables.switch[flow]], factor * need)
                    forms.put(gate, tables.backlog[t], factor)
