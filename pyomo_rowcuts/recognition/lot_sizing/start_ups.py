"""Starts: what is at least 1 whenever a flow's switch is on and that of the flow before it is off.

A model need not have a start-up variable. There are three sources:

- The two switches are states of slots with a transition. Its payers give a start at each LP point.
- One row, or two with a common column, have both switches. Subtracted from `before - after` they
  leave positive and negative terms, and the negative ones are a start. That covers start-up and
  switch-off variables, changeovers as a flow, carry-over and a sequence within the period.
- The switches are sums with a common binary, as in `x <= C (y[t-1] + y[t])`. Only the others can
  start.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.transitions import Transition, Transitions
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms
from pyomo_rowcuts.recognition.switches import Switch

_MOST_SUMS = 3
# A column in more of the candidate rows is no link between two of them.
_MOST_ROWS_OF_A_LINK = 4
# The search reads at most this many times the model's nonzeros.
_WORK_PER_NONZERO = 40


class Stay(NamedTuple):
    """The move that is no start: from the state `origin` of a slot to `target` of the next."""

    transition: Transition
    is_reversed: bool
    origin: int
    target: int


class Start(NamedTuple):
    """Each of the `sums` is a start, and so is what pays for all moves into the target but `stay`.

    `shared` are the controls that both switches have. With a start they stand for the switch.
    """

    sums: list[Equation]
    stay: Stay | None
    shared: list[int]


class StartFinder:
    def __init__(self, rows: StandardForm, slots: Slots, transitions: Transitions) -> None:
        self._rows, self.slots, self._transitions = rows, slots, transitions
        self._found: dict[tuple[Switch, Switch], Start | None] = {}
        self._neighbouring_slots = defaultdict(list)
        for first, second in transitions:
            self._neighbouring_slots[first].append(second)
            self._neighbouring_slots[second].append(first)
        self._equations: dict[int, Equation] = {}
        self._rows_of: dict[int, list[int]] = defaultdict(list)
        self._has_sums = False
        # The controls that are a whole switch.
        self._single: set[int] = set()
        self._controls: set[int] = set()
        self._sums_with: dict[tuple[int, ...], list[Equation]] = {}
        self._work_left = _WORK_PER_NONZERO * len(rows.row)

    @property
    def may_find_any(self) -> bool:
        has_source = self._transitions or self._equations or self._has_sums
        return bool(has_source) and self._work_left > 0

    def index_rows(self, flows: list[Flow]) -> None:
        """Index the rows that may hold a start of these flows: with no flow and no constant."""
        rows = self._rows
        self._single = {flow.switches[0].control for flow in flows}
        self._has_sums = -1 in self._single
        is_control, is_flow, is_complemented = np.zeros((3, rows.width), dtype=bool)
        is_single = np.isin(np.arange(rows.width), list(self._single))
        is_flow[[flow.column for flow in flows]] = True
        is_control[[j for flow in flows for j in flow.switches[0].controls]] = True
        self._controls = set(np.flatnonzero(is_control).tolist())
        is_complemented[[f.switches[0].control for f in flows if f.switches[0].complemented]] = True
        turned = rows.sum_by_row(rows.value * is_complemented[rows.column])
        is_usable = (rows.rhs == 0) | (np.abs(rows.rhs - turned) <= rows.error)
        is_usable &= (rows.length > 1) & (rows.count_in_rows(is_control) > 0)
        is_usable &= rows.count_in_rows(is_single) <= 2
        is_usable &= rows.count_in_rows(rows.free | (is_flow & ~is_control)) == 0
        is_link = ~is_control & (rows.count_in_columns(is_usable) > 1)
        is_usable &= (rows.count_in_rows(is_control) > 1) | (rows.count_in_rows(is_link) > 0)
        for row in np.flatnonzero(is_usable).tolist():
            self._equations[row] = equation = rows.equation_of(row)
            for position in equation.terms:
                self._rows_of[position].append(row)

    def neighbours(self, switch: Switch) -> set[int]:
        """List the columns that may be controls of a switch before or after this one."""
        found = set(switch.controls)
        for equation in self._row_sums(switch.controls):
            found.update(equation.terms)
            self._work_left -= len(equation.terms)
        for control in switch.controls if self._transitions else ():
            for slot in self._neighbouring_slots.get(int(self.slots.slot[control]), ()):
                found.update([state.column for state in self.slots.all[slot].states])
        return found

    def between(self, before: Switch, after: Switch) -> Start | None:
        """Find the start of a switch after another. There is none unless it beats the switch."""
        if (before, after) not in self._found:
            self._found[before, after] = self._derive(before, after)
        return self._found[before, after]

    def _derive(self, before: Switch, after: Switch) -> Start | None:
        self._work_left -= len(before.controls) + len(after.controls)
        shared = sorted(set(after.controls).intersection(before.controls))
        new = sorted(set(after.controls).difference(shared))
        old = shared or before.controls
        if not new or self._rows.origin[old + new].any():
            return None
        if shared and (before.complemented or after.complemented):
            return None
        rise = _count(new, after.complemented)
        rise.add(_count(old, before.complemented), -1.0)
        sums = self._sums(rise, old, new)
        stay = self._stay(old, before.complemented, new, after.complemented)
        if shared and not sums:
            sums = [_count(new, False)]
        return Start(sums, stay, shared) if sums or stay else None

    def _sums(self, rise: Equation, old: list[int], new: list[int]) -> list[Equation]:
        """Bound the rise of the count by each sum of rows that has an old and a new control."""
        found = []
        for equation in self._row_sums(new):
            pivot = next((j for j in new if j in equation.terms), None)
            if pivot is None or equation.terms.keys().isdisjoint(old):
                continue
            self._work_left -= len(rise.terms) + len(equation.terms)
            rest = rise.times(1.0)
            rest.add(equation, -rise.terms[pivot] / equation.terms[pivot])
            cancels = any(abs(rest.terms.get(j, 0.0)) <= SAME_RATIO for j in old)
            others = self._single.intersection(rest.terms).difference(old, new)
            if cancels and rest.rhs >= 0 and not others:
                terms: Terms = {j: value for j, value in rest.terms.items() if value > 0}
                found.append(Equation(terms, 0.0, rest.error, rest.rows))
        return sorted(found, key=lambda equation: len(equation.rows))[:_MOST_SUMS]

    def _row_sums(self, controls: list[int]) -> list[Equation]:
        """List the rows with one of the controls, and their sums with a row that cancels a link."""
        key = tuple(controls)
        if key not in self._sums_with:
            self._sums_with[key] = found = []
            for row in sorted({row for j in controls for row in self._rows_of.get(j, ())}):
                found.append(self._equations[row])
                if len(self._controls.intersection(self._equations[row].terms)) == 1:
                    found += self._with_second_row(row)
            self._work_left -= sum([len(equation.terms) for equation in found])
        return self._sums_with[key]

    def _with_second_row(self, row: int) -> list[Equation]:
        """Add to a row with one control each other row such that a common column cancels."""
        equation, found = self._equations[row], []
        for link, value in equation.terms.items():
            others = self._rows_of[link]
            if link not in self._controls and len(others) <= _MOST_ROWS_OF_A_LINK:
                for other in [self._equations[k] for k in others if k != row]:
                    found.append(equation.times(1.0))
                    found[-1].add(other, -value / other.terms[link])
        return found

    def _stay(
        self, old: list[int], old_complemented: bool, new: list[int], new_complemented: bool
    ) -> Stay | None:
        if not self._transitions or len(old) > 1 or len(new) > 1:
            return None
        slots = self.slots
        one, two = int(slots.slot[old[0]]), int(slots.slot[new[0]])
        transition = self._transitions.get((min(one, two), max(one, two)))
        if transition is None:
            return None
        origin, target = int(slots.place[old[0]]), int(slots.place[new[0]])
        senses = (
            slots.all[one].states[origin].complemented,
            slots.all[two].states[target].complemented,
        )
        is_as_switched = senses == (old_complemented, new_complemented)
        return Stay(transition, one > two, origin, target) if is_as_switched else None


def _count(controls: list[int], complemented: bool) -> Equation:
    sign = -1.0 if complemented else 1.0
    return Equation(dict.fromkeys(controls, sign), -1.0 * complemented, 0.0, [])
