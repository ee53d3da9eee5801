# rowcuts: compiled
"""Mixing inequalities for capacities, batches and minimum lots (Pochet and Wolsey 1993).

From period k on, flows of at most C each give `stock[k] + C * switches >= demand` for every later
period. Back from period l, lots of at least L each give `stock[l + 1] - L * switches >= -demand`
for every earlier one. Both are mixing sets; other inflows, or outflows, join the stock.
"""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.families.mixing import MixingSet
from pyomo_rowcuts.numerics.buffers import Flags, Floats, flags, floats
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE


class LotMixing:
    def __init__(self, tables: ChainTables, context: Context, family: int) -> None:
        self._tables: ChainTables = tables
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._family: int = family
        self._mixing: MixingSet = MixingSet(tables.slots)
        # The set at hand: its first period, the one past its last, its direction and divisor.
        self._start: int = 0
        self._stop: int = 0
        self._step: int = 1
        self._size: float = 0.0
        self._as_flow: Flags = flags(tables.flows)
        self._weight: Floats = floats(tables.slots)

    def separate(self, chain: int) -> bool:
        """Offer the cuts of a chain; False if the time is up."""
        tables = self._tables
        largest = 0.0
        demand = 0.0
        for t in range(tables.end[chain] - 1, tables.first[chain] - 1, -1):
            demand += max(tables.counted[t], 0.0)
            own = 0.0
            lot = 0.0
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                largest = max(largest, tables.capacity[tables.switch[flow]])
                if own == 0.0 or tables.opened[flow] % 1.0 > INTEGRALITY:
                    own = tables.capacity[tables.switch[flow]]
                    lot = max(lot, tables.lot[tables.switch[flow]])
            # Equal capacities differ in their last digits once their rows are scaled.
            own = largest if own >= largest * (1.0 - NEGLIGIBLE) else own
            if 0.0 < own < demand:
                self._mix_capacities(t, tables.end[chain], own)
            if 0.0 < own < largest < demand:
                self._mix_capacities(t, tables.end[chain], largest)
            if lot > 0.0:
                self._mix(t, tables.first[chain] - 1, -1, lot)
            if self._meter.expired_lately():
                return False
        return True

    def _mix_capacities(self, start: int, stop: int, size: float) -> None:
        """Mix with every switch that fits, then without those whose flow is the cheaper term."""
        tables = self._tables
        for flow in range(tables.flow_start[start], tables.flow_start[stop]):
            self._as_flow[flow] = tables.capacity[tables.switch[flow]] > size
        if self._mix(start, stop, 1, size):
            return
        weight = 0.0
        changed = False
        for t in range(self._stop - 1, start - 1, -1):
            weight += self._weight[t]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if tables.made[flow] < weight * tables.opened[flow] - NEGLIGIBLE:
                    changed = changed or not self._as_flow[flow]
                    self._as_flow[flow] = 1
        if changed:
            self._mix(start, stop, 1, size)

    def _mix(self, start: int, stop: int, step: int, size: float) -> bool:
        """Try the set up to each period that adds to the continuous part, and offer the best."""
        self._start = start
        self._step = step
        self._size = size
        violation = self._collect(stop, True)
        self._collect(self._stop, False)
        return violation > INTEGRALITY * size and self._submit()

    def _collect(self, stop: int, search: bool) -> float:
        """Fill the mixing set. A `search` leaves its best end in `_stop`; else `_weight` is set."""
        tables = self._tables
        level = tables.forms.level
        mixing = self._mixing
        mixing.begin(self._size)
        stock = level[tables.stock[self._start + (1 if self._step < 0 else 0)]]
        continuous = stock
        demand = 0.0
        switches = 0.0
        best = -stock - self._size
        self._stop = self._start if search else stop
        t = self._start
        while True:
            more = 0.0 if t == stop else self._continuous_part(t)
            if search and mixing.size and (t == stop or more > NEGLIGIBLE):
                mixing.mix_best()
                self._meter.add(mixing.size)
                if mixing.terms and mixing.demand - continuous > best:
                    best = mixing.demand - continuous
                    self._stop = t
            continuous += more
            if t == stop or (search and continuous - stock >= self._size):
                break
            demand += tables.counted[t] if self._step > 0 else -tables.demand[t]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                switches += self._step * tables.opened[flow] if self._is_counted(flow) else 0.0
            if level[self._owed_beyond(t)] <= NEGLIGIBLE:
                mixing.add(t, demand, switches)
            self._weight[t] = 0.0
            t += self._step
        self._meter.add(2 * abs(t - self._start))
        if not search:
            mixing.mix_best()
            for term in range(mixing.terms):
                self._weight[mixing.row[term]] += mixing.weight[term]
        return best

    def _continuous_part(self, t: int) -> float:
        tables = self._tables
        if self._step < 0:
            return tables.forms.level[tables.outflow[t]]
        total = tables.supplied[t]
        for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
            total += tables.made[flow] if self._as_flow[flow] else 0.0
        return total

    def _is_counted(self, flow: int) -> bool:
        if self._step > 0:
            return not self._as_flow[flow]
        return self._tables.lot[self._tables.switch[flow]] >= self._size

    def _owed_beyond(self, t: int) -> int:
        return self._tables.backlog[t + (1 if self._step > 0 else 0)]

    def _submit(self) -> bool:
        tables = self._tables
        forms = tables.forms
        gate = self._gate
        mixing = self._mixing
        gate.begin()
        forms.put(gate, tables.stock[self._start + (1 if self._step < 0 else 0)], 1.0)
        for term in range(mixing.terms):
            gate.add_side(mixing.weight[term] * mixing.steps[term])
        weight = 0.0
        t = self._stop
        while t != self._start:
            t -= self._step
            weight += self._weight[t]
            if self._weight[t] > 0.0:
                forms.put(gate, self._owed_beyond(t), 1.0)
            if weight > 0.0:
                self._write_period(t, weight)
        return gate.submit(self._family)

    def _write_period(self, t: int, weight: float) -> None:
        tables = self._tables
        forms = tables.forms
        gate = self._gate
        if self._step > 0:
            tables.put_supplies(gate, t, 1.0)
        else:
            forms.put(gate, tables.outflow[t], 1.0)
            forms.rest_on(gate, tables.balance[t], 1.0)
        for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
            if self._is_counted(flow):
                forms.put(gate, tables.count[tables.switch[flow]], self._step * weight)
            elif self._step > 0:
                forms.put(gate, tables.amount[flow], 1.0)
