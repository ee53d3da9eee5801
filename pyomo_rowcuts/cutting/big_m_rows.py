# rowcuts: compiled
"""Rows that hold in one case of a choice, with the least M for each of the other cases.

Exactly one case of a choice holds: a state of a slot, or a value of a binary. A row like
`cost >= 2.35 amount - M (1 - case)` limits the form `g = cost - 2.35 amount` in one of them. With
least[k] a lower bound on g in case k,

    g >= sum(least[k] * case[k])

which is the multiple big-M form of a disjunction (Trespalacios and Grossmann 2015). The bound comes
from probing the case, and from one more row with the same columns, such as `cost >= 2.1 amount`.
"""

import numpy as np

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import RESIDUE, ROUNDING, SMALLEST_VIOLATION
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.machines.slots import State
from pyomo_rowcuts.recognition.propagation import Propagator

# Longer rows are capacities and balances, which have families of their own.
_LONGEST_ROW: int = 6
_MOST_CASES: int = 16
# The other rows of a longer column are not searched.
_LONGEST_COLUMN: int = 64


class Choice:
    """At most one of the `states` holds, by the row `source`, and one must unless it `may_idle`.

    `rows` depend on the choice.
    """

    def __init__(self, states: list[State], may_idle: bool, source: int) -> None:
        self.states: list[State] = states
        self.may_idle: bool = may_idle
        self.source: int = source
        self.rows: list[int] = []


class Form:
    """The `terms` of a row without its choice, with the `least` that they are in each case.

    `partners` are the rows, its own too, that have two of its columns. `error` covers all cases.
    """

    def __init__(self, terms: dict[int, float], partners: list[int]) -> None:
        self.terms: dict[int, float] = terms
        self.partners: list[int] = partners
        self.least: list[float] = []
        self.error: float = 0.0


class BigMRows:
    def __init__(
        self,
        structure: Structure,
        point: Point,
        gate: Gate,
        meter: Meter,
        propagator: Propagator,
        family: int,
    ) -> None:
        self._point: Point = point
        self._matrix: Matrix = point.matrix
        self._gate: Gate = gate
        self._meter: Meter = meter
        self._propagator: Propagator = propagator
        self._family: int = family
        self._waiting: list[Choice] = _choices(structure)
        self._cuts: Rows = Rows()
        self._sum: Sum = Sum()
        self._error: float = 0.0

    def probe(self, work: int, per_case: int) -> None:
        """Work out the cuts of the choices that have become fractional."""
        choice: Choice
        last = self._meter.work + work
        waiting = []
        for choice in self._waiting:
            if self._meter.work < last and self._is_fractional(choice):
                self._lift(choice, per_case)
            else:
                waiting.append(choice)
        self._waiting = waiting
        self._meter.add(len(waiting))

    def separate(self) -> None:
        cuts = self._cuts
        for cut in range(cuts.size):
            if cuts.activity(cut, self._point.value) < cuts.lower[cut] - SMALLEST_VIOLATION:
                self._gate.begin()
                self._gate.add_form(cuts, cut, 1.0)
                self._gate.submit(self._family)
        self._meter.add(cuts.start[cuts.size])

    def _is_fractional(self, choice: Choice) -> bool:
        return sum([self._point.fractional[state.column] for state in choice.states]) > 0

    def _lift(self, choice: Choice, work: int) -> None:
        form: Form
        before = self._propagator.work
        forms = []
        for row in choice.rows:
            forms.append(self._form(row, choice))
        for case in range(len(choice.states) + choice.may_idle):
            feasible = self._assume(choice, case, work)
            for form in forms:
                form.least.append(self._least(form) if feasible else INF)
            self._propagator.undo()
        self._meter.add(self._propagator.work - before)
        for form in forms:
            if -INF < min(form.least) < INF:
                self._store(form, choice)

    def _form(self, row: int, choice: Choice) -> Form:
        column: int
        matrix = self._matrix
        terms: dict[int, float] = {}
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            terms[matrix.column[entry]] = matrix.value[entry]
        for state in choice.states:
            terms.pop(state.column, None)
        seen = set()
        partners = {row}
        for column in terms:
            first = matrix.column_start[column]
            for entry in range(
                first, min(matrix.column_start[column + 1], first + _LONGEST_COLUMN)
            ):
                other = matrix.row[entry]
                is_short = matrix.row_start[other + 1] - matrix.row_start[other] <= _LONGEST_ROW
                if is_short and other in seen:
                    partners.add(other)
                seen.add(other)
        self._meter.add(len(seen))
        return Form(terms, sorted(partners))

    def _assume(self, choice: Choice, case: int, work: int) -> bool:
        """Fix the states as they are in a case, where idling is last; False if infeasible."""
        for place in range(len(choice.states)):
            column: int = choice.states[place].column
            value = 1.0 if (place == case) != choice.states[place].complemented else 0.0
            if not self._matrix.is_fixed(column):
                if not self._propagator.assume(column, value, work):
                    return False
            elif self._matrix.lower[column] != value:
                return False
        return True

    def _least(self, form: Form) -> float:
        """Bound a form by the present bounds, alone or after a partner has cancelled a column."""
        row: int
        matrix = self._matrix
        best = self._least_with(form, form.partners[0], 0.0)
        error = self._error
        for row in form.partners:
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                factor: float = form.terms.get(matrix.column[entry], 0.0) / matrix.value[entry]
                if factor > 0.0 or (factor < 0.0 and matrix.equation[row]):
                    least = self._least_with(form, row, factor)
                    if least - self._error > best - error:
                        best = least
                        error = self._error
        form.error = max(form.error, error)
        return best

    def _least_with(self, form: Form, row: int, factor: float) -> float:
        """Bound a form as `factor` times a row, plus the least of the rest. Sets `_error`."""
        column: int
        coefficient: float
        matrix = self._matrix
        self._meter.add(2 * _LONGEST_ROW)
        self._error = 0.0
        rest = form.terms.copy()
        # The row's other terms go first, so that its big M cancels exactly.
        self._sum.start(matrix.side[row], matrix.side_error[row])
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1] if factor else 0):
            column = matrix.column[entry]
            coefficient = factor * matrix.value[entry]
            if column in rest:
                rest[column] -= coefficient
                continue
            side: int = UPPER if coefficient > 0.0 else LOWER
            if abs(matrix.bound(side, column)) == INF:
                return -INF
            error = matrix.bound_error[side, column]
            self._sum.add(-matrix.value[entry], matrix.bound(side, column), error)
        least = factor * self._sum.finish()
        self._error = abs(factor) * self._sum.error + ROUNDING * abs(least)
        for column, coefficient in rest.items():
            own: float = abs(form.terms[column])
            if abs(coefficient) > RESIDUE * own:
                side = LOWER if coefficient > 0.0 else UPPER
                if matrix.is_huge(column, matrix.bound(side, column)):
                    return -INF
                least += coefficient * matrix.bound(side, column)
                self._error += abs(coefficient) * matrix.bound_error[side, column]
                self._error += ROUNDING * (own + abs(coefficient)) * abs(matrix.bound(side, column))
        return least

    def _store(self, form: Form, choice: Choice) -> None:
        """Keep a form's cut. It counts from idling, or else from the case with the least bound."""
        cuts = self._cuts
        idles = choice.may_idle and form.least[len(choice.states)] < INF
        start: float = form.least[len(choice.states)] if idles else min(form.least)
        side = start
        error = form.error + ROUNDING * abs(start)
        for column, coefficient in form.terms.items():
            cuts.add_term(column, coefficient)
            # Without its M the row may have a side of 0, which says nothing of its terms' rounding.
            error += ROUNDING * abs(coefficient) * self._matrix.size[column]
        for place in range(len(choice.states)):
            gain: float = form.least[place] - start
            if 0.0 < abs(gain) < INF:
                complemented: bool = choice.states[place].complemented
                cuts.add_term(choice.states[place].column, gain if complemented else -gain)
                side += gain if complemented else 0.0
                error += ROUNDING * abs(gain)
        for row in form.partners:
            cuts.add_source(row)
        if choice.source >= 0:
            cuts.add_source(choice.source)
        cuts.finish(side, error, self._family)


def _choices(structure: Structure) -> list[Choice]:
    """Sort the short rows with two quantities by the choice of their weightiest binary."""
    choice: Choice
    rows = structure.standard_form
    is_binary = rows.binary & (rows.lower == 0)
    is_short = ~rows.equation & (rows.length <= _LONGEST_ROW)
    is_short &= rows.count_in_rows(~rows.binary) >= 2
    entries = np.flatnonzero(is_short[rows.row] & is_binary[rows.column])
    entries = entries[np.argsort(np.abs(rows.value[entries]), kind="stable")]
    controls = dict(zip(rows.row[entries].tolist(), rows.column[entries].tolist(), strict=True))
    found: dict[tuple[int, int], Choice] = {}
    for row, column in sorted(controls.items()):
        choice = Choice([State(column, False)], True, -1)
        if structure.slots.slot[column] >= 0:
            slot = structure.slots.all[structure.slots.slot[column]]
            if slot.size <= _MOST_CASES and not rows.lower[[s.column for s in slot.states]].any():
                choice = Choice(slot.states, slot.size > len(slot.states), slot.row)
        choice = found.setdefault((choice.source, choice.states[0].column), choice)
        choice.rows.append(row)
    return list(found.values())
