# rowcuts: compiled
"""The flow cut-set inequality (Atamtürk 2002) on the sum of the rows of a node set.

For `inflow - outflow >= b`, a divisor d, r = b mod d and the G of cMIR, with the flows that share
a switch y taken as one of capacity u:

    sum over inflows of min(G(u) y, x) + sum over outflows of min((u + G(-u)) y - x, 0)
        >= r ceil(b / d)

With d above b and all capacities this is the dicut inequality: some entering arc must be open.
"""

from pyomo_rowcuts.cutting.bundles import Bundles
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.mir import rounded
from pyomo_rowcuts.numerics.arithmetic import floor
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector

_MOST_DIVISORS: int = 5
# The LP finds it easier to reroute a flow than to open an arc, so a cut on switches alone is
# preferred while it has this share of the best violation.
_PURE_SHARE: float = 0.3


class CutSetInequality:
    def __init__(self, bundles: Bundles, gate: Gate, family: int) -> None:
        self._bundles: Bundles = bundles
        self._gate: Gate = gate
        self._family: int = family
        self._divisors: FloatVector = FloatVector()
        self._has_endless_inflow: bool = False
        self._side: float = 0.0

    def generate(self) -> bool:
        if not self._bundles.load() or self._bundles.size == 0:
            return False
        self._choose_divisors()
        best = INTEGRALITY
        divisor = 0.0
        for place in range(self._divisors.size):
            depth = self._depth(self._divisors.item[place], False)
            if depth > best + NEGLIGIBLE:
                best = depth
                divisor = self._divisors.item[place]
        if divisor == 0.0:
            return False
        if self._depth(divisor, True) < _PURE_SHARE * best:
            self._depth(divisor, False)
        return self._bundles.submit(self._gate, self._family, self._side)

    def _choose_divisors(self) -> None:
        bundles = self._bundles
        divisors = self._divisors
        largest = 0.0
        self._has_endless_inflow = False
        for place in range(bundles.size):
            bundle = bundles.at(place)
            if bundle.capacity < INF:
                largest = max(largest, bundle.capacity)
            elif bundle.is_inflow:
                self._has_endless_inflow = True
        divisors.clear()
        divisors.append(2.0 * (abs(bundles.demand) + largest))
        for place in range(bundles.size):
            bundle = bundles.at(place)
            is_new = bundle.is_fractional and divisors.size < _MOST_DIVISORS
            for known in range(divisors.size):
                is_new = is_new and divisors.item[known] != bundle.capacity
            if is_new and bundle.capacity < INF:
                divisors.append(bundle.capacity)

    def _depth(self, divisor: float, pure: bool) -> float:
        """Choose the terms, and return the violation over the largest coefficient of a switch.

        An inflow with a huge M satisfies the cut alone, provided that no outflow is in it.
        """
        bundles = self._bundles
        if divisor == 0.0:
            return 0.0
        steps = floor(bundles.demand / divisor)
        remainder = bundles.demand - divisor * steps
        if min(remainder, divisor - remainder) < INTEGRALITY * min(divisor, 1.0):
            return 0.0
        self._side = remainder * (steps + 1.0)
        violation = self._side - bundles.unswitched
        largest = 0.0
        for place in range(bundles.size):
            bundle = bundles.at(place)
            capacity = bundle.capacity
            if bundle.is_inflow:
                weight = rounded(capacity, divisor, remainder) if capacity < INF else self._side
                useful = 0.0 <= weight < capacity * (1.0 - NEGLIGIBLE)
                cheaper = pure or weight * bundle.opened <= bundle.flow + NEGLIGIBLE
                bundle.replaced = useful and cheaper
                violation -= weight * bundle.opened if bundle.replaced else bundle.flow
            elif capacity < INF and not self._has_endless_inflow:
                weight = capacity + rounded(-capacity, divisor, remainder)
                bundle.replaced = weight * bundle.opened < bundle.flow - NEGLIGIBLE
                violation += bundle.flow - weight * bundle.opened if bundle.replaced else 0.0
            else:
                weight = 0.0
                bundle.replaced = False
            bundle.on_switch = weight
            if bundle.replaced:
                largest = max(largest, weight)
        return violation / max(largest, violation) if violation > 0.0 else 0.0
