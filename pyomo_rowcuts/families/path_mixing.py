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
from pyomo_rowcuts.cutting.trace import Trace
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.mixing import MixingSet
from pyomo_rowcuts.numerics.arithmetic import ceiling, floor
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE, RESIDUE
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector


def _steps_below(weight: float, divisor: float) -> float:
    return 0.0 if divisor == INF else floor(weight / divisor)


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
        # The terms of a knapsack begin with its integers, and go on with its continuous part.
        self._start: Ints = ints(longest + 1)
        self._continuous_start: Ints = ints(longest)
        self._distance: IntVector = IntVector()
        self._weight: FloatVector = FloatVector()
        self._trace: Trace = Trace()
        self._demand: float = 0.0
        self._continuous: Accumulator = Accumulator(0)
        self._rounded_up: Accumulator = Accumulator(distances.count())
        self._rounded_down: Accumulator = Accumulator(distances.count())
        self._remainder: Accumulator = Accumulator(distances.count())

    def clear(self) -> None:
        self.size = 0
        self._distance.clear()
        self._weight.clear()
        self._trace.clear()

    def append(self, row: Knapsack) -> None:
        largest = 0.0
        for k in range(row.size):
            self._distance.append(row.distance[k])
            self._weight.append(row.weight[k])
            largest = max(largest, abs(row.weight[k]))
        self._continuous_start[self.size] = self._weight.size
        for k in range(row.continuous.size):
            self._distance.append(row.continuous.item[k])
            self._weight.append(row.continuous_weight.item[k])
        self._trace.absorb(row.trace)
        self.rhs[self.size] = row.rhs
        self.largest[self.size] = largest
        self.size += 1
        self._start[self.size] = self._weight.size

    def rounded_level(self, k: int, divisor: float) -> float:
        """Evaluate knapsack k's integer part at the point, divided and rounded up."""
        level = 0.0
        for term in range(self._start[k], self._continuous_start[k]):
            steps = _steps_above(self._weight.item[term], divisor)
            level += steps * self._distances.value(self._distance.item[term])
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
        self._distances.meter.add(self._start[k + 1] - self._start[k])
        for term in range(self._start[k], self._continuous_start[k]):
            distance = self._distance.item[term]
            coefficient = self._weight.item[term]
            below = _steps_below(coefficient, divisor)
            self._rounded_up.add(distance, weight * _steps_above(coefficient, divisor))
            if below != 0.0:
                self._rounded_down.add(distance, weight * below)
                coefficient -= below * divisor
            if coefficient > 0.0:
                self._remainder.raise_to(distance, coefficient)
        for term in range(self._continuous_start[k], self._start[k + 1]):
            self._continuous.raise_to(self._distance.item[term], self._weight.item[term])

    def violation(self) -> float:
        violation = self._demand
        for place in range(self._continuous.size):
            distance = self._continuous.index[place]
            violation -= self._continuous.value[distance] * self._distances.value(distance)
        for place in range(self._rounded_up.size):
            distance = self._rounded_up.index[place]
            violation -= self._coefficient(distance) * self._distances.value(distance)
        return violation

    def submit(self, gate: Gate, family: int) -> bool:
        gate.begin()
        gate.rest_on(self._trace)
        gate.add_side(self._demand)
        for place in range(self._continuous.size):
            distance = self._continuous.index[place]
            gate.add_distance(self._distances, distance, self._continuous.value[distance])
        for place in range(self._rounded_up.size):
            distance = self._rounded_up.index[place]
            gate.add_distance(self._distances, distance, self._coefficient(distance))
        return gate.submit(family)

    def _coefficient(self, distance: int) -> float:
        rounded_down = self._rounded_down.value[distance] + self._remainder.value[distance]
        return min(self._rounded_up.value[distance], rounded_down)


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

    def submit(self) -> bool:
        knapsacks = self.knapsacks
        return knapsacks.violation() > NEGLIGIBLE and knapsacks.submit(self.gate, self.family)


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
        return self.path.rows.size >= self.shortest and self.submit()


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
        if self.path.rows.size < self.shortest or not self.shared.forward.fractional:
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
            if place + 1 >= self.shortest and self._submit_mix(divisor):
                return True
        return False

    def _submit_mix(self, divisor: float) -> bool:
        mixing = self._set
        self.knapsacks.begin_mix()
        for term in range(mixing.terms):
            self.knapsacks.mix_in(
                mixing.row[term], mixing.weight[term], mixing.steps[term], divisor
            )
        return self.submit()
