# rowcuts: compiled
"""Estimate how large each column gets in a solution, from the data alone.

Each estimate is a quotient of data, so it follows the modeller's units. Demands are trusted
first: something has to be that large. A limit may be a big M, so limits only count where no
demand reaches.
"""

from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, flags, floats
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import DUST, NEGLIGIBLE, SAME_RATIO
from pyomo_rowcuts.numerics.vectors import IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.problem import INFINITE_BOUND

# A limit gives way to that of a neighbouring column if it is this many times larger.
_LOOSE_LIMIT: float = 1000.0
_LIMIT_PASSES: int = 3
_QUEUED: float = -1.0


class Sizes:
    def __init__(self, matrix: Matrix) -> None:
        self._of_column: Floats = floats(matrix.width)
        self._matrix: Matrix = matrix
        self._of_row: Floats = floats(matrix.height)
        self._rows: IntVector = IntVector()
        self._columns: IntVector = IntVector()
        self._estimates: Ranking = Ranking()

    def estimate(self) -> Floats:
        """Return the sizes, which are 0 for a binary and where the data say nothing."""
        self._start_from_demands()
        self._spread()
        self._start_from_limits()
        self._spread()
        return self._of_column

    def _start_from_demands(self) -> None:
        matrix = self._matrix
        largest: Floats = floats(matrix.width)
        for row in range(matrix.height):
            demand: float = min(self._shortfall(row, True), self._shortfall(row, False))
            # Such a side is part of a big M, as in `x >= 5 - M (y + z - 1)`.
            if demand > 0.0 and not 0.5 * demand <= self._largest_binary(row) <= 2.0 * demand:
                self._of_row[row] = demand
                for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                    column = matrix.column[entry]
                    size: float = min(demand / abs(matrix.value[entry]), self._span(column))
                    largest[column] = max(largest[column], size)
        for row in range(matrix.height):
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                term: float = abs(matrix.value[entry]) * largest[matrix.column[entry]]
                if self._of_row[row] < DUST * term:
                    self._of_row[row] = 0.0
            if self._of_row[row] > 0.0:
                self._rows.append(row)

    def _shortfall(self, row: int, at_bounds: bool) -> float:
        """Measure how far a row is violated with each column at a bound, or else nearest to 0."""
        matrix = self._matrix
        shortfall = matrix.side[row]
        magnitude: float = abs(shortfall)
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            lower = matrix.lower[matrix.column[entry]]
            upper = matrix.upper[matrix.column[entry]]
            value: float = min(max(lower, 0.0), upper)
            if at_bounds:
                value = lower if lower > -INF else upper if upper < INF else 0.0
            shortfall -= matrix.value[entry] * value
            magnitude += abs(matrix.value[entry] * value)
        if matrix.equation[row]:
            shortfall = abs(shortfall)
        return shortfall if shortfall > NEGLIGIBLE + SAME_RATIO * magnitude else 0.0

    def _largest_binary(self, row: int) -> float:
        matrix = self._matrix
        largest = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if not self._needs_size(matrix.column[entry]):
                largest = max(largest, abs(matrix.value[entry]))
        return largest

    def _span(self, column: int) -> float:
        span = self._matrix.upper[column] - self._matrix.lower[column]
        return span if span > 0.0 else INF

    def _needs_size(self, column: int) -> bool:
        return not self._matrix.integer[column] or self._span(column) > 1.0

    def _start_from_limits(self) -> None:
        """Give each column that is left its least limit.

        It gives way, once, where a row has far smaller limits on its inflows or its outflows.
        """
        matrix = self._matrix
        limit: Floats = floats(matrix.width, INF)
        is_open: Flags = flags(matrix.width)
        self._columns.clear()
        for column in range(matrix.width):
            if self._of_column[column] == 0.0 and self._needs_size(column):
                self._columns.append(column)
                is_open[column] = 1
                limit[column] = self._span(column)
        for step in range(1 + _LIMIT_PASSES if self._columns.size else 0):
            for row in range(matrix.height):
                size = self._bottleneck(row, limit) if step else self._own_limit(row)
                for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                    column = matrix.column[entry]
                    own: float = size / abs(matrix.value[entry])
                    if (
                        is_open[column]
                        and 0.0 < own * (_LOOSE_LIMIT if step else 1.0) < limit[column]
                    ):
                        limit[column] = own
                        is_open[column] = step == 0
        for place in range(self._columns.size):
            column = self._columns.item[place]
            self._of_column[column] = limit[column] if limit[column] < INF else 0.0
        self._size_rows()

    def _own_limit(self, row: int) -> float:
        matrix = self._matrix
        limit: float = max(abs(matrix.side[row]), self._largest_binary(row))
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1] if limit == 0 else 0):
            limit = max(limit, abs(matrix.value[entry]) * matrix.integer[matrix.column[entry]])
        return limit if limit < INFINITE_BOUND else 0.0

    def _bottleneck(self, row: int, limit: Floats) -> float:
        """Find the usual limit on a row's positive or on its negative terms, whichever is less."""
        matrix = self._matrix
        least: float = INF
        for sign in range(-1, 2, 2):
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                self._offer(sign * matrix.value[entry] * limit[matrix.column[entry]])
            if self._estimates.size:
                least = min(least, self._median())
        return least

    def _spread(self) -> None:
        """Go from the rows that have a size to their columns and on, one layer at a time."""
        while self._rows.size > 0:
            self._size_columns()
            self._size_rows()

    def _size_columns(self) -> None:
        matrix = self._matrix
        self._columns.clear()
        for place in range(self._rows.size):
            row = self._rows.item[place]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                column = matrix.column[entry]
                if self._of_column[column] == 0.0 and self._needs_size(column):
                    self._of_column[column] = _QUEUED
                    self._columns.append(column)
        for place in range(self._columns.size):
            column = self._columns.item[place]
            for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
                self._offer(self._of_row[matrix.row[entry]] / abs(matrix.column_value[entry]))
            self._of_column[column] = min(self._median(), self._span(column))

    def _size_rows(self) -> None:
        matrix = self._matrix
        self._rows.clear()
        for place in range(self._columns.size):
            column = self._columns.item[place]
            for entry in range(matrix.column_start[column], matrix.column_start[column + 1]):
                if self._of_row[matrix.row[entry]] == 0.0 and self._told_size(column) > 0.0:
                    self._of_row[matrix.row[entry]] = _QUEUED
                    self._rows.append(matrix.row[entry])
        for place in range(self._rows.size):
            row = self._rows.item[place]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                self._offer(abs(matrix.value[entry]) * self._told_size(matrix.column[entry]))
            self._of_row[row] = self._median()

    def _told_size(self, column: int) -> float:
        """Get a column's size, unless it is an integer that is only the switch of a huge M."""
        size = self._of_column[column]
        return 0.0 if self._matrix.integer[column] and size < DUST else size

    def _offer(self, estimate: float) -> None:
        if 0.0 < estimate < INF:
            self._estimates.add(0, estimate)

    def _median(self) -> float:
        """Take the lower median of the offers: too small a unit does less harm than too large."""
        estimates = self._estimates
        estimates.sort()
        median = estimates.key[(estimates.size - 1) // 2] if estimates.size else 1.0
        estimates.clear()
        return median
