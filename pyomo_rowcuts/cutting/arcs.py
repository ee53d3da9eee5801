# rowcuts: compiled
"""From a row to the arcs of a single node of a fixed-charge network, and back to a cut."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.trace import RowSum, Trace
from pyomo_rowcuts.numerics.buffers import INF, IntTable, int_table
from pyomo_rowcuts.recognition.switches import Switch


class Arc:
    """`0 <= flow <= capacity * switch`. `flow` and `opened` are their values at the point.

    The switch is the distance `switch` of the binary `control`, or the constant 1 if that is -1.
    The flow is `weight * distance + paired * switch`. A family notes its choices in `chosen`,
    `on_flow` and `on_switch`.
    """

    def __init__(self) -> None:
        self.is_inflow: bool = False
        self.capacity: float = 0.0
        self.flow: float = 0.0
        self.opened: float = 1.0
        self.control: int = -1
        self.switch: int = -1
        self.distance: int = 0
        self.weight: float = 0.0
        self.paired: float = 0.0
        self.chosen: bool = False
        self.on_flow: float = 0.0
        self.on_switch: float = 0.0
        self.row: int = -1


class Arcs:
    """`sum of inflows - sum of outflows <= rhs`. Arcs of several rows can follow each other."""

    def __init__(self, distances: Distances) -> None:
        self.size: int = 0
        self.rhs: float = 0.0
        self.fractional: bool = False
        self._distances: Distances = distances
        self._point: Point = distances.point
        self._arcs: list[Arc] = []
        self._trace: Trace = Trace()
        # For each direction and binary, the first arc of the row that it switches.
        self._partner: IntTable = int_table(2, distances.point.width, -1)

    def at(self, place: int) -> Arc:
        arc: Arc = self._arcs[place]
        return arc

    def clear(self) -> None:
        self.size = 0
        self.fractional = False
        self._trace.clear()

    def add_row(self, row: RowSum, sign: float) -> bool:
        """Append the arcs of `sign * row <= sign * side`; False if it has a free variable."""
        matrix = self._point.matrix
        terms = row.terms
        first = self.size
        self.rhs = sign * row.side
        self._trace.absorb(row.trace)
        self._distances.meter.add(terms.size)
        sound = True
        for place in range(terms.size):
            position = terms.index[place]
            coefficient = sign * terms.value[position]
            if coefficient == 0.0:
                continue
            if position >= matrix.width:
                self._add_arc(self._distances.above_lower(position), coefficient, INF)
            elif not matrix.is_binary(position):
                sound = self._add_flow(position, coefficient) and sound
        for place in range(terms.size):
            position = terms.index[place]
            if (
                position < matrix.width
                and terms.value[position] != 0.0
                and matrix.is_binary(position)
            ):
                self._add_binary(position, sign * terms.value[position])
        for place in range(first, self.size):
            arc = self.at(place)
            if arc.control >= 0:
                self._partner[1 if arc.is_inflow else 0, arc.control] = -1
        return sound

    def submit(self, gate: Gate, family: int, side: float) -> bool:
        """Offer the cut `sum(on_flow * flow + on_switch * switch) <= side`."""
        gate.begin()
        gate.add_side(-side)
        for place in range(self.size):
            arc = self.at(place)
            if arc.on_flow != 0.0:
                gate.add_distance(self._distances, arc.distance, -arc.on_flow * arc.weight)
            on_switch = arc.on_switch + arc.on_flow * arc.paired
            if arc.control < 0:
                gate.add_side(on_switch)
            elif on_switch != 0.0:
                gate.add_distance(self._distances, arc.switch, -on_switch)
            self._trace.note(arc.row if on_switch != 0.0 else -1)
        gate.rest_on(self._trace)
        return gate.submit(family)

    def _add_flow(self, column: int, coefficient: float) -> bool:
        distances = self._distances
        lower = self._point.matrix.lower[column]
        upper = self._point.matrix.upper[column]
        if lower == -INF:
            self._take_constant(coefficient * upper)
            self._add_arc(distances.below_upper(column), -coefficient, INF)
            return upper < INF
        self._take_constant(coefficient * lower)
        if distances.on_off[column] >= 0:
            switch: Switch = distances.switches[distances.on_off[column]]
            arc = self._add_arc(distances.above_lower(column), coefficient, switch.capacity)
            self._put_under(arc, switch.control, switch.complemented)
            arc.row = switch.row
            direction = 1 if arc.is_inflow else 0
            if not switch.complemented and self._partner[direction, switch.control] < 0:
                self._partner[direction, switch.control] = self.size - 1
        elif upper > lower:
            self._add_arc(distances.above_lower(column), coefficient, upper - lower)
        return True

    def _add_binary(self, column: int, coefficient: float) -> None:
        """Add a binary as an arc, or to the flow that it switches if both have the same sign."""
        place = self._partner[1 if coefficient > 0.0 else 0, column]
        if place < 0:
            arc = self._add_arc(self._distances.above_lower(column), coefficient, 1.0)
            self._put_under(arc, column, False)
        else:
            arc = self.at(place)
            arc.paired = abs(coefficient)
            arc.capacity += arc.paired
            arc.flow += arc.paired * arc.opened

    def _take_constant(self, constant: float) -> None:
        self.rhs -= constant
        self._trace.charge(constant)

    def _put_under(self, arc: Arc, control: int, complemented: bool) -> None:
        distances = self._distances
        arc.control = control
        arc.switch = (
            distances.below_upper(control) if complemented else distances.above_lower(control)
        )
        arc.opened = distances.value(arc.switch)
        self.fractional = self.fractional or self._point.fractional[control] != 0

    def _add_arc(self, distance: int, coefficient: float, span: float) -> Arc:
        if self.size == len(self._arcs):
            self._arcs.append(Arc())
        arc = self.at(self.size)
        self.size += 1
        arc.is_inflow = coefficient > 0.0
        arc.weight = abs(coefficient)
        arc.capacity = arc.weight * span
        arc.flow = arc.weight * self._distances.value(distance)
        arc.distance = distance
        arc.control = arc.row = -1
        arc.opened = 1.0
        arc.paired = arc.on_flow = arc.on_switch = 0.0
        self._trace.charge(arc.capacity if span < INF else 0.0)
        return arc
