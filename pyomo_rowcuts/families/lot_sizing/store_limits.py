# rowcuts: compiled
"""Windows whose demand does not fit into the store (Atamtürk and Küçükyavuz 2005).

With at most u[k] in stock before period k, the inflows of k..l must bring the excess
`e = demand(k..l) - u[k]`, whatever the stock is. A flow of period t may be replaced by its switch
times any of

    e,    demand(t..l),    demand(k..t) + u[t + 1] - u[k],    its capacity

The first covers all, and the second all from t on. The third covers all but the excess of t+1..l,
which the later inflows bring.
"""

from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import INF, Floats, flags_of, floats_of
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY
from pyomo_rowcuts.presolve.form import NormalForm

_LONGEST_WINDOW: int = 50
# Of the windows from one period, only the shortest ones with an excess are tried.
_MOST_ENDS: int = 6


class StoreLimits:
    def __init__(self, tables: ChainTables, form: NormalForm, family: int) -> None:
        self._tables: ChainTables = tables
        self._family: int = family
        # A limit that only follows from the capacities would repeat what mixing finds.
        is_stated = flags_of(form.program.upper < INF)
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
                share = self._load(first, end, demand) / excess
                if share > best_share:
                    best_share = share
                    best_demand = demand
                    best_end = end
        if best_end >= 0:
            tables.sum.open()
            self._load(first, best_end, best_demand)
            tables.sum.submit(self._family)

    def _load(self, first: int, end: int, demand: float) -> float:
        """Put the inequality of a window into the sum, and return its violation."""
        tables = self._tables
        tables.sum.clear()
        tables.sum.add_side(demand)
        tables.sum.add_side(-self._limit[first])
        to_come = demand
        for t in range(first, end):
            need: float = min(to_come, demand - self._limit[first])
            to_come -= tables.counted[t]
            if t + 1 < end:
                need = min(need, demand - to_come + self._limit[t + 1] - self._limit[first])
            tables.add_supplies(t, 1.0)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                tables.add_cover(flow, need, 0, 1.0)
        tables.forms.meter.add(end - first)
        return -tables.sum.level
