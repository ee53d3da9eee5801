"""The capacity of a machine from its first period on, as a limit on stocks.

All that a machine has made beyond the demand so far is in stock. So its spare capacity limits the
stocks, and with them the set-ups that the next period can leave out.
"""

from collections import Counter

from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.capacities.loads import Stocks
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows
from pyomo_rowcuts.recognition.standard_form import Equation


class Total:
    """The `equation` is a sum of capacities, less the balances of their flows."""

    def __init__(self, rows: CapacityRows) -> None:
        self.equation = Equation({}, 0.0, 0.0, [])
        self._rows = rows
        # For each chain: the last period in the sum, and what a unit of it weighs there.
        self._last: dict[int, tuple[int, float]] = {}

    def stocks(self) -> Stocks:
        return {(chain, period): rate for chain, (period, rate) in self._last.items()}

    def count_binaries(self) -> int:
        rows = self._rows.rows
        return int(rows.binary[[j for j in self.equation.terms if j < rows.width]].sum())

    def add(self, row: int) -> None:
        """Add a row, at the scale that cancels the stocks in between."""
        chains, rates = self._rows.chains, self._rows.rates(row)
        scale = next(iter(self._scales(rates)), 1.0)
        self.equation = self.equation.copy()
        self.equation.add(self._rows.equation(row), scale)
        for chain, (period, rate) in rates.items():
            first = self._last[chain][0] + 1 if chain in self._last else period
            for each in chains[chain].periods[first : period + 1]:
                self.equation.add(each.balance, -scale * rate)
            self._last[chain] = (period, scale * rate)

    def following(self) -> int | None:
        """Find the row with most of the next flows. Of several machines, the rates tell which."""
        votes = Counter(
            [row for chain, (t, _) in self._last.items() for row in self._rows.after(chain, t)]
        )

        def likeness(row: int) -> tuple[int, int, int]:
            rates = self._rows.rates(row)
            scales = self._scales(rates)
            same = sum([abs(scale - scales[0]) <= SAME_RATIO * scale for scale in scales])
            return votes[row], same, -len(rates)

        return max(sorted(votes.keys() - self.equation.rows), key=likeness, default=None)

    def _scales(self, rates: dict[int, tuple[int, float]]) -> list[float]:
        last = self._last
        return [last[chain][1] / rate for chain, (_, rate) in rates.items() if chain in last]
