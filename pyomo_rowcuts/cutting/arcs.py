# rowcuts: compiled
"""From a row to the arcs of a single node of a fixed-charge network, and back to a cut."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.trace import RowSum, Trace
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.switches import Switch


class Arc:
    """The terms of one sign that share a switch: `0 <= flow <= capacity * switch`.

    The switch is `control`, or 1 less that if `complemented`. A control of -1 stands for the
    constant 1, and such an arc has one term. `own` is the switch's own weight in the flow, and
    `row` a row that the capacity rests on. `flow` and `opened` are the values at the point.
    A family notes its choices in `chosen`, `on_flow` and `on_switch`.
    """

    def __init__(self) -> None:
        self.is_inflow: bool = False
        self.control: int = -1
        self.complemented: bool = False
        self.capacity: float = 0.0
        self.own: float = 0.0
        self.row: int = -1
        self.flow: float = 0.0
        self.opened: float = 1.0
        self.chosen: bool = False
        self.on_flow: float = 0.0
        self.on_switch: float = 0.0


class Arcs:
    """`sum of inflows - sum of outflows <= rhs`. Arcs of several rows can follow each other.

    Term t of the flows is `weight[t] * distance[t]`, and belongs to the arc `owner[t]`.
    A flow takes its tightest binary switch, unless a subclass chooses otherwise.
    """

    def __init__(self, distances: Distances) -> None:
        self.size: int = 0
        self.rhs: float = 0.0
        self.fractional: bool = False
        self.distance: IntVector = IntVector()
        self.weight: FloatVector = FloatVector()
        self.owner: IntVector = IntVector()
        self.distances: Distances = distances
        self.matrix: Matrix = distances.point.matrix
        self._arcs: list[Arc] = []
        self._switch_row: IntVector = IntVector()
        self._trace: Trace = Trace()
        # For each switch and direction, 1 more than the place of its arc in the present row.
        self._place: Accumulator = Accumulator(4 * distances.point.width)

    def at(self, place: int) -> Arc:
        arc: Arc = self._arcs[place]
        return arc

    def clear(self) -> None:
        self.size = 0
        self.fractional = False
        self.distance.clear()
        self.weight.clear()
        self.owner.clear()
        self._switch_row.clear()
        self._trace.clear()

    def add_row(self, row: RowSum, sign: float) -> bool:
        """Append the arcs of `sign * row <= sign * side`; False if it has a free variable."""
        matrix = self.matrix
        distances = self.distances
        self._place.clear()
        self.rhs = sign * row.side
        self._trace.absorb(row.trace)
        distances.meter.add(row.terms.size)
        for place in range(row.terms.size):
            position = row.terms.index[place]
            coefficient = sign * row.terms.value[position]
            if coefficient == 0.0:
                continue
            if position >= matrix.width:
                self.add_term(distances.above_lower(position), coefficient, INF, -1, False, -1)
            elif matrix.lower[position] == -INF:
                self._take_constant(coefficient * matrix.upper[position])
                self.add_term(distances.below_upper(position), -coefficient, INF, -1, False, -1)
            elif self.is_own_switch(position):
                arc = self.at(self._place_of(position, False, coefficient > 0.0))
                arc.own = abs(coefficient)
                self._widen(arc, arc.own, arc.own * arc.opened)
            else:
                self._take_constant(coefficient * matrix.lower[position])
                if not matrix.is_fixed(position):
                    self.add_flow(position, coefficient)
        return abs(self.rhs) < INF

    def is_own_switch(self, column: int) -> bool:
        return self.matrix.is_binary(column)

    def add_flow(self, column: int, coefficient: float) -> None:
        distance = self.distances.above_lower(column)
        if self.distances.on_off[column] >= 0:
            switch: Switch = self.distances.switches[self.distances.on_off[column]]
            control, is_off = switch.control, switch.complemented
            self.add_term(distance, coefficient, switch.capacity, control, is_off, switch.row)
        else:
            span = self.matrix.upper[column] - self.matrix.lower[column]
            self.add_term(distance, coefficient, span, -1, False, -1)

    def add_term(
        self, distance: int, factor: float, span: float, control: int, complemented: bool, row: int
    ) -> None:
        """Add a multiple of a distance, which by `row` is at most `span` times its switch."""
        place = self._place_of(control, complemented, factor > 0.0)
        weight: float = abs(factor)
        self._widen(self.at(place), weight * span, weight * self.distances.value(distance))
        self.distance.append(distance)
        self.weight.append(weight)
        self.owner.append(place)
        self._switch_row.append(row)

    def submit(self, gate: Gate, family: int, side: float) -> bool:
        """Offer the cut `sum(on_flow * flow + on_switch * switch) <= side`."""
        gate.begin()
        gate.add_side(-side)
        for term in range(self.owner.size):
            arc = self.at(self.owner.item[term])
            if arc.on_flow != 0.0:
                factor = -arc.on_flow * self.weight.item[term]
                gate.add_distance(self.distances, self.distance.item[term], factor)
            self._trace.note(self._switch_row.item[term] if arc.on_switch != 0.0 else -1)
        for place in range(self.size):
            arc = self.at(place)
            on_switch = arc.on_switch + arc.on_flow * arc.own
            if arc.control < 0 or arc.complemented:
                gate.add_side(on_switch)
            if arc.control >= 0 and on_switch != 0.0:
                gate.add_term(arc.control, on_switch if arc.complemented else -on_switch)
                self._trace.note(arc.row)
        gate.rest_on(self._trace)
        return gate.submit(family)

    def _take_constant(self, constant: float) -> None:
        self.rhs -= constant
        self._trace.charge(constant)

    def _widen(self, arc: Arc, capacity: float, flow: float) -> None:
        arc.capacity += capacity
        arc.flow += flow
        self._trace.charge(capacity if capacity < INF else 0.0)

    def _place_of(self, control: int, complemented: bool, is_inflow: bool) -> int:
        """Find the row's arc with this switch and direction, or begin one."""
        point = self.distances.point
        if control >= 0:
            key: int = 4 * control + 2 * complemented + is_inflow
            if self._place.value[key] > 0.0:
                return int(self._place.value[key]) - 1
            self._place.add(key, self.size + 1.0)
            self.fractional = self.fractional or point.fractional[control] != 0
        if self.size == len(self._arcs):
            self._arcs.append(Arc())
        arc = self.at(self.size)
        arc.is_inflow = is_inflow
        arc.control = control
        arc.complemented = complemented
        arc.opened = point.value[control] if control >= 0 else 1.0
        arc.opened = 1.0 - arc.opened if complemented else arc.opened
        arc.row = -1
        arc.capacity = arc.flow = arc.own = arc.on_flow = arc.on_switch = 0.0
        self.size += 1
        return self.size - 1
