# rowcuts: compiled
"""Switches: the integers that shut a flow. This is the one place that finds and ranks them.

A switch is stated by a row, found by probing, or inherited: what shuts a flow's control shuts the
flow, as `clean` does in `mix <= 4000 batches` and `batches <= M clean`.
"""

from collections.abc import Container

from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Flags, Floats, Ints, flags, ints
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.variable_bounds import VariableBound, VariableBounds

# A longer sum of binaries is a covering row rather than a switch.
_LONGEST_SUM: int = 64
# A flow inherits switches until it has this many, and readers are offered no more.
_MOST_SWITCHES: int = 4
# Two binaries that each take more than half of a row's room exclude each other.
_ROOM_FOR_TWO: float = 1.99


class Switch:
    """`lot * count <= flow - floor <= capacity * count`, for a whole count that is not negative.

    The count is the sum of the `controls`, or 1 less the only one if it is `complemented`.
    `control` is the only one, or -1. The floor is `base` below the flow's lower bound, which is
    0 unless the flow is known to be on. A huge M is an infinite capacity: all that is used of it is
    "off means 0". `row` states the switch, with `stated_capacity`, or is -1. An inherited switch
    follows from the rows `via`.
    """

    def __init__(self, flow: int, controls: list[int], capacity: float, row: int) -> None:
        self.flow: int = flow
        self.control: int = controls[0] if len(controls) == 1 else -1
        self.controls: list[int] = controls
        self.complemented: bool = False
        self.capacity: float = capacity
        self.stated_capacity: float = INF
        self.lot: float = 0.0
        self.base: float = 0.0
        self.row: int = row
        self.via: list[int] = []

    def rows(self) -> list[int]:
        """List the rows that the switch is known to rest on."""
        return [self.row] if self.row >= 0 else self.via.copy()

    def count(self, values: Floats) -> float:
        control: int
        if self.control >= 0:
            return 1.0 - values[self.control] if self.complemented else values[self.control]
        total = 0.0
        for control in self.controls:
            total += values[control]
        return total


class Switches:
    """`all` has the switches, and `first` the place there of one of each flow, or -1.

    `gated` marks the columns that an inequality of their own switches, or did until its control
    turned out to be fixed. `gate` is the control there, or -1. A binary under another one, as in
    `x <= y`, has a switch only through `of` and `best`.
    """

    def __init__(self, matrix: Matrix, bounds: VariableBounds) -> None:
        self.all: list[Switch] = []
        self.first: Ints = ints(matrix.width, -1)
        self.gated: Flags = flags(matrix.width)
        self.gate: Ints = ints(matrix.width, -1)
        self._matrix: Matrix = matrix
        self._of_flow: dict[int, list[Switch]] = {}
        self._side: Sum = Sum()
        # The columns that take up some of a limited amount, such as a set-up with a time.
        self._uses_room: Flags = flags(matrix.width)
        # In how many equations each column is, counted up to 2.
        self._in_equation: Flags = flags(matrix.width)
        # By column, the rows that only lead to switches: `y + y' <= 2 w` of a binary, and
        # `x <= 12 hours` of a flow.
        self._relays: dict[int, list[Switch]] = {}
        # By relay row, the binaries of which at most one can be on.
        self._rivals: dict[int, set[int]] = {}
        self._read(bounds)

    def of(self, flow: int) -> list[Switch]:
        """List a few switches of a flow, with different controls and one floor, the best first.

        Those whose count costs or uses up something are best, as the LP raises the others at will.
        Then come the stated ones, those of one control, and the tightest. The last place goes to a
        sum of binaries if there is one, which incidental single ones would else crowd out.
        """
        found = self._listed(flow)
        if len(found) < 2:
            return found
        distinct: dict[tuple[int, ...], Switch] = {}
        found.sort(key=self._rank)
        for switch in found:
            if switch.base == found[0].base:
                distinct.setdefault(tuple(switch.controls), switch)
        found = list(distinct.values())
        sums = [switch for switch in found[_MOST_SWITCHES - 1 :] if self._sums_binaries(switch)]
        return found[: _MOST_SWITCHES - 1] + (sums or found[_MOST_SWITCHES - 1 :])[:1]

    def best(self, flow: int, plain: bool, preferred: Container[int]) -> Switch | None:
        """Choose the best switch that takes a flow down to its lower bound.

        A `plain` one has one control and is not complemented. A `preferred` control comes first.
        """
        switch: Switch
        control: int
        chosen = None
        for switch in self.of(flow):
            if switch.base != 0.0 or (plain and (switch.control < 0 or switch.complemented)):
                continue
            for control in switch.controls:
                if control in preferred:
                    return switch
            chosen = chosen or switch
        return chosen

    def _listed(self, flow: int) -> list[Switch]:
        """List all switches of a flow. The relays of a binary count among them."""
        relays = self._relays.get(flow, ()) if self._matrix.is_binary(flow) else ()
        return [*self._of_flow.get(flow, ()), *relays]

    def _rank(self, switch: Switch) -> tuple[bool, bool, bool, bool, float]:
        control: int
        is_free = True
        for control in switch.controls:
            is_free = is_free and not self._is_dear(control, switch.complemented)
        return switch.base != 0.0, is_free, switch.row < 0, switch.control < 0, switch.capacity

    def _is_dear(self, control: int, complemented: bool) -> bool:
        if complemented:
            return self._matrix.cost[control] < 0.0
        return self._matrix.cost[control] > 0.0 or self._uses_room[control] != 0

    def _read(self, bounds: VariableBounds) -> None:
        bound: VariableBound
        for bound in bounds.all:
            if bound.side == UPPER:
                self._read_capacity(bound)
        for bound in bounds.all:
            if bound.side == LOWER and not bound.huge:
                self._read_lot(bound)
        for row in range(self._matrix.height):
            self._survey(row)
        for row in range(self._matrix.height):
            self._read_sum(row)
        for flow in range(self._matrix.width):
            if not self._matrix.is_binary(flow) and (self.first[flow] >= 0 or flow in self._relays):
                self._inherit(flow)

    def _add(self, switch: Switch) -> None:
        flow = switch.flow
        if self._matrix.is_huge(flow, switch.capacity):
            switch.capacity = INF
        switch.stated_capacity = switch.capacity
        if self.first[flow] < 0:
            self.first[flow] = len(self.all)
        self._of_flow.setdefault(flow, []).append(switch)
        self.all.append(switch)
        if switch.row >= 0 and not self._matrix.equation[switch.row]:
            self.gated[flow] = 1
            self.gate[flow] = switch.controls[0]

    def _read_capacity(self, bound: VariableBound) -> None:
        matrix = self._matrix
        is_binary = matrix.is_binary(bound.control)
        complemented = is_binary and bound.slope < 0.0
        floor = bound.at_one if complemented else bound.at_zero
        base = matrix.lower[bound.column] - floor
        is_count = complemented or (bound.slope > 0.0 and matrix.lower[bound.control] >= 0.0)
        if is_count and (base == 0.0 or (base > 0.0 and floor == 0.0 and not is_binary)):
            switch = Switch(bound.column, [bound.control], abs(bound.slope), bound.row)
            self._add(switch)
            switch.complemented = complemented
            switch.base = base
            stated: float = abs(bound.stated_slope)
            is_as_stated = bound.stated_at_zero == floor and not complemented
            is_usable = is_as_stated and not matrix.is_huge(bound.column, stated)
            switch.stated_capacity = stated if is_usable else INF

    def _read_lot(self, bound: VariableBound) -> None:
        switch: Switch
        for switch in self._of_flow.get(bound.column, ()):
            floor = self._matrix.lower[bound.column] - switch.base
            at_off = bound.at_one if switch.complemented else bound.at_zero
            if switch.control == bound.control and at_off == floor:
                switch.lot = max(switch.lot, -bound.slope if switch.complemented else bound.slope)

    def _read_sum(self, row: int) -> None:
        """Read a row like `x + x' <= C (y + w)`, whose left side is 0 if its right side is.

        Of the equations, only `x = a + b` counts, and only if x is gated and so not replaced by
        its parts.
        """
        matrix = self._matrix
        first = matrix.row_start[row]
        end = matrix.row_start[row + 1]
        sign = _sign_of_parts(matrix, row, self.gated) if matrix.equation[row] else 1.0
        if sign == 0.0:
            return
        controls = []
        is_whole = True
        largest = 0.0
        for entry in range(first, end):
            column = matrix.column[entry]
            if matrix.is_fixed(column):
                if end - first == 2 and matrix.integer[column]:
                    self.gated[matrix.column[first + end - 1 - entry]] = 1
            elif matrix.lower[column] == -INF:
                return
            elif sign * matrix.value[entry] > 0.0:
                # A flow of a balance is no relay: it bounds stocks, which must stay unswitched.
                in_balance = self._in_equation[column] > matrix.equation[row]
                is_flow = in_balance and not matrix.integer[column]
                if matrix.lower[column] != 0.0 or is_flow:
                    return
                controls.append(column)
                is_whole = is_whole and matrix.integer[column] != 0
                largest = max(largest, sign * matrix.value[entry])
        if not 1 <= len(controls) <= _LONGEST_SUM:
            return
        from_zero = not self._has_no_room(row, False)
        if from_zero and not self._has_no_room(row, True):
            return
        for entry in range(first, end):
            column = matrix.column[entry]
            weight: float = -sign * matrix.value[entry]
            if weight > 0.0 and not matrix.is_fixed(column):
                switch = Switch(column, controls, largest / weight, row)
                switch.base = max(matrix.lower[column], 0.0) if from_zero else 0.0
                self._file(switch, is_whole, self._side.error / weight)

    def _file(self, switch: Switch, is_whole: bool, error: float) -> None:
        """Keep what a row says of a column as a switch, or as a relay that leads to one."""
        flow = switch.flow
        if self._matrix.is_binary(flow):
            if is_whole and switch.control >= 0 and switch.capacity * FEASIBILITY < 1.0 - error:
                is_alone = switch.capacity + error < _ROOM_FOR_TWO
                if is_alone and self._matrix.is_binary(switch.control):
                    self._rivals.setdefault(switch.row, set()).add(flow)
                switch.capacity = 1.0
                self._relays.setdefault(flow, []).append(switch)
        elif not is_whole:
            if self._allow(flow, error):
                self._relays.setdefault(flow, []).append(switch)
        elif switch.control < 0 and not self._has_enough(switch) and self._allow(flow, error):
            self._add(switch)

    def _allow(self, flow: int, error: float) -> bool:
        """Note what a flow may be off by when it is shut; False if that is too much."""
        if error <= FEASIBILITY:
            errors = self._matrix.bound_error
            errors[LOWER, flow] = max(error, errors[LOWER, flow])
        return error <= FEASIBILITY

    def _survey(self, row: int) -> None:
        matrix = self._matrix
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            if matrix.equation[row] and self._in_equation[matrix.column[entry]] < 2:
                self._in_equation[matrix.column[entry]] += 1
            is_limited = matrix.equation[row] or matrix.side[row] < 0.0
            if is_limited and matrix.value[entry] * matrix.side[row] > 0.0:
                self._uses_room[matrix.column[entry]] = 1

    def _inherit(self, flow: int) -> None:
        """Give a flow the switches of its relays and of its controls, and theirs in turn."""
        own: Switch
        outer: Switch
        for own in self._relays.get(flow, ()):
            self._follow_relay(own)
        found = self._listed(flow)
        for own in found:
            if own.control < 0:
                self._limit_by_modes(own, found)
            if own.control < 0 or own.complemented or self._matrix.lower[own.control] != 0.0:
                continue
            for outer in self._listed(own.control):
                if outer.base == 0.0 and self._is_new(flow, outer.controls):
                    most = min(outer.capacity, self._matrix.upper[own.control])
                    switch = Switch(flow, outer.controls, own.capacity * most, -1)
                    switch.complemented = outer.complemented
                    switch.base = own.base
                    switch.via = own.rows() + outer.rows()
                    self._add(switch)
                    found.append(switch)

    def _limit_by_modes(self, modes: Switch, switches: list[Switch]) -> None:
        """Give y the capacity of the largest mode, if `slow + fast <= y`. Probing adds them up."""
        relay: Switch
        switch: Switch
        for relay in self._relays.get(modes.controls[0], ()):
            if not self._rivals.get(relay.row, set()).issuperset(modes.controls):
                continue
            for switch in switches:
                is_above = switch.control == relay.control and not switch.complemented
                if is_above and switch.base == modes.base and modes.capacity < switch.capacity:
                    switch.capacity = modes.capacity
                    switch.via = switch.via + modes.rows() + relay.rows()

    def _follow_relay(self, relay: Switch) -> None:
        """Replace the hours in `x <= 12 (hours + more)` by their first switches."""
        outer: Switch
        control: int
        matrix = self._matrix
        flow = relay.flow
        rates: dict[int, float] = {}
        via = relay.rows()
        error = matrix.bound_error[LOWER, flow]
        for hours in relay.controls:
            outer = own_switch(hours, 0.0)
            if not matrix.integer[hours]:
                if self.first[hours] < 0 or not self.gated[hours]:
                    return
                outer = self.all[self.first[hours]]
            if outer.base != 0.0 or (outer.complemented and relay.control < 0):
                return
            for control in outer.controls:
                rates[control] = rates.get(control, 0.0) + relay.capacity * outer.capacity
            error += relay.capacity * matrix.bound_error[LOWER, hours]
            via += outer.rows()
        controls = sorted(rates)
        if self._is_new(flow, controls) and self._allow(flow, error):
            switch = Switch(flow, controls, max(rates.values()), -1)
            switch.complemented = outer.complemented
            switch.base = relay.base
            switch.via = via
            self._add(switch)
        if self.first[flow] >= 0 and self._in_equation[flow] and not self.gated[flow]:
            self.gated[flow] = 1
            self.gate[flow] = controls[0]

    def _is_new(self, flow: int, controls: list[int]) -> bool:
        """Tell whether a flow lacks the switch with these controls, and has room for it."""
        known = [switch.controls for switch in self._listed(flow)]
        return len(known) < _MOST_SWITCHES and controls not in known and flow not in controls

    def _has_enough(self, new: Switch) -> bool:
        """Tell whether a flow has two sums like this one: of binaries, or with other integers."""
        known: Switch
        sums = 0
        for known in self._listed(new.flow):
            sums += known.control < 0 and self._sums_binaries(known) == self._sums_binaries(new)
        return sums >= 2

    def _sums_binaries(self, switch: Switch) -> bool:
        control: int
        binaries = 0
        for control in switch.controls:
            binaries += self._matrix.is_binary(control)
        return 1 < binaries == len(switch.controls)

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


def _sign_of_parts(matrix: Matrix, row: int, gated: Flags) -> float:
    """Find the sign that the parts have in an equation for one gated total; 0 if it is none."""
    balance = 0.0
    terms = 0
    for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
        if not matrix.is_fixed(matrix.column[entry]):
            terms += 1
            balance += 1.0 if matrix.value[entry] > 0.0 else -1.0
    for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
        is_total = balance * matrix.value[entry] < 0.0 and abs(balance) == terms - 2
        if is_total and gated[matrix.column[entry]]:
            return 1.0 if balance > 0.0 else -1.0
    return 0.0


def own_switch(column: int, lower: float) -> Switch:
    """Read an integer that is not negative as a flow that is its own count."""
    switch: Switch = Switch(column, [column], 1.0, -1)
    switch.base = lower
    return switch
