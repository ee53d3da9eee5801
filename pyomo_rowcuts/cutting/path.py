# rowcuts: compiled
"""Aggregation: a path of rows, each chosen to eliminate a flow from their sum."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Flags, Ints, flags, ints
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import LARGEST_MULTIPLIER, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.options import Options

# The order in which the `path` rule looks at terms. To eliminate one that sits on a bound gains
# nothing at once, so those come after all others, in the same order.
_STOCK: int = 0
_OUTFLOW: int = 1
_INFLOW: int = 2
_GROUPS: int = 3


class Path:
    """`sum` is the equation that the `rows` add up to, which holds the factor of each.

    `version` changes whenever the sum does. No cut comes from a path without `has_fraction`.
    """

    def __init__(self, distances: Distances, options: Options) -> None:
        point = distances.point
        self.point: Point = point
        self.distances: Distances = distances
        self.sum: RowSum = RowSum(point.matrix, point.rows)
        self.rows: Accumulator = Accumulator(point.rows.size)
        self.version: int = 0
        self.has_fraction: bool = False
        self.usable: Flags = flags(0)
        self._traditional: bool = options.aggregation == "traditional"
        self._farthest: bool = options.aggregation == "farthest"
        self._cuts_from_cuts: bool = options.cuts_from_cuts
        self._max_length: int = options.max_row_length
        self._max_slack: float = options.max_row_slack
        self._order: Ranking = Ranking()
        # For each flow a linked list of its entries in selectable rows, in the order of preference.
        self._first_entry: Ints = ints(0)
        self._next_entry: Ints = ints(0)
        self._row_of_entry: Ints = ints(0)

    def prepare(self) -> None:
        """Get ready for this round's point, and index the rows for `extend`."""
        rows = self.point.rows
        self.distances.refresh()
        self.rows.reserve(rows.size)
        self.usable = flags(rows.size)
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
        self._first_entry = ints(self.point.width, -1)
        self._next_entry = ints(rows.start[rows.size])
        self._row_of_entry = ints(rows.start[rows.size])
        for place in range(order.size - 1, -1, -1):
            row = order.item[place]
            for entry in range(rows.start[row], rows.start[row + 1]):
                if self._can_eliminate(rows.column[entry]):
                    self._row_of_entry[entry] = row
                    self._next_entry[entry] = self._first_entry[rows.column[entry]]
                    self._first_entry[rows.column[entry]] = entry

    def start(self, row: int, factor: float) -> None:
        self.rows.clear()
        self.sum.clear()
        self.has_fraction = False
        self.append(row, factor)

    def append(self, row: int, factor: float) -> None:
        self.rows.add(row, factor)
        self.has_fraction = self.has_fraction or self.distances.fraction[row] > 0.0
        self.sum.add_row(row, factor)
        self.version += 1
        self.distances.meter.add(self.point.rows.length(row))

    def contains(self, row: int) -> bool:
        return self.rows.value[row] != 0.0

    def is_equation(self, row: int) -> bool:
        return row < self.point.matrix.height and self.point.matrix.equation[row] != 0

    def extend(self) -> bool:
        """Add the next row; False if there is none."""
        order = self._order
        self._rank_terms()
        best = -1
        best_slack = INF
        # Once a row is found, the `path` rule looks on for a tighter one up to this rank.
        last_rank = INF
        for place in range(order.size):
            if best_slack == 0.0 or order.key[place] >= last_rank:
                break
            entry = self._first_selectable(order.item[place])
            if entry >= 0 and self.distances.slack[self._row_of_entry[entry]] < best_slack:
                best = entry
                best_slack = self.distances.slack[self._row_of_entry[entry]]
                if self._traditional or self._farthest:
                    break
                last_rank = 1.0 * _GROUPS if order.key[place] < _GROUPS else INF
        if best >= 0:
            rows = self.point.rows
            factor = -self.sum.terms.value[rows.column[best]] / rows.value[best]
            self.append(self._row_of_entry[best], factor)
        return best >= 0

    def _rank_terms(self) -> None:
        """Order the flows that a row can eliminate: by group, then by distance from a bound."""
        terms = self.sum.terms
        self._order.clear()
        self.distances.meter.add(terms.size)
        for place in range(terms.size):
            column = terms.index[place]
            is_term = column < self.point.width and terms.value[column] != 0.0
            if is_term and self._first_entry[column] >= 0:
                distance = self.distances.least_gap(column)
                if not (self._traditional or self._farthest):
                    self._order.add(column, self._group(column) + 0.5 / (1.0 + abs(distance)))
                elif distance > NEGLIGIBLE or self._traditional:
                    self._order.add(column, -distance)
        self._order.sort()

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

    def _group(self, column: int) -> int:
        distances = self.distances
        group: int = 0 if distances.least_gap(column) > NEGLIGIBLE else _GROUPS
        if self.sum.terms.value[column] > 0.0:
            return group + _INFLOW
        has_bound = max(distances.tightest[LOWER, column], distances.tightest[UPPER, column]) >= 0
        return group + (_OUTFLOW if has_bound or distances.endless[column] >= 0 else _STOCK)

    def _first_selectable(self, column: int) -> int:
        rows = self.point.rows
        size = abs(self.sum.terms.value[column])
        entry = self._first_entry[column]
        while entry >= 0:
            row = self._row_of_entry[entry]
            pivot = abs(rows.value[entry])
            is_stable = max(size, pivot) <= LARGEST_MULTIPLIER * min(size, pivot)
            is_short = self.sum.terms.size + rows.length(row) - 2 <= self._max_length
            if is_stable and is_short and not self.contains(row):
                break
            entry = self._next_entry[entry]
        return entry
