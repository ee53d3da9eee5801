# rowcuts: compiled
"""Variable bounds: `x <= offset + slope * y` and `x >= offset + slope * y` with an integer y."""

import numpy as np

from pyomo_rowcuts._native.buffers import (
    INF,
    Flags,
    Floats,
    Ints,
    flags,
    flags_of,
    floats,
    floats_of,
    grown,
    ints,
    ints_of,
)
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE, ROUNDING
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.propagation import Activity


class VariableBounds:
    """Bound k limits `column[k]` by `switch[k]`, from above if `side[k]` is 1, else from below.

    `row[k]` is the row that it was read from, or -1 if probing found it. The `stated_`
    values are those in that row, and `derived[k]` says that the LP may violate the bound.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix: Matrix = matrix
        self.size: int = 0
        self.column: Ints = ints(64)
        self.switch: Ints = ints(64)
        self.side: Ints = ints(64)
        self.row: Ints = ints(64)
        self.offset: Floats = floats(64)
        self.slope: Floats = floats(64)
        self.stated_offset: Floats = floats(64)
        self.stated_slope: Floats = floats(64)
        self.derived: Flags = flags(64)

    def read_rows(self) -> None:
        """Collect the bounds that single rows state, also those hidden in longer rows."""
        activity: Activity = Activity(self.matrix)
        for row in range(self.matrix.height):
            if self.matrix.row_upper[row] < INF:
                self._read_row(activity, row, 1.0)
            if self.matrix.row_lower[row] > -INF:
                self._read_row(activity, row, -1.0)

    def add(self, column: int, switch: int, side: int, offset: float, slope: float) -> int:
        k = self.size
        if k == len(self.column):
            self._grow(k + 1)
        self.size += 1
        self.column[k] = column
        self.switch[k] = switch
        self.side[k] = side
        self.row[k] = -1
        self.offset[k] = offset
        self.slope[k] = slope
        self.stated_offset[k] = offset
        self.stated_slope[k] = slope
        self.derived[k] = 1
        return k

    def add_cases(self, column: int, switch: int, side: int, at_zero: float, at_one: float) -> None:
        """The same from the limits that hold when the binary switch is 0 and when it is 1."""
        self.add(column, switch, side, at_zero, _slope(1.0 if side else -1.0, at_zero, at_one))

    def tighten(self, k: int, at_zero: float, at_one: float) -> None:
        """Use limits on the column that hold when the binary switch is 0 and when it is 1."""
        sign = 1.0 if self.side[k] else -1.0
        old_zero = self.offset[k]
        old_one = old_zero + self.slope[k]
        new_zero = at_zero if _is_tighter(sign * at_zero, sign * old_zero) else old_zero
        new_one = at_one if _is_tighter(sign * at_one, sign * old_one) else old_one
        if new_zero != old_zero or new_one != old_one:
            # `old_one` carries the rounding of a difference that a big M may have dominated.
            error = ROUNDING * abs(old_zero) if new_one == old_one else 0.0
            if error > 1e-11 * max(abs(new_zero), abs(new_one)):
                new_one += sign * error
            self.offset[k] = new_zero
            self.slope[k] = _slope(sign, new_zero, new_one)
            self.derived[k] = 1

    def finish(self) -> None:
        """Apply the final plain bounds, and drop the bounds that they make useless."""
        matrix = self.matrix
        useful: Flags = flags(self.size)
        for k in range(self.size):
            column = self.column[k]
            plain = matrix.upper[column] if self.side[k] else matrix.lower[column]
            if matrix.is_binary(self.switch[k]):
                self.tighten(k, plain, plain)
            fixed = matrix.is_fixed(column) or matrix.is_fixed(self.switch[k])
            useful[k] = not fixed and abs(self.slope[k]) > NEGLIGIBLE
        self._keep(np.flatnonzero(np.asarray(useful)))

    def _read_row(self, activity: Activity, row: int, sign: float) -> None:
        """In `sign * row <= side`, the switch is the integer term that can make the most room."""
        matrix = self.matrix
        terms = 0
        continuous = 0
        switch = -1
        weight = 0.0
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if matrix.is_fixed(column):
                continue
            terms += 1
            if not matrix.integer[column]:
                continuous += 1
                continue
            coefficient = sign * matrix.value[entry]
            if switch < 0 or self._is_better_switch(column, coefficient, switch, weight):
                switch = column
                weight = coefficient
        if switch < 0 or terms < 2 or (continuous == 0 and not matrix.is_binary(switch)):
            return
        activity.measure(row, sign, switch)
        # The most that the switch's own term can take from the others.
        most = -activity.least(switch, -weight)
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if column == switch or matrix.is_fixed(column) or matrix.is_binary(column):
                continue
            if matrix.integer[column] and not matrix.is_binary(switch):
                continue
            coefficient = sign * matrix.value[entry]
            limit = activity.limit(column, coefficient)
            shuts = limit - most <= activity.least(column, coefficient) + NEGLIGIBLE
            if limit < INF and abs(coefficient) > NEGLIGIBLE and (terms == 2 or shuts):
                side = 1 if coefficient > 0.0 else 0
                offset = limit / coefficient + 0.0
                k = self.add(column, switch, side, offset, -weight / coefficient)
                self.row[k] = row
                self.derived[k] = terms > 2

    def _is_better_switch(self, column: int, coefficient: float, best: int, weight: float) -> bool:
        if self.matrix.is_binary(column) != self.matrix.is_binary(best) and (
            coefficient * weight > 0.0
        ):
            return self.matrix.is_binary(column)
        return coefficient < weight

    def _grow(self, size: int) -> None:
        self.column = grown(self.column, size)
        self.switch = grown(self.switch, size)
        self.side = grown(self.side, size)
        self.row = grown(self.row, size)
        self.offset = grown(self.offset, size)
        self.slope = grown(self.slope, size)
        self.stated_offset = grown(self.stated_offset, size)
        self.stated_slope = grown(self.stated_slope, size)
        self.derived = grown(self.derived, size)

    def _keep(self, kept: "np.ndarray") -> None:
        self.size = len(kept)
        self.column = ints_of(np.asarray(self.column)[kept])
        self.switch = ints_of(np.asarray(self.switch)[kept])
        self.side = ints_of(np.asarray(self.side)[kept])
        self.row = ints_of(np.asarray(self.row)[kept])
        self.offset = floats_of(np.asarray(self.offset)[kept])
        self.slope = floats_of(np.asarray(self.slope)[kept])
        self.stated_offset = floats_of(np.asarray(self.stated_offset)[kept])
        self.stated_slope = floats_of(np.asarray(self.stated_slope)[kept])
        self.derived = flags_of(np.asarray(self.derived)[kept])


def _slope(sign: float, at_zero: float, at_one: float) -> float:
    """It is stepped outward where a big M at 0 would swallow a small limit at 1."""
    slope = at_one - at_zero
    if sign * (at_one - (at_zero + slope)) > 1e-11 * max(1.0, abs(at_one)):
        return slope + sign * ROUNDING * abs(slope)
    return slope


def _is_tighter(new_upper: float, old_upper: float) -> bool:
    return new_upper < old_upper - NEGLIGIBLE * max(1.0, abs(old_upper))
