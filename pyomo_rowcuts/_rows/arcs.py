# rowcuts: compiled
"""From a row to the arcs of a single node of a fixed-charge network, and back to a cut."""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point


class Arcs:
    """`sum of inflows - sum of outflows <= rhs`, with `0 <= flow <= capacity * switch` on each arc.

    `switch[k]` is -1 where the switch is the constant 1. `flow` and `opened` are the values of
    flow and switch at the point. Arcs of several rows can stand one after the other.
    """

    def __init__(self, point: Point) -> None:
        self.point: Point = point
        self.size: int = 0
        self.rhs: float = 0.0
        self.mass: float = 0.0
        self.fractional: bool = False
        self.inflow: Flags = flags(0)
        self.capacity: Floats = floats(0)
        self.flow: Floats = floats(0)
        self.opened: Floats = floats(0)
        self.switch: Ints = ints(0)
        # The flow is `_weight * _gap + _paired * switch`; gap and switch as in Point.add_gap.
        self._gap: Ints = ints(0)
        self._weight: Floats = floats(0)
        self._paired: Floats = floats(0)
        self._source: Ints = ints(0)
        self._partner: Ints = ints(2 * point.width, -1)

    def clear(self) -> None:
        self.size = 0
        self.mass = 0.0
        self.fractional = False

    def add_row(self, row: Accumulator, sign: float) -> bool:
        """Append the arcs of `sign * row <= sign * rhs`; False if it has a free variable."""
        point = self.point
        matrix = point.matrix
        self._reserve(self.size + row.size)
        first = self.size
        self.rhs = sign * row.rhs
        self.mass += row.mass
        sound = True
        for place in range(row.size):
            position = row.index[place]
            coefficient = sign * row.value[position]
            if coefficient == 0.0:
                continue
            if position >= point.width:
                self._add_arc(4 * position, coefficient, INF, -1)
            elif not matrix.is_binary(position):
                sound = self._add_flow(position, coefficient) and sound
        for place in range(row.size):
            position = row.index[place]
            if position < point.width and row.value[position] != 0.0 and matrix.is_binary(position):
                self._add_binary(position, sign * row.value[position])
        for k in range(first, self.size):
            if self.switch[k] >= 0:
                self._partner[2 * (self.switch[k] // 4) + self.inflow[k]] = -1
        return sound

    def begin_cut(self, gate: Gate) -> None:
        gate.begin()
        gate.cut.mass = self.mass

    def add_to_cut(self, gate: Gate, k: int, on_flow: float, on_switch: float) -> None:
        """Add multiples of an arc's flow and switch to the left side of the gate's `>=` cut."""
        if on_flow != 0.0:
            self.point.add_gap(gate.cut, self._gap[k], on_flow * self._weight[k])
        on_switch += on_flow * self._paired[k]
        if on_switch == 0.0:
            return
        gate.cut.mass += abs(on_switch)
        if self.switch[k] < 0:
            gate.cut.rhs -= on_switch
        else:
            self.point.add_gap(gate.cut, self.switch[k], on_switch)
            gate.note(self._source[k])

    def _reserve(self, size: int) -> None:
        if size > len(self.flow):
            self.inflow = grown(self.inflow, size)
            self.capacity = grown(self.capacity, size)
            self.flow = grown(self.flow, size)
            self.opened = grown(self.opened, size)
            self.switch = grown(self.switch, size)
            self._gap = grown(self._gap, size)
            self._weight = grown(self._weight, size)
            self._paired = grown(self._paired, size)
            self._source = grown(self._source, size)

    def _add_flow(self, column: int, coefficient: float) -> bool:
        point = self.point
        lower = point.matrix.lower[column]
        upper = point.matrix.upper[column]
        bound = point.on_off[column]
        if bound >= 0:
            switch = point.bounds.switch[bound]
            slope = point.bounds.slope[bound]
            k = self._add_arc(4 * column, coefficient, abs(slope), 4 * switch + (slope < 0.0))
            self._source[k] = point.bounds.row[bound]
            if slope > 0.0 and self._partner[2 * switch + self.inflow[k]] < 0:
                self._partner[2 * switch + self.inflow[k]] = k
        elif lower > -INF:
            self.rhs -= coefficient * lower
            if upper > lower:
                self._add_arc(4 * column, coefficient, upper - lower, -1)
        elif upper < INF:
            self.rhs -= coefficient * upper
            self._add_arc(4 * column + 1, -coefficient, INF, -1)
        return lower > -INF or upper < INF

    def _add_binary(self, column: int, coefficient: float) -> None:
        """A binary joins the flow that it switches only if both have the same sign."""
        k = self._partner[2 * column + (1 if coefficient > 0.0 else 0)]
        if k < 0:
            self._add_arc(4 * column, coefficient, 1.0, 4 * column)
        else:
            self._paired[k] = abs(coefficient)
            self.capacity[k] += abs(coefficient)
            self.flow[k] += abs(coefficient) * self.opened[k]

    def _add_arc(self, gap: int, coefficient: float, span: float, switch: int) -> int:
        k = self.size
        self.size += 1
        self.inflow[k] = coefficient > 0.0
        self.capacity[k] = abs(coefficient) * span
        self.flow[k] = abs(coefficient) * self.point.gap_value(gap)
        self.switch[k] = switch
        self.opened[k] = 1.0
        if switch >= 0:
            self.opened[k] = self.point.gap_value(switch)
            self.fractional = self.fractional or self.point.fractional[switch // 4] != 0
        self._gap[k] = gap
        self._weight[k] = abs(coefficient)
        self._paired[k] = 0.0
        self._source[k] = -1
        return k
