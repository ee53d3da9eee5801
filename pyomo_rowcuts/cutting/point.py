# rowcuts: compiled
"""The LP point of a round."""

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.arithmetic import nearest
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    HUGE_RATIO,
    INTEGRALITY,
    NEGLIGIBLE,
    ROUNDING,
)
from pyomo_rowcuts.presolve.matrix import Matrix

# The weight of a round's point in the running mean.
_NEWEST_SHARE: float = 0.4


class Point:
    """`value` is the LP's solution `raw`, moved into the implied bounds, unless it `is_mean`.

    `rows` are the model's rows and then the LP's cuts. `moved_in` is the round in which a column
    last changed. `fractional_count` is 0 only if rounding the integers of `raw` keeps every row.
    """

    def __init__(self, matrix: Matrix, row_errors: Floats) -> None:
        self.matrix: Matrix = matrix
        self.width: int = matrix.width
        self.rows: Rows = Rows()
        self.rows.load(matrix, row_errors)
        self.round: int = 0
        self.raw: Floats = floats(matrix.width)
        self.value: Floats = floats(matrix.width, INF)
        self.dual: Floats = floats(0)
        self.fractional: Flags = flags(matrix.width)
        self.fractional_count: int = 0
        self.moved_in: Ints = ints(matrix.width)
        self.is_mean: bool = False
        self._rounded: Floats = floats(matrix.width)
        self._mean: Floats = floats(matrix.width)

    def update(self, values: Floats, duals: Floats) -> None:
        self.round += 1
        self.raw = values
        self.dual = duals
        self._read_columns()
        for row in range(self.matrix.height):
            if self._is_broken_by_rounding(row):
                self._blame_integers(row)

    def swap_with_mean(self) -> None:
        """Put the running mean of the rounds' points in the place of `value`, or back."""
        self.is_mean = not self.is_mean
        for column in range(self.width):
            self.value[column], self._mean[column] = self._mean[column], self.value[column]

    def _read_columns(self) -> None:
        matrix = self.matrix
        self.fractional_count = 0
        share = _NEWEST_SHARE if self.round > 1 else 1.0
        for column in range(self.width):
            raw = self.raw[column]
            value: float = min(max(raw, matrix.lower[column]), matrix.upper[column])
            if abs(value - self.value[column]) > NEGLIGIBLE:
                self.moved_in[column] = self.round
            self.value[column] = value
            self._mean[column] += share * (value - self._mean[column])
            self._rounded[column] = raw
            if matrix.whole[column]:
                self.fractional[column] = abs(value - nearest(value)) > INTEGRALITY
            if matrix.integer[column]:
                if abs(raw - nearest(value)) > FEASIBILITY:
                    self.fractional_count += 1
                else:
                    self._rounded[column] = nearest(raw)

    def _is_broken_by_rounding(self, row: int) -> bool:
        """Tell whether a row fails once its nearly whole integers are whole, as under a big M."""
        matrix = self.matrix
        surplus = -matrix.side[row]
        continuous = 0.0
        magnitude = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            term = matrix.value[entry] * self._rounded[matrix.column[entry]]
            # The integers go first, or a big M would swallow the flows before it cancels.
            if matrix.integer[matrix.column[entry]]:
                surplus += term
            else:
                continuous += term
                magnitude += abs(term)
        violation: float = (
            abs(surplus + continuous) if matrix.equation[row] else -surplus - continuous
        )
        return violation > FEASIBILITY + ROUNDING * magnitude

    def _blame_integers(self, row: int) -> None:
        matrix = self.matrix
        self.fractional_count += 1
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            is_suspect = self.raw[column] != self._rounded[column]
            is_suspect = is_suspect or abs(matrix.value[entry]) > HUGE_RATIO
            if is_suspect and matrix.integer[column] and not matrix.is_fixed(column):
                self.fractional[column] = 1
