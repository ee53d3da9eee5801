# rowcuts: compiled
"""The tree inequality on the paths from one stock to several nodes below it.

Each path k has an (l,S) inequality `stock + sum(g[k] * switch, or flow) >= b[k]`, where g[k] is the
demand still to come on it, or the capacity if that is less. With the b in rising order,

    stock + sum(min(max of g[k], sum of b[k] - b[k - 1]) * switch, or flow) >= the last b

where both go over the paths through the switch's node. Proof: take the last path on which no switch
of the second kind is on. Its own inequality gives its b, and such switches give each later step.
"""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.scenario_tree.tables import TreeTables
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, flags, floats
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector


class TreeInequality:
    """`ends` are the last nodes of the paths, by rising demand, which must not be negative.

    After `load`, a flow `is_shared` if its term is the same however many paths pass it.
    """

    def __init__(self, tables: TreeTables, meter: Meter) -> None:
        self.ends: IntVector = IntVector()
        self.is_shared: Flags = flags(len(tables.amount))
        self.is_passed: Flags = flags(tables.nodes)
        self._tables: TreeTables = tables
        self._meter: Meter = meter
        self._top: int = 0
        self._side: float = 0.0
        self._passed: IntVector = IntVector()
        self._need: Floats = floats(tables.nodes)
        self._steps: Floats = floats(tables.nodes)
        # The coefficient of each flow's switch; infinite where the flow stands for itself.
        self._weight: Floats = floats(len(tables.amount))

    def load(self, top: int) -> float:
        """Choose the terms for the paths below a node, and return the violation over their norm."""
        tables = self._tables
        level = tables.forms.level
        self._walk(top)
        violation = self._side - level[tables.stock[top]]
        square = 0.0
        for place in range(self._passed.size):
            node = self._passed.item[place]
            violation -= level[tables.inflow[node]]
            for flow in range(tables.flow_start[node], tables.flow_start[node + 1]):
                weight: float = min(self._need[node], tables.capacity[flow], self._steps[node])
                self.is_shared[flow] = weight < self._steps[node]
                if weight * level[tables.count[flow]] <= level[tables.amount[flow]] + NEGLIGIBLE:
                    violation -= weight * level[tables.count[flow]]
                    square += weight * weight
                    self._weight[flow] = weight
                else:
                    violation -= level[tables.amount[flow]]
                    self._weight[flow] = INF
                    self.is_shared[flow] = 1
        norm: float = square**0.5
        return violation / max(norm, abs(violation), NEGLIGIBLE)

    def submit(self, gate: Gate, family: int) -> None:
        tables = self._tables
        forms = tables.forms
        gate.begin()
        forms.put(gate, tables.stock[self._top], 1.0)
        for place in range(self._passed.size):
            node = self._passed.item[place]
            forms.put(gate, tables.inflow[node], 1.0)
            forms.rest_on(gate, tables.balance[node], 1.0)
            for flow in range(tables.flow_start[node], tables.flow_start[node + 1]):
                if self._weight[flow] == INF:
                    forms.put(gate, tables.amount[flow], 1.0)
                else:
                    forms.put(gate, tables.count[flow], self._weight[flow])
        gate.add_side(self._side)
        gate.submit(family)

    def forget(self) -> None:
        for place in range(self._passed.size):
            self.is_passed[self._passed.item[place]] = 0
        self._passed.clear()

    def _walk(self, top: int) -> None:
        """Go up each path for its demand, and again to hand out its step."""
        tables = self._tables
        self.forget()
        self._top = top
        self._side = 0.0
        for place in range(self.ends.size):
            demand = 0.0
            node = self.ends.item[place]
            while node != top:
                if not self.is_passed[node]:
                    self.is_passed[node] = 1
                    self._passed.append(node)
                    self._need[node] = self._steps[node] = 0.0
                demand += tables.demand[node]
                self._need[node] = max(self._need[node], demand)
                node = tables.parent[node]
                self._meter.add(2)
            step: float = max(demand - self._side, 0.0)
            self._side += step
            node = self.ends.item[place]
            while node != top:
                self._steps[node] += step
                node = tables.parent[node]
