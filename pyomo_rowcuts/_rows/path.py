# rowcuts: compiled
"""Aggregation: a path of rows, each chosen to eliminate a continuous variable from their sum."""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._native.tolerances import LARGEST_MULTIPLIER, NEGLIGIBLE
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._rows.store import Rows


class Path:
    """`sum` is the equation that `row[k]` times `factor[k]`, for k < `length`, add up to.

    `version` changes whenever the sum does. No cut comes from a path that is not `unsettled`.
    """

    def __init__(self, point: Point, options: Options) -> None:
        self.point: Point = point
        self.sum: Accumulator = Accumulator(point.width)
        self.length: int = 0
        self.row: Ints = ints(options.path_length)
        self.factor: Floats = floats(options.path_length)
        self.version: int = 0
        self.unsettled: bool = False
        self.work: int = 0
        self.usable: Flags = flags(0)
        self._in_path: Flags = flags(0)
        self._traditional: bool = options.aggregation == "traditional"
        self._farthest: bool = options.aggregation == "farthest"
        self._cuts_from_cuts: bool = options.cuts_from_cuts
        self._max_length: int = options.max_row_length
        self._max_slack: float = options.max_row_slack
        self._order: Ranking = Ranking()
        # For each continuous column its selectable rows, in the order of preference.
        self._candidate_start: Ints = ints(point.width + 2)
        self._candidate_row: Ints = ints(0)
        self._candidate_value: Floats = floats(0)

    def reserve(self) -> None:
        """Make room for this round's rows. It is enough for those who choose rows themselves."""
        self.clear()
        self.sum.reserve(self.point.width + self.point.rows.size)
        self._in_path = grown(self._in_path, self.point.rows.size)

    def prepare(self) -> None:
        """Index the rows for this round's point."""
        point = self.point
        rows = point.rows
        self.reserve()
        self.usable = grown(self.usable, rows.size)
        order = self._order
        order.clear()
        # Ties go the other way every second round, so that paths run in both directions of time.
        backwards = point.round % 2 == 0 and not self._traditional
        for step in range(rows.size):
            row = rows.size - 1 - step if backwards else step
            self.usable[row] = self._is_usable(rows, row)
            if self.usable[row] and not self._is_left_to_substitution(row):
                order.add(row, 0.0 if self._traditional else self._preference(rows, row))
        order.sort()
        self._index_columns(rows)

    def clear(self) -> None:
        for k in range(self.length):
            self._in_path[self.row[k]] = 0
        self.length = 0
        self.version += 1
        self.unsettled = False
        self.sum.clear()

    def start(self, row: int, sign: float) -> None:
        self.clear()
        self.append(row, sign)

    def append(self, row: int, factor: float) -> None:
        if self.length == len(self.row):
            self.row = grown(self.row, self.length + 1)
            self.factor = grown(self.factor, self.length + 1)
        self.row[self.length] = row
        self.factor[self.length] = factor
        self.length += 1
        self._in_path[row] = 1
        self.unsettled = self.unsettled or self.point.unsettled[row] != 0
        self.point.add_row(self.sum, row, factor)
        self.version += 1
        self.work += self.point.rows.length(row)

    def contains(self, row: int) -> bool:
        return self._in_path[row] != 0

    def note_rows(self, gate: Gate) -> None:
        for k in range(self.length):
            gate.note(self.row[k])

    def extend(self) -> bool:
        """Add the next row; False if there is none."""
        point = self.point
        order = self._order
        order.clear()
        self.work += self.sum.size
        for place in range(self.sum.size):
            column = self.sum.index[place]
            if column >= point.width or self.sum.value[column] == 0.0:
                continue
            if self._candidate_start[column] < self._candidate_start[column + 1]:
                distance = point.distance(column)
                if distance > NEGLIGIBLE or not self._farthest:
                    order.add(column, -distance)
        order.sort()
        first_will_do = self._traditional or self._farthest
        best = -1
        best_column = -1
        best_slack = INF
        for group in range(1 if first_will_do else 6):
            if group == 3 and best >= 0:
                break
            for place in range(order.size):
                column = order.item[place]
                if best >= 0 and (first_will_do or best_slack == 0.0):
                    break
                if first_will_do or self._group(column) == group:
                    entry = self._first_selectable(column)
                    if entry >= 0 and self._slack(entry) < best_slack:
                        best = entry
                        best_column = column
                        best_slack = self._slack(entry)
        if best >= 0:
            factor = -self.sum.value[best_column] / self._candidate_value[best]
            self.append(self._candidate_row[best], factor)
        return best >= 0

    def _is_usable(self, rows: Rows, row: int) -> bool:
        point = self.point
        types = point.row_types
        if row < point.matrix.height:
            if types.inactive[row] or types.variable_bound[row]:
                return False
            length: int = types.length[row]
        else:
            length = rows.length(row) if self._cuts_from_cuts else 0
        if not 2 <= length <= self._max_length:
            return False
        slack = point.value[point.width + row]
        return slack == 0.0 or self._max_slack == INF or slack <= self._max_slack * rows.norm(row)

    def _is_left_to_substitution(self, row: int) -> bool:
        point = self.point
        if self._farthest or not point.extended_substitution or row >= point.matrix.height:
            return False
        return point.row_types.extended_bound[row] != 0 and point.sense[row] != 0.0

    def _preference(self, rows: Rows, row: int) -> float:
        """By slack; among tight rows equations first, then by their dual per nonzero."""
        point = self.point
        slack = point.value[point.width + row]
        if slack > 0.0:
            return slack / rows.norm(row) if self._farthest else slack
        if point.sense[row] == 0.0:
            return -INF
        return -abs(point.dual[row]) * rows.norm(row) / rows.length(row)

    def _index_columns(self, rows: Rows) -> None:
        matrix = self.point.matrix
        order = self._order
        for column in range(matrix.width + 2):
            self._candidate_start[column] = 0
        for place in range(order.size):
            row = order.item[place]
            for entry in range(rows.start[row], rows.start[row + 1]):
                column = rows.column[entry]
                if not (matrix.integer[column] or matrix.is_fixed(column)):
                    self._candidate_start[column + 2] += 1
        for column in range(2, matrix.width + 2):
            self._candidate_start[column] += self._candidate_start[column - 1]
        total = self._candidate_start[matrix.width + 1]
        self._candidate_row = grown(self._candidate_row, total)
        self._candidate_value = grown(self._candidate_value, total)
        for place in range(order.size):
            row = order.item[place]
            for entry in range(rows.start[row], rows.start[row + 1]):
                column = rows.column[entry]
                if not (matrix.integer[column] or matrix.is_fixed(column)):
                    target = self._candidate_start[column + 1]
                    self._candidate_start[column + 1] += 1
                    self._candidate_row[target] = row
                    self._candidate_value[target] = rows.value[entry]

    def _group(self, column: int) -> int:
        """Outgoing stock is group 0, any other outflow 1, an inflow 2.

        To eliminate a variable that sits on a bound gains nothing at once, so those get 3 more.
        """
        point = self.point
        group = 0 if point.distance(column) > NEGLIGIBLE else 3
        if self.sum.value[column] > 0.0:
            return group + 2
        has_bound = point.tightest[2 * column] >= 0 or point.tightest[2 * column + 1] >= 0
        return group + 1 if has_bound else group

    def _slack(self, entry: int) -> float:
        return self.point.value[self.point.width + self._candidate_row[entry]]

    def _first_selectable(self, column: int) -> int:
        size = abs(self.sum.value[column])
        for entry in range(self._candidate_start[column], self._candidate_start[column + 1]):
            row = self._candidate_row[entry]
            pivot = abs(self._candidate_value[entry])
            if (
                not self._in_path[row]
                and size <= LARGEST_MULTIPLIER * pivot
                and pivot <= LARGEST_MULTIPLIER * size
                and self.sum.size + self.point.rows.length(row) - 2 <= self._max_length
            ):
                return entry
        return -1
