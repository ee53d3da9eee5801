# rowcuts: compiled
"""The superadditive lifting function of a flow cover (Gu, Nemhauser and Savelsbergh 1999)."""

from pyomo_rowcuts.numerics.buffers import INF, Floats, floats, grown
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import JUMP_MARGIN


class Lifting:
    """Describe a cover by `begin` and the three `add` methods, then `finish` it."""

    def __init__(self) -> None:
        self._excess: float = 0.0
        self._small: float = 0.0
        self._smallest_large: float = INF
        self._large: Ranking = Ranking()
        self._total: Floats = floats(1)

    def begin(self, excess: float) -> None:
        self._excess = excess
        self._small = 0.0
        self._smallest_large = INF
        self._large.clear()

    def add_cover_inflow(self, capacity: float) -> None:
        if capacity > self._excess:
            self._large.add(0, -capacity)
            self._smallest_large = min(self._smallest_large, capacity)
        else:
            self._small += capacity

    def add_switched_outflow(self, capacity: float) -> None:
        """Add an outflow that the cut charges by its switch, with a capacity above the excess."""
        self._large.add(0, -capacity)

    def add_plain_outflow(self, capacity: float) -> None:
        self._small += capacity

    def finish(self) -> bool:
        """Work out the function; False if the cover has no inflow above the excess to lift by."""
        large = self._large
        large.sort()
        if large.size >= len(self._total):
            self._total = grown(self._total, large.size + 1)
        for place in range(large.size):
            self._total[place + 1] = self._total[place] - large.key[place]
        return self._smallest_large < INF

    def value(self, amount: float) -> float:
        """Evaluate the lifting function g."""
        step = self._step(amount)
        if step == 0:
            return 0.0
        excess = self._excess
        rising = amount - self._total[step] + step * excess
        if step == self._large.size:
            return rising
        following = -self._large.key[step]
        width = excess
        if following < self._smallest_large:
            width = max(min(excess, self._small), following - self._smallest_large + excess)
        # g jumps at the end of the rising piece, and only the lower value is valid there.
        if amount <= self._total[step] - excess + width + JUMP_MARGIN * self._total[step]:
            return min(rising, step * excess)
        return step * excess

    def inflow_charge(self, capacity: float) -> float:
        """Find the beta with which an inflow outside the cover enters as `x - beta y`, or inf."""
        step = self._step(capacity)
        return self._total[step] - step * self._excess if capacity < self._total[step] else INF

    def _step(self, amount: float) -> int:
        step = 0
        while step < self._large.size and self._total[step + 1] - self._excess < amount:
            step += 1
        return step
