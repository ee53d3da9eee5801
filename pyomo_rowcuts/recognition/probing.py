# rowcuts: compiled
"""Probing: set a binary to 0 and to 1, and see what the rows make of it.

A limit that follows from `y = 1` is a valid big M for `x <= M y`, and a column whose bound
differs between the two cases has a variable bound that no single row states.
"""

from pyomo_rowcuts.numerics.buffers import (
    INF,
    UPPER,
    Flags,
    FloatTable,
    Ints,
    IntTable,
    flags,
    float_table,
    int_table,
    ints,
)
from pyomo_rowcuts.numerics.vectors import IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.propagation import Propagator
from pyomo_rowcuts.recognition.variable_bounds import VariableBound, VariableBounds

_LEAST_WORK_PER_CASE: int = 300
# A new bound must close this share of the column's range in one of the two cases.
_SMALLEST_SHARE: float = 0.5
_NEW_BOUNDS_PER_BINARY: int = 50


class Case:
    """The bounds that hold while the probed binary has one of its values.

    The case may set another binary to 1, which it then `raises`, and it `shuts` some flows.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.changed_by: Ints = ints(matrix.width, -1)
        self.raises: bool = False
        self.shuts: bool = False
        self._matrix: Matrix = matrix
        self._bound: FloatTable = float_table(2, matrix.width)
        self._error: FloatTable = float_table(2, matrix.width)

    def record(self, binary: int, column: int) -> None:
        self.changed_by[column] = binary
        for side in range(2):
            self._bound[side, column] = self._matrix.bound(side, column)
            self._error[side, column] = self._matrix.bound_error[side, column]

    def bound(self, binary: int, side: int, column: int) -> float:
        if self.changed_by[column] == binary:
            return self._bound[side, column]
        return self._matrix.bound(side, column)

    def error(self, binary: int, side: int, column: int) -> float:
        if self.changed_by[column] == binary:
            return self._error[side, column]
        return self._matrix.bound_error[side, column]


class Prober:
    def __init__(self, propagator: Propagator, bounds: VariableBounds) -> None:
        matrix = propagator.matrix
        self._matrix: Matrix = matrix
        self._propagator: Propagator = propagator
        self._bounds: VariableBounds = bounds
        # The bounds that rows state, by control.
        self._stated: dict[int, list[VariableBound]] = {}
        self._has_control: Flags = flags(matrix.width)
        self._stated_by: IntTable = int_table(2, matrix.width, -1)
        self._off: Case = Case(matrix)
        self._on: Case = Case(matrix)
        self._touched: IntVector = IntVector()
        self._case_budget: int = 0

    def probe(self, budget: int, discover: bool) -> None:
        """Fix binaries and tighten the stated bounds; without `discover` add few new ones."""
        bound: VariableBound
        for bound in self._bounds.all:
            self._stated.setdefault(bound.control, []).append(bound)
            if bound.side == UPPER:
                self._has_control[bound.column] = 1
        binaries = 1
        for binary in range(self._matrix.width):
            binaries += self._matrix.is_binary(binary)
        self._case_budget = max(_LEAST_WORK_PER_CASE, budget // (2 * binaries))
        limit = self._propagator.work + budget
        for turn in range(2):
            for binary in range(self._matrix.width):
                if self._propagator.work > limit:
                    return
                if self._matrix.is_binary(binary) and (binary in self._stated) == (turn == 0):
                    self._probe_binary(binary, discover)

    def _probe_binary(self, binary: int, discover: bool) -> None:
        bound: VariableBound
        self._touched.clear()
        for value in range(2):
            if not self._try_case(binary, value):
                if self._propagator.assume(binary, 1.0 - value, self._case_budget):
                    self._propagator.commit()
                self._propagator.undo()
                return
        for bound in self._stated.get(binary, ()):
            self._stated_by[bound.side, bound.column] = binary
            self._tighten(bound)
        limit = len(self._bounds.all) + _NEW_BOUNDS_PER_BINARY
        for place in range(self._touched.size):
            column = self._touched.item[place]
            for side in range(2):
                is_new = column != binary and self._stated_by[side, column] != binary
                wanted = discover or (side == UPPER and self._is_switch(binary, column))
                if is_new and wanted and len(self._bounds.all) < limit:
                    self._discover(binary, side, column)

    def _is_switch(self, binary: int, column: int) -> bool:
        """Tell whether the binary shuts a flow, as by `x <= 9 z` and `z <= y`.

        Once a flow has a switch of its own, it takes only those that shut it by being off.
        """
        matrix = self._matrix
        for value in range(2):
            case: Case = self._on if value else self._off
            if case.bound(binary, UPPER, column) == matrix.lower[column]:
                is_off = self._means_off(binary, value)
                if self._has_control[column]:
                    return is_off and not matrix.is_binary(column)
                self._has_control[column] = is_off and not matrix.integer[column]
                return not matrix.integer[column]
        return False

    def _means_off(self, binary: int, value: int) -> bool:
        """Tell whether a case shuts flows by being off, and not by setting up their rivals."""
        cost = self._matrix.cost[binary]
        if value == 0:
            return cost >= 0.0 and not self._off.raises
        return not self._on.raises and (cost < 0.0 or (cost == 0.0 and not self._off.shuts))

    def _try_case(self, binary: int, value: int) -> bool:
        propagator = self._propagator
        feasible = propagator.assume(binary, 1.0 * value, self._case_budget)
        case: Case = self._on if value else self._off
        case.raises = case.shuts = False
        for place in range(propagator.changed.size):
            column = propagator.changed.item[place]
            if self._off.changed_by[column] != binary and self._on.changed_by[column] != binary:
                self._touched.append(column)
            case.record(binary, column)
            if column != binary and self._matrix.is_fixed(column):
                is_raised = self._matrix.lower[column] > 0.0
                case.raises = case.raises or (is_raised and self._matrix.integer[column] != 0)
                case.shuts = case.shuts or not is_raised
        propagator.undo()
        return feasible

    def _tighten(self, bound: VariableBound) -> None:
        for value in range(2):
            case: Case = self._on if value else self._off
            limit = case.bound(bound.control, bound.side, bound.column)
            error = case.error(bound.control, bound.side, bound.column)
            self._bounds.tighten(bound, value, limit, error)

    def _discover(self, binary: int, side: int, column: int) -> None:
        at_zero = self._off.bound(binary, side, column)
        at_one = self._on.bound(binary, side, column)
        far = self._matrix.bound(1 - side, column)
        if max(abs(at_zero), abs(at_one)) == INF:
            is_useful = side == UPPER and min(at_zero, at_one) == far
        else:
            span = self._matrix.upper[column] - self._matrix.lower[column]
            is_useful = abs(at_one - at_zero) >= _SMALLEST_SHARE * span
        if is_useful:
            self._tighten(self._bounds.add(column, binary, side))
