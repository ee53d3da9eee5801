# rowcuts: compiled
"""Bound substitution: from the sum of a path to a mixed-integer knapsack, and back to a cut."""

from pyomo_rowcuts._native.buffers import INF, Floats, Ints, floats, grown, ints
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.path import Path
from pyomo_rowcuts._rows.point import Point


class Knapsack:
    """`sum(weight[k] * y[k]) + s >= rhs` for `sign` times the sum of a path.

    Each y is an integer from 0 to `span[k]` and s a positive combination of continuous terms.
    Both kinds are distances to a bound, named by their gap (see `Point.add_gap`). `level` and
    `continuous_level` are their values at the point, `surplus` is that of the dropped terms.
    """

    def __init__(self, path: Path, sign: float, options: Options) -> None:
        self.path: Path = path
        self.point: Point = path.point
        self.sign: float = sign
        self.size: int = 0
        self.gap: Ints = ints(0)
        self.weight: Floats = floats(0)
        self.level: Floats = floats(0)
        self.span: Floats = floats(0)
        self.continuous: int = 0
        self.continuous_gap: Ints = ints(0)
        self.continuous_weight: Floats = floats(0)
        self.continuous_level: float = 0.0
        self.surplus: float = 0.0
        self.rhs: float = 0.0
        self.mass: float = 0.0
        self.fractional: bool = False
        self.sources: int = 0
        self.source: Ints = ints(0)
        self._version: int = -1
        self._sound: bool = False
        self._extended_sum: Accumulator = Accumulator(path.point.width)
        self._integers: Accumulator = Accumulator(path.point.width)
        self._extended: bool = options.substitution == "extended"
        self._ties_to_lower: bool = options.substitution == "nearest"
        self._smallest_s: bool = options.substitution == "smallest-s"
        self._largest_s: bool = options.substitution == "largest-s"

    def load(self) -> bool:
        """Bring the knapsack up to date with the path; False if a free variable prevents it."""
        if self._version != self.path.version:
            self._version = self.path.version
            self._reserve(self.path.sum.size)
            self.sources = 0
            self._sound = self._substitute(self._with_extended_bounds())
        return self._sound

    def submit(self, gate: Gate, family: int, weight: Floats, rhs: float) -> bool:
        """Offer the cut `sum(weight[k] * y[k]) + s >= rhs`."""
        gate.begin()
        cut = gate.cut
        cut.rhs = rhs
        cut.mass = self.mass
        for k in range(self.size):
            if weight[k] != 0.0:
                self.point.add_gap(cut, self.gap[k], weight[k])
        for k in range(self.continuous):
            self.point.add_gap(cut, self.continuous_gap[k], self.continuous_weight[k])
        self.path.note_rows(gate)
        for k in range(self.sources):
            gate.note(self.source[k])
        return gate.submit(family)

    def _reserve(self, terms: int) -> None:
        """Each term adds at most one integer, one continuous term and two sources."""
        if terms > len(self.gap):
            self.gap = grown(self.gap, terms)
            self.weight = grown(self.weight, terms)
            self.level = grown(self.level, terms)
            self.span = grown(self.span, terms)
            self.continuous_gap = grown(self.continuous_gap, terms)
            self.continuous_weight = grown(self.continuous_weight, terms)
            self.source = grown(self.source, 2 * len(self.gap))

    def _with_extended_bounds(self) -> Accumulator:
        """To substitute an extended bound is to add its row, whose slack is the distance to it."""
        point = self.point
        plain = self.path.sum
        result = plain
        for place in range(plain.size if self._extended and point.row_types.bounds else 0):
            column = plain.index[place]
            if column >= point.width or result.value[column] == 0.0:
                continue
            if point.extended[2 * column] < 0 and point.extended[2 * column + 1] < 0:
                continue
            side = self._side(column, self.sign * result.value[column])
            other = self._extended_gap(2 * column + 1 - side)
            if other + NEGLIGIBLE < self._extended_gap(2 * column + side):
                side = 1 - side
            k = point.extended[2 * column + side]
            if k < 0 or self._has_row(point.row_types.bound_row[k]):
                continue
            if result is plain:
                result = self._extended_sum
                result.reserve(point.width + point.rows.size)
                result.copy_from(plain)
            row = point.row_types.bound_row[k]
            point.add_row(result, row, -result.value[column] / point.row_types.bound_coefficient[k])
            self.source[self.sources] = row
            self.sources += 1
        self._reserve(result.size)
        return result

    def _extended_gap(self, slot: int) -> float:
        point = self.point
        k = point.extended[slot]
        if k < 0 or self._has_row(point.row_types.bound_row[k]):
            return point.gap[slot]
        return point.extended_gap[slot]

    def _has_row(self, row: int) -> bool:
        found = self.path.contains(row)
        for k in range(self.sources):
            found = found or self.source[k] == row
        return found

    def _side(self, column: int, coefficient: float) -> int:
        """The side to substitute a continuous variable from: 0 lower, 1 upper."""
        point = self.point
        above = point.gap[2 * column]
        below = point.gap[2 * column + 1]
        if above == INF or below == INF:
            return 0 if below == INF else 1
        if self._smallest_s or self._largest_s:
            # The term stays in s from the lower bound if it is positive, else from the upper.
            return 0 if (coefficient > 0.0) == self._largest_s else 1
        if abs(above - below) > NEGLIGIBLE:
            return 0 if above < below else 1
        if self._extended and abs(above) <= NEGLIGIBLE:
            lower_cost = self._switch_cost(2 * column)
            upper_cost = self._switch_cost(2 * column + 1)
            return 0 if -coefficient * lower_cost < coefficient * upper_cost else 1
        return 0 if self._ties_to_lower else 1

    def _switch_cost(self, slot: int) -> float:
        k = self.point.tightest[slot]
        return self.point.matrix.cost[self.point.bounds.switch[k]] if k >= 0 else 0.0

    def _substitute(self, row: Accumulator) -> bool:
        point = self.point
        matrix = point.matrix
        self._integers.clear()
        self.continuous = 0
        self.continuous_level = 0.0
        self.surplus = 0.0
        self.rhs = self.sign * row.rhs
        self.mass = row.mass
        self.path.work += row.size
        for place in range(row.size):
            position = row.index[place]
            coefficient = self.sign * row.value[position]
            if coefficient == 0.0:
                continue
            if position >= point.width:
                self._add_continuous(4 * position, coefficient, point.value[position])
            elif matrix.is_fixed(position):
                self.rhs -= coefficient * matrix.lower[position]
            elif matrix.integer[position] and not self._takes_binary_bound(position, coefficient):
                self._integers.add(position, coefficient)
            elif not self._substitute_bound(position, coefficient):
                return False
        return self._shift_integers()

    def _takes_binary_bound(self, column: int, coefficient: float) -> bool:
        point = self.point
        if (
            not self._extended
            or max(point.tightest[2 * column], point.tightest[2 * column + 1]) < 0
        ):
            return False
        k = point.tightest[2 * column + self._side(column, coefficient)]
        return k >= 0 and point.fractional[point.bounds.switch[k]] != 0

    def _substitute_bound(self, column: int, coefficient: float) -> bool:
        point = self.point
        side = self._side(column, coefficient)
        distance = point.gap[2 * column + side]
        k = point.tightest[2 * column + side]
        if k >= 0 and self._would_undo_path(k):
            k = -1
            side = 1 if point.gap_value(4 * column + 1) < point.gap_value(4 * column) else 0
            distance = point.gap_value(4 * column + side)
        if distance == INF:
            return False
        gap = 4 * column + side
        if k >= 0:
            switch = point.bounds.switch[k]
            weight = coefficient * point.bounds.slope[k]
            constant = coefficient * point.bounds.offset[k]
            self._integers.add(switch, weight)
            self.mass += abs(weight) * point.magnitude[switch] + abs(constant)
            self.source[self.sources] = point.bounds.row[k]
            self.sources += 1
            gap += 2
        else:
            constant = coefficient * (
                point.matrix.upper[column] if side else point.matrix.lower[column]
            )
        self.rhs -= constant
        self._add_continuous(gap, -coefficient if side else coefficient, distance)
        return True

    def _would_undo_path(self, k: int) -> bool:
        """A row of two terms is its own variable bound, and substituted by that it is `0 >= 0`."""
        row = self.point.bounds.row[k]
        return row >= 0 and self.point.row_types.length[row] == 2 and self.path.contains(row)

    def _add_continuous(self, gap: int, weight: float, level: float) -> None:
        if weight < 0.0:
            self.surplus -= weight * level
            return
        self.continuous_gap[self.continuous] = gap
        self.continuous_weight[self.continuous] = weight
        self.continuous += 1
        self.continuous_level += weight * level

    def _shift_integers(self) -> bool:
        point = self.point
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
            from_above = lower == -INF
            k = self.size
            self.size += 1
            self.rhs -= weight * (upper if from_above else lower)
            self.gap[k] = 4 * column + (1 if from_above else 0)
            self.weight[k] = -weight if from_above else weight
            self.level[k] = (
                upper - point.value[column] if from_above else point.value[column] - lower
            )
            self.span[k] = upper - lower
            self.fractional = self.fractional or point.fractional[column] != 0
        return True
