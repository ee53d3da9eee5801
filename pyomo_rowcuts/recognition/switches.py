# rowcuts: compiled
"""Switches: the integers that shut a flow. This is the one place that decides what they are."""

from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Flags, Floats, Ints, flags, ints
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.variable_bounds import VariableBound, VariableBounds

# A longer sum of binaries is a covering row rather than a switch.
_LONGEST_SUM: int = 64


class Switch:
    """`lot * count <= flow - floor <= capacity * count`, for a whole count that is not negative.

    The count is the sum of the `controls`, or 1 less the only one if it is `complemented`.
    `control` is the only one, or -1. The floor is `base` below the flow's lower bound, which is
    0 unless the flow is known to be on. A huge M is an infinite capacity: all that is used of it is
    "off means 0". `row` states the switch, with `stated_capacity`, or is -1.
    """

    def __init__(self) -> None:
        self.flow: int = 0
        self.control: int = -1
        self.controls: list[int] = []
        self.complemented: bool = False
        self.capacity: float = INF
        self.stated_capacity: float = INF
        self.lot: float = 0.0
        self.base: float = 0.0
        self.row: int = -1

    def count(self, values: Floats) -> float:
        control: int
        if self.control >= 0:
            return 1.0 - values[self.control] if self.complemented else values[self.control]
        total = 0.0
        for control in self.controls:
            total += values[control]
        return total


class Switches:
    """`all` has the switches, and `first` and `following` link those of each flow by their places.

    `gated` marks the columns that an inequality of their own switches, or did until its control
    turned out to be fixed. `gate` is the control there, or -1.
    """

    def __init__(self, matrix: Matrix, bounds: VariableBounds) -> None:
        self.all: list[Switch] = []
        self.first: Ints = ints(matrix.width, -1)
        self.following: Ints = ints(len(bounds.all) + 2 * matrix.width, -1)
        self.gated: Flags = flags(matrix.width)
        self.gate: Ints = ints(matrix.width, -1)
        self._matrix: Matrix = matrix
        self._last: Ints = ints(matrix.width, -1)
        self._side: Sum = Sum()
        self._read(bounds)

    def of(self, flow: int) -> list[Switch]:
        found = []
        place: int = self.first[flow]
        while place >= 0:
            found.append(self.all[place])
            place = self.following[place]
        return found

    def _read(self, bounds: VariableBounds) -> None:
        bound: VariableBound
        for bound in bounds.all:
            if bound.side == UPPER:
                self._read_capacity(bound)
        for bound in bounds.all:
            if bound.side == LOWER and not bound.huge:
                self._read_lot(bound)
        for row in range(self._matrix.height):
            if not self._matrix.equation[row]:
                self._read_sum(row)

    def _add(self, flow: int, controls: list[int], capacity: float, row: int) -> Switch:
        switch: Switch = Switch()
        switch.flow = flow
        switch.controls = controls
        switch.control = controls[0] if len(controls) == 1 else -1
        switch.capacity = INF if self._matrix.is_huge(flow, capacity) else capacity
        switch.stated_capacity = switch.capacity
        switch.row = row
        if self.first[flow] < 0:
            self.first[flow] = len(self.all)
        else:
            self.following[self._last[flow]] = len(self.all)
        self._last[flow] = len(self.all)
        self.all.append(switch)
        if row >= 0 and not self._matrix.equation[row]:
            self.gated[flow] = 1
            self.gate[flow] = controls[0]
        return switch

    def _read_capacity(self, bound: VariableBound) -> None:
        matrix = self._matrix
        is_binary = matrix.is_binary(bound.control)
        complemented = is_binary and bound.slope < 0.0
        floor = bound.at_one if complemented else bound.at_zero
        base = matrix.lower[bound.column] - floor
        is_count = complemented or (bound.slope > 0.0 and matrix.lower[bound.control] >= 0.0)
        if is_count and (base == 0.0 or (base > 0.0 and floor == 0.0 and not is_binary)):
            switch = self._add(bound.column, [bound.control], abs(bound.slope), bound.row)
            switch.complemented = complemented
            switch.base = base
            stated: float = abs(bound.stated_slope)
            is_as_stated = bound.stated_at_zero == floor and not complemented
            is_usable = is_as_stated and not matrix.is_huge(bound.column, stated)
            switch.stated_capacity = stated if is_usable else INF

    def _read_lot(self, bound: VariableBound) -> None:
        place: int = self.first[bound.column]
        while place >= 0:
            switch: Switch = self.all[place]
            floor = self._matrix.lower[bound.column] - switch.base
            at_off = bound.at_one if switch.complemented else bound.at_zero
            if switch.control == bound.control and at_off == floor:
                switch.lot = max(switch.lot, -bound.slope if switch.complemented else bound.slope)
            place = self.following[place]

    def _read_sum(self, row: int) -> None:
        """Read a row like `x <= C (y + w)`, for those of its flows that have no switch yet."""
        matrix = self._matrix
        first = matrix.row_start[row]
        end = matrix.row_start[row + 1]
        givers = 0
        largest = 0.0
        for entry in range(first, end):
            column = matrix.column[entry]
            if matrix.is_fixed(column):
                if end - first == 2 and matrix.integer[column]:
                    self.gated[matrix.column[first + end - 1 - entry]] = 1
            elif matrix.lower[column] == -INF:
                return
            elif matrix.value[entry] > 0.0:
                if not matrix.integer[column] or matrix.lower[column] != 0.0:
                    return
                givers += 1
                largest = max(largest, matrix.value[entry])
        if not 2 <= givers <= _LONGEST_SUM:
            return
        from_zero = not self._has_no_room(row, False)
        if from_zero and not self._has_no_room(row, True):
            return
        controls = []
        for entry in range(first, end):
            if matrix.value[entry] > 0.0 and not matrix.is_fixed(matrix.column[entry]):
                controls.append(matrix.column[entry])
        for entry in range(first, end):
            column = matrix.column[entry]
            is_flow = not (matrix.is_binary(column) or matrix.is_fixed(column))
            if matrix.value[entry] < 0.0 and is_flow and not self._has_enough(column):
                error = self._side.error / -matrix.value[entry]
                if error <= FEASIBILITY:
                    switch = self._add(column, controls, largest / -matrix.value[entry], row)
                    switch.base = max(matrix.lower[column], 0.0) if from_zero else 0.0
                    matrix.bound_error[LOWER, column] = max(
                        error, matrix.bound_error[LOWER, column]
                    )

    def _has_enough(self, flow: int) -> bool:
        """Tell whether a flow has a switch of one control, or two sums."""
        if self.first[flow] < 0:
            return False
        switch: Switch = self.all[self.first[flow]]
        return switch.control >= 0 or self.following[self.first[flow]] >= 0

    def _has_no_room(self, row: int, from_zero: bool) -> bool:
        """Tell whether a row is tight with its columns at their lower bounds, or else at 0."""
        matrix = self._matrix
        self._side.start(matrix.side[row], matrix.side_error[row])
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            error = max(matrix.bound_error[LOWER, column], matrix.bound_error[UPPER, column])
            is_zero = from_zero and matrix.lower[column] > 0.0 and not matrix.is_fixed(column)
            self._side.add(-matrix.value[entry], 0.0 if is_zero else matrix.lower[column], error)
        return self._side.finish() == 0.0


def own_switch(column: int, lower: float) -> Switch:
    """Read an integer that is not negative as a flow that is its own count."""
    switch: Switch = Switch()
    switch.flow = column
    switch.control = column
    switch.controls = [column]
    switch.capacity = 1.0
    switch.base = lower
    return switch
