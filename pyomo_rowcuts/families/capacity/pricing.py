# rowcuts: compiled
"""The profits and fees of the most violated cut on one capacity, by column generation.

The LP point is in the convex hull if it is a mixture of plans that each fit the capacity. So we
pack as much of its load as we can into such a mixture:

    maximise the mean load, with no piece fuller and no group more often open than at the point

What is left over is the violation, and the duals are the cut. They only steer: the side of the cut
comes from the knapsack, so no error in this LP can make it invalid.
"""

from pyomo_rowcuts.families.capacity.knapsack import SetupKnapsack
from pyomo_rowcuts.numerics.buffers import INF, Floats, FloatTable, Ints, float_table, floats, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, LP_TOLERANCE, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector

_BANDS: int = 6
_PIVOTS_PER_ROW: int = 8


class Pricing:
    """A dense revised simplex method, in units of the capacity.

    It has a row for each free group, then rows for pieces, and one for the plans' shares.
    A piece that is full whenever its group is open needs none: its profit is 1. The others share a
    row, and so a profit, if they open together and are about equally full, within one of `_BANDS`.
    """

    def __init__(self, knapsack: SetupKnapsack, most_free: int, meter: Meter) -> None:
        most_rows = (most_free + 1) * (_BANDS + 1)
        self._knapsack: SetupKnapsack = knapsack
        self._meter: Meter = meter
        self._row_of_piece: IntVector = IntVector()
        self._row_of_band: Ints = ints((most_free + 1) * _BANDS)
        self._rows: int = 0
        self._inverse: FloatTable = float_table(most_rows, most_rows)
        self._side: Floats = floats(most_rows)
        self._basic: Floats = floats(most_rows)
        self._dual: Floats = floats(most_rows)
        self._best_dual: Floats = floats(most_rows)
        self._column: Floats = floats(most_rows)
        self._direction: Floats = floats(most_rows)

    def solve(self, least: float) -> bool:
        """Set the knapsack's profits and fees; False unless more than `least` is left over."""
        knapsack = self._knapsack
        if self._overflow() <= least:
            return False
        self._start()
        load = 0.0
        for k in range(knapsack.pieces):
            load += knapsack.filled[k]
        best = least
        for _ in range(_PIVOTS_PER_ROW * self._rows):
            packed = 0.0
            for row in range(self._rows):
                packed += self._dual[row] * self._side[row]
            if load - knapsack.capacity * (packed + INTEGRALITY) <= best:
                break
            gain = self._enter_slack()
            if gain == 0.0:
                self._set_prices(self._dual)
                violation = self._value_at_point() - knapsack.maximum()
                if violation > best:
                    best = violation
                    for row in range(self._rows):
                        self._best_dual[row] = self._dual[row]
                gain = self._enter_plan()
            if gain <= LP_TOLERANCE or not self._pivot(gain):
                break
        self._set_prices(self._best_dual)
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
        self._rows = knapsack.free.size
        self._row_of_piece.clear()
        for band in range((knapsack.free.size + 1) * _BANDS):
            self._row_of_band[band] = -1
        for k in range(knapsack.pieces):
            row = self._find_row(k)
            self._row_of_piece.append(row)
            if row >= 0:
                self._side[row] += knapsack.filled[k] / knapsack.capacity
        for place in range(knapsack.free.size):
            self._side[place] = knapsack.opened[knapsack.free.item[place]]
        self._rows += 1
        self._side[self._rows - 1] = 1.0
        for row in range(self._rows):
            self._basic[row] = self._side[row]
            self._dual[row] = 0.0
            for other in range(self._rows):
                self._inverse[row, other] = 1.0 if other == row else 0.0

    def _find_row(self, piece: int) -> int:
        """Find or add the row of a piece's band; -1 if the piece is full."""
        knapsack = self._knapsack
        group = knapsack.group[piece]
        share = knapsack.filled[piece] / (knapsack.length[piece] * min(knapsack.opened[group], 1.0))
        if share >= 1.0 - INTEGRALITY:
            return -1
        place = 0
        while place < knapsack.free.size and knapsack.free.item[place] != group:
            place += 1
        band: int = place * _BANDS + int(share * _BANDS)
        if self._row_of_band[band] < 0:
            self._row_of_band[band] = self._rows
            self._side[self._rows] = 0.0
            self._rows += 1
        return self._row_of_band[band]

    def _set_prices(self, dual: Floats) -> None:
        knapsack = self._knapsack
        for k in range(knapsack.pieces):
            row = self._row_of_piece.item[k]
            profit: float = 1.0 - dual[row] if row >= 0 and dual[row] > LP_TOLERANCE else 1.0
            knapsack.profit[k] = profit if profit > LP_TOLERANCE else 0.0
        for place in range(knapsack.free.size):
            knapsack.fee[knapsack.free.item[place]] = max(dual[place], 0.0) * knapsack.capacity

    def _value_at_point(self) -> float:
        knapsack = self._knapsack
        value = 0.0
        for k in range(knapsack.pieces):
            value += knapsack.profit[k] * knapsack.filled[k]
        for group in range(knapsack.groups):
            value -= knapsack.fee[group] * knapsack.opened[group]
        return value

    def _enter_slack(self) -> float:
        """Take the slack of the most negative dual as the column. Returns its gain, or 0."""
        lowest = 0
        for row in range(self._rows):
            self._column[row] = 0.0
            if self._dual[row] < self._dual[lowest]:
                lowest = row
        self._column[lowest] = 1.0
        return -self._dual[lowest] if self._dual[lowest] < -LP_TOLERANCE else 0.0

    def _enter_plan(self) -> float:
        """Take the knapsack's plan as the column. Returns its gain."""
        knapsack = self._knapsack
        for row in range(self._rows):
            is_free = row < knapsack.free.size
            self._column[row] = knapsack.is_open[knapsack.free.item[row]] if is_free else 0.0
        self._column[self._rows - 1] = 1.0
        gain = 0.0
        for k in range(knapsack.pieces):
            gain += knapsack.fill[k] / knapsack.capacity
            if self._row_of_piece.item[k] >= 0:
                self._column[self._row_of_piece.item[k]] += knapsack.fill[k] / knapsack.capacity
        for row in range(self._rows):
            gain -= self._dual[row] * self._column[row]
        return gain

    def _pivot(self, gain: float) -> bool:
        """Bring the column into the basis; False if rounding has left it no row to take."""
        rows = self._rows
        leaving = -1
        step: float = INF
        for row in range(rows):
            rate = 0.0
            for other in range(rows):
                rate += self._inverse[row, other] * self._column[other]
            self._direction[row] = rate
            # The margin gives a tie to the larger pivot.
            if rate > LP_TOLERANCE and (max(self._basic[row], 0.0) + NEGLIGIBLE) / rate < step:
                step = (max(self._basic[row], 0.0) + NEGLIGIBLE) / rate
                leaving = row
        if leaving < 0:
            return False
        self._basic[leaving] /= self._direction[leaving]
        for other in range(rows):
            self._inverse[leaving, other] /= self._direction[leaving]
            self._dual[other] += gain * self._inverse[leaving, other]
        for row in range(rows):
            rate = self._direction[row]
            if row != leaving and rate != 0.0:
                self._basic[row] -= rate * self._basic[leaving]
                for other in range(rows):
                    self._inverse[row, other] -= rate * self._inverse[leaving, other]
        self._meter.add_dense(rows * rows)
        return True
