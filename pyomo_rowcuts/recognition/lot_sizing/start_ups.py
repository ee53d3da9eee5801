"""Starts: what is at least 1 whenever a flow's set-up is on and that of the flow before it is off.

A set-up is one of a flow's switches, or the other side of a row that bounds one, such as
`carried + start` in `on <= carried + start`. A model need not have a start-up variable. There are
three sources:

- The two set-ups are states of slots with a transition, which gives a start at each LP point.
- One row, or two with a common column, have both set-ups. Subtracted from `after - before` they
  leave positive and negative terms, and the positive ones are a start. That covers start-up and
  switch-off variables, refunds, changeovers as a flow, carry-over and a sequence within the period.
- The set-ups are sums with a common binary, as in `x <= C (y[t-1] + y[t])`. Only the others can
  start.
"""

from collections import defaultdict
from typing import NamedTuple

from pyomo_rowcuts.numerics.tolerances import FEASIBILITY, SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow
from pyomo_rowcuts.recognition.lot_sizing.set_up_rows import SetUpRows
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.transitions import Transition, Transitions
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms

_MOST_SUMS = 3
_MOST_COVERS = 3
# What it costs to look at a set-up once more, in nonzeros.
_WORK_PER_VISIT = 20


class SetUp(NamedTuple):
    """A weighted sum of columns that is never negative, and at least 1 if its flow is on.

    A negative weight stands for that much of a binary's complement.
    """

    columns: tuple[int, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, terms: Terms) -> "SetUp":
        columns = tuple(sorted(terms))
        return cls(columns, tuple([terms[j] for j in columns]))

    @classmethod
    def counting(cls, columns: list[int], complemented: bool = False) -> "SetUp":
        return cls(tuple(sorted(columns)), (-1.0 if complemented else 1.0,) * len(columns))

    @property
    def is_literal(self) -> bool:
        return self.weights in ((1.0,), (-1.0,))

    def equation(self) -> Equation:
        """Write the set-up as terms less a side."""
        side = sum([weight for weight in self.weights if weight < 0], 0.0)
        return Equation(dict(zip(self.columns, self.weights, strict=True)), side, 0.0, [])


# The set-ups of a flow, each with the rows that it follows from, and their error.
SetUps = dict[SetUp, tuple[list[int], float]]


class Stay(NamedTuple):
    """The move that is no start: from the state `origin` of a slot to `target` of the next."""

    transition: Transition
    is_reversed: bool
    origin: int
    target: int


class Start(NamedTuple):
    """Each of the `sums` is a start, and so is what pays for all moves into the target but `stay`.

    `shared` are the columns that both set-ups have. With a start they stand for the later one.
    """

    sums: list[Equation]
    stay: Stay | None
    shared: list[int]


class Link(NamedTuple):
    """A flow's place in a line: its set-up, with the `form` of that, and the flow `before` it."""

    set_up: SetUp
    form: Equation
    before: int


class StartFinder:
    """`lines` has the links of each chain that has any, under the columns of its flows."""

    def __init__(
        self, rows: StandardForm, slots: Slots, transitions: Transitions, flows: list[Flow]
    ) -> None:
        self._rows, self.slots, self._transitions = rows, slots, transitions
        self.lines: dict[tuple[int, ...], dict[int, Link]] = {}
        self._index = SetUpRows(rows, flows)
        self._found: dict[tuple[SetUp, SetUp], Start | None] = {}
        self._neighbours: dict[SetUp, set[int]] = {}
        # By slot, the states of the slots that it has a transition with.
        self._states_beside: dict[int, list[int]] = defaultdict(list)
        for pair in transitions:
            for own, other in (pair, pair[::-1]):
                self._states_beside[own] += [state.column for state in slots.all[other].states]

    @property
    def may_find_any(self) -> bool:
        return bool(self._transitions or self._index.has_rows) and self._index.work_left > 0

    def links(self, flows: list[Flow]) -> dict[int, Link]:
        """Get the links of a chain's flows, by their places."""
        return self.lines.get(tuple([flow.column for flow in flows]), {}) if self.lines else {}

    def switches(self, flow: Flow) -> SetUps:
        return {
            SetUp.counting(switch.controls, switch.complemented): (switch.rows(), 0.0)
            for switch in flow.switches
            if not any(self._rows.origin[j] for j in switch.controls)
        }

    def covers(self, switches: SetUps) -> SetUps:
        """Find the set-ups that a row puts above one of these."""
        found: SetUps = {}
        for switch, (sources, _) in switches.items():
            for row in self._index.rows_with(switch.columns):
                rest = _eliminated(switch.equation(), row, switch.columns)
                for cover in self._above(rest):
                    is_new = cover not in switches and set(cover.columns).isdisjoint(switch.columns)
                    if is_new and len(found) < _MOST_COVERS:
                        found[cover] = sources + rest.rows, rest.error
        return found

    def _above(self, form: Equation) -> list[SetUp]:
        """Bound a form by its positive terms. A constant needs a binary to be the complement of."""
        rows, terms = self._rows, self._positive_part(form)
        if form.error > FEASIBILITY or max(terms, default=0) >= rows.width:
            return []
        if form.rhs >= 0:
            return [SetUp.of(terms)] if terms else []
        return [
            SetUp.of(terms | {j: max(form.rhs, -1.0)})
            for j, value in form.terms.items()
            if j < rows.width and rows.binary[j] and value <= form.rhs
        ]

    def neighbours(self, set_up: SetUp) -> set[int]:
        """List the columns that may be in a set-up before or after this one."""
        if set_up not in self._neighbours:
            self._neighbours[set_up] = found = set(set_up.columns)
            for equation in self._index.sums_with(set_up.columns):
                found.update(equation.terms)
            for column in set_up.columns if self._transitions else ():
                found.update(self._states_beside.get(int(self.slots.slot[column]), ()))
            self._index.work_left -= len(found)
        self._index.work_left -= _WORK_PER_VISIT
        return self._neighbours[set_up]

    def between(self, before: SetUp, after: SetUp) -> Start | None:
        """Find the start of a set-up after another. There is none unless it beats the set-up."""
        if (before, after) not in self._found:
            self._found[before, after] = self._derive(before, after)
        return self._found[before, after]

    def free_terms(self, start: Start) -> int:
        """Count the columns of a start that the LP can raise at no cost."""
        if start.stay:
            return 0
        width, cost = self._rows.width, self._rows.form.matrix.cost
        return min(sum(j < width and cost[j] <= 0 for j in each.terms) for each in start.sums)

    def _derive(self, before: SetUp, after: SetUp) -> Start | None:
        self._index.work_left -= len(before.columns) + len(after.columns)
        if before == after:
            return Start([Equation({}, 0.0, 0.0, [])], None, [])
        shared = sorted(set(after.columns).intersection(before.columns))
        if shared:
            if not (self._is_count(before) and self._is_count(after)):
                return None
            before = SetUp.counting(shared)
            after = SetUp.counting([j for j in after.columns if j not in shared])
        sums, stay = self._sums(before, after), self._stay(before, after)
        if shared and not sums:
            sums = [after.equation()]
        return Start(sums, stay, shared) if sums or stay else None

    def _is_count(self, set_up: SetUp) -> bool:
        is_whole = all(self._rows.integer[j] for j in set_up.columns)
        return is_whole and set(set_up.weights) == {1.0}

    def _sums(self, before: SetUp, after: SetUp) -> list[Equation]:
        """Bound the rise of the set-up by each sum of rows that has an old and a new column."""
        old, new = before.columns, after.columns
        rise = after.equation()
        rise.add(before.equation(), -1.0)
        found = []
        for equation in self._index.sums_with(new):
            if equation.terms.keys().isdisjoint(old) or equation.terms.keys().isdisjoint(new):
                continue
            self._index.work_left -= len(rise.terms) + len(equation.terms)
            rest = _eliminated(rise, equation, new)
            cancels = any(abs(rest.terms.get(j, 0.0)) <= SAME_RATIO for j in old)
            others = self._index.single.intersection(rest.terms).difference(old, new)
            if cancels and rest.rhs >= 0 and not others:
                found.append(Equation(self._positive_part(rest), 0.0, rest.error, rest.rows))
                if before.is_literal and after.is_literal:
                    found += self._through_fall(rise, rest.times(-1.0))
            elif both := self._conjunction(equation, before, after):
                found.append(after.equation())
                found[-1].add(both, -1.0)
        return sorted(found, key=lambda equation: len(equation.rows))[:_MOST_SUMS]

    def _through_fall(self, rise: Equation, fall: Equation) -> list[Equation]:
        """Add to the rise what bounds the fall, if that has a big M which the slack would keep."""
        terms = self._positive_part(fall)
        if fall.rhs != 0 or all(value == fall.terms[j] for j, value in terms.items()):
            return []
        start = Equation(terms, 0.0, fall.error, fall.rows)
        start.add(rise, 1.0)
        return [start]

    def _positive_part(self, form: Equation) -> Terms:
        """Keep the positive terms. Only reaching 1 matters, so an integer weighs no more."""
        rows = self._rows
        return {
            j: min(value, 1.0) if j < rows.width and rows.integer[j] else value
            for j, value in form.terms.items()
            if value > 0
        }

    def _conjunction(self, row: Equation, before: SetUp, after: SetUp) -> Equation | None:
        """Find the binary that needs both set-ups by a row like `2 same <= before + after`."""
        rows, set_ups = self._rows, before.columns + after.columns
        columns = [j for j in row.terms if j < rows.width]
        is_short = len(row.rows) == 1 and len(columns) == 3 and len(set_ups) == 2
        if not (is_short and rows.binary[columns].all() and before.is_literal and after.is_literal):
            return None
        (same,) = set(columns).difference(set_ups)
        # What each set-up gives the row by being on, and the most room that the row can have.
        gives = [row.terms[s.columns[0]] * s.weights[0] for s in (before, after)]
        room = sum([max(row.terms[j], 0.0) for j in columns]) - row.rhs + row.error + FEASIBILITY
        if min(gives) <= max(room - abs(row.terms[same]), 0.0):
            return None
        both = SetUp.counting([same], row.terms[same] > 0).equation()
        both.rows = row.rows
        return both

    def _stay(self, before: SetUp, after: SetUp) -> Stay | None:
        if not (self._transitions and before.is_literal and after.is_literal):
            return None
        slots, old, new = self.slots, before.columns[0], after.columns[0]
        one, two = int(slots.slot[old]), int(slots.slot[new])
        transition = self._transitions.get((min(one, two), max(one, two)))
        if transition is None:
            return None
        origin, target = int(slots.place[old]), int(slots.place[new])
        senses = (
            slots.all[one].states[origin].complemented,
            slots.all[two].states[target].complemented,
        )
        is_as_switched = senses == (before.weights[0] < 0, after.weights[0] < 0)
        return Stay(transition, one > two, origin, target) if is_as_switched else None


def _eliminated(form: Equation, row: Equation, columns: tuple[int, ...]) -> Equation:
    """Subtract from a form the multiple of a row that cancels the first of the columns there."""
    return form.without(next(j for j in columns if j in row.terms), row)
