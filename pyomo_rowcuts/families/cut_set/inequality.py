# rowcuts: compiled
"""The flow cut-set inequality (Atamtürk 2002) on the sum of the balances of a node set.

For `inflow - outflow >= b`, a divisor d, r = b mod d and the G of cMIR, with the flows that share
a switch y taken as one of capacity u:

    sum over inflows of min(G(u) y, x) + sum over outflows of min((u + G(-u)) y - x, 0)
        >= r ceil(b / d)

With d above b and all capacities this is the dicut inequality: some entering arc must be open.
"""

from pyomo_rowcuts.cutting.arcs import Arcs
from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.rounding import rounded
from pyomo_rowcuts.numerics.arithmetic import floor
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.network import ArcSwitches, Network

_MOST_DIVISORS: int = 5
# The LP finds it easier to reroute a flow than to open an arc, so a cut on switches alone is
# preferred while it has this share of the best violation.
_PURE_SHARE: float = 0.3


class NetworkArcs(Arcs):
    """Arcs under the network's switches, which may be any integers that are not negative."""

    def __init__(self, distances: Distances, switches: ArcSwitches) -> None:
        super().__init__(distances)
        self._switches: ArcSwitches = switches
        # For each arc with a `row` that limits all its flows together, that limit.
        self.shared_capacity: Floats = floats(distances.point.width + self.matrix.height)

    def is_own_switch(self, column: int) -> bool:
        matrix = self.matrix
        is_count = (
            matrix.integer[column] != 0 and 0.0 <= matrix.lower[column] < matrix.upper[column]
        )
        return is_count and self._switches.control[column] < 0

    def add_flow(self, column: int, coefficient: float) -> None:
        switches = self._switches
        size = self.size
        distance = self.distances.above_lower(column)
        span, control = switches.capacity[column], switches.control[column]
        self.add_term(distance, coefficient, span, control, False, switches.row[column])
        place = self.owner.item[self.owner.size - 1]
        arc = self.at(place)
        is_shared = place == size or arc.row == switches.shared_row[column]
        arc.row = switches.shared_row[column] if is_shared else -1
        limit = abs(coefficient) * switches.shared_capacity[column]
        self.shared_capacity[place] = max(
            limit, 0.0 if place == size else self.shared_capacity[place]
        )


class CutSets:
    """A search puts a set into `nodes` and calls `separate`. Each set is `tried` only once."""

    def __init__(self, context: Context, network: Network, family: int) -> None:
        self.network: Network = network
        self.meter: Meter = context.meter
        self.nodes: Accumulator = Accumulator(network.nodes + 1)
        self.tried: set[int] = set()
        self._key: Ints = ints_of(scattered_keys(network.nodes) >> 33)
        self._gate: Gate = context.gate
        self._family: int = family
        self._sum: RowSum = RowSum(network.matrix, context.point.rows)
        self._arcs: NetworkArcs = NetworkArcs(context.distances, network.switches)
        self._has_endless_inflow: bool = False
        self._side: float = 0.0

    def separate(self, side: int) -> None:
        """Offer a cut on the arcs that enter the set (side 0) or leave it (side 1)."""
        key: int = side
        for place in range(self.nodes.size):
            share: int = self._key[self.nodes.index[place]]
            key += 2 * share
        if key not in self.tried:
            self.tried.add(key)
            self._add_balances()
            self._arcs.clear()
            if self._arcs.add_row(self._sum, -1.0 if side else 1.0) and self._choose_cut():
                self._arcs.submit(self._gate, self._family, -self._side)

    def _add_balances(self) -> None:
        network = self.network
        self._sum.clear()
        for place in range(self.nodes.size):
            node = self.nodes.index[place]
            self._sum.add_balance(network, node)
            self.meter.add(network.first_term[node + 1] - network.first_term[node])

    def _choose_cut(self) -> bool:
        """Try a divisor above all numbers, and the capacities of some fractional arcs."""
        arcs = self._arcs
        if not arcs.fractional:
            return False
        largest = 0.0
        self._has_endless_inflow = False
        for place in range(arcs.size):
            arc = arcs.at(place)
            if arc.row >= 0 and arc.own == 0.0:
                arc.capacity = min(arc.capacity, arcs.shared_capacity[place])
            if arc.capacity < INF:
                largest = max(largest, arc.capacity)
            elif arc.is_inflow and arc.control >= 0:
                self._has_endless_inflow = True
        divisor: float = 2.0 * (abs(arcs.rhs) + largest)
        best = self._depth(divisor, False)
        last = divisor
        tries = 1
        for place in range(arcs.size):
            arc = arcs.at(place)
            is_new = tries < _MOST_DIVISORS and arc.control >= 0 and last != arc.capacity < INF
            if is_new and arcs.distances.point.fractional[arc.control]:
                last = arc.capacity
                tries += 1
                depth = self._depth(last, False)
                if depth > best + NEGLIGIBLE:
                    best = depth
                    divisor = last
        if best > INTEGRALITY and self._depth(divisor, True) < _PURE_SHARE * best:
            self._depth(divisor, False)
        return best > INTEGRALITY

    def _depth(self, divisor: float, pure: bool) -> float:
        """Choose the terms, and return the violation over the largest coefficient of a switch.

        An inflow with a huge M satisfies the cut alone, provided that no outflow is in it.
        """
        if divisor <= 0.0:
            return 0.0
        steps = floor(self._arcs.rhs / divisor)
        remainder = self._arcs.rhs - divisor * steps
        if min(remainder, divisor - remainder) < INTEGRALITY * min(divisor, 1.0):
            return 0.0
        self._side = remainder * (steps + 1.0)
        violation = self._side
        largest = 0.0
        for place in range(self._arcs.size):
            arc = self._arcs.at(place)
            capacity = arc.capacity
            weight = 0.0
            is_replaced = False
            if arc.control >= 0 and arc.is_inflow:
                weight = rounded(capacity, divisor, remainder) if capacity < INF else self._side
                is_cheaper = pure or weight * arc.opened <= arc.flow + NEGLIGIBLE
                is_replaced = is_cheaper and 0.0 <= weight < capacity * (1.0 - NEGLIGIBLE)
            elif arc.control >= 0 and capacity < INF and not self._has_endless_inflow:
                weight = capacity + rounded(-capacity, divisor, remainder)
                is_replaced = weight * arc.opened < arc.flow - NEGLIGIBLE
            arc.on_flow = (1.0 if is_replaced else 0.0) - (1.0 if arc.is_inflow else 0.0)
            arc.on_switch = -weight if is_replaced else 0.0
            violation += arc.on_flow * arc.flow + arc.on_switch * arc.opened
            largest = max(largest, -arc.on_switch)
        return violation / max(largest, violation) if violation > 0.0 else 0.0
