# rowcuts: compiled
"""A continuous knapsack with set-ups: the most that a cut's left side can be on one capacity."""

from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.vectors import IntVector

# A search that is broken off gives a bound that is higher, and so a cut that is weaker.
_MOST_NODES: int = 400


class SetupKnapsack:
    """Maximise `sum(profit * fill) - sum(fee of the open groups)` within `capacity`.

    Piece k is filled up to `length[k]` if its `group` is open, and `filled[k]` at the LP point.
    The groups in `free` may be shut. All others are open, and pay no fee.

    For a choice of groups the optimum is the least, over all prices of capacity, of what the
    capacity costs and the pieces earn beyond the price. That also bounds a branch of the search.
    """

    def __init__(self, meter: Meter) -> None:
        self.free: IntVector = IntVector()
        self._meter: Meter = meter
        self._by_profit: Ranking = Ranking()
        # Tables with a line of `_prices` numbers: for each group what it earns, and for each depth
        # of the search what the groups above have earned and what those below can add.
        self._earning: Floats = floats(0)
        self._earned: Floats = floats(0)
        self._promise: Floats = floats(0)
        self._allocate(0)

    def _allocate(self, size: int) -> None:
        self.opened: Floats = floats(size)
        self.fee: Floats = floats(size)
        self.is_open: Flags = flags(size)
        self.group: Ints = ints(size)
        self.length: Floats = floats(size)
        self.filled: Floats = floats(size)
        self.profit: Floats = floats(size)
        self.fill: Floats = floats(size)
        self._price: Floats = floats(size + 1)
        self._trial: Flags = flags(size)

    def begin(self, capacity: float, size: int) -> None:
        """Empty the knapsack, with room for `size` groups and as many pieces."""
        if size > len(self.group):
            self._allocate(2 * size)
        self.capacity: float = capacity
        self.groups: int = 0
        self.pieces: int = 0
        self.free.clear()

    def add_group(self, opened: float) -> None:
        self.opened[self.groups] = opened
        self.fee[self.groups] = 0.0
        self.groups += 1

    def add_piece(self, length: float, filled: float) -> None:
        """Add a piece to the last group."""
        self.group[self.pieces] = self.groups - 1
        self.length[self.pieces] = length
        self.filled[self.pieces] = filled
        self.profit[self.pieces] = 1.0
        self.pieces += 1

    def maximum(self, enough: float) -> float:
        """Bound the optimum from above, and leave the best plan found in `is_open` and `fill`.

        The search ends at a plan that is worth `enough`.
        """
        self._tabulate()
        bound = self._search(-1, enough)
        room = self.capacity
        for place in range(self.pieces):
            k = self._by_profit.item[place]
            is_taken = self.is_open[self.group[k]] and self.profit[k] > 0.0
            self.fill[k] = min(self.length[k], room) if is_taken else 0.0
            room -= self.fill[k]
        return bound

    def lift(self, groups: IntVector) -> float:
        """Free these groups in turn, each at the largest fee that leaves it worth opening.

        Returns a bound on the optimum with those fees.
        """
        self._tabulate()
        bound = self._search(-1, INF)
        for place in range(groups.size):
            group = groups.item[place]
            without: float = min(self._search(group, INF), bound)
            self.fee[group] = bound - without
            bound = without
            self.free.append(group)
        return bound

    def _tabulate(self) -> None:
        order = self._by_profit
        order.clear()
        for k in range(self.pieces):
            order.add(k, -self.profit[k])
        order.sort()
        self._price[0] = 0.0
        self._prices: int = 1
        for place in range(self.pieces - 1, -1, -1):
            if -order.key[place] > self._price[self._prices - 1]:
                self._price[self._prices] = -order.key[place]
                self._prices += 1
        prices = self._prices
        cells = (self.groups + 1) * prices
        if cells > len(self._earning):
            self._earning = grown(self._earning, cells)
            self._earned = grown(self._earned, cells)
            self._promise = grown(self._promise, cells)
        for cell in range(cells):
            self._earning[cell] = 0.0
        for k in range(self.pieces):
            for p in range(prices):
                margin: float = max(self.profit[k] - self._price[p], 0.0)
                self._earning[self.group[k] * prices + p] += margin * self.length[k]
        self._meter.add_dense(self.pieces * prices)

    def _search(self, shut: int, enough: float) -> float:
        """Bound the optimum with one more group shut, or none if that is -1."""
        prices = self._prices
        free = self.free
        for group in range(self.groups):
            self._trial[group] = group != shut
        for p in range(prices):
            self._earned[p] = self._price[p] * self.capacity
            self._promise[free.size * prices + p] = 0.0
        for depth in range(free.size - 1, -1, -1):
            group = free.item[depth]
            self._trial[group] = 0
            for p in range(prices):
                gain: float = max(self._earning[group * prices + p] - self.fee[group], 0.0)
                self._promise[depth * prices + p] = self._promise[(depth + 1) * prices + p] + gain
        for group in range(self.groups):
            self.is_open[group] = self._trial[group]
            for p in range(prices if self._trial[group] else 0):
                self._earned[p] += self._earning[group * prices + p]
        self._best: float = -INF
        self._enough: float = enough
        self._nodes: int = 0
        bound = self._branch(0)
        self._meter.add_dense((self.groups + self._nodes) * prices)
        return bound

    def _branch(self, depth: int) -> float:
        """Bound the optimum below a node. Once the nodes are used up, its own bound has to do."""
        prices = self._prices
        line = depth * prices
        bound: float = INF
        critical = 0
        for p in range(prices):
            if self._earned[line + p] + self._promise[line + p] < bound:
                bound = self._earned[line + p] + self._promise[line + p]
                critical = p
        self._nodes += 1
        if bound <= self._best or self._best >= self._enough or self._nodes > _MOST_NODES:
            return bound
        if depth == self.free.size:
            self._best = bound
            for place in range(depth):
                self.is_open[self.free.item[place]] = self._trial[self.free.item[place]]
            return bound
        group = self.free.item[depth]
        fee = self.fee[group]
        pays = self._earning[group * prices + critical] > fee
        below: float = -INF
        for attempt in range(2):
            is_open = pays != (attempt == 1)
            self._trial[group] = is_open
            for p in range(prices):
                gain: float = self._earning[group * prices + p] - fee if is_open else 0.0
                self._earned[line + prices + p] = self._earned[line + p] + gain
            found = self._branch(depth + 1)
            below = max(below, found)
        return min(bound, below)
