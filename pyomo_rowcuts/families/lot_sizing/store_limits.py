# rowcuts: compiled
"""Windows whose demand does not fit into the store (Atamtürk and Küçükyavuz 2005).

With at most u[k] in stock before period k, the inflows of k..l must bring the excess
`e = demand(k..l) - u[k]`, whatever the stock is. A flow of period t may be replaced by its switch
times any of

    e,    demand(t..l),    demand(k..t) + u[t + 1] - u[k],    its capacity

The first covers all, and the second all from t on. The third covers all but the excess of t+1..l,
which the later inflows bring.
"""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import INF, Floats, flags_of, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE

_LONGEST_WINDOW: int = 50
# Of the windows from one period, only the shortest ones with an excess are tried.
_MOST_ENDS: int = 6


class StoreLimits:
    def __init__(self, tables: ChainTables, context: Context, family: int) -> None:
        self._tables: ChainTables = tables
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._family: int = family
        # A limit that only follows from the capacities would repeat what mixing finds.
        is_stated = flags_of(context.structure.form.program.upper < INF)
        self._limit: Floats = floats_of([tables.forms.limit(k, is_stated) for k in tables.stock])

    def separate(self, chain: int) -> None:
        tables = self._tables
        for first in range(tables.first[chain] + 1, tables.end[chain]):
            if self._limit[first] < INF:
                self._separate_from(first, min(tables.end[chain], first + _LONGEST_WINDOW))

    def _separate_from(self, first: int, last_end: int) -> None:
        """Offer the window that misses the largest share of its excess. Backlog ends the search."""
        tables = self._tables
        demand = 0.0
        tried = 0
        best_share = INTEGRALITY
        best_demand = 0.0
        best_end = -1
        for end in range(first + 1, last_end + 1):
            if tables.backlog[end] != 0 or tried == _MOST_ENDS:
                break
            demand += tables.counted[end - 1]
            excess = demand - self._limit[first]
            if excess > INTEGRALITY:
                tried += 1
                share = 1.0 - self._cover(first, end, demand, False) / excess
                if share > best_share:
                    best_share = share
                    best_demand = demand
                    best_end = end
        if best_end >= 0:
            self._gate.begin()
            self._cover(first, best_end, best_demand, True)
            self._gate.add_side(best_demand)
            self._gate.add_side(-self._limit[first])
            self._gate.submit(self._family)

    def _cover(self, first: int, end: int, demand: float, write: bool) -> float:
        """Add up the left side at the point, and `write` it to the gate if asked."""
        tables = self._tables
        total = 0.0
        to_come = demand
        for t in range(first, end):
            need: float = min(to_come, demand - self._limit[first])
            to_come -= tables.counted[t]
            if t + 1 < end:
                need = min(need, demand - to_come + self._limit[t + 1] - self._limit[first])
            total += tables.supplied[t]
            if write:
                tables.put_supplies(self._gate, t, 1.0)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                switch = tables.switch[flow]
                weight: float = min(max(need, 0.0), tables.capacity[switch])
                is_replaced = weight * tables.opened[flow] <= tables.made[flow] + NEGLIGIBLE
                total += weight * tables.opened[flow] if is_replaced else tables.made[flow]
                if write and is_replaced:
                    tables.forms.put(self._gate, tables.count[switch], weight)
                elif write:
                    tables.forms.put(self._gate, tables.amount[flow], 1.0)
        self._meter.add(end - first)
        return total
