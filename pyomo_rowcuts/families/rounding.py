# rowcuts: compiled
"""Roundings of a knapsack `sum(g y) + s >= b`: cMIR, and three that may compete with it.

For a divisor d and r = b mod d > 0, the cut of mixed-integer rounding is

    sum(G(g) y) + s >= r ceil(b / d),    G(g) = r floor(g / d) + min(g mod d, r)

x + 10 y >= 5 gives x + 5 y >= 5. Before that, any y may be *complemented*: replaced by its distance
to its upper bound (Marchand and Wolsey 2001; Christophel 2009, 5.4).
"""

from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.numerics.arithmetic import ceiling, floor
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, flags, floats
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import (
    INTEGRALITY,
    MOST_STEPS,
    NEGLIGIBLE,
    SMALLEST_ROUNDING_GAIN,
    TIE_BREAK,
)
from pyomo_rowcuts.numerics.vectors import IntVector

_MOST_INTERIOR_DIVISORS: int = 10
_MOST_TWO_STEP_DIVISORS: int = 4
# Two steps gain too little over one with a smaller second divisor, or a smaller rest of it.
_LEAST_SECOND_DIVISOR: float = 0.01
_LEAST_REST: float = 0.001


def rounded(weight: float, divisor: float, remainder: float) -> float:
    """Compute G. It is continuous, so a floor that rounding has put off by one does no harm."""
    steps = (weight / divisor) // 1.0
    return remainder * steps + min(max(weight - divisor * steps, 0.0), remainder)


class Rounding:
    """After `begin`, each rounding replaces the cut in `weight` and `rhs` if it finds a better one.

    The cut is in the knapsack's variables. `score` is its violation over its norm, or 0 for none.
    """

    def __init__(self, row: Knapsack) -> None:
        width = len(row.weight)
        self.row: Knapsack = row
        self.score: float = 0.0
        self.weight: Floats = floats(width)
        self.rhs: float = 0.0
        # The knapsack after complementing, and a trial cut on it.
        self.is_complemented: Flags = flags(width)
        self._term: Floats = floats(width)
        self._level: Floats = floats(width)
        self._side: float = 0.0
        self._trial: Floats = floats(width)
        # The terms strictly between their bounds, and the largest weight of all.
        self._inside: IntVector = IntVector()
        self._largest: float = 0.0
        self._order: Ranking = Ranking()

    def begin(self) -> None:
        """Read the knapsack, and count each integer from its nearer bound."""
        row = self.row
        self.score = self._largest = 0.0
        self._side = row.rhs
        self._inside.clear()
        for k in range(row.size):
            self._term[k] = row.weight[k]
            self._level[k] = row.level[k]
            self._largest = max(self._largest, abs(row.weight[k]))
            self.is_complemented[k] = 0
            if row.level[k] >= 0.5 * row.span[k]:
                self.complement(k)
            if NEGLIGIBLE < row.level[k] < row.span[k] - NEGLIGIBLE:
                self._inside.append(k)
        row.meter.add(row.size)

    def complement(self, k: int) -> None:
        self._side -= self._term[k] * self.row.span[k]
        self._term[k] = -self._term[k]
        self._level[k] = self.row.span[k] - self._level[k]
        self.is_complemented[k] = 1 - self.is_complemented[k]

    def cmir(self, all_divisors: bool) -> None:
        """Try the weights as divisors, then halve the best, then complement further integers."""
        order = self._order
        self._rank(self.row.size if all_divisors else _MOST_INTERIOR_DIVISORS, all_divisors)
        if not all_divisors:
            order.add(-1, -self._largest)
            order.add(-1, -2.0 * (self._largest + abs(self._side)))
        order.sort()
        best = 0.0
        for place in range(order.size):
            is_new = place == 0 or order.key[place] > order.key[place - 1] * (1.0 - NEGLIGIBLE)
            if is_new and self.divide(-order.key[place], INF):
                best = -order.key[place]
        if best > 0.0:
            whole = best
            for halvings in range(1, 4):
                if self.divide(whole / (1 << halvings), INF):
                    best = whole / (1 << halvings)
            self._try_complements(best, all_divisors)

    def two_step(self) -> None:
        """Round by a divisor, and the remainders again by one of them (Dash and Günlük 2006)."""
        order = self._order
        self._rank(self._inside.size, False)
        order.sort()
        for first in range(-1, min(order.size, _MOST_TWO_STEP_DIVISORS)):
            divisor = -order.key[first] if first >= 0 else self._largest
            for second in range(min(order.size, 2 * _MOST_TWO_STEP_DIVISORS)):
                self.divide(divisor, self._term[order.item[second]] % divisor)

    def mingle(self) -> None:
        """Let the terms above b make up for the negative ones (Atamtürk and Günlük 2010)."""
        row = self.row
        side = self._side
        large = self._order
        large.clear()
        for k in range(row.size):
            if self._term[k] > side:
                large.add(k, -self._term[k])
        if large.size == 0 or side <= max(row.continuous_level, 0.0) + INTEGRALITY:
            return
        large.sort()
        for k in range(row.size):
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
        self._keep_if_better(side)

    def cover(self) -> None:
        """Fill a cover of a row of binaries greedily, and lift it (Marchand and Wolsey 1999).

        With the cover's members complemented, mingling is the lifted cover cut.
        """
        order = self._order
        order.clear()
        for k in range(self.row.size):
            if self.row.span[k] != 1.0:
                return
            if self._term[k] > 0.0:
                self.complement(k)
            order.add(k, (1.0 - self._level[k]) / -self._term[k] + TIE_BREAK * self._term[k])
        order.sort()
        least_excess = INTEGRALITY * (1.0 - self._side)
        for place in range(order.size):
            if self._side <= least_excess:
                self.complement(order.item[place])
        self.row.meter.add(4 * order.size)
        self.mingle()

    def divide(self, divisor: float, second: float) -> bool:
        """Round by a divisor, and by a `second` one if that is finite; True if the cut is kept."""
        row = self.row
        # No rounding can make up for a whole divisor of slack.
        if divisor <= max(INTEGRALITY, row.continuous_level + row.surplus):
            return False
        steps = floor(self._side / divisor)
        height = rest = self._side - divisor * steps
        if not INTEGRALITY <= rest / divisor <= 1.0 - INTEGRALITY or abs(steps) > MOST_STEPS:
            return False
        if second < INF:
            if not _LEAST_SECOND_DIVISOR * divisor < second < rest:
                return False
            count = floor(rest / second) + 1.0
            rest -= second * (count - 1.0)
            height = rest * count
            if not _LEAST_REST < rest / second < 1.0 - _LEAST_REST or count * second > divisor:
                return False
        # Only the terms between their bounds count in the violation, and most trials end there.
        violation = height * (steps + 1.0) - row.continuous_level
        for place in range(self._inside.size):
            k = self._inside.item[place]
            violation -= self._level[k] * _in_steps(self._term[k], divisor, height, second, rest)
        row.meter.add(self._inside.size)
        if violation <= SMALLEST_ROUNDING_GAIN:
            return False
        for k in range(row.size):
            self._trial[k] = _in_steps(self._term[k], divisor, height, second, rest)
        return self._keep_if_better(height * (steps + 1.0))

    def _rank(self, most: int, all_terms: bool) -> None:
        """List the first terms, or those between their bounds, by minus their weight's size."""
        self._order.clear()
        for place in range(most if all_terms else min(most, self._inside.size)):
            k = place if all_terms else self._inside.item[place]
            self._order.add(k, -abs(self._term[k]))

    def _try_complements(self, divisor: float, one_way: bool) -> None:
        row = self.row
        order = self._order
        order.clear()
        for place in range(self._inside.size):
            k = self._inside.item[place]
            if row.span[k] < INF and not (one_way and self.is_complemented[k]):
                order.add(k, abs(row.level[k] - 0.5 * row.span[k]))
        order.sort()
        for place in range(order.size):
            side = self._side
            self.complement(order.item[place])
            if not self.divide(divisor, INF):
                self.complement(order.item[place])
                self._side = side

    def _keep_if_better(self, side: float) -> bool:
        row = self.row
        violation = side - row.continuous_level
        square = 0.0
        for k in range(row.size):
            violation -= self._trial[k] * self._level[k]
            square += self._trial[k] * self._trial[k]
        row.meter.add(row.size)
        score: float = violation / max(square**0.5, NEGLIGIBLE)
        if not (violation > SMALLEST_ROUNDING_GAIN and score > self.score * (1.0 + NEGLIGIBLE)):
            return False
        self.score = score
        self.rhs = side
        for k in range(row.size):
            self.weight[k] = -self._trial[k] if self.is_complemented[k] else self._trial[k]
            if self.is_complemented[k]:
                self.rhs -= self._trial[k] * row.span[k]
        return True


def _in_steps(weight: float, divisor: float, height: float, second: float, rest: float) -> float:
    """Compute G, which rises by `height` over a divisor: at once, or by `rest` in each `second`."""
    steps = (weight / divisor) // 1.0
    remainder = max(weight - divisor * steps, 0.0)
    rise = rounded(remainder, second, rest) if second < INF else remainder
    return height * steps + min(rise, height)
