# rowcuts: compiled
"""Generalised flow covers (Van Roy and Wolsey 1986; Christophel 2009, 5.3).

On a node `inflows - outflows <= b` with `x <= u y`, let inflows C+ and outflows C- have the excess
e = u(C+) - u(C-) - b > 0, and let L be some of the other outflows. Then

    sum over C+ of (x + max(u - e, 0) (1 - y)) <= b + u(C-) + e y(L) + x(remaining outflows).

Lifting adds C- and the other inflows. The negated row gives the flow pack inequalities.
"""

from pyomo_rowcuts.cutting.arcs import Arcs
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.flow_cover.lifting import Lifting
from pyomo_rowcuts.families.flow_cover.packing import Packing
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE


class FlowCover(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        options = context.options
        self.symmetric = True
        self.longest = options.path_length if options.flow_cover_aggregation else 1
        self._arcs: Arcs = Arcs(context.distances)
        self._packing: Packing = Packing()
        self._lifting: Lifting = Lifting()
        self._lifts: bool = options.flow_cover_lifting
        self._by_usage: bool = options.flow_cover_static_arcs == "usage"
        self._ties_switch: bool = options.flow_cover_outflows == "ties"
        self._node_limit: int = (
            options.knapsack_nodes if options.flow_cover_knapsack == "exact" else 0
        )
        self._rhs: float = 0.0

    def generate(self, sign: float) -> bool:
        arcs = self._arcs
        arcs.clear()
        if not (self.path.has_fraction and arcs.add_row(self.path.sum, sign) and arcs.fractional):
            return False
        excess = self._choose_cover(arcs)
        if excess < 0.5 * INTEGRALITY:
            return False
        self._write_simple(arcs, excess)
        if self._lifts and self._lifting.finish():
            self._lift(arcs)
        violation = -self._rhs
        for k in range(arcs.size):
            arc = arcs.at(k)
            violation += arc.on_flow * arc.flow + arc.on_switch * arc.opened
        return violation > NEGLIGIBLE and arcs.submit(self.gate, self.family, self._rhs)

    def _choose_cover(self, arcs: Arcs) -> float:
        """Mark the arcs of a cover as chosen, and return its excess.

        To pack an arc is to leave an inflow out of the cover, or to put an outflow into it.
        """
        packing = self._packing
        packing.clear()
        capacity = -arcs.rhs
        for k in range(arcs.size):
            arc = arcs.at(k)
            opened = arc.flow / arc.capacity if arc.control < 0 and self._by_usage else arc.opened
            packing.add(arc.capacity, 1.0 - opened if arc.is_inflow else opened)
            if arc.is_inflow and arc.capacity < INF:
                capacity += arc.capacity
        if capacity < INTEGRALITY:
            return 0.0
        self.path.distances.meter.add(packing.solve(capacity - INTEGRALITY, self._node_limit))
        excess = -arcs.rhs
        for k in range(arcs.size):
            arc = arcs.at(k)
            arc.chosen = arc.capacity < INF and (packing.packed[k] != 0) != arc.is_inflow
            if arc.chosen:
                excess += arc.capacity if arc.is_inflow else -arc.capacity
        return excess

    def _write_simple(self, arcs: Arcs, excess: float) -> None:
        lifting = self._lifting
        lifting.begin(excess)
        self._rhs = arcs.rhs
        for k in range(arcs.size):
            arc = arcs.at(k)
            if arc.chosen and arc.is_inflow:
                arc.on_flow = 1.0
                arc.on_switch = min(excess - arc.capacity, 0.0)
                self._rhs += arc.on_switch
                lifting.add_cover_inflow(arc.capacity)
            elif arc.chosen:
                self._rhs += arc.capacity
            elif not arc.is_inflow:
                gain = arc.flow - excess * arc.opened
                wanted = gain >= -NEGLIGIBLE if self._ties_switch else gain > NEGLIGIBLE
                if wanted and excess < arc.capacity < INF:
                    arc.on_switch = -excess
                    lifting.add_switched_outflow(arc.capacity)
                else:
                    arc.on_flow = -1.0
                    lifting.add_plain_outflow(arc.capacity)

    def _lift(self, arcs: Arcs) -> None:
        for k in range(arcs.size):
            arc = arcs.at(k)
            if arc.chosen and not arc.is_inflow:
                arc.on_switch = -self._lifting.value(arc.capacity)
                self._rhs += arc.on_switch
            elif arc.is_inflow and not arc.chosen:
                charge = self._lifting.inflow_charge(arc.capacity)
                # An idle arc costs no violation now, and strengthens the cut for later points.
                if charge < INF and arc.flow - charge * arc.opened >= -NEGLIGIBLE:
                    arc.on_flow = 1.0
                    arc.on_switch = -charge
