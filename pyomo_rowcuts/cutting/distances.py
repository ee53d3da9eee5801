# rowcuts: compiled
"""Distances to bounds, which is what the general families write their cuts in."""

from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.numerics.arithmetic import nearest
from pyomo_rowcuts.numerics.buffers import (
    INF,
    LOWER,
    UPPER,
    Flags,
    Floats,
    FloatTable,
    Ints,
    IntTable,
    flags,
    float_table,
    floats,
    int_table,
    ints,
)
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, INTEGRALITY, NEGLIGIBLE, TIE_BREAK
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.row_types import ExtendedBound, RowTypes
from pyomo_rowcuts.recognition.switches import Switch
from pyomo_rowcuts.recognition.variable_bounds import VariableBound


class Distances:
    """Names each distance to a bound by a number, and finds each column's nearest bounds.

    After `refresh`, for each side of each column: `tightest` is the variable bound that is at least
    as near as the plain one, or -1, and `gap` the distance to the nearer. `extended` and
    `extended_gap` are an extended bound that is nearer still. `on_off` is a flow's tightest switch
    by one binary, and `endless` one with a huge M. The `fraction` of a row adds up how far
    from whole its integers are, and those that may come in through a bound.
    """

    def __init__(self, point: Point, structure: Structure, options: Options, meter: Meter) -> None:
        width = point.width
        self.point: Point = point
        self.meter: Meter = meter
        self.row_types: RowTypes = structure.row_types
        self.bounds: list[VariableBound] = structure.bounds.all
        self.switches: list[Switch] = structure.switches.all
        self.slack: Floats = floats(0)
        self.gap: FloatTable = float_table(2, width)
        self.tightest: IntTable = int_table(2, width)
        self.extended_gap: FloatTable = float_table(2, width)
        self.extended: IntTable = int_table(2, width)
        self.on_off: Ints = ints(width)
        self.endless: Ints = ints(width)
        self.fraction: Floats = floats(0)
        # An integer that bounds others stays an integer; any other may be read as a flow.
        self.is_flow: Flags = flags(width)
        self.uses_extended: bool = options.substitution == "extended"
        self._matrix: Matrix = point.matrix
        self._brought: Floats = floats(width)
        self._max_length: int = options.max_row_length
        self._round: int = 0
        self._first_position: int = width + len(self.bounds)
        self._mark_flows(options.integer_bounds)

    def below_upper(self, column: int) -> int:
        return column

    def within(self, bound: int) -> int:
        """Name the distance to the variable bound at this place."""
        return self._matrix.width + bound

    def above_lower(self, position: int) -> int:
        """Name the distance of a column from its lower bound, or a slack."""
        return self._first_position + position

    def to_bound(self, side: int, column: int) -> int:
        return self.below_upper(column) if side == UPPER else self.above_lower(column)

    def count(self) -> int:
        return self.above_lower(self._matrix.width + self.point.rows.size)

    def value(self, distance: int) -> float:
        """Evaluate a distance at the point."""
        matrix = self._matrix
        point = self.point
        position = distance - self._first_position
        if position >= matrix.width:
            return self.slack[position - matrix.width]
        if position >= 0:
            return point.value[position] - matrix.lower[position]
        if distance < matrix.width:
            return matrix.upper[distance] - point.value[distance]
        return self._inside(self.bounds[distance - matrix.width])

    def add_to(self, target: RowSum, distance: int, factor: float) -> None:
        """Add a multiple of a distance to the left side of a row."""
        matrix = self._matrix
        position = distance - self._first_position
        if position >= 0:
            target.terms.add(position, factor)
            target.add_side(factor * matrix.lower[position] if position < matrix.width else 0.0)
        elif distance < matrix.width:
            target.terms.add(distance, -factor)
            target.add_side(-factor * matrix.upper[distance])
        else:
            bound: VariableBound = self.bounds[distance - matrix.width]
            inward = -factor if bound.side == UPPER else factor
            target.terms.add(bound.column, inward)
            target.terms.add(bound.control, -inward * bound.slope)
            target.add_side(inward * bound.at_zero)
            target.trace.charge(inward * bound.slope)
            target.trace.note(bound.row)

    def least_gap(self, column: int) -> float:
        return min(self.gap[LOWER, column], self.gap[UPPER, column])

    def refresh(self) -> None:
        """Bring everything up to date with the point, once in a round."""
        if self._round == self.point.round:
            return
        self._round = self.point.round
        self._read_slacks()
        self._choose_variable_bounds()
        self._choose_switches()
        if self.uses_extended:
            self._choose_extended_bounds()
        rows = self.point.rows
        self.fraction = floats(rows.size)
        for row in range(rows.size):
            for entry in range(rows.start[row], rows.start[row + 1]):
                self.fraction[row] += self._brought[rows.column[entry]]

    def _bring(self, column: int, integer: int) -> None:
        """Note that a column may bring an integer into a knapsack."""
        if self.point.fractional[integer]:
            fraction: float = abs(self.point.value[integer] - nearest(self.point.value[integer]))
            self._brought[column] = max(self._brought[column], fraction, INTEGRALITY)

    def _inside(self, bound: VariableBound) -> float:
        below = bound.at(self.point.value[bound.control]) - self.point.value[bound.column]
        return below if bound.side == UPPER else -below

    def _mark_flows(self, integer_bounds: bool) -> None:
        bound: VariableBound
        matrix = self._matrix
        for column in range(matrix.width):
            general = integer_bounds and not matrix.is_binary(column)
            self.is_flow[column] = general or not matrix.integer[column]
        for bound in self.bounds:
            self.is_flow[bound.control] = 0

    def _read_slacks(self) -> None:
        rows = self.point.rows
        self.slack = floats(rows.size)
        for row in range(rows.size):
            slack = 0.0
            if row >= self._matrix.height or not self._matrix.equation[row]:
                slack = rows.activity(row, self.point.value) - rows.lower[row]
            self.slack[row] = slack if slack > NEGLIGIBLE else 0.0

    def _choose_variable_bounds(self) -> None:
        matrix = self._matrix
        for column in range(matrix.width):
            self.gap[LOWER, column] = self.point.value[column] - matrix.lower[column]
            self.gap[UPPER, column] = matrix.upper[column] - self.point.value[column]
            self.tightest[LOWER, column] = self.tightest[UPPER, column] = -1
            self.extended[LOWER, column] = self.extended[UPPER, column] = -1
            self.on_off[column] = self.endless[column] = -1
            self._brought[column] = 0.0
            self._bring(column, column)
        for place in range(len(self.bounds)):
            bound: VariableBound = self.bounds[place]
            column = bound.column
            self._bring(column, bound.control)
            if bound.huge or not self.is_flow[column]:
                continue
            gap = self._inside(bound)
            margin = NEGLIGIBLE if self.tightest[bound.side, column] < 0 else -NEGLIGIBLE
            is_allowed = self.uses_extended or bound.at_zero == 0.0
            if is_allowed and gap <= self.gap[bound.side, column] + margin:
                self.gap[bound.side, column] = gap
                self.tightest[bound.side, column] = place

    def _choose_switches(self) -> None:
        control: int
        for place in range(len(self.switches)):
            switch: Switch = self.switches[place]
            flow = switch.flow
            if switch.base != 0.0 or not self.is_flow[flow]:
                continue
            is_binary = switch.control >= 0 and self._matrix.is_binary(switch.control)
            if is_binary and self._is_tighter(switch, self.on_off[flow]):
                self.on_off[flow] = place
            if switch.capacity == INF and self._is_tighter(switch, self.endless[flow]):
                self.endless[flow] = place
                for control in switch.controls:
                    self._bring(flow, control)

    def _is_tighter(self, switch: Switch, place: int) -> bool:
        return place < 0 or self._limit(switch) < self._limit(self.switches[place])

    def _limit(self, switch: Switch) -> float:
        capacity: float = min(switch.capacity, HUGE_RATIO * self._matrix.size[switch.flow])
        return capacity * switch.count(self.point.value)

    def _choose_extended_bounds(self) -> None:
        types = self.row_types
        for place in range(len(types.extended_bounds)):
            bound: ExtendedBound = types.extended_bounds[place]
            column = bound.column
            gap: float = self.slack[bound.row] / abs(bound.coefficient)
            for side in range(2 if types.length[bound.row] <= self._max_length else 0):
                on_this_side = (bound.coefficient > 0.0) == (side == LOWER)
                is_known = self.extended[side, column] >= 0
                best = self.extended_gap[side, column] if is_known else self.gap[side, column]
                if (on_this_side or self._matrix.equation[bound.row]) and gap < best - NEGLIGIBLE:
                    self.extended[side, column] = place
                    self.extended_gap[side, column] = gap
                    self._brought[column] = max(self._brought[column], TIE_BREAK)
