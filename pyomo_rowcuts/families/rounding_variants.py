# rowcuts: compiled
"""Roundings beyond cMIR, on the same knapsack `sum(g y) + s >= b`.

Each starts from the complementation that cMIR's search ended with, and leaves its cut in
`weight` and `rhs`, in the knapsack's variables.
"""

from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.families.mir import rounded
from pyomo_rowcuts.numerics.arithmetic import ceiling, floor
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, floats
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import (
    INTEGRALITY,
    MOST_STEPS,
    NEGLIGIBLE,
    SMALLEST_ROUNDING_GAIN,
    TIE_BREAK,
)

_MOST_CANDIDATES: int = 4
# Two steps gain too little over one with a smaller second divisor, or a smaller rest of it.
_LEAST_SECOND_DIVISOR: float = 0.01
_LEAST_REST: float = 0.001


class Variants:
    """`score` is the best ratio of violation to norm so far; only a better cut replaces it."""

    def __init__(self, width: int) -> None:
        self.score: float = 0.0
        self.weight: Floats = floats(width)
        self.rhs: float = 0.0
        self.improved: bool = False
        # The knapsack after complementing, and a trial cut on it.
        self._size: int = 0
        self._side: float = 0.0
        self._term: Floats = floats(width)
        self._level: Floats = floats(width)
        self._trial: Floats = floats(width)
        self._turn: Floats = floats(width)
        self._order: Ranking = Ranking()

    def begin(self, row: Knapsack, complemented: Flags, score: float) -> None:
        self.score = score
        self.improved = False
        self._size = row.size
        self._side = row.rhs
        for k in range(row.size):
            self._term[k] = row.weight[k]
            self._level[k] = row.level[k]
            self._turn[k] = 1.0
            if complemented[k]:
                self._complement(row, k)
        row.meter.add(row.size)

    def two_step(self, row: Knapsack) -> None:
        """Round by a divisor, and the remainders again by one of them (Dash and Günlük 2006)."""
        inside = self._order
        inside.clear()
        for k in range(self._size):
            if NEGLIGIBLE < self._level[k] < row.span[k] - NEGLIGIBLE:
                inside.add(k, -abs(self._term[k]))
        inside.sort()
        largest = 0.0
        for k in range(self._size):
            largest = max(largest, abs(self._term[k]))
        for first in range(-1, min(inside.size, _MOST_CANDIDATES)):
            divisor = -inside.key[first] if first >= 0 else largest
            if divisor <= row.continuous_level + row.surplus + INTEGRALITY:
                return
            for second in range(min(inside.size, 2 * _MOST_CANDIDATES)):
                self._try_two_steps(row, divisor, self._term[inside.item[second]] % divisor)

    def mingle(self, row: Knapsack) -> None:
        """Let the terms above b make up for the negative ones (Atamtürk and Günlük 2010)."""
        side = self._side
        if side <= max(row.continuous_level, 0.0) + INTEGRALITY:
            return
        large = self._order
        large.clear()
        for k in range(self._size):
            if self._term[k] > side:
                large.add(k, -self._term[k])
        large.sort()
        if large.size == 0:
            return
        for k in range(self._size):
            rest = self._term[k]
            units = 0.0
            place = 0
            while rest < 0.0 and place < large.size:
                taken = min(row.span[large.item[place]], ceiling(rest / large.key[place]))
                rest -= taken * large.key[place]
                units += taken
                place += 1
            row.meter.add(place + 1)
            self._trial[k] = min(side, rest) - side * units
        self._rate(row, side)

    def cover(self, row: Knapsack) -> None:
        """Fill a cover of a row of binaries greedily, and lift it (Marchand and Wolsey 1999).

        With the cover's members complemented, mingling is the lifted cover cut.
        """
        order = self._order
        order.clear()
        for k in range(self._size):
            if row.span[k] != 1.0:
                return
        for k in range(self._size):
            if self._term[k] > 0.0:
                self._complement(row, k)
            order.add(k, (1.0 - self._level[k]) / -self._term[k] + TIE_BREAK * self._term[k])
        order.sort()
        least_excess = INTEGRALITY * (1.0 - self._side)
        members = 0
        while self._side <= least_excess and members < order.size:
            self._complement(row, order.item[members])
            members += 1
        row.meter.add(4 * self._size)
        self.mingle(row)

    def _complement(self, row: Knapsack, k: int) -> None:
        self._side -= self._term[k] * row.span[k]
        self._term[k] = -self._term[k]
        self._level[k] = row.span[k] - self._level[k]
        self._turn[k] = -self._turn[k]

    def _try_two_steps(self, row: Knapsack, divisor: float, second: float) -> None:
        steps = floor(self._side / divisor)
        remainder = self._side - divisor * steps
        if not _LEAST_SECOND_DIVISOR * divisor < second < remainder < divisor * (1.0 - INTEGRALITY):
            return
        count = floor(remainder / second) + 1.0
        rest = remainder - second * (count - 1.0)
        if not _LEAST_REST < rest / second < 1.0 - _LEAST_REST or count * second > divisor:
            return
        height = rest * count
        violation = height * (steps + 1.0) - row.continuous_level
        for place in range(self._order.size):
            k = self._order.item[place]
            violation -= self._level[k] * self._two_steps(k, divisor, second, rest, height)
        row.meter.add(self._order.size)
        if violation > SMALLEST_ROUNDING_GAIN and abs(steps) < MOST_STEPS:
            for k in range(self._size):
                self._trial[k] = self._two_steps(k, divisor, second, rest, height)
            self._rate(row, height * (steps + 1.0))

    def _two_steps(
        self, k: int, divisor: float, second: float, rest: float, height: float
    ) -> float:
        steps = floor(self._term[k] / divisor)
        remainder = max(self._term[k] - divisor * steps, 0.0)
        return height * steps + min(height, rounded(remainder, second, rest))

    def _rate(self, row: Knapsack, side: float) -> None:
        violation = side - row.continuous_level
        square = 0.0
        for k in range(self._size):
            violation -= self._trial[k] * self._level[k]
            square += self._trial[k] * self._trial[k]
        row.meter.add(self._size)
        if violation <= SMALLEST_ROUNDING_GAIN or not 0.0 < square < INF:
            return
        score: float = violation / square**0.5
        if score <= self.score * (1.0 + INTEGRALITY):
            return
        self.score = score
        self.improved = True
        self.rhs = side
        for k in range(self._size):
            self.weight[k] = self._turn[k] * self._trial[k]
            if self._turn[k] < 0.0:
                self.rhs -= self._trial[k] * row.span[k]
