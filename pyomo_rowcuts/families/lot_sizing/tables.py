# rowcuts: compiled
"""All chains in flat buffers, with their values at the point of the round."""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.lot_sizing.layout import Layout
from pyomo_rowcuts.families.lot_sizing.starts import Starts
from pyomo_rowcuts.numerics.buffers import (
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
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE


class ChainTables:
    """Chain c has the periods `first[c]` to `end[c] - 1`. Each satisfies

        net[t] + flows + lost sales + inflow[t] == demand[t] + outflow[t] + net[t + 1]

    with `net = stock - backlog` at the start of a period. These are numbers of forms, all
    nonnegative, and `balance[t]` is the whole equation as a form that is zero.

    A flow is `amount`, up to `most`. It has switches, of which `switch` is the least in this
    round. In a line it has a `set_up`, and may follow the flow `before`, after which it has one of
    the `starts`. A step of period t names a consumer's period and weight, with
    `net[t] >= surplus[t] + sum(weight * their net)`.
    A chain `consumes` if steps of others lead to it.
    """

    def __init__(self, layout: Layout, forms: Forms) -> None:
        self.forms: Forms = forms
        self.chains: int = len(layout.first)
        # The number here of each recognised chain, or -1.
        self.chain_of: Ints = ints_of(layout.chain_of)
        self.first: Ints = ints_of(layout.first)
        self.end: Ints = ints_of(layout.end)
        self.consumes: Flags = flags_of(layout.consumes)

        self.slots: int = len(layout.stock)
        self.stock: Ints = ints_of(layout.stock)
        self.backlog: Ints = ints_of(layout.backlog)
        self.flow_start: Ints = ints_of(layout.flow_start)
        self.lost_start: Ints = ints_of(layout.lost_start)
        self.step_start: Ints = ints_of([*layout.step_start, len(layout.step_slot)])
        self.inflow: Ints = ints_of(layout.inflow)
        self.outflow: Ints = ints_of(layout.outflow)
        self.balance: Ints = ints_of(layout.balance)
        self.demand: Floats = floats_of(layout.demand)
        self.surplus: Floats = floats_of(layout.surplus)
        self.surplus_form: Ints = ints_of(layout.surplus_form)

        self.flows: int = len(layout.amount)
        self.amount: Ints = ints_of(layout.amount)
        self.most: Floats = floats_of(layout.most)
        self._switch_start: Ints = ints_of([*layout.switch_start, len(layout.count)])
        self.before: Ints = ints_of(layout.before)
        self.starts: Starts = Starts(layout.start, layout.slots, forms)
        self.set_up: Ints = ints_of(layout.set_up)
        self._shared: Ints = ints_of(layout.shared)
        after = np.full(self.flows + 1, -1)
        after[layout.before] = np.arange(self.flows)
        self.after: Ints = ints_of(after)
        self.switch: Ints = ints(self.flows)

        self.count: Ints = ints_of(layout.count)
        self.capacity: Floats = floats_of(layout.capacity)
        self.lot: Floats = floats_of(layout.lot)
        self.lost: Ints = ints_of(layout.lost)
        self.lost_limit: Floats = floats_of(layout.lost_limit)
        self.left_out: Flags = flags(len(layout.lost))
        self.step_slot: Ints = ints_of(layout.step_slot)
        self.step_weight: Floats = floats_of(layout.step_weight)

        self.made: Floats = floats(self.flows)
        self.opened: Floats = floats(self.flows)
        # The least that is 1 or more if a flow's set-up is on: itself, or a part and the start.
        self.prepared: Floats = floats(self.flows, INF)
        # The lesser of that and the switch.
        self.ready: Floats = floats(self.flows)
        # Per period: the demand that is not left out, the inflows that no switch can replace, and
        # the largest demand that makes a switch of this or an earlier period worth taking.
        self.counted: Floats = floats(self.slots)
        self.supplied: Floats = floats(self.slots)
        self.reach: Floats = floats(self.slots)

    def evaluate(self) -> None:
        self.forms.evaluate()
        self.starts.evaluate()
        level = self.forms.level
        for flow in range(self.flows):
            best = self._switch_start[flow]
            for other in range(best + 1, self._switch_start[flow + 1]):
                if level[self.count[other]] < level[self.count[best]] - NEGLIGIBLE:
                    best = other
            self.switch[flow] = best
            self.made[flow] = level[self.amount[flow]]
            self.opened[flow] = level[self.count[best]]
            if self.set_up[flow] != 0:
                self.prepared[flow] = level[self.set_up[flow]]
            if self._shared[flow] != 0:
                carried = level[self._shared[flow]] + self.starts.level[flow]
                self.prepared[flow] = min(carried, self.prepared[flow])
            self.ready[flow] = min(self.prepared[flow], self.opened[flow])
        for chain in range(self.chains):
            reach = 0.0
            for t in range(self.first[chain], self.end[chain]):
                for flow in range(self.flow_start[t], self.flow_start[t + 1]):
                    if self.set_up[flow] != 0:
                        reach = INF
                    elif self.made[flow] > NEGLIGIBLE:
                        reach = max(reach, self.made[flow] / max(self.opened[flow], NEGLIGIBLE))
                self.reach[t] = reach

    def leave_out_lost_sales(self, chain: int, share: float) -> bool:
        """Leave out each demand of which at least a share is lost; True on any change."""
        level = self.forms.level
        changed = False
        for t in range(self.first[chain], self.end[chain]):
            self.counted[t] = self.demand[t]
            self.supplied[t] = level[self.inflow[t]]
            for k in range(self.lost_start[t], self.lost_start[t + 1]):
                left_out = level[self.lost[k]] >= share * self.lost_limit[k]
                changed = changed or left_out != (self.left_out[k] != 0)
                self.left_out[k] = left_out
                if left_out:
                    self.counted[t] -= self.lost_limit[k]
                else:
                    self.supplied[t] += level[self.lost[k]]
        return changed

    def put_ready(self, gate: Gate, flow: int, weight: float) -> None:
        """Add a flow's `ready` terms to the cut."""
        if self.prepared[flow] < self.opened[flow] + NEGLIGIBLE:
            self.put_prepared(gate, flow, weight)
        else:
            self.forms.put(gate, self.count[self.switch[flow]], weight)

    def put_prepared(self, gate: Gate, flow: int, weight: float) -> None:
        """Add a flow's `prepared` terms to the cut, which later starts of its line can build on."""
        if self.prepared[flow] < self.forms.level[self.set_up[flow]]:
            self.forms.rest_on(gate, self.set_up[flow], weight)
            self.forms.put(gate, self._shared[flow], weight)
            self.starts.put(gate, flow, weight)
        else:
            self.forms.put(gate, self.set_up[flow], weight)

    def put_supplies(self, gate: Gate, t: int, weight: float) -> None:
        """Add a period's `supplied` terms to the cut, which then rests on its balance."""
        self.forms.put(gate, self.inflow[t], weight)
        for k in range(self.lost_start[t], self.lost_start[t + 1]):
            if not self.left_out[k]:
                self.forms.put(gate, self.lost[k], weight)
        self.forms.rest_on(gate, self.balance[t], weight)
