# rowcuts: compiled
"""The most violated cut on one capacity.

Each load has parts: linear forms that are at most the load, at most a limit, and at most 0 without
a set-up. Weights on them that add up to at most 1 make a concave function of the load, whose
slopes are the profits of a knapsack's pieces. A unit of overtime then gains at most 1, so

    sum(weight * part) - sum(fee * set-up count) - overtime <= the optimum of that knapsack

With one part for each item these hold the cover inequalities of Miller, Nemhauser and Savelsbergh
(2003), and with whole loads as the parts, the flow covers.
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.capacity.knapsack import SetupKnapsack
from pyomo_rowcuts.families.capacity.pricing import Pricing
from pyomo_rowcuts.families.capacity.usage import Part, Resource, Setup, Usage
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector

_MOST_FREE_GROUPS: int = 12
# A cut is not worth its nonzeros for less than this share of a group's mean share of the capacity.
_LEAST_VIOLATION: float = 0.02


class CapacityCuts:
    def __init__(self, forms: Forms, tables: ChainTables, gate: Gate, family: int) -> None:
        self._forms: Forms = forms
        self._tables: ChainTables = tables
        self._gate: Gate = gate
        self._family: int = family
        self._knapsack: SetupKnapsack = SetupKnapsack(forms.meter)
        self._pricing: Pricing = Pricing(self._knapsack, _MOST_FREE_GROUPS, forms.meter)
        self._order: Ranking = Ranking()
        self._lifted: IntVector = IntVector()
        # What the knapsack's groups stand for, and for each piece the part whose limit it ends at.
        self._setups: list[Setup] = []
        self._parts: list[Part] = []

    def separate(self, resource: Resource) -> bool:
        """Offer the gate a cut for the point at which the forms stand; True if it passes."""
        knapsack = self._knapsack
        if not self._has_fraction(resource):
            return False
        self._load(resource)
        self._choose_free_groups()
        least = _LEAST_VIOLATION * resource.size / knapsack.groups
        if not self._pricing.solve(self._forms.level[resource.overtime] + least):
            return False
        self._make_concave()
        return self._submit(resource, knapsack.lift(self._lifted))

    def _has_fraction(self, resource: Resource) -> bool:
        setup: Setup
        for setup in resource.setups:
            if INTEGRALITY < self._forms.level[setup.count] < 1.0 - INTEGRALITY:
                return True
        return False

    def _load(self, resource: Resource) -> None:
        """Fill the knapsack with what is open at the point. To leave a load out is valid."""
        setup: Setup
        usage: Usage
        part: Part
        level = self._forms.level
        self._setups = [setup for setup in resource.setups if level[setup.count] > INTEGRALITY]
        self._parts = []
        ends = []
        for setup in self._setups:
            for usage in setup.usages:
                self._parts += usage.corners(min(level[setup.count], 1.0), resource.size)
            ends.append(len(self._parts))
        self._knapsack.begin(resource.size, len(self._setups) + len(self._parts))
        for setup, end in zip(self._setups, ends, strict=True):
            self._knapsack.add_group(level[setup.count])
            for part in self._parts[self._knapsack.pieces : end]:
                self._knapsack.add_piece(part.run, part.rise)

    def _choose_free_groups(self) -> None:
        """Let the search decide on the groups that are least open, and lift the others after it."""
        knapsack = self._knapsack
        order = self._order
        order.clear()
        for group in range(knapsack.groups):
            order.add(group, knapsack.opened[group])
        order.sort()
        self._lifted.clear()
        for place in range(order.size):
            group = order.item[place]
            setup: Setup = self._setups[group]
            if order.key[place] < 1.0 - INTEGRALITY and place < _MOST_FREE_GROUPS:
                knapsack.free.append(group)
            elif order.key[place] < 1.0 + INTEGRALITY and self._forms.length(setup.count):
                self._lifted.append(group)

    def _make_concave(self) -> None:
        """Average the profits of a load's pieces where they rise, which loses no violation."""
        knapsack = self._knapsack
        for last in range(1, knapsack.pieces):
            first = last
            length = knapsack.length[last]
            profit = knapsack.profit[last]
            while self._follows(first) and knapsack.profit[first - 1] < profit + NEGLIGIBLE:
                first -= 1
                length += knapsack.length[first]
                profit += (knapsack.profit[first] - profit) * knapsack.length[first] / length
            for k in range(first, last + 1):
                knapsack.profit[k] = min(max(profit, 0.0), 1.0)

    def _follows(self, piece: int) -> bool:
        """Tell whether there is such a piece, and it continues the load of the one before."""
        if not 0 < piece < self._knapsack.pieces:
            return False
        part: Part = self._parts[piece]
        before: Part = self._parts[piece - 1]
        return part.usage is before.usage

    def _submit(self, resource: Resource, most: float) -> bool:
        knapsack = self._knapsack
        forms = self._forms
        gate = self._gate
        self._tables.sum.open()
        gate.add_side(-most)
        forms.put(gate, resource.overtime, 1.0)
        # The knapsack computes with numbers as large as the capacity, for each piece.
        forms.rest_on(gate, resource.proof, 1.0 + knapsack.pieces)
        for group in range(knapsack.groups):
            setup: Setup = self._setups[group]
            forms.put(gate, setup.count, knapsack.fee[group])
        for k in range(knapsack.pieces):
            part: Part = self._parts[k]
            weight = knapsack.profit[k] - (knapsack.profit[k + 1] if self._follows(k + 1) else 0.0)
            if weight > 0.0:
                part.usage.put_part(gate, part.first, part.end, -weight)
        return self._tables.sum.submit(self._family)
