# rowcuts: compiled
"""The family `cmir`: the best rounding of the knapsack of a path."""

from pyomo_rowcuts.families.aggregation import Generator, SharedRow
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.rounding import Rounding


class Cmir(Generator):
    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        super().__init__(context, shared, family)
        self.symmetric = True
        self.shared.shortest = 2
        self._forward: Rounding = Rounding(shared.forward)
        self._reversed: Rounding = Rounding(shared.reversed)
        self._all_divisors: bool = context.options.cmir_divisors == "all"
        self._two_step: bool = context.options.two_step_mir
        self._mingling: bool = context.options.mingling
        self._covers: bool = context.options.lifted_covers

    def generate(self, sign: float) -> bool:
        rounding = self._forward if sign > 0.0 else self._reversed
        row = rounding.row
        if not (self.path.has_fraction and row.load() and row.fractional):
            return False
        rounding.begin()
        rounding.cmir(self._all_divisors)
        if self._two_step:
            rounding.two_step()
        if self._mingling:
            rounding.mingle()
        if self._covers:
            rounding.cover()
        is_found = rounding.score > 0.0
        return is_found and row.submit(self.gate, self.family, rounding.weight, rounding.rhs)
