# rowcuts: compiled
"""Generalised flow covers (Van Roy and Wolsey 1986; Christophel 2009, 5.3).

On a node `inflows - outflows <= b` with `x <= u y`, let inflows C+ and outflows C- have the excess
e = u(C+) - u(C-) - b > 0, and let L be some of the other outflows. Then

    sum over C+ of (x + max(u - e, 0) (1 - y)) <= b + u(C-) + e y(L) + x(remaining outflows).

Lifting adds C- and the other inflows. The negated row gives the flow pack inequalities.
"""

from pyomo_rowcuts._native.buffers import INF, Floats, floats, grown
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._rows.arcs import Arcs
from pyomo_rowcuts._separators.aggregation import Generator, SharedRow
from pyomo_rowcuts._separators.flow_cover.lifting import Lifting
from pyomo_rowcuts._separators.flow_cover.packing import Packing
from pyomo_rowcuts._separators.interface import Context


class FlowCover(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        options = context.options
        self.symmetric = True
        self.longest = options.path_length if options.flow_cover_aggregation else 1
        self._arcs: Arcs = Arcs(context.point)
        self._packing: Packing = Packing()
        self._lifting: Lifting = Lifting()
        self._lifts: bool = options.flow_cover_lifting
        self._by_usage: bool = options.flow_cover_static_arcs == "usage"
        self._ties_switch: bool = options.flow_cover_outflows == "ties"
        self._node_limit: int = (
            options.knapsack_nodes if options.flow_cover_knapsack == "exact" else 0
        )
        # The cut is `sum(_on_flow * flow + _on_switch * switch) <= _rhs`.
        self._on_flow: Floats = floats(0)
        self._on_switch: Floats = floats(0)
        self._rhs: float = 0.0

    def generate(self, sign: float) -> bool:
        if not self.path.unsettled:
            return False
        arcs = self._arcs
        arcs.clear()
        self.work += self.path.sum.size
        if not (arcs.add_row(self.path.sum, sign) and arcs.fractional):
            return False
        excess = self._choose_cover(arcs)
        if excess < 0.5 * INTEGRALITY:
            return False
        self._write_simple(arcs, excess)
        if self._lifts and self._lifting.finish():
            self._lift(arcs)
        violation = -self._rhs
        for k in range(arcs.size):
            violation += self._on_flow[k] * arcs.flow[k] + self._on_switch[k] * arcs.opened[k]
        return violation > NEGLIGIBLE and self._submit(arcs)

    def _choose_cover(self, arcs: Arcs) -> float:
        """To pack an arc is to leave an inflow out of the cover, or to put an outflow into it."""
        packing = self._packing
        packing.clear()
        capacity = -arcs.rhs
        for k in range(arcs.size):
            opened = arcs.opened[k]
            if arcs.switch[k] < 0 and self._by_usage:
                opened = arcs.flow[k] / arcs.capacity[k]
            packing.add(arcs.capacity[k], 1.0 - opened if arcs.inflow[k] else opened)
            if arcs.inflow[k] and arcs.capacity[k] < INF:
                capacity += arcs.capacity[k]
        margin = max(INTEGRALITY, 1e-12 * arcs.mass)
        if capacity < margin:
            return 0.0
        before = packing.work
        packing.solve(capacity - margin, self._node_limit)
        self.work += packing.work - before
        excess = -arcs.rhs
        for k in range(arcs.size):
            if self._in_cover(arcs, k):
                excess += arcs.capacity[k] if arcs.inflow[k] else -arcs.capacity[k]
        return excess

    def _in_cover(self, arcs: Arcs, k: int) -> bool:
        return arcs.capacity[k] < INF and self._packing.packed[k] != arcs.inflow[k]

    def _write_simple(self, arcs: Arcs, excess: float) -> None:
        if arcs.size > len(self._on_flow):
            self._on_flow = grown(self._on_flow, arcs.size)
            self._on_switch = grown(self._on_switch, arcs.size)
        lifting = self._lifting
        lifting.begin(excess)
        self._rhs = arcs.rhs
        for k in range(arcs.size):
            capacity = arcs.capacity[k]
            self._on_flow[k] = 0.0
            self._on_switch[k] = 0.0
            if self._in_cover(arcs, k):
                if arcs.inflow[k]:
                    self._on_flow[k] = 1.0
                    self._on_switch[k] = min(excess - capacity, 0.0)
                    self._rhs += self._on_switch[k]
                    lifting.add_cover_inflow(capacity)
                else:
                    self._rhs += capacity
            elif not arcs.inflow[k]:
                gain = arcs.flow[k] - excess * arcs.opened[k]
                wanted = gain >= -NEGLIGIBLE if self._ties_switch else gain > NEGLIGIBLE
                if wanted and excess < capacity < INF:
                    self._on_switch[k] = -excess
                    lifting.add_switched_outflow(capacity)
                else:
                    self._on_flow[k] = -1.0
                    lifting.add_plain_outflow(capacity)

    def _lift(self, arcs: Arcs) -> None:
        for k in range(arcs.size):
            if self._in_cover(arcs, k):
                if not arcs.inflow[k]:
                    self._on_switch[k] = -self._lifting.value(arcs.capacity[k])
                    self._rhs += self._on_switch[k]
            elif arcs.inflow[k]:
                charge = self._lifting.inflow_charge(arcs.capacity[k])
                # An idle arc costs no violation now, and strengthens the cut for later points.
                if charge < INF and arcs.flow[k] - charge * arcs.opened[k] >= -NEGLIGIBLE:
                    self._on_flow[k] = 1.0
                    self._on_switch[k] = -charge

    def _submit(self, arcs: Arcs) -> bool:
        gate = self.gate
        arcs.begin_cut(gate)
        gate.cut.rhs = -self._rhs
        for k in range(arcs.size):
            arcs.add_to_cut(gate, k, -self._on_flow[k], -self._on_switch[k])
        self.path.note_rows(gate)
        return gate.submit(self.family)
