# rowcuts: compiled
"""Flow path inequalities (Van Roy and Wolsey 1985; Christophel 2009, 5.5).

The rows of a path are nodes `inflows - outflows <= b`. A link leaves one node and enters a later
one, and drops out. With inflows C and outflows Q, and D the sum of b and of the capacities of Q
from an arc's node to the end of the path,

    x(C) <= sum over C of max(D, 0) y + x(outflows not in Q).

The simple inequality has no Q. On a lot-sizing model these are the (l,S) inequalities.
"""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.arcs import Arcs
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.aggregation import Generator, SharedRow
from pyomo_rowcuts._separators.interface import Context


class Nodes:
    """The rows of a path without their links. Node k has the terms `start[k]:start[k + 1]`."""

    def __init__(self, point: Point, longest: int) -> None:
        self.size: int = 0
        self.start: Ints = ints(longest + 1)
        self.position: Ints = ints(0)
        self.coefficient: Floats = floats(0)
        self.rhs: Floats = floats(longest)
        self.mass: float = 0.0
        self._point: Point = point
        self._node: Ints = ints(0)
        self._outflow: Ints = ints(point.width, -1)
        self._row: Accumulator = Accumulator(point.width)

    def clear(self) -> None:
        for term in range(self.start[self.size]):
            if self.position[term] < self._point.width:
                self._outflow[self.position[term]] = -1
        self.size = 0
        self.mass = 0.0

    def append(self, row: int, factor: float) -> None:
        point = self._point
        scaled = self._row
        scaled.clear()
        scaled.reserve(point.width + point.rows.size)
        point.add_row(scaled, row, factor)
        first = self.start[self.size]
        if first + scaled.size > len(self.position):
            self.position = grown(self.position, first + scaled.size)
            self.coefficient = grown(self.coefficient, first + scaled.size)
            self._node = grown(self._node, first + scaled.size)
        self.rhs[self.size] = scaled.rhs
        self.mass += scaled.mass
        for place in range(scaled.size):
            term = first + place
            position = scaled.index[place]
            self.position[term] = position
            self.coefficient[term] = scaled.value[position]
            self._node[term] = self.size
            if position < point.width and point.matrix.lower[position] > -INF:
                if self.coefficient[term] < 0.0:
                    self._outflow[position] = term
                elif self._outflow[position] >= 0:
                    self._remove_link(self._outflow[position], term)
        self.size += 1
        self.start[self.size] = first + scaled.size

    def row(self, node: int) -> Accumulator:
        row = self._row
        row.clear()
        row.add_terms(self.position, self.coefficient, self.start[node], self.start[node + 1], 1.0)
        row.rhs = self.rhs[node]
        return row

    def _remove_link(self, leaving: int, entering: int) -> None:
        """Their common part is the link, counted from its lower bound; the rest stays an arc."""
        common = min(-self.coefficient[leaving], self.coefficient[entering])
        self._reduce(leaving, common)
        self._reduce(entering, -common)

    def _reduce(self, term: int, amount: float) -> None:
        rest = self.coefficient[term] + amount
        self.coefficient[term] = rest if abs(rest) > 2e-15 * abs(amount) else 0.0
        self.rhs[self._node[term]] += amount * self._point.matrix.lower[self.position[term]]


class FlowPath(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self._extended: bool = context.options.flow_path_extended
        self._nodes: Nodes = Nodes(context.point, self.longest)
        self._arcs: Arcs = Arcs(context.point)
        self._first_arc: Ints = ints(self.longest + 1)
        self._demand: Floats = floats(self.longest)
        self._chosen: Flags = flags(0)

    def generate(self, sign: float) -> bool:
        path = self.path
        if path.length == 1:
            self._nodes.clear()
        self._nodes.append(path.row[path.length - 1], path.factor[path.length - 1])
        arcs = self._arcs
        if path.length < self.shortest or not self._load_arcs(arcs):
            return False
        if self._choose_inflows(arcs) <= NEGLIGIBLE:
            return False
        if self._extended:
            self._choose_outflows(arcs)
        return self._submit(arcs)

    def _load_arcs(self, arcs: Arcs) -> bool:
        nodes = self._nodes
        arcs.clear()
        self.work += nodes.start[nodes.size]
        for node in range(nodes.size):
            if not arcs.add_row(nodes.row(node), 1.0):
                return False
            self._first_arc[node + 1] = arcs.size
            self._demand[node] = arcs.rhs
        if arcs.size > len(self._chosen):
            self._chosen = grown(self._chosen, arcs.size)
        return arcs.fractional

    def _choose_inflows(self, arcs: Arcs) -> float:
        """Choose C, and return the violation of the simple inequality."""
        violation = 0.0
        demand = 0.0
        for node in range(self._nodes.size - 1, -1, -1):
            demand += self._demand[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                gain = arcs.flow[k] - max(demand, 0.0) * arcs.opened[k]
                self._chosen[k] = arcs.inflow[k] != 0 and gain > NEGLIGIBLE
                if self._chosen[k]:
                    violation += gain
                elif not arcs.inflow[k]:
                    violation -= arcs.flow[k]
        return violation

    def _choose_outflows(self, arcs: Arcs) -> None:
        opened = 0.0
        for node in range(self._nodes.size):
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                if self._chosen[k]:
                    opened += arcs.opened[k]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                capacity = arcs.capacity[k]
                if not arcs.inflow[k] and capacity < INF and arcs.flow[k] > capacity * opened:
                    self._chosen[k] = 1
                    self._demand[node] += capacity

    def _submit(self, arcs: Arcs) -> bool:
        gate = self.gate
        arcs.begin_cut(gate)
        gate.cut.mass += self._nodes.mass
        demand = 0.0
        for node in range(self._nodes.size - 1, -1, -1):
            demand += self._demand[node]
            for k in range(self._first_arc[node], self._first_arc[node + 1]):
                if arcs.inflow[k] and self._chosen[k]:
                    arcs.add_to_cut(gate, k, -1.0, max(demand, 0.0))
                elif not (arcs.inflow[k] or self._chosen[k]):
                    arcs.add_to_cut(gate, k, 1.0, 0.0)
        self.path.note_rows(gate)
        return gate.submit(self.family)
