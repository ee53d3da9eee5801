# rowcuts: compiled
"""Probing: set a binary to 0 and to 1, and see what the rows make of it.

A limit that follows from `y = 1` is a valid big M for `x <= M y`, and a column whose bound
differs between the two cases has a variable bound that no single row states.
"""

import numpy as np

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags_of, floats, ints, ints_of
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.propagation import Propagator
from pyomo_rowcuts._structure.variable_bounds import VariableBounds

_LEAST_WORK_PER_CASE: int = 300
# A new bound must close this share of the column's range in one of the two cases.
_SMALLEST_SHARE: float = 0.5
_NEW_BOUNDS_PER_SWITCH: int = 50


class Prober:
    def __init__(self, propagator: Propagator, bounds: VariableBounds) -> None:
        self._matrix: Matrix = propagator.matrix
        self._propagator: Propagator = propagator
        self._bounds: VariableBounds = bounds
        width = propagator.matrix.width
        switches = np.asarray(bounds.switch)[: bounds.size]
        order = np.argsort(switches, kind="stable")
        self._stated: Ints = ints_of(order)
        self._stated_start: Ints = ints_of(np.searchsorted(switches[order], np.arange(width + 1)))
        limited = np.asarray(bounds.column)[: bounds.size][
            np.asarray(bounds.side)[: bounds.size] > 0
        ]
        self._has_switch: Flags = flags_of(np.bincount(limited, minlength=width) > 0)
        # Place 4j + 2 * side + case is the bound of column j when the switch equals `case`.
        self._limit: Floats = floats(4 * width)
        self._seen_by: Ints = ints(width, -1)
        self._stated_by: Ints = ints(2 * width, -1)
        self._touched: Ints = ints(width)
        self._count: int = 0
        self._case_budget: int = 0

    def probe(self, budget: int, discover: bool) -> None:
        """Fix binaries and tighten the stated bounds; without `discover` add few new ones."""
        binaries = 1
        for switch in range(self._matrix.width):
            binaries += self._matrix.is_binary(switch)
        self._case_budget = max(_LEAST_WORK_PER_CASE, budget // (2 * binaries))
        limit = self._propagator.work + budget
        for wanted in range(2):
            for switch in range(self._matrix.width):
                if self._propagator.work > limit:
                    return
                unstated = 1 if self._stated_start[switch] == self._stated_start[switch + 1] else 0
                if unstated == wanted and self._matrix.is_binary(switch):
                    self._probe_switch(switch, discover)

    def _probe_switch(self, switch: int, discover: bool) -> None:
        self._count = 0
        for case in range(2):
            if not self._try_case(switch, case):
                if self._propagator.assume(switch, 1.0 - case, self._case_budget):
                    self._propagator.commit()
                self._propagator.undo()
                return
        bounds = self._bounds
        for place in range(self._stated_start[switch], self._stated_start[switch + 1]):
            k = self._stated[place]
            slot = 2 * bounds.column[k] + bounds.side[k]
            self._stated_by[slot] = switch
            if self._seen_by[bounds.column[k]] == switch:
                bounds.tighten(k, self._limit[2 * slot], self._limit[2 * slot + 1])
        limit = bounds.size + _NEW_BOUNDS_PER_SWITCH
        for place in range(self._count):
            column = self._touched[place]
            for side in range(2):
                is_new = column != switch and self._stated_by[2 * column + side] != switch
                wanted = discover or (side == 1 and self._is_first_switch(column))
                if is_new and wanted and bounds.size < limit:
                    self._discover(column, switch, side)

    def _is_first_switch(self, column: int) -> bool:
        """Whether the switch shuts a flow that has none, as by `x <= 9 z` and `z <= y`."""
        if self._has_switch[column] or self._matrix.integer[column]:
            return False
        least = min(self._limit[4 * column + 2], self._limit[4 * column + 3])
        return least == self._matrix.lower[column]

    def _try_case(self, switch: int, case: int) -> bool:
        matrix = self._matrix
        propagator = self._propagator
        feasible = propagator.assume(switch, 1.0 * case, self._case_budget)
        for k in range(propagator.changes):
            column = propagator.changed[k]
            if self._seen_by[column] != switch:
                self._seen_by[column] = switch
                self._touched[self._count] = column
                self._count += 1
                self._limit[4 * column + 1 - case] = propagator.old_lower[k]
                self._limit[4 * column + 3 - case] = propagator.old_upper[k]
        for place in range(self._count):
            column = self._touched[place]
            self._limit[4 * column + case] = matrix.lower[column]
            self._limit[4 * column + 2 + case] = matrix.upper[column]
        propagator.undo()
        return feasible

    def _discover(self, column: int, switch: int, side: int) -> None:
        at_zero = self._limit[4 * column + 2 * side]
        at_one = self._limit[4 * column + 2 * side + 1]
        if max(abs(at_zero), abs(at_one)) == INF:
            return
        span = self._matrix.upper[column] - self._matrix.lower[column]
        if abs(at_one - at_zero) >= _SMALLEST_SHARE * span:
            self._bounds.add_cases(column, switch, side, at_zero, at_one)
