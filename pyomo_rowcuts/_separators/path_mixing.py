# rowcuts: compiled
"""Path mixing (Christophel 2009, 5.6): mix the knapsacks of the partial sums of a path.

Each continuous term gets its largest coefficient among the knapsacks. An integer is either
rounded up in all of them, or rounded down with its largest remainder moved into s, whichever is
less. uPMC is the limit of an infinite divisor and gives the (l,S) inequalities; cPMC gives those
of lot-sizing with a constant capacity.
"""

from pyomo_rowcuts._native.buffers import INF, Floats, Ints, floats, grown, ints
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.knapsack import Knapsack
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.aggregation import Generator, SharedRow
from pyomo_rowcuts._separators.interface import Context
from pyomo_rowcuts._separators.mixing import MixingSet


def _floor(weight: float, divisor: float) -> float:
    if divisor == INF:
        return 0.0
    return (weight / divisor) // 1.0


def _ceiling(weight: float, divisor: float) -> float:
    if divisor == INF:
        return 1.0 if weight > 0.0 else 0.0
    # A weight that only rounding has put above a multiple of the divisor counts as that multiple.
    return -((2e-15 * abs(weight) / divisor - weight / divisor) // 1.0)


class PathKnapsacks:
    """The knapsacks of a path so far, and the inequality that mixes some of them."""

    def __init__(self, point: Point, longest: int) -> None:
        self.size: int = 0
        self.rhs: Floats = floats(longest)
        self.largest: Floats = floats(longest)
        self.work: int = 0
        self._point: Point = point
        # Knapsack k has its integers from `_start[2k]`, its other terms from `_start[2k + 1]`.
        self._start: Ints = ints(2 * longest + 1)
        self._gap: Ints = ints(0)
        self._weight: Floats = floats(0)
        self._sources: Ranking = Ranking()
        self._mass: float = 0.0
        self._demand: float = 0.0
        self._continuous: Accumulator = Accumulator(0)
        self._rounded_up: Accumulator = Accumulator(4 * point.width)
        self._rounded_down: Accumulator = Accumulator(4 * point.width)
        self._remainder: Accumulator = Accumulator(4 * point.width)

    def clear(self) -> None:
        self.size = 0
        self._mass = 0.0
        self._sources.clear()

    def append(self, row: Knapsack) -> None:
        first = self._start[2 * self.size]
        middle = first + row.size
        if middle + row.continuous > len(self._gap):
            self._gap = grown(self._gap, middle + row.continuous)
            self._weight = grown(self._weight, middle + row.continuous)
        largest = 0.0
        for k in range(row.size):
            self._gap[first + k] = row.gap[k]
            self._weight[first + k] = row.weight[k]
            largest = max(largest, abs(row.weight[k]))
        for k in range(row.continuous):
            self._gap[middle + k] = row.continuous_gap[k]
            self._weight[middle + k] = row.continuous_weight[k]
        for k in range(row.sources):
            self._sources.add(row.source[k], 0.0)
        self.rhs[self.size] = row.rhs
        self.largest[self.size] = largest
        self._mass += row.mass
        self._start[2 * self.size + 1] = middle
        self._start[2 * self.size + 2] = middle + row.continuous
        self.size += 1

    def rounded_level(self, k: int, divisor: float) -> float:
        """The value at the point of knapsack k's integer part, divided and rounded up."""
        level = 0.0
        for term in range(self._start[2 * k], self._start[2 * k + 1]):
            level += _ceiling(self._weight[term], divisor) * self._point.gap_value(self._gap[term])
        return level

    def begin_mix(self) -> None:
        self._continuous.clear()
        self._continuous.reserve(4 * (self._point.width + self._point.rows.size))
        self._rounded_up.clear()
        self._rounded_down.clear()
        self._remainder.clear()
        self._demand = 0.0

    def mix_in(self, k: int, weight: float, steps: float, divisor: float) -> None:
        """Add the term `weight * (steps - z)` of knapsack k to the inequality."""
        self._demand += weight * steps
        self.work += self._start[2 * k + 2] - self._start[2 * k]
        for term in range(self._start[2 * k], self._start[2 * k + 1]):
            gap = self._gap[term]
            coefficient = self._weight[term]
            floor = _floor(coefficient, divisor)
            self._rounded_up.add(gap, weight * _ceiling(coefficient, divisor))
            if floor != 0.0:
                self._rounded_down.add(gap, weight * floor)
                coefficient -= floor * divisor
            if coefficient > 0.0:
                self._remainder.raise_to(gap, coefficient)
        for term in range(self._start[2 * k + 1], self._start[2 * k + 2]):
            self._continuous.raise_to(self._gap[term], self._weight[term])

    def violation(self) -> float:
        point = self._point
        violation = self._demand
        for place in range(self._continuous.size):
            gap = self._continuous.index[place]
            violation -= self._continuous.value[gap] * point.gap_value(gap)
        for place in range(self._rounded_up.size):
            gap = self._rounded_up.index[place]
            violation -= self._coefficient(gap) * point.gap_value(gap)
        return violation

    def write(self, gate: Gate) -> None:
        gate.begin()
        gate.cut.rhs = self._demand
        gate.cut.mass = self._mass
        for place in range(self._continuous.size):
            gap = self._continuous.index[place]
            self._point.add_gap(gate.cut, gap, self._continuous.value[gap])
        for place in range(self._rounded_up.size):
            gap = self._rounded_up.index[place]
            self._point.add_gap(gate.cut, gap, self._coefficient(gap))
        for place in range(self._sources.size):
            gate.note(self._sources.item[place])

    def _coefficient(self, gap: int) -> float:
        rounded_down = self._rounded_down.value[gap] + self._remainder.value[gap]
        return min(self._rounded_up.value[gap], rounded_down)


class PathMixing(Generator):
    """What the two generators share."""

    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self.knapsacks: PathKnapsacks = PathKnapsacks(context.point, self.longest)

    def load(self) -> bool:
        """False if this step has no knapsack. The others hold on their own, so the path goes on."""
        if self.path.length == 1:
            self.knapsacks.clear()
        self.work = self.knapsacks.work
        return self.shared.forward.load() and self.shared.forward.size > 0

    def submit(self) -> bool:
        if self.knapsacks.violation() <= NEGLIGIBLE:
            return False
        self.knapsacks.write(self.gate)
        self.path.note_rows(self.gate)
        return self.gate.submit(self.family)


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
        return self.path.length >= self.shortest and self.submit()


class CapacitatedMixing(PathMixing):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self._set: MixingSet = MixingSet()
        self._shortfall: Floats = floats(self.longest)
        self._order: Ranking = Ranking()

    def generate(self, sign: float) -> bool:
        if not self.load():
            return False
        knapsacks = self.knapsacks
        knapsacks.append(self.shared.forward)
        last = knapsacks.size - 1
        divisor = max(knapsacks.largest[last], INTEGRALITY)
        steps = _ceiling(knapsacks.rhs[last], divisor)
        self._shortfall[last] = steps - knapsacks.rounded_level(last, divisor)
        if self.path.length < self.shortest or not self.shared.forward.fractional:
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
