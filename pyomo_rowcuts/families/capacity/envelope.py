# rowcuts: compiled
"""The parts of a load that matter: the corners of their concave envelope, level over limit."""

from pyomo_rowcuts.families.capacity.usage import Parts, Usage
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE


class Envelope:
    """The first of the `corners` is zero. A piece of the load lies between two of them."""

    def __init__(self) -> None:
        self.corners: Parts = Parts()
        self._parts: Parts = Parts()
        self._order: Ranking = Ranking()

    def find(self, usage: Usage, opened: float, capacity: float) -> None:
        parts = self._parts
        order = self._order
        parts.truncate(0)
        usage.find_parts(parts, capacity)
        order.clear()
        for k in range(parts.size):
            order.add(k, min(parts.limit.item[k], capacity))
        order.sort()
        self.corners.truncate(0)
        self.corners.add(-1, -1, 0.0, 0.0)
        reached = 0.0
        for place in range(order.size):
            k = order.item[place]
            limit = order.key[place]
            level = parts.level.item[k]
            # More than this means overtime, or an (l,S) inequality that is yet to be added.
            if limit < capacity:
                level = min(level, limit * opened)
            if level * (1.0 - INTEGRALITY) > reached + NEGLIGIBLE:
                reached = level
                self._drop_below(limit, level)
                self.corners.add(parts.first.item[k], parts.end.item[k], limit, level)

    def _drop_below(self, limit: float, level: float) -> None:
        """Drop the corners that are not above the line to a new one."""
        corners = self.corners
        last = corners.size - 1
        while last > 0:
            rise = corners.level.item[last] - corners.level.item[last - 1]
            run = corners.limit.item[last] - corners.limit.item[last - 1]
            straight_on = rise * (limit - corners.limit.item[last])
            if straight_on * (1.0 - INTEGRALITY) > run * (level - corners.level.item[last]):
                break
            last -= 1
        corners.truncate(last + 1)
