# rowcuts: compiled
"""Flow path inequalities (Van Roy and Wolsey 1985; Christophel 2009, 5.5).

The rows of a path are nodes `inflows - outflows <= b`. A link leaves one node and enters a later
one, and drops out. With inflows C and outflows Q, and D the sum of b and of the capacities of Q
from an arc's node to the end of the path,

    x(C) <= sum over C of max(D, 0) y + x(outflows not in Q).

The simple inequality has no Q. On a lot-sizing model these are the (l,S) inequalities.
"""

from pyomo_rowcuts.cutting.arcs import Arcs
from pyomo_rowcuts.cutting.nodes import Nodes
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE


class FlowPath(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self._extended: bool = context.options.flow_path_extended
        self._nodes: Nodes = Nodes(shared.path)
        self._arcs: Arcs = Arcs(context.distances)
        self._first_arc: Ints = ints(self.longest + 1)
        self._demand: Floats = floats(self.longest)

    def generate(self, sign: float) -> bool:
        self._nodes.follow_path()
        arcs = self._arcs
        if self._nodes.size < self.shortest or not self._load_arcs(arcs):
            return False
        if self._choose_inflows(arcs) <= NEGLIGIBLE:
            return False
        if self._extended:
            self._choose_outflows(arcs)
        return self._submit(arcs)

    def _load_arcs(self, arcs: Arcs) -> bool:
        arcs.clear()
        for node in range(self._nodes.size):
            if not arcs.add_row(self._nodes.row(node), 1.0):
                return False
            self._first_arc[node + 1] = arcs.size
            self._demand[node] = arcs.rhs
        return arcs.fractional

    def _choose_inflows(self, arcs: Arcs) -> float:
        """Choose C, and return the violation of the simple inequality."""
        violation = 0.0
        demand = 0.0
        for node in range(self._nodes.size - 1, -1, -1):
            demand += self._demand[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                gain: float = arc.flow - max(demand, 0.0) * arc.opened
                arc.chosen = arc.is_inflow and gain > NEGLIGIBLE
                if arc.chosen:
                    violation += gain
                elif not arc.is_inflow:
                    violation -= arc.flow
        return violation

    def _choose_outflows(self, arcs: Arcs) -> None:
        opened = 0.0
        for node in range(self._nodes.size):
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                opened += arcs.at(k).opened if arcs.at(k).chosen else 0.0
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                if not arc.is_inflow and arc.capacity < INF and arc.flow > arc.capacity * opened:
                    arc.chosen = True
                    self._demand[node] += arc.capacity

    def _submit(self, arcs: Arcs) -> bool:
        demand = 0.0
        for node in range(self._nodes.size - 1, -1, -1):
            demand += self._demand[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                if arc.is_inflow and arc.chosen:
                    arc.on_flow = 1.0
                    arc.on_switch = -max(demand, 0.0)
                elif not (arc.is_inflow or arc.chosen):
                    arc.on_flow = -1.0
        return arcs.submit(self.gate, self.family, 0.0)
