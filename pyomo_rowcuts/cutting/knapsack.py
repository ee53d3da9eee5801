# rowcuts: compiled
"""Bound substitution: from the sum of a path to a mixed-integer knapsack, and back to a cut."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.path import Path
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.trace import RowSum, Trace
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.recognition.row_types import ExtendedBound
from pyomo_rowcuts.recognition.switches import Switch
from pyomo_rowcuts.recognition.variable_bounds import VariableBound


class Knapsack:
    """`sum(weight[k] * y[k]) + s >= rhs` for `sign` times the sum of a path.

    Each y is an integer from 0 to `span[k]` and s a positive combination of continuous terms.
    Both kinds are distances to a bound. `level` and `continuous_level` are their values at the
    point, and `surplus` is that of the dropped terms.
    """

    def __init__(self, path: Path, sign: float, options: Options) -> None:
        point = path.point
        self.path: Path = path
        self.distances: Distances = path.distances
        self.meter: Meter = path.distances.meter
        self.size: int = 0
        self.distance: Ints = ints(point.width)
        self.weight: Floats = floats(point.width)
        self.level: Floats = floats(point.width)
        self.span: Floats = floats(point.width)
        self.continuous: IntVector = IntVector()
        self.continuous_weight: FloatVector = FloatVector()
        self.continuous_level: float = 0.0
        self.surplus: float = 0.0
        self.rhs: float = 0.0
        self.fractional: bool = False
        self.trace: Trace = Trace()
        self._point: Point = point
        self._sign: float = sign
        self._version: int = -1
        self._sound: bool = False
        self._extended_sum: RowSum = RowSum(point.matrix, point.rows)
        self._extended_rows: Accumulator = Accumulator(point.matrix.height)
        self._integers: Accumulator = Accumulator(point.width)
        self._shut_flows: IntVector = IntVector()
        self._extended: bool = options.substitution == "extended"
        self._ties_to_lower: bool = options.substitution == "nearest"
        self._smallest_s: bool = options.substitution == "smallest-s"
        self._largest_s: bool = options.substitution == "largest-s"

    def load(self) -> bool:
        """Bring the knapsack up to date with the path; False if a free variable prevents it."""
        if self._version != self.path.version:
            self._version = self.path.version
            self._sound = self._substitute(self._with_extended_bounds())
        return self._sound

    def submit(self, gate: Gate, family: int, weight: Floats, rhs: float) -> bool:
        """Offer the cut `sum(weight[k] * y[k]) + s >= rhs`."""
        gate.begin()
        gate.rest_on(self.trace)
        gate.add_side(rhs)
        for k in range(self.size):
            if weight[k] != 0.0:
                gate.add_distance(self.distances, self.distance[k], weight[k])
        for k in range(self.continuous.size):
            gate.add_distance(
                self.distances, self.continuous.item[k], self.continuous_weight.item[k]
            )
        return gate.submit(family)

    def _with_extended_bounds(self) -> RowSum:
        """Substitute extended bounds, by adding their rows: the slack is the distance to them."""
        distances = self.distances
        bounds: list[ExtendedBound] = distances.row_types.extended_bounds
        plain = self.path.sum
        result = plain
        self._extended_rows.clear()
        for place in range(plain.terms.size if self._extended and len(bounds) else 0):
            column = plain.terms.index[place]
            if column >= self._point.width or result.terms.value[column] == 0.0:
                continue
            if max(distances.extended[LOWER, column], distances.extended[UPPER, column]) < 0:
                continue
            side = self._side(column, self._sign * result.terms.value[column])
            if self._extended_gap(1 - side, column) + NEGLIGIBLE < self._extended_gap(side, column):
                side = 1 - side
            if not self._has_extended_bound(side, column):
                continue
            if result is plain:
                result = self._extended_sum
                result.copy(plain)
            bound: ExtendedBound = bounds[distances.extended[side, column]]
            result.add_row(bound.row, -result.terms.value[column] / bound.coefficient)
            self._extended_rows.add(bound.row, 1.0)
        return result

    def _extended_gap(self, side: int, column: int) -> float:
        if self._has_extended_bound(side, column):
            return self.distances.extended_gap[side, column]
        return self.distances.gap[side, column]

    def _has_extended_bound(self, side: int, column: int) -> bool:
        """Tell whether a side of a column has one whose row is not in the sum yet."""
        if self.distances.extended[side, column] < 0:
            return False
        bounds: list[ExtendedBound] = self.distances.row_types.extended_bounds
        bound: ExtendedBound = bounds[self.distances.extended[side, column]]
        return self._extended_rows.value[bound.row] == 0.0 and not self.path.contains(bound.row)

    def _side(self, column: int, coefficient: float) -> int:
        """Choose the side to substitute a flow from."""
        above = self.distances.gap[LOWER, column]
        below = self.distances.gap[UPPER, column]
        if above == INF or below == INF:
            return LOWER if below == INF else UPPER
        if self._smallest_s or self._largest_s:
            # The term stays in s from the lower bound if it is positive, else from the upper.
            return LOWER if (coefficient > 0.0) == self._largest_s else UPPER
        if abs(above - below) > NEGLIGIBLE:
            return LOWER if above < below else UPPER
        if self._extended and abs(above) <= NEGLIGIBLE:
            lower_cost = -coefficient * self._control_cost(LOWER, column)
            return LOWER if lower_cost < coefficient * self._control_cost(UPPER, column) else UPPER
        return LOWER if self._ties_to_lower else UPPER

    def _control_cost(self, side: int, column: int) -> float:
        if self.distances.tightest[side, column] < 0:
            return 0.0
        bound: VariableBound = self.distances.bounds[self.distances.tightest[side, column]]
        return self._point.matrix.cost[bound.control]

    def _substitute(self, row: RowSum) -> bool:
        distances = self.distances
        matrix = self._point.matrix
        terms = row.terms
        self._integers.clear()
        self._shut_flows.clear()
        self.continuous.clear()
        self.continuous_weight.clear()
        self.continuous_level = 0.0
        self.surplus = 0.0
        self.rhs = self._sign * row.side
        self.trace.clear()
        self.trace.absorb(row.trace)
        self.meter.add(terms.size)
        for place in range(terms.size):
            position = terms.index[place]
            coefficient = self._sign * terms.value[position]
            if coefficient == 0.0:
                continue
            if position >= matrix.width:
                slack = distances.slack[position - matrix.width]
                self._add_continuous(distances.above_lower(position), coefficient, slack)
            elif matrix.is_fixed(position):
                self._take_constant(coefficient * matrix.lower[position])
            elif coefficient > 0.0 and self._is_best_shut(position):
                self._take_constant(coefficient * matrix.lower[position])
                self._shut_flows.append(position)
            elif matrix.whole[position] and not self._takes_binary_bound(position, coefficient):
                self._integers.add(position, coefficient)
            elif not self._substitute_bound(position, coefficient):
                return False
        if self._shut_flows.size:
            self._substitute_switches(terms)
        return self._shift_integers()

    def _take_constant(self, constant: float) -> None:
        self.rhs -= constant
        self.trace.charge(constant)

    def _is_best_shut(self, column: int) -> bool:
        """Tell whether a flow has a huge M, and is not at a bound that does as well."""
        distances = self.distances
        return distances.endless[column] >= 0 and distances.least_gap(column) > NEGLIGIBLE

    def _substitute_switches(self, terms: Accumulator) -> None:
        """Replace inflows with a huge M by their switches, where that is less at the point.

        If an open switch alone satisfies the row, no more is needed than "off means 0". Twice
        that weight leaves a remainder for the rounding to bring it down to.
        """
        control: int
        matrix = self._point.matrix
        integers = self._integers
        need = self.rhs
        for place in range(integers.size):
            column = integers.index[place]
            weight = integers.value[column]
            if weight != 0.0:
                need -= weight * matrix.bound(LOWER if weight > 0.0 else UPPER, column)
        for place in range(self._shut_flows.size):
            flow = self._shut_flows.item[place]
            switch: Switch = self.distances.switches[self.distances.endless[flow]]
            coefficient = self._sign * terms.value[flow]
            level = self._point.value[flow] - matrix.lower[flow]
            count = switch.count(self._point.value)
            if not (0.0 < need < INF and need * count < coefficient * level):
                self._add_continuous(self.distances.above_lower(flow), coefficient, level)
                continue
            for control in switch.controls:
                integers.add(control, -2.0 * need if switch.complemented else 2.0 * need)
            self._take_constant(2.0 * need if switch.complemented else 0.0)
            self.surplus += 2.0 * need * count - coefficient * level
            self.trace.note(switch.row)

    def _takes_binary_bound(self, column: int, coefficient: float) -> bool:
        distances = self.distances
        has_bound = distances.tightest[LOWER, column] >= 0 or distances.tightest[UPPER, column] >= 0
        if not (self._extended and has_bound):
            return False
        place = distances.tightest[self._side(column, coefficient), column]
        if place < 0:
            return False
        bound: VariableBound = distances.bounds[place]
        return self._point.fractional[bound.control] != 0

    def _substitute_bound(self, column: int, coefficient: float) -> bool:
        distances = self.distances
        matrix = self._point.matrix
        side = self._side(column, coefficient)
        gap = distances.gap[side, column]
        place = distances.tightest[side, column]
        if place >= 0:
            bound: VariableBound = distances.bounds[place]
            if not self._would_undo_path(bound.row):
                self._integers.add(bound.control, coefficient * bound.slope)
                self.trace.charge(coefficient * bound.slope)
                self.trace.note(bound.row)
                self._take_constant(coefficient * bound.at_zero)
                weight = -coefficient if side == UPPER else coefficient
                self._add_continuous(distances.within(place), weight, gap)
                return True
            above = self._point.value[column] - matrix.lower[column]
            below = matrix.upper[column] - self._point.value[column]
            side = UPPER if below < above else LOWER
            gap = min(above, below)
        if gap == INF:
            return False
        self._take_constant(coefficient * matrix.bound(side, column))
        weight = -coefficient if side == UPPER else coefficient
        self._add_continuous(distances.to_bound(side, column), weight, gap)
        return True

    def _would_undo_path(self, row: int) -> bool:
        """Tell whether a bound's row has two terms and is in the path, which gives `0 >= 0`."""
        return row >= 0 and self.distances.row_types.length[row] == 2 and self.path.contains(row)

    def _add_continuous(self, distance: int, weight: float, level: float) -> None:
        if weight < 0.0:
            self.surplus -= weight * level
            return
        self.continuous.append(distance)
        self.continuous_weight.append(weight)
        self.continuous_level += weight * level

    def _shift_integers(self) -> bool:
        point = self._point
        integers = self._integers
        self.size = 0
        self.fractional = False
        for place in range(integers.size):
            column = integers.index[place]
            weight = integers.value[column]
            if weight == 0.0:
                continue
            lower = point.matrix.lower[column]
            upper = point.matrix.upper[column]
            if lower == -INF and upper == INF:
                return False
            side: int = UPPER if lower == -INF else LOWER
            k = self.size
            self.size += 1
            self._take_constant(weight * (upper if side == UPPER else lower))
            self.distance[k] = self.distances.to_bound(side, column)
            self.weight[k] = -weight if side == UPPER else weight
            self.level[k] = self.distances.value(self.distance[k])
            self.span[k] = upper - lower
            # A rounding may count the integer from its other bound.
            self.trace.charge(weight * self.span[k] if self.span[k] < INF else weight)
            self.fractional = self.fractional or point.fractional[column] != 0
        return True
