# rowcuts: compiled
"""The flow cut-set inequality (Atamtürk 2002) on the sum of the rows of a node set.

For `inflow - outflow >= b`, a divisor d, r = b mod d and the G of cMIR, with the flows that share
a switch y taken as one of capacity u:

    sum over inflows of min(G(u) y, x) + sum over outflows of min((u + G(-u)) y - x, 0)
        >= r ceil(b / d)

With d above b and all capacities this is the dicut inequality: some entering arc must be open.
"""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, ints
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.path import Path
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.mir import Mir
from pyomo_rowcuts._structure.network import Capacities

_MOST_DIVISORS: int = 5
# The LP finds it easier to reroute a flow than to open an arc, so a cut on switches alone is
# preferred while it has this share of the best violation.
_PURE_SHARE: float = 0.3


class CutSetInequality:
    """Bundle `2 * switch` is the inflow of a switch and the next one its outflow."""

    def __init__(self, path: Path, capacities: Capacities, gate: Gate, family: int) -> None:
        self.capacitated: bool = False
        self._path: Path = path
        self._point: Point = path.point
        self._capacities: Capacities = capacities
        self._gate: Gate = gate
        self._family: int = family
        self._mir: Mir = Mir()
        bundles = 2 * path.point.width
        self._capacity: Accumulator = Accumulator(bundles)
        self._flow: Floats = floats(bundles)
        self._shared_row: Ints = ints(bundles)
        self._shared_capacity: Floats = floats(bundles)
        self._replaced: Flags = flags(bundles)
        self._divisors: Ranking = Ranking()
        self._demand: float = 0.0
        self._unswitched: float = 0.0

    def generate(self) -> bool:
        self.capacitated = False
        if not self._read_row() or self._capacity.size == 0:
            return False
        self._choose_divisors()
        best = INTEGRALITY
        divisor = 0.0
        for place in range(self._divisors.size):
            depth = self._depth(self._divisors.key[place], False)
            if depth > best + NEGLIGIBLE:
                best = depth
                divisor = self._divisors.key[place]
        if divisor == 0.0:
            return False
        if self._depth(divisor, True) < _PURE_SHARE * best:
            self._depth(divisor, False)
        return self._submit(divisor)

    def _switch_of(self, position: int) -> int:
        """A nonnegative integer without a switch is its own."""
        if position >= self._point.width:
            return -1
        switch = self._capacities.switch[position]
        matrix = self._point.matrix
        is_own = switch < 0 and matrix.integer[position] != 0 and matrix.lower[position] >= 0.0
        return position if is_own else switch

    def _read_row(self) -> bool:
        """False if a variable has no lower bound."""
        point = self._point
        row = self._path.sum
        self._capacity.clear()
        self._demand = row.rhs
        self._unswitched = 0.0
        for place in range(row.size):
            position = row.index[place]
            coefficient = row.value[position]
            if coefficient == 0.0:
                continue
            if position < point.width:
                if point.matrix.lower[position] == -INF:
                    return False
                self._demand -= coefficient * point.matrix.lower[position]
                if point.matrix.is_fixed(position):
                    continue
            if self._switch_of(position) >= 0:
                self._add_to_bundle(position, coefficient)
            elif coefficient > 0.0:
                self._unswitched += coefficient * point.gap_value(4 * position)
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            if self._shared_row[bundle] >= 0:
                shared = self._shared_capacity[bundle]
                self._capacity.value[bundle] = min(self._capacity.value[bundle], shared)
        return True

    def _add_to_bundle(self, column: int, coefficient: float) -> None:
        capacities = self._capacities
        switch = self._switch_of(column)
        bundle = 2 * switch + (1 if coefficient < 0.0 else 0)
        size: float = abs(coefficient)
        if self._capacity.value[bundle] == 0.0:
            self._flow[bundle] = 0.0
            self._shared_row[bundle] = capacities.shared_row[column]
            self._shared_capacity[bundle] = 0.0
        if switch == column:
            self._capacity.add(bundle, size)
            self._demand += coefficient * self._point.matrix.lower[column]
            self._flow[bundle] += size * self._point.value[column]
        else:
            self._capacity.add(bundle, size * capacities.capacity[column])
            self._flow[bundle] += size * self._point.gap_value(4 * column)
        if capacities.shared_row[column] != self._shared_row[bundle]:
            self._shared_row[bundle] = -1
        shared = size * capacities.shared_capacity[column]
        self._shared_capacity[bundle] = max(self._shared_capacity[bundle], shared)

    def _choose_divisors(self) -> None:
        divisors = self._divisors
        divisors.clear()
        largest = 0.0
        for place in range(self._capacity.size):
            largest = max(largest, self._capacity.value[self._capacity.index[place]])
        divisors.add(0, 2.0 * (abs(self._demand) + largest))
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            capacity = self._capacity.value[bundle]
            if self._flow[bundle] > NEGLIGIBLE and capacity < abs(self._demand):
                self.capacitated = True
            is_new = self._point.fractional[bundle // 2] != 0 and divisors.size < _MOST_DIVISORS
            for known in range(divisors.size):
                is_new = is_new and divisors.key[known] != capacity
            if is_new:
                divisors.add(0, capacity)

    def _coefficient(self, bundle: int, divisor: float, remainder: float) -> float:
        capacity = self._capacity.value[bundle]
        weight = -capacity if bundle % 2 else capacity
        rounded = self._mir.rounded(weight, divisor, remainder)
        return capacity + rounded if bundle % 2 else rounded

    def _depth(self, divisor: float, pure: bool) -> float:
        """Choose the terms; returns the violation over the largest coefficient of a switch."""
        steps = (self._demand / divisor) // 1.0
        remainder = self._demand - divisor * steps
        if min(remainder, divisor - remainder) < INTEGRALITY * min(divisor, 1.0):
            return 0.0
        violation = remainder * (steps + 1.0) - self._unswitched
        largest = 0.0
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            coefficient = self._coefficient(bundle, divisor, remainder)
            switched = coefficient * self._point.value[bundle // 2]
            if bundle % 2:
                self._replaced[bundle] = switched < self._flow[bundle] - NEGLIGIBLE
                violation += self._flow[bundle] - switched if self._replaced[bundle] else 0.0
            else:
                useful = coefficient < self._capacity.value[bundle] * (1.0 - NEGLIGIBLE)
                cheaper = pure or switched <= self._flow[bundle] + NEGLIGIBLE
                self._replaced[bundle] = useful and cheaper
                violation -= switched if self._replaced[bundle] else self._flow[bundle]
            if self._replaced[bundle]:
                largest = max(largest, coefficient)
        return violation / max(largest, violation) if violation > 0.0 else 0.0

    def _submit(self, divisor: float) -> bool:
        gate = self._gate
        point = self._point
        row = self._path.sum
        steps = (self._demand / divisor) // 1.0
        remainder = self._demand - divisor * steps
        gate.begin()
        gate.cut.rhs = remainder * (steps + 1.0)
        gate.cut.mass = row.mass + divisor
        for place in range(row.size):
            position = row.index[place]
            coefficient = row.value[position]
            if coefficient == 0.0 or (position < point.width and point.matrix.is_fixed(position)):
                continue
            switch = self._switch_of(position)
            bundle = 2 * switch + (1 if coefficient < 0.0 else 0)
            replaced = switch >= 0 and self._replaced[bundle] != 0
            if replaced:
                gate.note(self._capacities.row[position])
                gate.note(self._shared_row[bundle])
            if replaced != (coefficient < 0.0):
                continue
            if switch == position:
                gate.cut.add(position, coefficient)
            else:
                point.add_gap(gate.cut, 4 * position, coefficient)
        for place in range(self._capacity.size):
            bundle = self._capacity.index[place]
            if self._replaced[bundle]:
                gate.cut.add(bundle // 2, self._coefficient(bundle, divisor, remainder))
        self._path.note_rows(gate)
        return gate.submit(self._family)
