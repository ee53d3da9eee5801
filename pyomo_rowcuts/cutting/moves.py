# rowcuts: compiled
"""Inequalities on the moves between two slots, as sums of forms.

Give each state a worth. The machine makes exactly one move, so if the payers are weighted such
that each move pays at least the worth of its two states,

    sum(weight * payer) - sum(worth * state) >= 0

With a variable for each pair, `z[i, j] >= y[i] + y'[j] - 1`, the worths are 0 or 1, and for sets A
and B this is `z(A, B) >= y(A) + y'(B) - 1`. The best worths are the duals of a transportation
problem.
"""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.transport import Transport
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats_of, ints_of
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator, IntVector
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.transitions import Transition
from pyomo_rowcuts.recognition.standard_form import Equation


class MoveTable:
    """`origin` and `target` have the forms of the states of two slots. Of each, exactly one is 1.

    The move `i * targets + j` has the entries from `start[move]` up to `start[move + 1]`. If the
    machine makes that move, the form `payer` of each entry is at least its `price`. The `entries`
    are given as lines of origin, target, payer and price.
    """

    def __init__(self, origin: list[int], target: list[int], entries: "np.ndarray") -> None:
        moves = entries[:, 0] * len(target) + entries[:, 1]
        order = np.argsort(moves, kind="stable")
        self.origins: int = len(origin)
        self.targets: int = len(target)
        self.origin: Ints = ints_of(origin)
        self.target: Ints = ints_of(target)
        self.start: Ints = ints_of(moves[order].searchsorted(range(len(origin) * len(target) + 1)))
        self.payer: Ints = ints_of(entries[order, 2])
        self.price: Floats = floats_of(entries[order, 3])
        self.entries: np.ndarray = entries


class MoveTables:
    """Makes the table of a transition, and the forms of a slot, when they are first asked for."""

    def __init__(self, slots: Slots, forms: Forms) -> None:
        # The forms of the payers that several rows charge for several moves.
        self.pooled: dict[Transition, list[int]] = {}
        self._slots: Slots = slots
        self._forms: Forms = forms
        self._states: dict[int, list[int]] = {}
        self._tables: dict[tuple[Transition, bool], MoveTable] = {}

    def of(self, transition: Transition, is_reversed: bool) -> MoveTable:
        key = (transition, is_reversed)
        if key not in self._tables:
            origin, target = self._states_of(transition.first), self._states_of(transition.second)
            if is_reversed:
                entries = self.of(transition, False).entries[:, [1, 0, 2, 3]]
                self._tables[key] = MoveTable(target, origin, entries)
            else:
                self._tables[key] = MoveTable(origin, target, self._entries(transition))
        return self._tables[key]

    def _entries(self, transition: Transition) -> "np.ndarray":
        numbers: list[float] = []
        self.pooled[transition] = []
        for payer in transition.payers.values():
            form = self._forms.add_equation(payer.terms)
            if len(payer.terms.rows) > 1 and len(payer.price) > 1:
                self.pooled[transition].append(form)
            for move, price in payer.price.items():
                numbers += [move.origin, move.target, form, price]
        return np.reshape(numbers, (-1, 4))

    def _states_of(self, number: int) -> list[int]:
        if number not in self._states:
            slot = self._slots.all[number]
            self._states[number] = [
                self._forms.add_equation(slot.indicator(place)) for place in range(slot.size)
            ]
        return self._states[number]


class MoveBounds:
    def __init__(self, forms: Forms) -> None:
        self._one: int = forms.add_equation(Equation({}, -1.0, 0.0, []))
        self._forms: Forms = forms
        self._transport: Transport = Transport(forms.meter)
        # For each move, the entry that pays for it, or -1.
        self._entry: IntVector = IntVector()

    def find(self, table: MoveTable, payer: int, stay: int, found: Accumulator) -> bool:
        """Put the sum that is lowest at the point into an empty accumulator, if that is below 0.

        All moves are paid by one `payer`, or if that is -1, each by its tightest one. The sum is
        never negative, except that it may be -1 on the move `stay`, which is -1 for none.
        """
        transport = self._transport
        level = self._forms.level
        transport.begin(table.origins, table.targets)
        self._entry.clear()
        for move in range(table.origins * table.targets):
            entry = self._tightest(table, move, payer)
            self._entry.append(entry)
            if move == stay:
                transport.cost[move] = 1.0
            elif entry >= 0 and payer >= 0:
                transport.cost[move] = table.price[entry]
            elif entry >= 0:
                transport.cost[move] = 1.0
                transport.free[move] = level[table.payer[entry]] / table.price[entry]
        cost = transport.solve(table.origin, table.target, level)
        paid: float = level[payer] + NEGLIGIBLE + INTEGRALITY * cost if payer >= 0 else INTEGRALITY
        if cost <= paid:
            return False
        self._weigh_payers(table, stay, found)
        self._subtract_states(table.origin, 0, found)
        self._subtract_states(table.target, table.origins, found)
        return True

    def _tightest(self, table: MoveTable, move: int, payer: int) -> int:
        """Find the entry that leaves the least room for a move, among those of the payer."""
        best = -1
        least = INF
        for entry in range(table.start[move], table.start[move + 1]):
            room = self._forms.level[table.payer[entry]] / table.price[entry]
            if room < least and (payer < 0 or table.payer[entry] == payer):
                best = entry
                least = room
        return best

    def _weigh_payers(self, table: MoveTable, stay: int, found: Accumulator) -> None:
        """Weight the payers for the worths, which are first lowered where a move has no payer."""
        worth = self._transport.worth
        for target in range(table.targets):
            place = table.origins + target
            for origin in range(table.origins):
                move = origin * table.targets + target
                if move == stay:
                    worth[place] = min(worth[place], 1.0 - worth[origin])
                elif self._entry.item[move] < 0:
                    worth[place] = min(worth[place], -worth[origin])
            for origin in range(table.origins):
                move = origin * table.targets + target
                if move != stay and worth[origin] + worth[place] > 0.0:
                    entry = self._entry.item[move]
                    weight = (worth[origin] + worth[place]) / table.price[entry]
                    found.raise_to(table.payer[entry], weight)

    def _subtract_states(self, states: Ints, first: int, found: Accumulator) -> None:
        """Subtract the worths of a slot. Its states add up to 1, so a common part is a constant."""
        worth = self._transport.worth
        common = 0.0
        most_spared = -INF
        for one in range(len(states)):
            spared = 0.0
            for other in range(len(states)):
                if worth[first + other] == worth[first + one]:
                    spared += self._forms.length(states[other])
            if spared > most_spared:
                common = worth[first + one]
                most_spared = spared
        found.add(self._one, -common)
        for one in range(len(states)):
            found.add(states[one], common - worth[first + one])
