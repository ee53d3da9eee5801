# rowcuts: compiled
"""Mixing inequalities for capacities, batches and minimum lots (Pochet and Wolsey 1993).

From period k on, flows of at most C each give `stock[k] + C * switches >= demand` for every later
period. Back from period l, lots of at least L each give `stock[l + 1] - L * switches >= -demand`
for every earlier one. Both are mixing sets; other inflows, or outflows, join the stock.
"""

from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.families.mixing import MixingSet
from pyomo_rowcuts.numerics.buffers import Floats, floats
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE


class LotMixing:
    """A set has the divisor `size`, and runs from a period in steps of 1, or of -1 for lots."""

    def __init__(self, tables: ChainTables, family: int) -> None:
        self._tables: ChainTables = tables
        self._family: int = family
        self._mixing: MixingSet = MixingSet(tables.periods)
        self._weight: Floats = floats(tables.periods)

    def separate(self, chain: int) -> None:
        tables = self._tables
        largest = 0.0
        demand = 0.0
        for t in range(tables.end[chain] - 1, tables.first[chain] - 1, -1):
            demand += max(tables.counted[t], 0.0)
            own = 0.0
            lot = 0.0
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                largest = max(largest, tables.capacity[flow])
                if own == 0.0 or tables.opened[flow] % 1.0 > INTEGRALITY:
                    own = tables.capacity[flow]
                    lot = max(lot, tables.lot[flow])
            # Equal capacities differ in their last digits once their rows are scaled.
            own = largest if own >= largest * (1.0 - NEGLIGIBLE) else own
            if 0.0 < own < demand:
                self._mix(t, tables.end[chain], 1, own)
            if 0.0 < own < largest < demand:
                self._mix(t, tables.end[chain], 1, largest)
            if lot > 0.0:
                self._mix(t, tables.first[chain] - 1, -1, lot)
            if tables.forms.meter.expired_lately():
                return

    def _mix(self, start: int, stop: int, step: int, size: float) -> None:
        """Try the set up to each period that adds to its continuous part, and offer the better."""
        tables = self._tables
        level = tables.forms.level
        mixing = self._mixing
        mixing.begin(size)
        stock = level[tables.stock[start + (step < 0)]]
        others = 0.0
        demand = 0.0
        switches = 0.0
        to_beat = INTEGRALITY * size
        t = start
        while others < size:
            is_over = t == stop or tables.is_too_long(start, t)
            more = 0.0 if is_over else self._continuous_part(t, step, size)
            if is_over or more > NEGLIGIBLE:
                mixing.mix_best()
                tables.forms.meter.add(mixing.size)
                if mixing.demand - stock - others > to_beat:
                    to_beat = mixing.demand - stock - others
                    self._submit(start, t, step, size)
            if is_over:
                break
            others += more
            demand += tables.counted[t] if step > 0 else -tables.demand[t]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                switches += step * tables.opened[flow] if self._fits(flow, step, size) else 0.0
            if level[tables.backlog[t + (step > 0)]] <= NEGLIGIBLE:
                mixing.add(t, demand, switches)
            t += step
        tables.forms.meter.add(2 * abs(t - start))

    def _fits(self, flow: int, step: int, size: float) -> bool:
        return self._tables.capacity[flow] <= size if step > 0 else self._tables.lot[flow] >= size

    def _continuous_part(self, t: int, step: int, size: float) -> float:
        tables = self._tables
        if step < 0:
            return tables.forms.level[tables.outflow[t]]
        total = tables.supplied[t]
        for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
            total += 0.0 if self._fits(flow, step, size) else tables.made[flow]
        return total

    def _submit(self, start: int, stop: int, step: int, size: float) -> None:
        """Write the mixed rows. A switch weighs as much as all the rows that reach it."""
        tables = self._tables
        mixing = self._mixing
        cut = tables.sum
        cut.open()
        cut.add(tables.stock[start + (step < 0)], 1.0)
        for term in range(mixing.terms):
            cut.add_side(mixing.weight[term] * mixing.steps[term])
            self._weight[mixing.row[term]] += mixing.weight[term]
        weight = 0.0
        t = stop
        while t != start:
            t -= step
            if self._weight[t] > 0.0:
                cut.add(tables.backlog[t + (step > 0)], 1.0)
                weight += self._weight[t]
                self._weight[t] = 0.0
            if weight == 0.0:
                continue
            if step > 0:
                tables.add_supplies(t, 1.0)
            else:
                cut.add(tables.outflow[t], 1.0)
                cut.rest_on(tables.balance[t], 1.0)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if self._fits(flow, step, size):
                    cut.add(tables.count[flow], step * weight)
                elif step > 0:
                    cut.add(tables.amount[flow], 1.0)
        cut.submit(self._family)
