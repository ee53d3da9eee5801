# rowcuts: compiled
"""The parts of a stock: how much has to be there because a set-up is left out.

If a flow of period k is shut, the stock before k covers the demand q of k..l, less what the other
inflows of those periods bring. By the (l,S) inequalities

    q * shut - sum(flow, or its demand up to l * its switch + backlog before it) - backlog after l

is at most the stock and at most q, where the sum is over those other inflows.
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.capacity.usage import Parts, Usage
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.capacities.loads import Reserve

_LONGEST_SPAN: int = 24


class Stock(Usage):
    """A reserve, whose inflow is shut if the form `shut` is 1, and may run if it is 0."""

    def __init__(
        self, reserve: Reserve, forms: Forms, shut: int, tables: ChainTables, meter: Meter
    ) -> None:
        chain: int = tables.chain_of[reserve.inflow.chain]
        self._rate: float = reserve.weight
        self._forms: Forms = forms
        self._shut: int = shut
        self._tables: ChainTables = tables
        self._meter: Meter = meter
        self._slot: int = tables.first[chain] + reserve.inflow.period
        self._flow: int = tables.flow_start[self._slot] + reserve.inflow.flow
        self._end: int = min(self._slot + _LONGEST_SPAN, tables.end[chain])

    def find_parts(self, parts: Parts, largest: float) -> None:
        tables = self._tables
        demand = 0.0
        best = 0.0
        for end in range(self._slot + 1, self._end + 1):
            demand += tables.counted[end - 1]
            part = demand * self._forms.level[self._shut] - self._supply(end)
            if part > best + NEGLIGIBLE:
                best = part
                parts.add(self._slot, end, self._rate * demand, self._rate * part)
            elif tables.counted[end - 1] > 0.0:
                return

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        tables = self._tables
        forms = tables.forms
        weight = -factor * self._rate
        forms.put(gate, tables.backlog[end], weight)
        need = 0.0
        for t in range(end - 1, first - 1, -1):
            need += tables.counted[t]
            tables.put_supplies(gate, t, weight)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if flow == self._flow:
                    self._forms.put(gate, self._shut, -weight * need)
                elif self._by_switch(t, flow, need) < tables.made[flow] + NEGLIGIBLE:
                    forms.put(gate, tables.count[tables.switch[flow]], weight * max(need, 0.0))
                    forms.put(gate, tables.backlog[t], weight)
                else:
                    forms.put(gate, tables.amount[flow], weight)

    def _supply(self, end: int) -> float:
        """Compute the most that the demand before `end` gets from elsewhere than the stock."""
        tables = self._tables
        supply = tables.forms.level[tables.backlog[end]]
        need = 0.0
        for t in range(end - 1, self._slot - 1, -1):
            need += tables.counted[t]
            supply += tables.supplied[t]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if flow != self._flow:
                    supply += min(self._by_switch(t, flow, need), tables.made[flow])
        self._meter.add(2 * (end - self._slot))
        return supply

    def _by_switch(self, t: int, flow: int, need: float) -> float:
        tables = self._tables
        return max(need, 0.0) * tables.opened[flow] + tables.forms.level[tables.backlog[t]]
