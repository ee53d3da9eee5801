# rowcuts: compiled
"""Aggregation: a path of rows, each chosen to eliminate a flow from their sum."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.numerics.buffers import (
    INF,
    LOWER,
    UPPER,
    Flags,
    Floats,
    Ints,
    flags,
    floats,
    grown,
    ints,
)
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import LARGEST_MULTIPLIER, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.options import Options

# The order in which the `path` rule looks at terms. To eliminate one that sits on a bound gains
# nothing at once, so those come after all others, in the same order.
_STOCK: int = 0
_OUTFLOW: int = 1
_INFLOW: int = 2
_GROUPS: int = 3


class Path:
    """`sum` is the equation that the `rows` times their `factors` add up to.

    `version` changes whenever the sum does. No cut comes from a path without `has_fraction`.
    """

    def __init__(self, distances: Distances, options: Options) -> None:
        point = distances.point
        self.point: Point = point
        self.distances: Distances = distances
        self.sum: RowSum = RowSum(point.matrix, point.rows)
        self.rows: IntVector = IntVector()
        self.factors: FloatVector = FloatVector()
        self.version: int = 0
        self.has_fraction: bool = False
        self.usable: Flags = flags(0)
        self._in_path: Flags = flags(0)
        self._traditional: bool = options.aggregation == "traditional"
        self._farthest: bool = options.aggregation == "farthest"
        self._cuts_from_cuts: bool = options.cuts_from_cuts
        self._max_length: int = options.max_row_length
        self._max_slack: float = options.max_row_slack
        self._order: Ranking = Ranking()
        # For each flow its selectable rows, in the order of preference.
        self._candidate_start: Ints = ints(point.width + 2)
        self._candidate_row: Ints = ints(0)
        self._candidate_value: Floats = floats(0)

    def reserve(self) -> None:
        """Get ready for this round's point. It is enough for those who choose rows themselves."""
        self.clear()
        self.distances.refresh()
        self._in_path = grown(self._in_path, self.point.rows.size)

    def prepare(self) -> None:
        """Get ready for this round's point, and index the rows for `extend`."""
        rows = self.point.rows
        self.reserve()
        self.usable = grown(self.usable, rows.size)
        order = self._order
        order.clear()
        # Ties go the other way every second round, so that paths run in both directions of time.
        backwards = self.point.round % 2 == 0 and not self._traditional
        for step in range(rows.size):
            row = rows.size - 1 - step if backwards else step
            self.usable[row] = self._is_usable(rows, row)
            if self.usable[row] and not self._is_left_to_substitution(row):
                order.add(row, 0.0 if self._traditional else self._preference(rows, row))
        order.sort()
        self._index_columns(rows)

    def clear(self) -> None:
        for k in range(self.rows.size):
            self._in_path[self.rows.item[k]] = 0
        self.rows.clear()
        self.factors.clear()
        self.version += 1
        self.has_fraction = False
        self.sum.clear()

    def start(self, row: int, sign: float) -> None:
        self.clear()
        self.append(row, sign)

    def append(self, row: int, factor: float) -> None:
        self.rows.append(row)
        self.factors.append(factor)
        self._in_path[row] = 1
        self.has_fraction = self.has_fraction or self.distances.has_fraction[row] != 0
        self.sum.add_row(row, factor)
        self.version += 1
        self.distances.meter.add(self.point.rows.length(row))

    def contains(self, row: int) -> bool:
        return self._in_path[row] != 0

    def is_equation(self, row: int) -> bool:
        return row < self.point.matrix.height and self.point.matrix.equation[row] != 0

    def extend(self) -> bool:
        """Add the next row; False if there is none."""
        terms = self.sum.terms
        order = self._order
        order.clear()
        self.distances.meter.add(terms.size)
        for place in range(terms.size):
            column = terms.index[place]
            if column >= self.point.width or terms.value[column] == 0.0:
                continue
            if self._candidate_start[column] < self._candidate_start[column + 1]:
                distance = self.distances.least_gap(column)
                if distance > NEGLIGIBLE or not self._farthest:
                    order.add(column, -distance)
        order.sort()
        first_will_do = self._traditional or self._farthest
        best = -1
        best_column = -1
        best_slack = INF
        for group in range(1 if first_will_do else 2 * _GROUPS):
            if group == _GROUPS and best >= 0:
                break
            for place in range(order.size):
                column = order.item[place]
                if best >= 0 and (first_will_do or best_slack == 0.0):
                    break
                if first_will_do or self._group(column) == group:
                    entry = self._first_selectable(column)
                    if entry >= 0 and self.distances.slack[self._candidate_row[entry]] < best_slack:
                        best = entry
                        best_column = column
                        best_slack = self.distances.slack[self._candidate_row[entry]]
        if best >= 0:
            factor = -terms.value[best_column] / self._candidate_value[best]
            self.append(self._candidate_row[best], factor)
        return best >= 0

    def _is_usable(self, rows: Rows, row: int) -> bool:
        types = self.distances.row_types
        if row < self.point.matrix.height:
            if types.inactive[row] or types.variable_bound[row]:
                return False
            length: int = types.length[row]
        else:
            length = rows.length(row) if self._cuts_from_cuts else 0
        if not 2 <= length <= self._max_length:
            return False
        slack = self.distances.slack[row]
        return slack == 0.0 or self._max_slack == INF or slack <= self._max_slack * rows.norm(row)

    def _is_left_to_substitution(self, row: int) -> bool:
        if self._farthest or not self.distances.uses_extended or row >= self.point.matrix.height:
            return False
        return self.distances.row_types.extended_bound[row] != 0 and not self.is_equation(row)

    def _preference(self, rows: Rows, row: int) -> float:
        """Rank a row: by slack, and among tight ones equations first, then by dual per nonzero."""
        slack = self.distances.slack[row]
        if slack > 0.0:
            return slack / rows.norm(row) if self._farthest else slack
        if self.is_equation(row):
            return -INF
        return -abs(self.point.dual[row]) * rows.norm(row) / rows.length(row)

    def _can_eliminate(self, column: int) -> bool:
        matrix = self.point.matrix
        if matrix.integer[column] and not (self._farthest and self.distances.is_flow[column]):
            return False
        return not matrix.is_fixed(column)

    def _index_columns(self, rows: Rows) -> None:
        width = self.point.width
        order = self._order
        for column in range(width + 2):
            self._candidate_start[column] = 0
        for place in range(order.size):
            row = order.item[place]
            for entry in range(rows.start[row], rows.start[row + 1]):
                self._candidate_start[rows.column[entry] + 2] += self._can_eliminate(
                    rows.column[entry]
                )
        for column in range(2, width + 2):
            self._candidate_start[column] += self._candidate_start[column - 1]
        total = self._candidate_start[width + 1]
        self._candidate_row = grown(self._candidate_row, total)
        self._candidate_value = grown(self._candidate_value, total)
        for place in range(order.size):
            row = order.item[place]
            for entry in range(rows.start[row], rows.start[row + 1]):
                column = rows.column[entry]
                if self._can_eliminate(column):
                    target = self._candidate_start[column + 1]
                    self._candidate_start[column + 1] += 1
                    self._candidate_row[target] = row
                    self._candidate_value[target] = rows.value[entry]

    def _group(self, column: int) -> int:
        distances = self.distances
        group: int = 0 if distances.least_gap(column) > NEGLIGIBLE else _GROUPS
        if self.sum.terms.value[column] > 0.0:
            return group + _INFLOW
        has_bound = max(distances.tightest[LOWER, column], distances.tightest[UPPER, column]) >= 0
        return group + (_OUTFLOW if has_bound or distances.endless[column] >= 0 else _STOCK)

    def _first_selectable(self, column: int) -> int:
        terms = self.sum.terms
        size = abs(terms.value[column])
        for entry in range(self._candidate_start[column], self._candidate_start[column + 1]):
            row = self._candidate_row[entry]
            pivot = abs(self._candidate_value[entry])
            if (
                not self._in_path[row]
                and size <= LARGEST_MULTIPLIER * pivot
                and pivot <= LARGEST_MULTIPLIER * size
                and terms.size + self.point.rows.length(row) - 2 <= self._max_length
            ):
                return entry
        return -1
