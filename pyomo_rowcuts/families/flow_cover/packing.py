# rowcuts: compiled
"""The 0-1 knapsack problem, by a greedy pass or by depth-first branch and bound."""

from pyomo_rowcuts.numerics.buffers import Flags, flags, grown
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector

_WORK_PER_NODE: int = 4


class Packing:
    """`add` the items 0, 1, ... and `solve`; `packed[item]` is then the answer."""

    def __init__(self) -> None:
        self.packed: Flags = flags(0)
        self._weight: FloatVector = FloatVector()
        self._profit: FloatVector = FloatVector()
        self._order: Ranking = Ranking()
        self._taken: IntVector = IntVector()

    def clear(self) -> None:
        self._weight.clear()
        self._profit.clear()

    def add(self, weight: float, profit: float) -> None:
        self._weight.append(weight)
        self._profit.append(profit)

    def solve(self, room: float, node_limit: int) -> int:
        """Pack the items and return the work. A limit of 0 allows only the first, greedy dive."""
        order = self._order
        taken = self._taken
        self._sort(room)
        taken.clear()
        best = -1.0
        profit = 0.0
        place = nodes = 0
        while True:
            if place < order.size and self._weight.item[order.item[place]] <= room:
                taken.append(place)
                room -= self._weight.item[order.item[place]]
                profit += self._profit.item[order.item[place]]
                place += 1
                continue
            if place == order.size and profit > best + NEGLIGIBLE:
                best = profit
                self._keep()
            nodes += best >= 0.0
            # Leave this item out. If the best cannot be beaten so, back up to a packed one.
            while place == order.size or (
                best >= 0.0 and profit + self._bound(place + 1, room) <= best + NEGLIGIBLE
            ):
                if taken.size == 0 or nodes > node_limit:
                    return self._weight.size + _WORK_PER_NODE * nodes
                nodes += 1
                place = taken.item[taken.size - 1]
                taken.truncate(taken.size - 1)
                room += self._weight.item[order.item[place]]
                profit -= self._profit.item[order.item[place]]
            place += 1

    def _sort(self, room: float) -> None:
        self._order.clear()
        if len(self.packed) < self._weight.size:
            self.packed = grown(self.packed, self._weight.size)
        for item in range(self._weight.size):
            if self._profit.item[item] > NEGLIGIBLE and self._weight.item[item] <= room:
                self._order.add(item, self._weight.item[item] / self._profit.item[item])
        self._order.sort()

    def _keep(self) -> None:
        for item in range(self._weight.size):
            self.packed[item] = 0
        for k in range(self._taken.size):
            self.packed[self._order.item[self._taken.item[k]]] = 1

    def _bound(self, first: int, room: float) -> float:
        """Compute the LP bound of the items from place `first` on."""
        bound = 0.0
        for place in range(first, self._order.size):
            item = self._order.item[place]
            if self._weight.item[item] > room:
                return bound + room / self._order.key[place]
            room -= self._weight.item[item]
            bound += self._profit.item[item]
        return bound
