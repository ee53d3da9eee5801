# rowcuts: compiled
"""Variable bounds: limits on a column that move with an integer."""

from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY, NEGLIGIBLE, ROUNDING
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.propagation import Activity


class VariableBound:
    """`column <= at_zero + slope * control` if `side` is UPPER, and `>=` if it is LOWER.

    `at_one` is the limit where the control is 1, kept apart since a big M at 0 would swallow it.
    `row` states the bound, with `stated_at_zero` and `stated_slope`, or is -1 if probing found it.
    The LP may violate a `derived` bound. A `huge` one has a number too large to compute with.
    """

    def __init__(self) -> None:
        self.column: int = 0
        self.control: int = 0
        self.side: int = UPPER
        self.row: int = -1
        self.at_zero: float = 0.0
        self.at_one: float = 0.0
        self.slope: float = 0.0
        self.stated_at_zero: float = 0.0
        self.stated_slope: float = 0.0
        self.derived: bool = True
        self.huge: bool = False

    def at(self, control: float) -> float:
        return self.at_zero + self.slope * control


class VariableBounds:
    def __init__(self, matrix: Matrix) -> None:
        self.all: list[VariableBound] = []
        self._matrix: Matrix = matrix

    def read_rows(self) -> None:
        """Collect the bounds that single rows state, also those hidden in longer rows."""
        activity: Activity = Activity(self._matrix)
        for row in range(self._matrix.height):
            if self._matrix.equation[row]:
                self._read_row(activity, row, UPPER)
            self._read_row(activity, row, LOWER)

    def add(self, column: int, control: int, side: int) -> VariableBound:
        """Add a bound that says nothing yet."""
        bound: VariableBound = VariableBound()
        bound.column = column
        bound.control = control
        bound.side = side
        bound.at_zero = INF if side == UPPER else -INF
        bound.at_one = bound.at_zero
        self.all.append(bound)
        return bound

    def tighten(self, bound: VariableBound, case: int, limit: float, error: float) -> None:
        """Use a limit on the column that holds when the control is `case`, if it is tighter."""
        matrix = self._matrix
        outward = 1.0 if bound.side == UPPER else -1.0
        old = bound.at_one if case else bound.at_zero
        if not outward * (old - limit) > NEGLIGIBLE * max(1.0, abs(limit)):
            return
        far = matrix.bound(1 - bound.side, bound.column)
        margin: float = error + matrix.bound_error[1 - bound.side, bound.column]
        if abs(limit - far) <= margin + ROUNDING * abs(limit) and margin <= FEASIBILITY:
            # The control shuts the column. What that is off by goes with the column's bound.
            matrix.bound_error[1 - bound.side, bound.column] = max(
                error + abs(limit - far), matrix.bound_error[1 - bound.side, bound.column]
            )
            limit = far
        elif error > 0.5 * ROUNDING * abs(limit):
            # A smaller error is within what is charged whenever the number is used.
            limit += outward * error
        if case:
            bound.at_one = limit
        else:
            bound.at_zero = limit
        bound.slope = bound.at_one - bound.at_zero
        bound.derived = True

    def finish(self) -> None:
        """Apply the final plain bounds, and drop the bounds that they make useless."""
        bound: VariableBound
        matrix = self._matrix
        useful = []
        for bound in self.all:
            if matrix.is_binary(bound.control):
                self._fix_if_always_shut(bound)
        for bound in self.all:
            column = bound.column
            if matrix.is_fixed(column) or matrix.is_fixed(bound.control):
                continue
            for case in range(2 if matrix.is_binary(bound.control) else 0):
                error = matrix.bound_error[bound.side, column]
                self.tighten(bound, case, matrix.bound(bound.side, column), error)
            bound.huge = matrix.is_huge(column, max(abs(bound.at_zero), abs(bound.at_one)))
            if abs(bound.slope) > NEGLIGIBLE:
                useful.append(bound)
        self.all = useful

    def _fix_if_always_shut(self, bound: VariableBound) -> None:
        matrix = self._matrix
        column = bound.column
        far = matrix.bound(1 - bound.side, column)
        if bound.at_zero == far and bound.at_one == far:
            matrix.lower[column] = far
            matrix.upper[column] = far
            error = matrix.bound_error[1 - bound.side, column]
            matrix.bound_error[bound.side, column] = error

    def _read_row(self, activity: Activity, row: int, side: int) -> None:
        """Read a side of a row, with the integer that can make the most room as its control."""
        matrix = self._matrix
        sign = 1.0 if side == UPPER else -1.0
        terms = 0
        continuous = 0
        control = -1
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
            if control < 0 or self._is_better_control(column, coefficient, control, weight):
                control = column
                weight = coefficient
        if control < 0 or terms < 2 or (continuous == 0 and not matrix.is_binary(control)):
            return
        activity.measure(row, side, control)
        # The most that the control's own term can take from the others.
        most = -activity.least(control, -weight)
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if column == control or matrix.is_fixed(column) or matrix.is_binary(column):
                continue
            if matrix.integer[column] and not matrix.is_binary(control):
                continue
            coefficient = sign * matrix.value[entry]
            limit = activity.rough_limit(column, coefficient)
            shuts = limit - most <= activity.least(column, coefficient) + NEGLIGIBLE
            if limit < INF and (terms == 2 or shuts):
                bound = self.add(column, control, UPPER if coefficient > 0.0 else LOWER)
                for case in range(2):
                    limit = activity.limit(column, coefficient, case * weight)
                    self.tighten(bound, case, limit, activity.error)
                if not matrix.is_binary(control):
                    bound.slope = -weight / coefficient
                bound.row = row
                bound.stated_at_zero = bound.at_zero
                bound.stated_slope = bound.slope
                bound.derived = terms > 2

    def _is_better_control(self, column: int, coefficient: float, best: int, weight: float) -> bool:
        is_binary = self._matrix.is_binary(column)
        if is_binary != self._matrix.is_binary(best) and coefficient * weight > 0.0:
            return is_binary
        return coefficient < weight
