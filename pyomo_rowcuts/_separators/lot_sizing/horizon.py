# rowcuts: compiled
"""All chains in flat buffers, with their values at the point of the round."""

from collections.abc import Sequence

import numpy as np

from pyomo_rowcuts._native.buffers import (
    INF,
    Flags,
    Floats,
    Ints,
    flags,
    flags_of,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._separators.lot_sizing.forms import Forms
from pyomo_rowcuts._separators.lot_sizing.layout import Layout


def _fields(records: Sequence[tuple[float, ...]], count: int) -> "np.ndarray":
    return np.array(records, dtype=np.float64).reshape(len(records), count).T


class Horizon:
    """Chain c has the periods `first[c]` to `end[c] - 1`. Each satisfies

        net[t] + flows + waivers + inflow[t] == demand[t] + outflow[t] + net[t + 1]

    with `net = stock - backlog` at the start of a period. These are numbers of forms, all
    nonnegative, and `balance[t]` is the whole equation as a form that is zero.

    A flow is `amount`. It has switches, of which `switch` is the one chosen in this round, and
    may follow the flow `before` with `switch <= switch of before + start_up`. A step of period t
    names a consumer's period and weight, with `net[t] >= surplus[t] + sum(weight * their net)`.
    """

    def __init__(self, layout: Layout, forms: Forms) -> None:
        self.forms: Forms = forms
        chains = _fields(layout.chains, 3)
        self.chains: int = len(layout.chains)
        self.first: Ints = ints_of(chains[0])
        self.end: Ints = ints_of(chains[1])
        self.consumes: Flags = flags_of(chains[2])

        slots = _fields(layout.slots, 11)
        self.slots: int = len(layout.slots)
        self.stock: Ints = ints_of(slots[0])
        self.backlog: Ints = ints_of(slots[1])
        self.flow_start: Ints = ints_of(slots[2])
        self.waiver_start: Ints = ints_of(slots[3])
        self.step_start: Ints = ints_of(np.append(slots[4], len(layout.steps)))
        self.inflow: Ints = ints_of(slots[5])
        self.outflow: Ints = ints_of(slots[6])
        self.balance: Ints = ints_of(slots[7])
        self.demand: Floats = floats_of(slots[8])
        self.mass: Floats = floats_of(slots[9])
        self.surplus: Floats = floats_of(slots[10])

        flows = _fields(layout.flows, 4)
        self.flows: int = len(layout.flows)
        self.amount: Ints = ints_of(flows[0])
        self._switch_start: Ints = ints_of(np.append(flows[1], len(layout.switches)))
        self.before: Ints = ints_of(flows[2])
        self.start_up: Ints = ints_of(flows[3])
        after = np.full(self.flows, -1)
        after[flows[2][flows[2] >= 0].astype(int)] = np.flatnonzero(flows[2] >= 0)
        self.after: Ints = ints_of(after)
        self.switch: Ints = ints(self.flows)

        switches = _fields(layout.switches, 3)
        self.count: Ints = ints_of(switches[0])
        self.capacity: Floats = floats_of(switches[1])
        self.lot: Floats = floats_of(switches[2])

        waivers = _fields(layout.waivers, 2)
        self.waiver: Ints = ints_of(waivers[0])
        self.waiver_limit: Floats = floats_of(waivers[1])
        self.waived: Flags = flags(len(layout.waivers))
        steps = _fields(layout.steps, 2)
        self.step_slot: Ints = ints_of(steps[0])
        self.step_weight: Floats = floats_of(steps[1])

        self.made: Floats = floats(self.flows)
        self.opened: Floats = floats(self.flows)
        # Per period: the demand that is not waived, the inflows that no switch can replace, and
        # the largest demand that makes a switch of this or an earlier period worth taking.
        self.counted: Floats = floats(self.slots)
        self.supplied: Floats = floats(self.slots)
        self.reach: Floats = floats(self.slots)

    def evaluate(self, values: Floats) -> int:
        work = self.forms.evaluate(values)
        level = self.forms.level
        for flow in range(self.flows):
            best = self._switch_start[flow]
            if self.before[flow] < 0 and self.after[flow] < 0:
                for other in range(best + 1, self._switch_start[flow + 1]):
                    if level[self.count[other]] < level[self.count[best]] - NEGLIGIBLE:
                        best = other
            self.switch[flow] = best
            self.made[flow] = level[self.amount[flow]]
            self.opened[flow] = level[self.count[best]]
        for chain in range(self.chains):
            reach = 0.0
            for t in range(self.first[chain], self.end[chain]):
                for flow in range(self.flow_start[t], self.flow_start[t + 1]):
                    if self.before[flow] >= 0:
                        reach = INF
                    elif self.made[flow] > NEGLIGIBLE:
                        reach = max(reach, self.made[flow] / max(self.opened[flow], NEGLIGIBLE))
                self.reach[t] = reach
        return work

    def waive(self, chain: int, share: float) -> bool:
        """Leave out each demand of which at least a share is lost; True on any change."""
        level = self.forms.level
        changed = False
        for t in range(self.first[chain], self.end[chain]):
            self.counted[t] = self.demand[t]
            self.supplied[t] = level[self.inflow[t]]
            for k in range(self.waiver_start[t], self.waiver_start[t + 1]):
                waived = level[self.waiver[k]] >= share * self.waiver_limit[k]
                changed = changed or waived != (self.waived[k] != 0)
                self.waived[k] = waived
                if waived:
                    self.counted[t] -= self.waiver_limit[k]
                else:
                    self.supplied[t] += level[self.waiver[k]]
        return changed

    def put_supplies(self, gate: Gate, t: int, weight: float) -> None:
        """Add a period's `supplied` terms to the cut, and note the rows behind the period."""
        self.forms.put(gate, self.inflow[t], weight)
        for k in range(self.waiver_start[t], self.waiver_start[t + 1]):
            if not self.waived[k]:
                self.forms.put(gate, self.waiver[k], weight)
        self.forms.note(gate, self.balance[t])
        gate.cut.mass += weight * self.mass[t]
