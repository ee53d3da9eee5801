"""A capacity as other levels of the bill of materials see it.

Apart from a change of stock, a part is made when its consumers are. So their set-ups decide on the
load of its machine too, and its set-up on the load of theirs. Adding balances shows that.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from pyomo_rowcuts.recognition.capacities.loads import Stocks
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows
from pyomo_rowcuts.recognition.standard_form import Equation

# Further away, the stocks in between take up any rounding.
_MOST_LEVELS = 4


class Levels:
    def __init__(self, rows: CapacityRows) -> None:
        self._inflows = rows.inflows
        self._chains = rows.chains

    def of_row(self, equation: Equation) -> Iterator[Equation]:
        """Yield a row in the flows of other levels, the nearest first."""
        above: Equation | None = equation
        below: Equation | None = equation
        for _ in range(_MOST_LEVELS):
            if below := below and self._at_parts(below):
                yield below
            if above := above and self._at_consumers(above):
                yield above

    def of_stocks(self, stocks: Stocks) -> Iterator[Stocks]:
        """Yield the stocks of consumers that some echelon stocks hold, the nearest first."""
        for _ in range(_MOST_LEVELS):
            if not any(self._chains[chain].echelon.uses for chain, _ in stocks):
                return
            stocks = self._held_for_consumers(stocks)
            yield stocks

    def _held_for_consumers(self, stocks: Stocks) -> Stocks:
        held: dict[tuple[int, int], float] = defaultdict(float)
        for (chain, period), weight in stocks.items():
            uses = self._chains[chain].echelon.uses
            for use in uses:
                position = use.position(period + 1)
                if 0 < position < len(use.periods):
                    held[use.consumer, position - 1] += weight * use.weights[position]
            if not uses:
                held[chain, period] += weight
        return held

    def _at_consumers(self, equation: Equation) -> Equation | None:
        """Replace the flow of each part by what its consumers draw."""
        balances = {}
        for column, weight in equation.terms.items():
            if weight > 0 and (inflow := self._inflows.get(column)):
                echelon = self._chains[inflow.chain].echelon
                if echelon.uses and column in echelon.own[inflow.period].terms:
                    balances[column] = echelon.own[inflow.period]
        return _eliminated(equation, balances)

    def _at_parts(self, equation: Equation) -> Equation | None:
        """Replace each flow by that of a part, the one that is least used for anything else."""
        terms = equation.terms

        def other_uses(balance: Equation) -> int:
            return sum([a < 0 and terms.get(j, 0.0) <= 0 for j, a in balance.terms.items()])

        loads = [j for j, weight in terms.items() if weight > 0 and j in self._parts]
        return _eliminated(equation, {j: min(self._parts[j], key=other_uses) for j in loads})

    @cached_property
    def _parts(self) -> dict[int, list[Equation]]:
        """The balances of the parts that each inflow draws on."""
        parts = defaultdict(list)
        for chain in self._chains:
            for balance in chain.echelon.own if chain.echelon.uses else ():
                for column, weight in balance.terms.items():
                    if weight < 0 and column in self._inflows:
                        parts[column].append(balance)
        return parts


def _eliminated(equation: Equation, balances: dict[int, Equation]) -> Equation | None:
    """Cancel each of some loads with its balance. None if there are no such loads."""
    if not balances:
        return None
    result = equation.copy()
    for column, balance in balances.items():
        if (weight := result.terms.get(column, 0.0)) > 0:
            result.add(balance, -weight / balance.terms[column])
    return result
