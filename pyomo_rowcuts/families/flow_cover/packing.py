# rowcuts: compiled
"""The 0-1 knapsack problem, by a greedy pass or by depth-first branch and bound."""

from pyomo_rowcuts.numerics.buffers import Flags, Floats, flags, floats, grown
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE

_WORK_PER_NODE: int = 4


class Packing:
    """`add` the items 0, 1, ... and `solve`; `packed[item]` is then the answer."""

    def __init__(self) -> None:
        self.size: int = 0
        self.packed: Flags = flags(0)
        self._weight: Floats = floats(0)
        self._profit: Floats = floats(0)
        self._order: Ranking = Ranking()
        self._taken: Flags = flags(0)
        # Sums of the weights and profits before each place of the order.
        self._weight_before: Floats = floats(1)
        self._profit_before: Floats = floats(1)

    def clear(self) -> None:
        self.size = 0

    def add(self, weight: float, profit: float) -> None:
        if self.size == len(self._weight):
            self._weight = grown(self._weight, self.size + 1)
            self._profit = grown(self._profit, self.size + 1)
            self.packed = grown(self.packed, self.size + 1)
            self._taken = grown(self._taken, self.size + 1)
            self._weight_before = floats(len(self._weight) + 1)
            self._profit_before = floats(len(self._weight) + 1)
        self._weight[self.size] = weight
        self._profit[self.size] = profit
        self.size += 1

    def solve(self, capacity: float, node_limit: int) -> int:
        """Pack the items and return the work. A limit of 0 allows only the first, greedy dive."""
        order = self._order
        self._sort(capacity)
        best = -1.0
        room = capacity
        profit = 0.0
        place = 0
        nodes = 0
        while True:
            while place < order.size:
                item = order.item[place]
                fits = self._weight[item] <= room
                self._taken[place] = fits
                place += 1
                if fits:
                    room -= self._weight[item]
                    profit += self._profit[item]
                elif best >= 0.0:
                    nodes += 1
                    if profit + self._bound(place, room) <= best + NEGLIGIBLE:
                        break
            if place == order.size and profit > best + NEGLIGIBLE:
                best = profit
                for k in range(order.size):
                    self.packed[order.item[k]] = self._taken[k]
            # Back up to the last packed item without which the best could still be beaten.
            promising = False
            while place > 0 and not promising and nodes < node_limit:
                place -= 1
                if self._taken[place]:
                    self._taken[place] = 0
                    room += self._weight[order.item[place]]
                    profit -= self._profit[order.item[place]]
                    nodes += 1
                    promising = profit + self._bound(place + 1, room) > best + NEGLIGIBLE
            if not promising:
                return self.size + _WORK_PER_NODE * nodes
            place += 1

    def _sort(self, capacity: float) -> None:
        order = self._order
        order.clear()
        for item in range(self.size):
            self.packed[item] = 0
            if self._profit[item] > NEGLIGIBLE and self._weight[item] <= capacity:
                order.add(item, self._weight[item] / self._profit[item])
        order.sort()
        for place in range(order.size):
            item = order.item[place]
            self._weight_before[place + 1] = self._weight_before[place] + self._weight[item]
            self._profit_before[place + 1] = self._profit_before[place] + self._profit[item]

    def _bound(self, first: int, room: float) -> float:
        """Compute the LP bound of the items from place `first` on."""
        reach = self._weight_before[first] + room
        low = first
        high = self._order.size
        while low < high:
            middle = (low + high + 1) >> 1
            if self._weight_before[middle] <= reach:
                low = middle
            else:
                high = middle - 1
        bound = self._profit_before[low] - self._profit_before[first]
        if low < self._order.size:
            item = self._order.item[low]
            bound += (reach - self._weight_before[low]) * self._profit[item] / self._weight[item]
        return bound
