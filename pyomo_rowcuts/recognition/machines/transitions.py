"""Transitions: what the rows demand when a machine moves from one slot's state to the next's.

One rule reads every way of writing a changeover. Take a row with the states of just two slots, and
put in one state of each. If the row's other terms then have to reach a positive amount, they pay
for that move. If there are no such terms, the move is forbidden.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from math import inf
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
    room = _MOVES_PER_NONZERO * len(rows.row)
    for pair, own in _rows_between_slots(rows, slots).items() if len(slots.all) > 1 else ():
        first, second = (slots.all[slot] for slot in pair)
        if (wanted := _moves_to_pay(first, second, slots)) == inf:
            continue
        room -= first.size * second.size
        if room < 0:
            break
        transition = Transition(*pair)
        for row in own:
            _read(equation := rows.equation_of(row), transition, slots)
            if rows.equation[row]:
                _read(equation.times(-1.0), transition, slots)
        payers = [payer for payer in transition.payers.values() if _pays(payer, slots)]
        transition.paid_moves = len({move for payer in payers for move in payer.price})
        if transition.paid_moves >= wanted:
            found[pair] = transition
    # A machine has several transitions in a row.
    degree = Counter([slot for pair in found for slot in pair])
    return {pair: each for pair, each in found.items() if degree[pair[0]] + degree[pair[1]] > 2}


def _moves_to_pay(first: Slot, second: Slot, slots: Slots) -> float:
    """Count the moves that must be charged for, or else the rows only happen to have two groups.

    If most states operate something, those are as many as a slot has states. Otherwise they are
    most moves, and the slots must be alike and have at least three states.
    """
    states = [state.column for state in first.states + second.states]
    mean = len(states) / 2
    if slots.operates[states].sum() > mean:
        return int(mean)
    return int(mean * mean / 2) + 1 if mean >= 3 and abs(len(first.states) - mean) < 1 else inf


def _pays(payer: Payer, slots: Slots) -> bool:
    """Tell whether a payer has terms, and is not simply another state of operation."""
    return bool(payer.terms.terms) and not any(slots.operates[j] for j in payer.terms.terms)


def _rows_between_slots(rows: StandardForm, slots: Slots) -> dict[tuple[int, int], list[int]]:
    """List the rows with two slots, by those. Payers may form a third, as by `sum(z) <= 1`."""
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
    found = defaultdict(list)
    for own, first, second in np.array([row[::2], slot[::2], slot[1::2]]).T.tolist():
        found[first, second].append(own)
    return found


def _read(row: Equation, transition: Transition, slots: Slots) -> None:
    """Note what the row `terms >= rhs` demands of its positive terms after each move."""
    need = row.rhs
    paying: Terms = {}
    # By how much each state raises the need. The states that are not listed leave it.
    raises: dict[int, dict[int, float]] = {transition.first: {}, transition.second: {}}
    for column, value in row.terms.items():
        slot = slots.slot.item(column) if column < len(slots.slot) else -1
        if slot in raises:
            place = slots.place.item(column)
            is_complemented = slots.all[slot].states[place].complemented
            need -= value if is_complemented else 0.0
            raises[slot][place] = value if is_complemented else -value
        elif value > 0:
            paying[column] = value
    need_to_pay = FEASIBILITY + row.error - need
    first, second = raises.values()
    origins = _above(first, slots.all[transition.first], need_to_pay - max(0, *second.values()))
    targets = _above(second, slots.all[transition.second], need_to_pay - max(0, *first.values()))
    prices = {
        Move(origin, target): need + one + two
        for origin, one in origins.items()
        for target, two in targets.items()
        if one + two > need_to_pay
    }
    if prices:
        _charge(transition, paying, prices, row)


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
