# rowcuts: compiled
"""Complemented mixed-integer rounding (Marchand and Wolsey 2001; Christophel 2009, 5.4).

For `sum(g y) + s >= b`, a divisor d and r = b mod d > 0, the cut is

    sum(G(g) y) + s >= r ceil(b / d),    G(g) = r floor(g / d) + min(g mod d, r)

after any y has been replaced by its distance to its upper bound. x + 10 y >= 5 gives x + 5 y >= 5.
"""

from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.mir import rounded
from pyomo_rowcuts.families.rounding_variants import Variants
from pyomo_rowcuts.numerics.arithmetic import floor
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import (
    INTEGRALITY,
    MOST_STEPS,
    NEGLIGIBLE,
    SMALLEST_ROUNDING_GAIN,
)

_MOST_INTERIOR_DIVISORS: int = 10


class Rounding:
    """The search for the best divisor and complementation of one knapsack."""

    def __init__(self, width: int, all_divisors: bool) -> None:
        self.divisor: float = 0.0
        self.score: float = 0.0
        self.complemented: Flags = flags(width)
        self.weight: Floats = floats(width)
        self.rhs: float = 0.0
        self._all_divisors: bool = all_divisors
        # The terms strictly between their bounds: only they count in the violation.
        self._inside: Ints = ints(width)
        self._insiders: int = 0
        self._side: float = 0.0
        self._order: Ranking = Ranking()

    def search(self, row: Knapsack) -> bool:
        """Leave the best cut in `weight` and `rhs`; False if none is violated."""
        self._complement_nearest(row)
        self.score = 0.0
        self._try_divisors(row)
        if self.score == 0.0:
            return False
        divisor = self.divisor
        for halvings in range(1, 4):
            self._try(row, divisor / (1 << halvings))
        self._try_complements(row)
        self.write(row, self.divisor)
        return True

    def write(self, row: Knapsack, divisor: float) -> None:
        """Write the cut for a divisor and `complemented`, in the knapsack's variables."""
        side = row.rhs
        for k in range(row.size):
            if self.complemented[k]:
                side -= row.weight[k] * row.span[k]
        steps = floor(side / divisor)
        remainder = side - divisor * steps
        self.rhs = remainder * (steps + 1.0)
        for k in range(row.size):
            if self.complemented[k]:
                self.weight[k] = -rounded(-row.weight[k], divisor, remainder)
                self.rhs += self.weight[k] * row.span[k]
            else:
                self.weight[k] = rounded(row.weight[k], divisor, remainder)

    def _complement_nearest(self, row: Knapsack) -> None:
        self._side = row.rhs
        self._insiders = 0
        for k in range(row.size):
            self.complemented[k] = row.level[k] >= 0.5 * row.span[k]
            if self.complemented[k]:
                self._side -= row.weight[k] * row.span[k]
            if NEGLIGIBLE < row.level[k] < row.span[k] - NEGLIGIBLE:
                self._inside[self._insiders] = k
                self._insiders += 1
        row.meter.add(row.size)

    def _try_divisors(self, row: Knapsack) -> None:
        order = self._order
        order.clear()
        largest = 0.0
        for k in range(row.size):
            largest = max(largest, abs(row.weight[k]))
            if self._all_divisors:
                order.add(k, -abs(row.weight[k]))
        if not self._all_divisors:
            for place in range(min(self._insiders, _MOST_INTERIOR_DIVISORS)):
                order.add(self._inside[place], -abs(row.weight[self._inside[place]]))
            order.add(-1, -largest)
            order.add(-1, -2.0 * (largest + abs(self._side)))
        order.sort()
        for place in range(order.size):
            if place == 0 or order.key[place] > order.key[place - 1] * (1.0 - NEGLIGIBLE):
                self._try(row, -order.key[place])

    def _try_complements(self, row: Knapsack) -> None:
        order = self._order
        order.clear()
        for place in range(self._insiders):
            k = self._inside[place]
            if row.span[k] < INF and not (self._all_divisors and self.complemented[k]):
                order.add(k, abs(row.level[k] - 0.5 * row.span[k]))
        order.sort()
        for place in range(order.size):
            side = self._side
            self._flip(row, order.item[place])
            if not self._try(row, self.divisor):
                self._flip(row, order.item[place])
                self._side = side

    def _flip(self, row: Knapsack, k: int) -> None:
        self.complemented[k] = 1 - self.complemented[k]
        shift = row.weight[k] * row.span[k]
        self._side += -shift if self.complemented[k] else shift

    def _try(self, row: Knapsack, divisor: float) -> bool:
        """Take the divisor if its cut has a better ratio of violation to norm than the best."""
        # No rounding can make up for a whole divisor of slack.
        if divisor <= max(INTEGRALITY, row.continuous_level + row.surplus):
            return False
        steps = floor(self._side / divisor)
        remainder = self._side - divisor * steps
        if not INTEGRALITY <= remainder / divisor <= 1.0 - INTEGRALITY or abs(steps) > MOST_STEPS:
            return False
        violation = remainder * (steps + 1.0) - row.continuous_level
        for place in range(self._insiders):
            k = self._inside[place]
            if self.complemented[k]:
                violation -= rounded(-row.weight[k], divisor, remainder) * (
                    row.span[k] - row.level[k]
                )
            else:
                violation -= rounded(row.weight[k], divisor, remainder) * row.level[k]
        row.meter.add(self._insiders)
        if violation <= SMALLEST_ROUNDING_GAIN:
            return False
        square = 0.0
        limit = (violation / self.score) ** 2 if self.score > 0.0 else INF
        for k in range(row.size):
            weight = -row.weight[k] if self.complemented[k] else row.weight[k]
            square += rounded(weight, divisor, remainder) ** 2
            if square >= limit * (1.0 - NEGLIGIBLE):
                return False
        row.meter.add(row.size)
        self.score = violation / max(square**0.5, NEGLIGIBLE)
        self.divisor = divisor
        return True


class Cmir(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self.symmetric = True
        self._rounding: Rounding = Rounding(
            context.point.width, context.options.cmir_divisors == "all"
        )
        self._variants: Variants = Variants(context.point.width)
        self._two_step: bool = context.options.two_step_mir
        self._mingling: bool = context.options.mingling
        self._covers: bool = context.options.lifted_covers

    def generate(self, sign: float) -> bool:
        row = self.shared.forward if sign > 0.0 else self.shared.reversed
        if not (self.path.has_fraction and row.load() and row.fractional):
            return False
        rounding = self._rounding
        found = rounding.search(row)
        variants = self._variants
        if self._two_step or self._mingling or self._covers:
            variants.begin(row, rounding.complemented, rounding.score)
            if self._two_step:
                variants.two_step(row)
            if self._mingling:
                variants.mingle(row)
            if self._covers:
                variants.cover(row)
        if variants.improved and row.submit(self.gate, self.family, variants.weight, variants.rhs):
            return True
        return found and row.submit(self.gate, self.family, rounding.weight, rounding.rhs)
