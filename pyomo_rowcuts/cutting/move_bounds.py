# rowcuts: compiled
"""Inequalities on the moves between two slots, as sums of forms.

Give each state a worth. The machine makes exactly one move, so if the payers are weighted such
that each move pays at least the worth of its two states,

    sum(weight * payer) - sum(worth * state) >= 0

With a variable for each pair, `z[i, j] >= y[i] + y'[j] - 1`, the worths are 0 or 1, and for sets A
and B this is `z(A, B) >= y(A) + y'(B) - 1`. The best worths are the duals of a transportation
problem.
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.moves import MoveTable
from pyomo_rowcuts.cutting.transport import Transport
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.standard_form import Equation


class MoveBounds:
    """Each search fills an empty accumulator with the factors of forms, or returns False."""

    def __init__(self, forms: Forms) -> None:
        self.one: int = forms.add_equation(Equation({}, -1.0, 0.0, []))
        self._forms: Forms = forms
        self._transport: Transport = Transport(forms.meter)

    def by_all_payers(self, table: MoveTable, stay: int, found: Accumulator) -> bool:
        """Find the sum that is lowest at the point, with each move paid by its tightest payer.

        It is not negative, except that it may be -1 on the move `stay`, which is -1 for none.
        """
        transport = self._transport
        level = self._forms.level
        transport.begin(table)
        for move in range(table.origins * table.targets):
            entry = table.tightest(move, level)
            if move == stay:
                transport.cost[move] = 1.0
            elif entry >= 0:
                transport.cost[move] = 1.0
                transport.free[move] = level[table.payer[entry]] / table.price[entry]
        if transport.solve(table, level) <= INTEGRALITY:
            return False
        self._write(table, -1, stay, found)
        return True

    def by_one_payer(self, table: MoveTable, payer: int, found: Accumulator) -> bool:
        """Find the sum that holds one payer to the cost of the cheapest moves at its prices."""
        transport = self._transport
        level = self._forms.level
        transport.begin(table)
        for move in range(table.origins * table.targets):
            entry = table.entry_of(move, payer)
            if entry >= 0:
                transport.cost[move] = table.price[entry]
        if transport.solve(table, level) * (1.0 - INTEGRALITY) <= level[payer] + NEGLIGIBLE:
            return False
        self._write(table, payer, -1, found)
        return True

    def _write(self, table: MoveTable, payer: int, stay: int, found: Accumulator) -> None:
        """Weight the payers for the worths, which are first lowered where a move has no payer."""
        worth = self._transport.worth
        for target in range(table.targets):
            place = table.origins + target
            for origin in range(table.origins):
                move = origin * table.targets + target
                if move == stay:
                    worth[place] = min(worth[place], 1.0 - worth[origin])
                elif self._entry(table, move, payer) < 0:
                    worth[place] = min(worth[place], -worth[origin])
            for origin in range(table.origins):
                move = origin * table.targets + target
                if move != stay and worth[origin] + worth[place] > 0.0:
                    entry = self._entry(table, move, payer)
                    weight = (worth[origin] + worth[place]) / table.price[entry]
                    found.raise_to(table.payer[entry], weight)
        self._subtract_states(table, True, found)
        self._subtract_states(table, False, found)

    def _entry(self, table: MoveTable, move: int, payer: int) -> int:
        if payer >= 0:
            return table.entry_of(move, payer)
        return table.tightest(move, self._forms.level)

    def _subtract_states(self, table: MoveTable, are_origins: bool, found: Accumulator) -> None:
        """Subtract the worths of a slot. Its states add up to 1, so a common part is a constant."""
        states = table.origin if are_origins else table.target
        first = 0 if are_origins else table.origins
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
        found.add(self.one, -common)
        for one in range(len(states)):
            found.add(states[one], common - worth[first + one])
