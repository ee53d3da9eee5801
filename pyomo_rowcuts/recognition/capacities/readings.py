"""The ways to read a model's capacities, the plainest first.

A model can have thousands, and most never give a cut. So a row waits until it binds, and a reading
is only worked out when it is asked for.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.recognition.capacities.levels import Levels
from pyomo_rowcuts.recognition.capacities.loads import Capacity, LoadReader, Stocks
from pyomo_rowcuts.recognition.capacities.totals import Total
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.standard_form import Equation

# To work out and lay out one term of a reading takes as long as to read this many nonzeros.
_WORK_PER_TERM = 500
# The set-up times in a total even each other out once there are more than this many.
_MOST_BINARIES = 32
_Source = Iterator[tuple[Equation, Stocks]]


class Readings:
    def __init__(self, chains: Chains, meter: Meter) -> None:
        self._rows = chains.capacities
        self._reader = LoadReader(self._rows)
        self._levels = Levels(self._rows)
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
        equation = self._rows.equation(row)
        yield equation, {}
        yield from ((other, {}) for other in self._levels.of_row(equation))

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
        return ((equation, held) for held in self._levels.of_stocks(stocks))
