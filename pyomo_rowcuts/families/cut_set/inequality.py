# rowcuts: compiled
"""The flow cut-set inequality (Atamtürk 2002) on the sum of the balances of a node set.

For `inflow - outflow >= b`, a divisor d, r = b mod d and the G of cMIR, with the flows that share
a switch y taken as one *bundle* of capacity u:

    sum over inflows of min(G(u) y, x) + sum over outflows of min((u + G(-u)) y - x, 0)
        >= r ceil(b / d)

With d above b and all capacities this is the dicut inequality: some entering arc must be open.
"""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.mir import rounded
from pyomo_rowcuts.numerics.arithmetic import floor
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.network import Network

_MOST_DIVISORS: int = 5
# The LP finds it easier to reroute a flow than to open an arc, so a cut on switches alone is
# preferred while it has this share of the best violation.
_PURE_SHARE: float = 0.3


class CutSets:
    """A search puts a set into `nodes` and calls `separate`. Each set is `tried` only once.

    Bundle `2 * control + 1` has the inflows under a control, and `2 * control` the outflows.
    """

    def __init__(self, context: Context, network: Network, family: int) -> None:
        bundles = 2 * context.point.width
        self.network: Network = network
        self.meter: Meter = context.meter
        self.nodes: Accumulator = Accumulator(network.nodes + 1)
        self.tried: set[int] = set()
        self._key: Ints = ints_of(scattered_keys(network.nodes) >> 33)
        self._point: Point = context.point
        self._distances: Distances = context.distances
        self._gate: Gate = context.gate
        self._family: int = family
        # The sum of the balances, read as `unswitched + inflows - outflows >= demand`.
        self._sum: RowSum = RowSum(network.matrix, context.point.rows)
        self._demand: float = 0.0
        self._unswitched: float = 0.0
        self._capacity: Accumulator = Accumulator(bundles)
        self._flow: Floats = floats(bundles)
        # The row that limits all flows of a bundle together, or -1, and its limit.
        self._shared_row: Ints = ints(bundles)
        self._shared_capacity: Floats = floats(bundles)
        self._has_endless_inflow: bool = False
        # The cut: its side, and the bundles that are replaced by a multiple of their control.
        self._side: float = 0.0
        self._is_replaced: Flags = flags(bundles)
        self._on_switch: Floats = floats(bundles)

    def separate(self, side: int) -> None:
        """Offer a cut on the arcs that enter the set (side 0) or leave it (side 1)."""
        key: int = side
        for place in range(self.nodes.size):
            share: int = self._key[self.nodes.index[place]]
            key += 2 * share
        if key not in self.tried:
            self.tried.add(key)
            self._add_balances(-1.0 if side else 1.0)
            if self._read_bundles() and self._choose_cut():
                self._submit()

    def _add_balances(self, sign: float) -> None:
        network = self.network
        self._sum.clear()
        for place in range(self.nodes.size):
            node = self.nodes.index[place]
            first = network.first_term[node]
            end = network.first_term[node + 1]
            self._sum.terms.add_terms(network.term_position, network.term_value, first, end, sign)
            self._sum.add_side(sign * network.side[node])
            self._sum.trace.inherit(network.error[node])
            for entry in range(network.first_row[node], network.first_row[node + 1]):
                self._sum.trace.note(network.row[entry])
            self.meter.add(end - first)
        self._sum.terms.drop_zeros()

    def _bundle_of(self, position: int) -> int:
        """Get the bundle of a term, or -1. A nonnegative integer without a switch is its own."""
        matrix = self.network.matrix
        if position >= matrix.width or matrix.is_fixed(position):
            return -1
        control = self.network.switches.control[position]
        if control < 0 and matrix.integer[position] and matrix.lower[position] >= 0.0:
            control = position
        return -1 if control < 0 else 2 * control + (self._sum.terms.value[position] > 0.0)

    def _read_bundles(self) -> bool:
        """Sort the terms into bundles; False if a variable has no lower bound."""
        matrix = self.network.matrix
        terms = self._sum.terms
        self._capacity.clear()
        self._demand = self._sum.side
        self._unswitched = 0.0
        self.meter.add(terms.size)
        for place in range(terms.size):
            position = terms.index[place]
            coefficient = terms.value[position]
            bundle = self._bundle_of(position)
            if bundle >= 0 and bundle // 2 == position:
                self._add_flow(bundle, position, abs(coefficient), self._point.value[position])
                continue
            if position < matrix.width:
                if matrix.lower[position] == -INF:
                    return False
                self._demand -= coefficient * matrix.lower[position]
            level = self._distances.value(self._distances.above_lower(position))
            if bundle >= 0:
                self._add_flow(bundle, position, abs(coefficient), level)
            elif coefficient > 0.0:
                self._unswitched += coefficient * level
        return True

    def _add_flow(self, bundle: int, column: int, weight: float, level: float) -> None:
        switches = self.network.switches
        if self._capacity.value[bundle] == 0.0:
            self._flow[bundle] = self._shared_capacity[bundle] = 0.0
            self._shared_row[bundle] = switches.shared_row[column]
        elif self._shared_row[bundle] != switches.shared_row[column]:
            self._shared_row[bundle] = -1
        is_own = column == bundle // 2
        self._capacity.add(bundle, weight if is_own else weight * switches.capacity[column])
        self._flow[bundle] += weight * level
        shared = weight * switches.shared_capacity[column]
        self._shared_capacity[bundle] = max(self._shared_capacity[bundle], shared)

    def _choose_cut(self) -> bool:
        """Try a divisor above all numbers, and the capacities of some fractional bundles."""
        capacity = self._capacity
        largest = 0.0
        self._has_endless_inflow = False
        for place in range(capacity.size):
            bundle = capacity.index[place]
            if self._shared_row[bundle] >= 0:
                capacity.value[bundle] = min(capacity.value[bundle], self._shared_capacity[bundle])
            if capacity.value[bundle] < INF:
                largest = max(largest, capacity.value[bundle])
                self._sum.trace.charge(capacity.value[bundle])
            elif bundle % 2:
                self._has_endless_inflow = True
        divisor: float = 2.0 * (abs(self._demand) + largest)
        best = self._depth(divisor, False)
        last = divisor
        tries = 1
        for place in range(capacity.size):
            bundle = capacity.index[place]
            is_new = tries < _MOST_DIVISORS and last != capacity.value[bundle] < INF
            if is_new and self._point.fractional[bundle // 2]:
                last = capacity.value[bundle]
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
        steps = floor(self._demand / divisor)
        remainder = self._demand - divisor * steps
        if min(remainder, divisor - remainder) < INTEGRALITY * min(divisor, 1.0):
            return 0.0
        self._side = remainder * (steps + 1.0)
        violation = self._side - self._unswitched
        largest = 0.0
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            capacity = self._capacity.value[bundle]
            flow = self._flow[bundle]
            opened = self._point.value[bundle // 2]
            weight = 0.0
            is_replaced = False
            if bundle % 2:
                weight = rounded(capacity, divisor, remainder) if capacity < INF else self._side
                is_cheaper = pure or weight * opened <= flow + NEGLIGIBLE
                is_replaced = is_cheaper and 0.0 <= weight < capacity * (1.0 - NEGLIGIBLE)
                violation -= flow
            elif capacity < INF and not self._has_endless_inflow:
                weight = capacity + rounded(-capacity, divisor, remainder)
                is_replaced = weight * opened < flow - NEGLIGIBLE
            self._is_replaced[bundle] = is_replaced
            if is_replaced:
                self._on_switch[bundle] = weight
                violation += flow - weight * opened
                largest = max(largest, weight)
        return violation / max(largest, violation) if violation > 0.0 else 0.0

    def _submit(self) -> None:
        """Write the inflows that stay, the outflows that are replaced, and the switches."""
        gate = self._gate
        terms = self._sum.terms
        gate.begin()
        gate.add_side(self._side)
        for place in range(terms.size):
            position = terms.index[place]
            bundle = self._bundle_of(position)
            is_replaced = bundle >= 0 and self._is_replaced[bundle] != 0
            if is_replaced:
                self._sum.trace.note(self.network.switches.row[position])
            if is_replaced != (terms.value[position] < 0.0):
                continue
            if bundle >= 0 and bundle // 2 == position:
                gate.add_term(position, terms.value[position])
            else:
                distance = self._distances.above_lower(position)
                gate.add_distance(self._distances, distance, terms.value[position])
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            if self._is_replaced[bundle]:
                gate.add_term(bundle // 2, self._on_switch[bundle])
                self._sum.trace.note(self._shared_row[bundle])
        gate.rest_on(self._sum.trace)
        gate.submit(self._family)
