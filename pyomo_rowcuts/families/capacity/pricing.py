# rowcuts: compiled
"""The profits and fees of the most violated cut on one capacity, by column generation.

The LP point is in the convex hull if it is a mixture of plans that each fit the capacity. So we
pack as much of its load as we can into such a mixture:

    maximise the mean load, with no piece fuller and no group more often open than at the point

What is left over is the violation, and the duals are the cut. They only steer: the side of the cut
comes from the knapsack, so no error in this LP can make it invalid.
"""

from pyomo_rowcuts.families.capacity.knapsack import SetupKnapsack
from pyomo_rowcuts.numerics.buffers import INF, Floats, FloatTable, float_table, floats
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, LP_TOLERANCE, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector

_BANDS: int = 3
_PIVOTS_PER_ROW: int = 8


class Pricing:
    """A dense revised simplex method, in units of the capacity.

    It has a row for each free group, then rows for pieces, and one for the plans' shares.
    A piece that is full whenever its group is open needs none: its profit is 1. The others share a
    row, and so a profit, if they open together and are about equally full, within one of `_BANDS`.

    `_table` is the inverse of the basis, with the duals as a further line, and the values of the
    basic plans and of the objective as a further column. Below an entering `_column` is minus its
    load.
    """

    def __init__(self, knapsack: SetupKnapsack, most_free: int, meter: Meter) -> None:
        size = (most_free + 1) * (_BANDS + 1) + 1
        self._knapsack: SetupKnapsack = knapsack
        self._meter: Meter = meter
        self._row_of_piece: IntVector = IntVector()
        self._rows: int = 0
        self._table: FloatTable = float_table(size, size)
        self._column: Floats = floats(size)
        self._direction: Floats = floats(size)
        self._best_dual: Floats = floats(size)

    def solve(self, least: float) -> bool:
        """Set the knapsack's profits and fees; False unless more than `least` is left over."""
        knapsack = self._knapsack
        if self._overflow() <= least:
            return False
        self._start()
        rows = self._rows
        load = 0.0
        for k in range(knapsack.pieces):
            load += knapsack.filled[k]
        best = least
        for _ in range(_PIVOTS_PER_ROW * rows):
            if load - knapsack.capacity * (self._table[rows, rows] + INTEGRALITY) <= best:
                break
            if not self._enter_slack():
                # A plan that rules out a deeper cut at these prices is good enough as a column.
                value = self._set_prices()
                violation = value - knapsack.maximum(value - best)
                if violation > best:
                    best = violation
                    for row in range(rows):
                        self._best_dual[row] = self._table[rows, row]
                self._enter_plan()
            if not self._pivot():
                break
        for row in range(rows):
            self._table[rows, row] = self._best_dual[row]
        self._set_prices()
        return best > least

    def _overflow(self) -> float:
        """Bound what is left over, by plans that fill each open group in the same proportions."""
        knapsack = self._knapsack
        mean = 0.0
        most = 0.0
        deviation = 0.0
        for k in range(knapsack.pieces):
            opened: float = min(knapsack.opened[knapsack.group[k]], 1.0)
            mean += knapsack.filled[k]
            most += knapsack.filled[k] / opened
            deviation += knapsack.filled[k] * (1.0 - opened)
        return min(most - knapsack.capacity, max(mean - knapsack.capacity, 0.0) + deviation)

    def _start(self) -> None:
        """Lay out the rows, with their slacks as the basis."""
        knapsack = self._knapsack
        free = knapsack.free
        row_of_band: dict[int, int] = {}
        self._row_of_piece.clear()
        for k in range(knapsack.pieces):
            band = self._band(k)
            row = row_of_band.setdefault(band, free.size + len(row_of_band)) if band >= 0 else -1
            self._row_of_piece.append(row)
        rows: int = free.size + len(row_of_band) + 1
        self._rows = rows
        for row in range(rows + 1):
            for other in range(rows + 1):
                self._table[row, other] = 1.0 if other == row < rows else 0.0
        for place in range(free.size):
            self._table[place, rows] = knapsack.opened[free.item[place]]
        for k in range(knapsack.pieces):
            if self._row_of_piece.item[k] >= 0:
                share = knapsack.filled[k] / knapsack.capacity
                self._table[self._row_of_piece.item[k], rows] += share
        self._table[rows - 1, rows] = 1.0

    def _band(self, piece: int) -> int:
        """Number a piece's band, where the groups that stay open count as one; -1 if it is full."""
        knapsack = self._knapsack
        group = knapsack.group[piece]
        share = knapsack.filled[piece] / (knapsack.length[piece] * min(knapsack.opened[group], 1.0))
        if share >= 1.0 - INTEGRALITY:
            return -1
        place = 0
        while place < knapsack.free.size and knapsack.free.item[place] != group:
            place += 1
        return place * _BANDS + int(share * _BANDS)

    def _set_prices(self) -> float:
        """Take the profits and fees from the duals, and return the cut's left side at the point."""
        knapsack = self._knapsack
        value = 0.0
        for k in range(knapsack.pieces):
            row = self._row_of_piece.item[k]
            dual: float = self._table[self._rows, row] if row >= 0 else 0.0
            profit: float = 1.0 - dual if dual > LP_TOLERANCE else 1.0
            knapsack.profit[k] = profit if profit > LP_TOLERANCE else 0.0
            value += knapsack.profit[k] * knapsack.filled[k]
        for place in range(knapsack.free.size):
            group = knapsack.free.item[place]
            knapsack.fee[group] = max(self._table[self._rows, place], 0.0) * knapsack.capacity
            value -= knapsack.fee[group] * knapsack.opened[group]
        return value

    def _enter_slack(self) -> bool:
        """Take the slack of the least dual as the column, and tell whether that is negative."""
        rows = self._rows
        lowest = 0
        for row in range(rows):
            self._column[row] = 0.0
            if self._table[rows, row] < self._table[rows, lowest]:
                lowest = row
        self._column[lowest] = 1.0
        self._column[rows] = 0.0
        return self._table[rows, lowest] < -LP_TOLERANCE

    def _enter_plan(self) -> None:
        """Take the knapsack's plan as the column."""
        knapsack = self._knapsack
        for row in range(self._rows + 1):
            is_free = row < knapsack.free.size
            self._column[row] = knapsack.is_open[knapsack.free.item[row]] if is_free else 0.0
        self._column[self._rows - 1] = 1.0
        for k in range(knapsack.pieces):
            self._column[self._rows] -= knapsack.fill[k] / knapsack.capacity
            if self._row_of_piece.item[k] >= 0:
                self._column[self._row_of_piece.item[k]] += knapsack.fill[k] / knapsack.capacity

    def _pivot(self) -> bool:
        """Bring the column into the basis; False if it gains nothing, or has no row to take."""
        rows = self._rows
        leaving = -1
        step: float = INF
        for row in range(rows + 1):
            rate: float = self._column[rows] if row == rows else 0.0
            for other in range(rows):
                rate += self._table[row, other] * self._column[other]
            self._direction[row] = rate
            # The margin gives a tie to the larger pivot.
            room: float = max(self._table[row, rows], 0.0) + NEGLIGIBLE
            if rate > LP_TOLERANCE and room / rate < step:
                step = room / rate
                leaving = row
        if leaving < 0 or self._direction[rows] >= -LP_TOLERANCE:
            return False
        for other in range(rows + 1):
            self._table[leaving, other] /= self._direction[leaving]
        for row in range(rows + 1):
            rate = self._direction[row]
            for other in range(rows + 1 if row != leaving and rate != 0.0 else 0):
                self._table[row, other] -= rate * self._table[leaving, other]
        self._meter.add_dense(rows * rows)
        return True
