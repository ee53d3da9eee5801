"""Slots: groups of binaries of which at most one is on."""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, add_terms, marked
from pyomo_rowcuts.recognition.switches import Switches

# The moves between two slots are tabled, which takes the square of their states.
_MOST_STATES = 128


class State(NamedTuple):
    """A binary that is on, or off if it is `complemented`."""

    column: int
    complemented: bool


class Slot:
    """A machine at one time. `row` lets at most one of the `states` hold.

    Unless the row also asks for one, there is a further state, idle, which has the last place.
    So exactly one of the `size` states holds.
    """

    def __init__(self, row: int, states: list[State], may_idle: bool) -> None:
        self.row = row
        self.states = states
        self.size = len(states) + may_idle

    def indicator(self, place: int) -> Equation:
        """Write what is 1 in a state and 0 in all others, as terms less a side."""
        is_idle = place == len(self.states)
        result = Equation({}, -1.0 * is_idle, 0.0, [self.row])
        sign = -1.0 if is_idle else 1.0
        for column, complemented in self.states if is_idle else [self.states[place]]:
            add_terms(result.terms, {column: -1.0 if complemented else 1.0}, sign)
            result.rhs -= sign * complemented
        return result


class Slots:
    """`all` has the slots. A column is the state `place[column]` of `slot[column]`, or has -1.

    A binary in several groups goes to one without complemented states, then to an equation, and
    then to the longest. `operates` marks the binaries that shut a flow or are one.
    """

    def __init__(self, rows: StandardForm, switches: Switches) -> None:
        self.operates = _operating(rows, switches)
        self.all: list[Slot] = []
        self.slot = np.full(rows.width, -1)
        self.place = np.full(rows.width, -1)
        is_pure = rows.count_in_rows(rows.binary) == rows.length
        is_pure &= (rows.length >= 2) & (rows.length <= _MOST_STATES)
        if not is_pure.any():
            return
        groups = [group for sign in (1.0, -1.0) for group in _groups(rows, is_pure, sign)]
        groups.sort(key=_rank)
        taken: set[int] = set()
        for group in groups:
            columns = [state.column for state in group.states]
            if taken.isdisjoint(columns):
                taken.update(columns)
                self.slot[columns], self.place[columns] = len(self.all), range(len(columns))
                self.all.append(group)


def _operating(rows: StandardForm, switches: Switches) -> BoolArray:
    """Mark the controls of flows, and the binaries in a balance, where they are all or nothing."""
    balances = rows.equation & (rows.count_in_rows(~rows.binary) > 1)
    is_flow = (rows.count_in_columns(balances) > 0) | ~rows.integer
    operates = rows.binary & is_flow
    flows = marked(is_flow & ~rows.binary)
    stated = [switch for switch in switches.all if switch.row >= 0 and switch.flow in flows]
    operates[[control for switch in stated for control in switch.controls]] = True
    return np.asarray(operates & rows.binary)


def _rank(group: Slot) -> tuple[bool, bool, int]:
    is_mixed = any(state.complemented for state in group.states)
    return is_mixed, group.size > len(group.states), -group.size


def _groups(rows: StandardForm, is_pure: BoolArray, sign: float) -> list[Slot]:
    """Find the rows `sign * terms >= sign * rhs` that have room for one binary to be against them.

    A binary is against a row if it has the value that lowers the left side.
    """
    values = sign * rows.value
    room: FloatArray = rows.sum_by_row(np.maximum(values, 0.0)) - sign * rows.rhs
    margin = FEASIBILITY + rows.error
    fits_twice = rows.sum_by_row(2 * np.abs(values) <= (room + margin)[rows.row]) > 0
    is_group = is_pure & ~fits_twice & (room > margin) & (rows.equation | (sign > 0))
    groups = []
    for row in np.flatnonzero(is_group).tolist():
        terms = rows.equation_of(row).terms
        states = [State(j, sign * a > 0) for j, a in terms.items() if j < rows.width]
        if 2 * sum(state.complemented for state in states) < len(states):
            groups.append(Slot(row, states, not rows.equation[row]))
    return groups
