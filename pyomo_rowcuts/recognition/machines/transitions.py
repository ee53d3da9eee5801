"""Transitions: what the rows demand when a machine moves from one slot's state to the next's.

One rule reads every way of writing a changeover. Take a row with the states of just two slots, and
put in one state of each. If the row's other terms then have to reach a positive amount, they pay
for that move. If there are no such terms, the move is forbidden.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.recognition.machines.slots import Slot, Slots
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms

# The moves of all transitions may be this many times the model's nonzeros.
_MOVES_PER_NONZERO = 20


class Move(NamedTuple):
    """From the state at one place of the first slot to that at a place of the second."""

    origin: int
    target: int


class Payer:
    """Terms that are never negative, and at least `price[move]` if the machine makes that move.

    `terms` has them with the rows that say so, and the largest error of those.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms = Equation(terms, 0.0, 0.0, [])
        self.price: dict[Move, float] = {}


@dataclass(eq=False)
class Transition:
    """The payers of the moves between two slots, given by their numbers. Which of the two is the
    earlier plays no part."""

    first: int
    second: int
    payers: dict[tuple[tuple[int, float], ...], Payer] = field(default_factory=dict)
    paid_moves: int = 0


Transitions = dict[tuple[int, int], Transition]


def find_transitions(rows: StandardForm, slots: Slots) -> Transitions:
    """Find the transitions, by their slots with the lower number first."""
    found: Transitions = {}
    if len(slots.all) < 2:
        return found
    reader = _Reader(rows, slots)
    room = _MOVES_PER_NONZERO * len(rows.row)
    for row, first, second in _rows_between_slots(rows, slots):
        if (first, second) not in found:
            room -= slots.all[first].size * slots.all[second].size
            if room < 0:
                break
            found[first, second] = Transition(first, second)
        equation = rows.equation_of(row)
        reader.read(equation, found[first, second])
        if rows.equation[row]:
            reader.read(equation.times(-1.0), found[first, second])
    return _of_machines(found, slots)


def _of_machines(found: Transitions, slots: Slots) -> Transitions:
    """Keep the transitions of machines. The others are rows that happen to have two groups.

    A machine has several in a row. Each charges for most moves between at least three states or,
    if most of those states operate something, for as many moves as there are states.
    """
    kept = {}
    for pair, each in found.items():
        payers = [payer for payer in each.payers.values() if _pays(payer, slots)]
        each.paid_moves = len({move for payer in payers for move in payer.price})
        states = [state.column for slot in pair for state in slots.all[slot].states]
        mean = len(states) / 2
        are_alike = abs(len(slots.all[pair[0]].states) - mean) < 1
        is_dense = are_alike and mean >= 3 and each.paid_moves > mean * mean / 2
        if is_dense or (slots.operates[states].sum() > mean and each.paid_moves >= int(mean)):
            kept[pair] = each
    degree = Counter([slot for pair in kept for slot in pair])
    return {pair: each for pair, each in kept.items() if degree[pair[0]] + degree[pair[1]] > 2}


def _pays(payer: Payer, slots: Slots) -> bool:
    """Tell whether a payer has terms, and is not simply another state of operation."""
    return bool(payer.terms.terms) and not any(slots.operates[j] for j in payer.terms.terms)


def _rows_between_slots(rows: StandardForm, slots: Slots) -> list[tuple[int, int, int]]:
    """List the rows with two slots, and those. Payers may form a third, as by `sum(z) <= 1`."""
    count = len(slots.all)
    slot = slots.slot[rows.column]
    entries = np.flatnonzero((slot >= 0) & ~rows.has(rows.free)[rows.row])
    keys, inverse = np.unique(rows.row[entries] * count + slot[entries], return_inverse=True)
    row, slot = np.divmod(keys, count)
    only_pays = np.bincount(inverse, rows.value[entries] < 0, len(keys)) == 0
    kept = ~(only_pays & (np.bincount(row)[row] > 2))
    row, slot = row[kept], slot[kept]
    kept = np.bincount(row)[row] == 2
    row, slot = row[kept], slot[kept]
    return list(zip(row[::2].tolist(), slot[::2].tolist(), slot[1::2].tolist(), strict=True))


class _Reader:
    def __init__(self, rows: StandardForm, slots: Slots) -> None:
        self._width = rows.width
        self._slots = slots.all
        self._slot_of: list[int] = slots.slot.tolist()
        self._place_of: list[int] = slots.place.tolist()

    def read(self, equation: Equation, transition: Transition) -> None:
        """Note what the row `terms >= rhs` demands of its positive terms after each move."""
        need = equation.rhs
        paying: Terms = {}
        # By how much each state raises the need. The states that are not listed leave it.
        raises: dict[int, dict[int, float]] = {transition.first: {}, transition.second: {}}
        for column, value in equation.terms.items():
            slot = self._slot_of[column] if column < self._width else -1
            if slot in raises:
                place = self._place_of[column]
                is_complemented = self._slots[slot].states[place].complemented
                need -= value if is_complemented else 0.0
                raises[slot][place] = value if is_complemented else -value
            elif value > 0:
                paying[column] = value
        need_to_pay = FEASIBILITY + equation.error - need
        origins, targets = raises[transition.first], raises[transition.second]
        origins, targets = (
            _above(origins, self._slots[transition.first], need_to_pay - _most(targets)),
            _above(targets, self._slots[transition.second], need_to_pay - _most(origins)),
        )
        prices = {
            Move(origin, target): need + one + two
            for origin, one in origins.items()
            for target, two in targets.items()
            if one + two > need_to_pay
        }
        if prices:
            _charge(transition, paying, prices, equation)


def _most(raises: dict[int, float]) -> float:
    return max(0.0, *raises.values())


def _above(raises: dict[int, float], slot: Slot, limit: float) -> dict[int, float]:
    """Keep the states that raise the need by more than a limit, the unlisted ones too."""
    if limit < 0:
        raises = dict.fromkeys(range(slot.size), 0.0) | raises
    return {place: amount for place, amount in raises.items() if amount > limit}


def _charge(
    transition: Transition, paying: Terms, prices: dict[Move, float], row: Equation
) -> None:
    """Add a row's prices to its payer, which other rows may have in another scale."""
    scale = paying[min(paying)] if paying else min(prices.values())
    terms = {column: value / scale for column, value in paying.items()}
    key = tuple(sorted(terms.items()))
    if key not in transition.payers:
        transition.payers[key] = Payer(terms)
    payer = transition.payers[key]
    payer.terms.rows += row.rows
    payer.terms.error = max(payer.terms.error, row.error / scale)
    for move, price in prices.items():
        payer.price[move] = max(price / scale, payer.price.get(move, 0.0))
