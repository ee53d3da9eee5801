# rowcuts: compiled
"""Flow path inequalities (Van Roy and Wolsey 1985; Christophel 2009, 5.5).

The rows of a path are nodes `inflows - outflows <= b`. A link leaves one node and enters a later
one, and drops out. With inflows C and outflows Q, and D the sum of b and of the capacities of Q
from an arc's node to the end of the path,

    x(C) <= sum over C of max(D, 0) y + x(outflows not in Q).

The simple inequality has no Q. On a lot-sizing model these are the (l,S) inequalities.
"""

from pyomo_rowcuts.cutting.arcs import Arcs
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE, RESIDUE
from pyomo_rowcuts.numerics.vectors import Accumulator


class FlowPath(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self._extended: bool = context.options.flow_path_extended
        self._row: RowSum = RowSum(context.point.matrix, context.point.rows)
        self._arcs: Arcs = Arcs(context.distances)
        self._is_sound: bool = True
        self._first_arc: Ints = ints(self.longest + 1)
        self._side: Floats = floats(self.longest)
        # For each distance, 1 more than the last term in which it flows out.
        self._outflow: Accumulator = Accumulator(0)

    def generate(self, sign: float) -> bool:
        nodes = self.path.rows.size
        self._add_node(nodes - 1)
        if nodes < self.shared.shortest or not (self._is_sound and self._arcs.fractional):
            return False
        if self._choose_inflows(nodes) <= NEGLIGIBLE:
            return False
        if self._extended:
            self._choose_outflows(nodes)
        return self._submit(nodes)

    def _add_node(self, node: int) -> None:
        """Take in the row that the path has just added, without its links to earlier ones."""
        arcs = self._arcs
        rows = self.path.rows
        if node == 0:
            arcs.clear()
            self._is_sound = True
            self._outflow.clear()
            self._outflow.reserve(self.path.distances.count())
        first_term = arcs.owner.size
        self._row.clear()
        self._row.add_row(rows.index[node], rows.value[rows.index[node]])
        self._is_sound = arcs.add_row(self._row, 1.0) and self._is_sound
        self._first_arc[node + 1] = arcs.size
        self._side[node] = arcs.rhs
        for term in range(first_term, arcs.owner.size):
            distance = arcs.distance.item[term]
            if not arcs.at(arcs.owner.item[term]).is_inflow:
                self._outflow.raise_to(distance, term + 1.0)
            elif self._outflow.value[distance] > 0.0:
                leaving: int = int(self._outflow.value[distance]) - 1
                link: float = min(arcs.weight.item[term], arcs.weight.item[leaving])
                self._reduce(term, link)
                self._reduce(leaving, link)

    def _reduce(self, term: int, link: float) -> None:
        arcs = self._arcs
        rest = arcs.weight.item[term] - link
        arcs.weight.item[term] = rest if rest > RESIDUE * link else 0.0
        arc = arcs.at(arcs.owner.item[term])
        arc.flow -= link * arcs.distances.value(arcs.distance.item[term])

    def _choose_inflows(self, nodes: int) -> float:
        """Choose C, and return the violation of the simple inequality."""
        violation = 0.0
        demand = 0.0
        self.path.distances.meter.add(self._arcs.size)
        for node in range(nodes - 1, -1, -1):
            demand += self._side[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = self._arcs.at(k)
                gain: float = arc.flow - max(demand, 0.0) * arc.opened
                arc.chosen = arc.is_inflow and gain > NEGLIGIBLE
                if arc.chosen:
                    violation += gain
                elif not arc.is_inflow:
                    violation -= arc.flow
        return violation

    def _choose_outflows(self, nodes: int) -> None:
        arcs = self._arcs
        opened = 0.0
        for node in range(nodes):
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                opened += arcs.at(k).opened if arcs.at(k).chosen else 0.0
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                if not arc.is_inflow:
                    arc.chosen = (
                        arc.capacity < INF and arc.flow > arc.capacity * opened + NEGLIGIBLE
                    )

    def _submit(self, nodes: int) -> bool:
        arcs = self._arcs
        demand = 0.0
        for node in range(nodes - 1, -1, -1):
            demand += self._side[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                if not arc.is_inflow:
                    arc.on_flow = 0.0 if arc.chosen else -1.0
                    demand += arc.capacity if arc.chosen else 0.0
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                arc = arcs.at(k)
                if arc.is_inflow:
                    arc.on_flow = 1.0 if arc.chosen else 0.0
                    arc.on_switch = -arc.on_flow * max(demand, 0.0)
        return arcs.submit(self.gate, self.family, 0.0)
