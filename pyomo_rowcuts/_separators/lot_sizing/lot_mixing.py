# rowcuts: compiled
"""Mixing inequalities for capacities, batches and minimum lots (Pochet and Wolsey 1993).

From period k on, flows of at most C each give `stock[k] + C * switches >= demand` for every later
period. Back from period l, lots of at least L each give `stock[l + 1] - L * switches >= -demand`
for every earlier one. Both are mixing sets; other inflows, or outflows, join the stock.
"""

from pyomo_rowcuts._native.buffers import Flags, Floats, flags, floats
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._separators.interface import Context
from pyomo_rowcuts._separators.lot_sizing.horizon import Horizon
from pyomo_rowcuts._separators.mixing import MixingSet
from pyomo_rowcuts._separators.watch import Watch


class LotMixing:
    def __init__(self, horizon: Horizon, context: Context, family: int) -> None:
        self.work: int = 0
        self._horizon: Horizon = horizon
        self._gate: Gate = context.gate
        self._watch: Watch = Watch(context.clock)
        self._family: int = family
        self._mixing: MixingSet = MixingSet()
        # The set at hand: its first period, the one past its last, its direction and divisor.
        self._start: int = 0
        self._stop: int = 0
        self._step: int = 1
        self._size: float = 0.0
        self._as_flow: Flags = flags(horizon.flows)
        self._weight: Floats = floats(horizon.slots)

    def separate(self, chain: int) -> bool:
        """False if the time is up."""
        horizon = self._horizon
        largest = 0.0
        demand = 0.0
        for t in range(horizon.end[chain] - 1, horizon.first[chain] - 1, -1):
            demand += max(horizon.counted[t], 0.0)
            own = 0.0
            lot = 0.0
            for flow in range(horizon.flow_start[t], horizon.flow_start[t + 1]):
                largest = max(largest, horizon.capacity[horizon.switch[flow]])
                if own == 0.0 or horizon.opened[flow] % 1.0 > INTEGRALITY:
                    own = horizon.capacity[horizon.switch[flow]]
                    lot = max(lot, horizon.lot[horizon.switch[flow]])
            if 0.0 < own < demand:
                self._mix_capacities(t, horizon.end[chain], own)
            if 0.0 < own < largest * (1.0 - NEGLIGIBLE) and largest < demand:
                self._mix_capacities(t, horizon.end[chain], largest)
            if lot > 0.0:
                self._mix(t, horizon.first[chain] - 1, -1, lot)
            if self._watch.expired(self.work):
                return False
        return True

    def _mix_capacities(self, start: int, stop: int, size: float) -> None:
        """First with every switch that fits; then without those whose flow is the cheaper term."""
        horizon = self._horizon
        for flow in range(horizon.flow_start[start], horizon.flow_start[stop]):
            self._as_flow[flow] = horizon.capacity[horizon.switch[flow]] > size
        if self._mix(start, stop, 1, size):
            return
        weight = 0.0
        changed = False
        for t in range(self._stop - 1, start - 1, -1):
            weight += self._weight[t]
            for flow in range(horizon.flow_start[t], horizon.flow_start[t + 1]):
                if horizon.made[flow] < weight * horizon.opened[flow] - NEGLIGIBLE:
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
        horizon = self._horizon
        level = horizon.forms.level
        mixing = self._mixing
        mixing.begin(self._size)
        stock = level[horizon.stock[self._start + (1 if self._step < 0 else 0)]]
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
                self.work += mixing.size
                if mixing.terms and mixing.demand - continuous > best:
                    best = mixing.demand - continuous
                    self._stop = t
            continuous += more
            if t == stop or (search and continuous - stock >= self._size):
                break
            demand += horizon.counted[t] if self._step > 0 else -horizon.demand[t]
            for flow in range(horizon.flow_start[t], horizon.flow_start[t + 1]):
                switches += self._step * horizon.opened[flow] if self._is_counted(flow) else 0.0
            if level[self._owed_beyond(t)] <= NEGLIGIBLE:
                mixing.add(t, demand, switches)
            self._weight[t] = 0.0
            self.work += 2
            t += self._step
        if not search:
            mixing.mix_best()
            for term in range(mixing.terms):
                self._weight[mixing.row[term]] += mixing.weight[term]
        return best

    def _continuous_part(self, t: int) -> float:
        horizon = self._horizon
        if self._step < 0:
            return horizon.forms.level[horizon.outflow[t]]
        total = horizon.supplied[t]
        for flow in range(horizon.flow_start[t], horizon.flow_start[t + 1]):
            total += horizon.made[flow] if self._as_flow[flow] else 0.0
        return total

    def _is_counted(self, flow: int) -> bool:
        if self._step > 0:
            return not self._as_flow[flow]
        return self._horizon.lot[self._horizon.switch[flow]] >= self._size

    def _owed_beyond(self, t: int) -> int:
        return self._horizon.backlog[t + (1 if self._step > 0 else 0)]

    def _submit(self) -> bool:
        horizon = self._horizon
        forms = horizon.forms
        gate = self._gate
        mixing = self._mixing
        gate.begin()
        forms.put(gate, horizon.stock[self._start + (1 if self._step < 0 else 0)], 1.0)
        for term in range(mixing.terms):
            gate.cut.rhs += mixing.weight[term] * mixing.steps[term]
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
        horizon = self._horizon
        forms = horizon.forms
        gate = self._gate
        if self._step > 0:
            horizon.put_supplies(gate, t, 1.0)
        else:
            forms.put(gate, horizon.outflow[t], 1.0)
            forms.note(gate, horizon.balance[t])
            gate.cut.mass += horizon.mass[t]
        for flow in range(horizon.flow_start[t], horizon.flow_start[t + 1]):
            if self._is_counted(flow):
                forms.put(gate, horizon.count[horizon.switch[flow]], self._step * weight)
            elif self._step > 0:
                forms.put(gate, horizon.amount[flow], 1.0)
