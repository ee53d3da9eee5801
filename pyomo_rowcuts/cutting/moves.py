# rowcuts: compiled
"""Transitions in buffers, with their states and payers as forms."""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats_of, ints_of
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.transitions import Transition


class MoveTable:
    """`origin` and `target` have the forms of the states of two slots. Of each, exactly one is 1.

    The move `i * targets + j` has the entries from `start[move]` up to `start[move + 1]`. If the
    machine makes that move, the form `payer` of each entry is at least its `price`. `pooled` are
    the payers that several rows charge for several moves.
    """

    def __init__(
        self,
        origin: list[int],
        target: list[int],
        moves: "np.ndarray",
        payers: "np.ndarray",
        prices: "np.ndarray",
        pooled: list[int],
    ) -> None:
        order = np.argsort(moves, kind="stable")
        self.origins: int = len(origin)
        self.targets: int = len(target)
        self.origin: Ints = ints_of(origin)
        self.target: Ints = ints_of(target)
        self.start: Ints = ints_of(
            np.searchsorted(moves[order], np.arange(self.origins * self.targets + 1))
        )
        self.payer: Ints = ints_of(payers[order])
        self.price: Floats = floats_of(prices[order])
        self.pooled: Ints = ints_of(pooled)

    def tightest(self, move: int, level: Floats) -> int:
        """Find the entry whose payer leaves the least room for a move, or -1 if it has none."""
        best = -1
        least = INF
        for entry in range(self.start[move], self.start[move + 1]):
            if level[self.payer[entry]] / self.price[entry] < least:
                best = entry
                least = level[self.payer[entry]] / self.price[entry]
        return best

    def entry_of(self, move: int, payer: int) -> int:
        for entry in range(self.start[move], self.start[move + 1]):
            if self.payer[entry] == payer:
                return entry
        return -1

    def reversed(self) -> "MoveTable":
        """Make the table for time running backwards."""
        moves = np.repeat(np.arange(self.origins * self.targets), np.diff(self.start))
        origin, target = np.divmod(moves, self.targets)
        return MoveTable(
            list(self.target),
            list(self.origin),
            target * self.origins + origin,
            np.asarray(self.payer),
            np.asarray(self.price),
            list(self.pooled),
        )


class MoveTables:
    """Makes the table of a transition, and the forms of a slot, when they are first asked for."""

    def __init__(self, slots: Slots, forms: Forms) -> None:
        self._slots: Slots = slots
        self._forms: Forms = forms
        self._states: dict[int, list[int]] = {}
        self._tables: dict[tuple[Transition, bool], MoveTable] = {}

    def of(self, transition: Transition, is_reversed: bool) -> MoveTable:
        key = (transition, is_reversed)
        if key not in self._tables:
            table = self.of(transition, False).reversed() if is_reversed else self._new(transition)
            self._tables[key] = table
        return self._tables[key]

    def _new(self, transition: Transition) -> MoveTable:
        origin, target = self._states_of(transition.first), self._states_of(transition.second)
        moves, payers, prices, pooled = [], [], [], []
        for payer in transition.payers.values():
            form = self._forms.add_equation(payer.terms)
            if len(payer.terms.rows) > 1 and len(payer.price) > 1:
                pooled.append(form)
            for move, price in payer.price.items():
                moves.append(move.origin * len(target) + move.target)
                payers.append(form)
                prices.append(price)
        return MoveTable(
            origin, target, np.array(moves), np.array(payers), np.array(prices), pooled
        )

    def _states_of(self, number: int) -> list[int]:
        if number not in self._states:
            slot = self._slots.all[number]
            self._states[number] = [
                self._forms.add_equation(slot.indicator(place)) for place in range(slot.size)
            ]
        return self._states[number]
