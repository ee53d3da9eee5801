"""The ways to read a model's capacities, the plainest first.

A model can have thousands, and most never give a cut. So a row waits until it binds, and a reading
is only worked out when it is asked for. Beside the rows themselves there are two kinds:

- *Other levels.* Apart from a change of stock, a part is made when its consumers are. So their
  set-ups decide on the load of its machine too, and its set-up on the load of theirs. Adding
  balances shows that.
- *Totals.* All that a machine has made beyond the demand so far is in stock. So its spare capacity
  limits the stocks, and with them the set-ups that the next period can leave out.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.capacities.loads import Capacity, LoadReader, Stocks
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.standard_form import Equation

# To work out and lay out one term of a reading takes as long as to read this many nonzeros.
_WORK_PER_TERM = 500
# The set-up times in a total even each other out once there are more than this many.
_MOST_BINARIES = 32
# Further away, the stocks in between take up any rounding.
_MOST_LEVELS = 4
_Source = Iterator[tuple[Equation, Stocks]]


class Readings:
    def __init__(self, chains: Chains, meter: Meter) -> None:
        self._rows = chains.capacities
        self._reader = LoadReader(self._rows)
        self._meter = meter
        self._waiting = self._rows.sign != 0
        self._opening = self._rows.opening()
        self._sources: deque[_Source] = deque()

    def stake(self, values: FloatArray, duals: FloatArray) -> float:
        """Estimate what cuts can gain: the dual value of the load that whole set-ups would add."""
        return float((np.abs(duals[: len(self._rows.sign)]) * self._rows.swings(values)).sum())

    def notice(self, values: FloatArray, duals: FloatArray) -> None:
        """Admit the rows that bind at a point, or would with whole set-ups, the dearest first."""
        if not self._waiting.any():
            return
        rows = self._rows
        price = np.abs(duals[: len(rows.sign)] * rows.rows.rhs)
        binds = (price > 0) | (rows.slacks(values) < rows.swings(values))
        admitted = np.flatnonzero(self._waiting & binds)
        self._waiting[admitted] = False
        for row in admitted[np.argsort(-price[admitted], kind="stable")].tolist():
            self._sources.append(self._of_row(row))
        if admitted.size:
            self._sources.extend(map(self._of_machine, self._opening))
            self._opening = []

    def __iter__(self) -> Iterator[Capacity]:
        """Yield readings that have not been yielded yet, one from each source in turn."""
        while self._sources and not self._meter.expired():
            source = self._sources.popleft()
            if reading := next(source, None):
                self._sources.append(source)
                self._meter.add(_WORK_PER_TERM * len(reading[0].terms))
                if capacity := self._reader.read(*reading):
                    yield capacity

    def _of_row(self, row: int) -> _Source:
        """Yield a row, and then the same in the flows of other levels, the nearest first."""
        above = below = self._rows.equation(row)
        yield above, {}
        for _ in range(_MOST_LEVELS):
            if balances := self._balances_of_parts(below):
                below = below.replaced(balances)
                yield below, {}
            if balances := self._own_balances(above):
                above = above.replaced(balances)
                yield above, {}

    def _own_balances(self, equation: Equation) -> dict[int, Equation]:
        """Find the balances that replace the flow of each part by what its consumers draw."""
        chains = self._rows.chains
        return {
            column: chains[inflow.chain].own[inflow.period]
            for column, weight in equation.terms.items()
            if weight > 0 and (inflow := self._rows.inflow(column))
            if chains[inflow.chain].echelon.uses
        }

    def _balances_of_parts(self, equation: Equation) -> dict[int, Equation]:
        """Find those that replace each flow by a part's, the one least used for anything else."""
        terms, parts = equation.terms, self._rows.parts

        def other_uses(balance: Equation) -> int:
            return sum([a < 0 and terms.get(j, 0.0) <= 0 for j, a in balance.terms.items()])

        loads = [j for j, weight in terms.items() if weight > 0 and j in parts]
        return {j: min(parts[j], key=other_uses) for j in loads}

    def _of_machine(self, opening: int) -> _Source:
        """Yield the totals from an opening row on, until two rows in a run are slack."""
        total = Total(self._rows)
        row: int | None = opening
        idle = 0
        while row is not None:
            total.add(row)
            idle = idle + 1 if self._waiting[row] else 0
            if idle == 2 or total.count_binaries() > _MOST_BINARIES:
                return
            self._sources.append(self._of_total(total.equation, total.stocks()))
            yield total.equation, total.stocks()
            row = total.following()

    def _of_total(self, equation: Equation, stocks: Stocks) -> _Source:
        """Yield a total with the consumers' stocks that its echelon stocks hold, nearest first."""
        chains = self._rows.chains
        for _ in range(_MOST_LEVELS):
            if not any(chains[chain].echelon.uses for chain, _ in stocks):
                return
            held: dict[tuple[int, int], float] = defaultdict(float)
            for (chain, period), weight in stocks.items():
                for use in chains[chain].echelon.uses:
                    if 0 < (position := use.position(period + 1)) < len(use.periods):
                        held[use.consumer, position - 1] += weight * use.weights[position]
                if not chains[chain].echelon.uses:
                    held[chain, period] += weight
            yield equation, (stocks := held)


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
