# rowcuts: compiled
"""The cut pool: cuts wait here until they are chosen for the LP, are dominated or grow old."""

from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE, SMALLEST_VIOLATION, TIE_BREAK
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.options import Options

# Dominance is only tested between cuts that point nearly the same way.
_DOMINANCE_COSINE: float = 0.9
# A long cut is only compared with the last ones chosen, or dense cuts would take quadratic time.
_MOST_PRODUCTS: int = 20_000


class Pool:
    def __init__(self, point: Point, options: Options, meter: Meter) -> None:
        self.cuts: Rows = Rows()
        self._meter: Meter = meter
        self._point: Point = point
        self._max_cosine: float = options.max_cosine
        self._max_age: int = options.pool_age
        self._max_chosen: int = options.cuts_per_round
        self._length_penalty: float = options.length_penalty
        self._order: Ranking = Ranking()
        self._norm: Floats = floats(0)
        self._cosine: Accumulator = Accumulator(0)
        self._difference: Accumulator = Accumulator(point.width)
        # The unit vectors of the chosen cuts, as one linked list per column.
        self._head: Ints = ints(point.width, -1)
        self._next: IntVector = IntVector()
        self._owner: IntVector = IntVector()
        self._share: FloatVector = FloatVector()

    def choose(self, budget: int) -> int:
        """Move the best violated cuts that differ enough to the rows, up to `budget` nonzeros."""
        cuts = self.cuts
        rows = self._point.rows
        before = rows.size
        leaving: Flags = flags(cuts.size)
        self._rate(leaving)
        self._next.clear()
        self._owner.clear()
        self._share.clear()
        for place in range(self._order.size):
            if rows.size - before >= self._max_chosen or self._next.size >= budget:
                break
            if self._meter.expired_lately():
                break
            cut = self._order.item[place]
            nearest = self._nearest_chosen(cut)
            cosine = self._cosine.value[nearest] if nearest >= 0 else 0.0
            if cosine > _DOMINANCE_COSINE and self._dominates(nearest, cut):
                leaving[cut] = 1
            elif cosine <= self._max_cosine:
                self._link(cut)
                rows.append(cuts, cut)
                leaving[cut] = 1
        for entry in range(rows.start[before], rows.start[rows.size]):
            self._head[rows.column[entry]] = -1
        cuts.remove(0, leaving)
        return rows.size - before

    def retire(self, slack: Flags, max_age: int) -> Flags:
        """Age the LP's slack cuts, and take back the old ones. Returns the rows removed."""
        rows = self._point.rows
        first = self._point.matrix.height
        old: Flags = flags(rows.size)
        for row in range(first, rows.size):
            rows.age[row] = rows.age[row] + 1 if slack[row] else 0
            if rows.age[row] > max_age:
                old[row] = 1
                self.cuts.append(rows, row)
        rows.remove(first, old)
        return old

    def _rate(self, leaving: Flags) -> None:
        cuts = self.cuts
        self._order.clear()
        self._norm = grown(self._norm, cuts.size)
        self._cosine.reserve(cuts.size)
        self._meter.add(cuts.start[cuts.size])
        for cut in range(cuts.size):
            violation = cuts.lower[cut] - cuts.activity(cut, self._point.raw)
            if violation > SMALLEST_VIOLATION:
                self._norm[cut] = cuts.norm(cut)
                # Even without a penalty, the shorter of two equally deep cuts comes first.
                cost = 1.0 + (self._length_penalty + TIE_BREAK) * cuts.length(cut)
                self._order.add(cut, -violation / self._norm[cut] / cost)
            cuts.age[cut] += 1
            leaving[cut] = cuts.age[cut] > self._max_age
        self._order.sort()

    def _nearest_chosen(self, cut: int) -> int:
        cuts = self.cuts
        cosine = self._cosine
        cosine.clear()
        reach: int = 1 + _MOST_PRODUCTS // cuts.length(cut)
        for entry in range(cuts.start[cut], cuts.start[cut + 1]):
            share = cuts.value[entry] / self._norm[cut]
            link = self._head[cuts.column[entry]]
            for _ in range(reach):
                if link < 0:
                    break
                cosine.add(self._owner.item[link], share * self._share.item[link])
                link = self._next.item[link]
        self._meter.add(cosine.size)
        nearest = -1
        for place in range(cosine.size):
            if nearest < 0 or cosine.value[cosine.index[place]] > cosine.value[nearest]:
                nearest = cosine.index[place]
        return nearest

    def _dominates(self, strong: int, weak: int) -> bool:
        """Tell whether one cut and the bounds imply the other, both scaled to unit norm."""
        cuts = self.cuts
        matrix = self._point.matrix
        difference = self._difference
        difference.clear()
        weak_scale = 1.0 / self._norm[weak]
        strong_scale = 1.0 / self._norm[strong]
        difference.add_terms(
            cuts.column, cuts.value, cuts.start[weak], cuts.start[weak + 1], weak_scale
        )
        difference.add_terms(
            cuts.column, cuts.value, cuts.start[strong], cuts.start[strong + 1], -strong_scale
        )
        least = cuts.lower[strong] * strong_scale
        for place in range(difference.size):
            column = difference.index[place]
            amount = difference.value[column]
            if abs(amount) > TIE_BREAK:
                least += amount * (matrix.lower[column] if amount > 0.0 else matrix.upper[column])
        return least > -INF and least >= cuts.lower[weak] * weak_scale - NEGLIGIBLE

    def _link(self, cut: int) -> None:
        cuts = self.cuts
        for entry in range(cuts.start[cut], cuts.start[cut + 1]):
            self._next.append(self._head[cuts.column[entry]])
            self._head[cuts.column[entry]] = self._owner.size
            self._owner.append(cut)
            self._share.append(cuts.value[entry] / self._norm[cut])
