# rowcuts: compiled
"""The mixing set `s + d z[k] >= b[k]` with s >= 0 and integers z (Günlük and Pochet 2001).

With n = ceil(b / d) and the remainders r = b - d (n - 1) in rising order,

    s >= sum((r[k] - r[k - 1]) (n[k] - z[k]))   [+ (d - r[last]) (n[first] - 1 - z[first])]

holds for any choice of rows, with or without the bracket.
"""

from pyomo_rowcuts.numerics.arithmetic import ceiling
from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import MOST_STEPS, NEGLIGIBLE


class MixingSet:
    """The inequality is `s >= sum(weight[t] * (steps[t] - z[row[t]]))` over t < `terms`.

    `demand` is its right side at the point.
    """

    def __init__(self, most_rows: int) -> None:
        self.size: int = 0
        self.terms: int = 0
        self.row: Ints = ints(most_rows + 1)
        self.weight: Floats = floats(most_rows + 1)
        self.steps: Floats = floats(most_rows + 1)
        self.demand: float = 0.0
        self._divisor: float = 1.0
        self._name: Ints = ints(most_rows)
        self._ceiling: Floats = floats(most_rows)
        self._remainder: Floats = floats(most_rows)
        self._shortfall: Floats = floats(most_rows)
        self._order: Ranking = Ranking()

    def begin(self, divisor: float) -> None:
        self.size = 0
        self._divisor = divisor

    def add(self, name: int, side: float, level: float) -> None:
        """Add the row `s + d z >= side` where z has the value `level`."""
        if not abs(side) <= MOST_STEPS * self._divisor:
            return
        k = self.size
        self.size += 1
        # A side a hair above a multiple of d is rounded down to it, which only weakens the row.
        steps = ceiling(side / self._divisor - NEGLIGIBLE)
        self._name[k] = name
        self._ceiling[k] = steps
        self._remainder[k] = min(side - self._divisor * (steps - 1.0), self._divisor)
        self._shortfall[k] = steps - level

    def mix_all(self) -> None:
        """Write the inequality on all rows, without the bracket."""
        order = self._order
        order.clear()
        for k in range(self.size):
            order.add(k, -self._remainder[k])
        order.sort()
        self._write(order.size, False)

    def mix_best(self) -> None:
        """Write the most violated inequality."""
        order = self._order
        order.clear()
        largest = 0.0
        for k in range(self.size):
            largest = max(largest, self._shortfall[k])
        threshold = max(largest - 1.0, 0.0)
        for k in range(self.size):
            if self._shortfall[k] > threshold + NEGLIGIBLE:
                order.add(k, -self._remainder[k])
        order.sort()
        kept = 0
        for place in range(order.size):
            k = order.item[place]
            if self._shortfall[k] > threshold + NEGLIGIBLE:
                threshold = self._shortfall[k]
                if kept > 0 and self._remainder[order.item[kept - 1]] == self._remainder[k]:
                    kept -= 1
                order.item[kept] = k
                kept += 1
        self._write(kept, kept > 0 and largest > 1.0 + NEGLIGIBLE)

    def _write(self, count: int, bracket: bool) -> None:
        """Use the first rows of the order, which is by falling remainder."""
        self.terms = 0
        self.demand = 0.0
        previous = 0.0
        for place in range(count - 1, -1, -1):
            k = self._order.item[place]
            self._add_term(k, self._remainder[k] - previous, 0.0)
            previous = self._remainder[k]
        if bracket:
            self._add_term(self._order.item[count - 1], self._divisor - previous, 1.0)

    def _add_term(self, k: int, weight: float, fewer: float) -> None:
        if weight > 0.0:
            self.row[self.terms] = self._name[k]
            self.weight[self.terms] = weight
            self.steps[self.terms] = self._ceiling[k] - fewer
            self.demand += weight * (self._shortfall[k] - fewer)
            self.terms += 1
