# rowcuts: compiled
"""Path mixing (Christophel 2009, 5.6): mix the knapsacks of the partial sums of a path.

Each continuous term gets its largest coefficient among the knapsacks. An integer is either
rounded up in all of them, or rounded down with its largest remainder moved into s, whichever is
less. uPMC is the limit of an infinite divisor and gives the (l,S) inequalities; cPMC gives those
of lot-sizing with a constant capacity.
"""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.trace import Trace
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.mixing import MixingSet
from pyomo_rowcuts.numerics.arithmetic import ceiling, floor
from pyomo_rowcuts.numerics.buffers import INF, Floats, floats
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE, RESIDUE
from pyomo_rowcuts.numerics.vectors import Accumulator


def _steps_above(weight: float, divisor: float) -> float:
    if divisor == INF:
        return 1.0 if weight > 0.0 else 0.0
    # A weight that only rounding has put above a multiple of the divisor counts as that multiple.
    return ceiling((weight - RESIDUE * abs(weight)) / divisor)


class PathKnapsacks:
    """The knapsacks of a path so far, and the inequality that mixes some of them."""

    def __init__(self, distances: Distances, longest: int) -> None:
        self.size: int = 0
        self.rhs: Floats = floats(longest)
        self.largest: Floats = floats(longest)
        self._distances: Distances = distances
        # Row k of each has that part of knapsack k, over distances.
        self._integer_part: Rows = Rows()
        self._continuous_part: Rows = Rows()
        self._trace: Trace = Trace()
        self._demand: float = 0.0
        self._continuous: Accumulator = Accumulator(0)
        self._rounded_up: Accumulator = Accumulator(distances.count())
        self._rounded_down: Accumulator = Accumulator(distances.count())
        self._remainder: Accumulator = Accumulator(distances.count())

    def clear(self) -> None:
        self.size = 0
        self._integer_part.truncate(0)
        self._continuous_part.truncate(0)
        self._trace.clear()

    def append(self, row: Knapsack) -> None:
        self.largest[self.size] = 0.0
        for k in range(row.size):
            self._integer_part.add_term(row.distance[k], row.weight[k])
            self.largest[self.size] = max(self.largest[self.size], abs(row.weight[k]))
        for k in range(row.continuous.size):
            self._continuous_part.add_term(row.continuous.item[k], row.continuous_weight.item[k])
        self._integer_part.finish(0.0, 0.0, 0)
        self._continuous_part.finish(0.0, 0.0, 0)
        self._trace.absorb(row.trace)
        self.rhs[self.size] = row.rhs
        self.size += 1

    def rounded_level(self, k: int, divisor: float) -> float:
        """Evaluate knapsack k's integer part at the point, divided and rounded up."""
        part = self._integer_part
        level = 0.0
        for term in range(part.start[k], part.start[k + 1]):
            steps = _steps_above(part.value[term], divisor)
            level += steps * self._distances.value(part.column[term])
        return level

    def begin_mix(self) -> None:
        self._continuous.clear()
        self._continuous.reserve(self._distances.count())
        self._rounded_up.clear()
        self._rounded_down.clear()
        self._remainder.clear()
        self._demand = 0.0

    def mix_in(self, k: int, weight: float, steps: float, divisor: float) -> None:
        """Add the term `weight * (steps - z)` of knapsack k to the inequality."""
        self._demand += weight * steps
        part = self._integer_part
        self._distances.meter.add(part.length(k) + self._continuous_part.length(k))
        for term in range(part.start[k], part.start[k + 1]):
            distance = part.column[term]
            coefficient = part.value[term]
            below = 0.0 if divisor == INF else floor(coefficient / divisor)
            self._rounded_up.add(distance, weight * _steps_above(coefficient, divisor))
            if below != 0.0:
                self._rounded_down.add(distance, weight * below)
                coefficient -= below * divisor
            if coefficient > 0.0:
                self._remainder.raise_to(distance, coefficient)
        part = self._continuous_part
        for term in range(part.start[k], part.start[k + 1]):
            self._continuous.raise_to(part.column[term], part.value[term])

    def submit(self, gate: Gate, family: int) -> bool:
        gate.begin()
        gate.rest_on(self._trace)
        gate.add_side(self._demand)
        for place in range(self._continuous.size):
            distance = self._continuous.index[place]
            gate.add_distance(self._distances, distance, self._continuous.value[distance])
        for place in range(self._rounded_up.size):
            distance = self._rounded_up.index[place]
            down = self._rounded_down.value[distance] + self._remainder.value[distance]
            gate.add_distance(
                self._distances, distance, min(self._rounded_up.value[distance], down)
            )
        return gate.submit(family)


class PathMixing(Generator):
    """What the two generators share."""

    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self.knapsacks: PathKnapsacks = PathKnapsacks(context.distances, self.longest)

    def load(self) -> bool:
        """Load this step's knapsack; False if it has none, in which case the path still goes on."""
        if self.path.rows.size == 1:
            self.knapsacks.clear()
        return self.shared.forward.load() and self.shared.forward.size > 0


class UncapacitatedMixing(PathMixing):
    def generate(self, sign: float) -> bool:
        if not self.load():
            return False
        knapsacks = self.knapsacks
        row = self.shared.forward
        reached = knapsacks.rhs[knapsacks.size - 1] if knapsacks.size else 0.0
        if row.rhs < reached or row.rhs <= NEGLIGIBLE:
            return False
        if knapsacks.size == 0:
            knapsacks.begin_mix()
        knapsacks.append(row)
        knapsacks.mix_in(knapsacks.size - 1, row.rhs - reached, 1.0, INF)
        is_path = self.path.rows.size >= self.shared.shortest
        return is_path and knapsacks.submit(self.gate, self.family)


class CapacitatedMixing(PathMixing):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self._set: MixingSet = MixingSet(self.longest)
        self._shortfall: Floats = floats(self.longest)
        self._order: Ranking = Ranking()

    def generate(self, sign: float) -> bool:
        if not self.load():
            return False
        knapsacks = self.knapsacks
        knapsacks.append(self.shared.forward)
        last = knapsacks.size - 1
        divisor = max(knapsacks.largest[last], INTEGRALITY)
        steps = _steps_above(knapsacks.rhs[last], divisor)
        self._shortfall[last] = steps - knapsacks.rounded_level(last, divisor)
        if self.path.rows.size < self.shared.shortest or not self.shared.forward.fractional:
            return False
        order = self._order
        order.clear()
        for k in range(knapsacks.size):
            order.add(k, -self._shortfall[k])
        order.sort()
        divisor = max(knapsacks.largest[order.item[0]], INTEGRALITY)
        mixing = self._set
        mixing.begin(divisor)
        for place in range(order.size):
            k = order.item[place]
            mixing.add(k, knapsacks.rhs[k], knapsacks.rounded_level(k, divisor))
        mixing.mix_best()
        if self._submit_mix(divisor):
            return True
        mixing.begin(divisor)
        for place in range(order.size):
            mixing.add(order.item[place], knapsacks.rhs[order.item[place]], 0.0)
            mixing.mix_all()
            if place + 1 >= self.shared.shortest and self._submit_mix(divisor):
                return True
        return False

    def _submit_mix(self, divisor: float) -> bool:
        mixing = self._set
        self.knapsacks.begin_mix()
        for term in range(mixing.terms):
            self.knapsacks.mix_in(
                mixing.row[term], mixing.weight[term], mixing.steps[term], divisor
            )
        return self.knapsacks.submit(self.gate, self.family)
