# rowcuts: compiled
"""From a window's choices to a cut. The coefficients are worked out anew from the choices, so a
cut is valid whatever the search estimated."""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.families.lot_sizing.windows import Windows
from pyomo_rowcuts.numerics.buffers import Floats, Ints, IntTable, floats, int_table, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE

# What stands for a flow in the cut. A passing flow stands for itself and adds its start-up.
_FLOW: int = 0
_PASSING: int = 1
_SWITCH: int = 2
_SET_UP: int = 3
_START_UP: int = 4


class WindowCuts:
    def __init__(self, windows: Windows, gate: Gate, family: int) -> None:
        self._windows: Windows = windows
        self._tables: ChainTables = windows.tables
        self._gate: Gate = gate
        self._family: int = family
        self._term: Ints = ints(windows.tables.flows)
        self._awaited: Ints = ints(windows.tables.flows)
        self._weight: Floats = floats(windows.tables.flows)
        # The period whose backlog and need a period's switches use.
        self._anchor: Ints = ints(windows.tables.slots)
        self._need: Floats = floats(windows.tables.slots)
        # Whether the period before is best treated otherwise, if this one is kept (0) or taken (1).
        self._flip_if: IntTable = int_table(2, windows.tables.slots)

    def submit(self, first: int, end: int) -> None:
        gate = self._gate
        tables = self._tables
        gate.begin()
        tables.forms.put(gate, tables.stock[first], 1.0)
        tables.forms.put(gate, tables.backlog[first], -1.0)
        self._windows.scan(first, end, first)
        stop = self._choose(first, end, first + 1)
        need = self._write(first, stop, end, 1.0)
        gate.add_side(need)
        self._sparsify(first, stop, stop == end)
        gate.submit(self._family)

    def _choose(self, first: int, end: int, first_step: int) -> int:
        """Follow the scan's decisions; returns where the consumers take over, or `end`."""
        windows = self._windows
        tables = self._tables
        t = first
        while t < end and not (t >= first_step and windows.stepped[t]):
            for later in range(t, t + max(windows.run[t], 1)):
                self._anchor[later] = t
                for flow in range(tables.flow_start[later], tables.flow_start[later + 1]):
                    self._awaited[flow] = -1
                    if windows.run[t]:
                        cost = max(windows.own_need[t], 0.0) * tables.ready[flow]
                        cheaper = cost < tables.made[flow] - NEGLIGIBLE
                        self._term[flow] = _SWITCH if cheaper else _FLOW
                    else:
                        self._term[flow] = self._term_of(flow, tables.flow_start[first])
            t += max(windows.run[t], 1)
        return t

    def _term_of(self, flow: int, first_flow: int) -> int:
        windows = self._windows
        before = self._tables.before[flow]
        awaited = self._awaited[before] if before >= first_flow else -1
        if awaited > flow:
            self._awaited[flow] = awaited
            return _PASSING
        if awaited == flow or (windows.switched[flow] and windows.leads[flow]):
            self._awaited[flow] = windows.follower[flow]
            return _START_UP if awaited == flow else _SET_UP
        return _SWITCH if windows.switched[flow] else _FLOW

    def _write(self, first: int, stop: int, end: int, scale: float) -> float:
        """Add the left side of a tail, times a scale, and return its right side."""
        tables = self._tables
        forms = tables.forms
        gate = self._gate
        if stop < end:
            need = self._write_consumers(stop, end, scale)
        else:
            need = 0.0
            forms.put(gate, tables.backlog[end], scale)
        for t in range(stop - 1, first - 1, -1):
            need += tables.counted[t]
            self._need[t] = need
            tables.put_supplies(gate, t, scale)
        paid = -1
        for t in range(stop - 1, first - 1, -1):
            anchor = self._anchor[t]
            if self._write_flows(t, stop, max(self._need[anchor], 0.0), scale) and paid != anchor:
                paid = anchor
                forms.put(gate, tables.backlog[anchor], scale)
        return need

    def _write_flows(self, t: int, stop: int, need: float, scale: float) -> bool:
        """Add the flows of a period; True if a switch or a start-up has replaced one of them."""
        tables = self._tables
        forms = tables.forms
        gate = self._gate
        replaced = False
        for flow in range(tables.flow_start[t + 1] - 1, tables.flow_start[t] - 1, -1):
            term = self._term[flow]
            self._weight[flow] = need if term == _START_UP else 0.0
            if term == _PASSING and 0 <= tables.after[flow] < tables.flow_start[stop]:
                self._weight[flow] = self._weight[tables.after[flow]]
            if self._weight[flow] > 0.0:
                tables.starts.put(gate, flow, scale * self._weight[flow])
            replaced = replaced or term >= _SWITCH
            if term < _SWITCH:
                forms.put(gate, tables.amount[flow], scale)
            elif term == _SWITCH:
                tables.put_ready(gate, flow, scale * need)
            elif term == _SET_UP:
                tables.put_prepared(gate, flow, scale * need)
            else:
                forms.rest_on(gate, tables.set_up[flow], scale * need)
        return replaced

    def _write_consumers(self, t: int, end: int, scale: float) -> float:
        tables = self._tables
        need = tables.surplus[t]
        tables.forms.rest_on(self._gate, tables.surplus_form[t], scale)
        for step in range(tables.step_start[t], tables.step_start[t + 1]):
            weight = tables.step_weight[step]
            first = tables.step_slot[step]
            last = tables.step_slot[step - tables.step_start[t] + tables.step_start[end]]
            if weight > 0.0 and self._windows.continues(first, last):
                self._windows.scan(first, last, first)
                stop = self._choose(first, last, first)
                need += weight * self._write(first, stop, last, scale * weight)
            elif weight > 0.0:
                tables.forms.put(self._gate, tables.backlog[first], scale * weight)
        return need

    def _sparsify(self, first: int, stop: int, closed: bool) -> None:
        """Subtract the balances of some periods, so that the fewest terms are left.

        With none subtracted the cut is in stock form, and with all of them in production form.
        """
        tables = self._tables
        forms = tables.forms
        kept = forms.length(tables.stock[first])
        taken = forms.length(tables.backlog[first])
        for t in range(first, stop):
            change = forms.length(tables.stock[t]) + forms.length(tables.backlog[t])
            self._flip_if[0, t] = t > first and taken + change < kept
            self._flip_if[1, t] = t > first and kept + change < taken
            if self._flip_if[0, t]:
                kept = taken + change
            elif self._flip_if[1, t]:
                taken = kept + change
            kept += forms.length(tables.inflow[t])
            taken += forms.length(tables.outflow[t])
            for k in range(tables.lost_start[t], tables.lost_start[t + 1]):
                kept += 1 - tables.left_out[k]
                taken += tables.left_out[k]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                kept += 1 if self._term[flow] < _SWITCH else 0
                taken += 0 if self._term[flow] < _SWITCH else 1
        owed = forms.length(tables.backlog[stop])
        taken += forms.length(tables.stock[stop]) + (-owed if closed else owed)
        state = 1 if taken < kept else 0
        for t in range(stop - 1, first - 1, -1):
            if state:
                forms.put(self._gate, tables.balance[t], -1.0)
            state ^= self._flip_if[state, t]
