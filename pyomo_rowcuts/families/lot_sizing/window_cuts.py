# rowcuts: compiled
"""From a window's choices to a cut. The coefficients are worked out anew from the choices, so a
cut is valid whatever the search estimated."""

from pyomo_rowcuts.cutting.forms import FormSum
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.families.lot_sizing.windows import Windows
from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE

# What stands for a flow in the cut. A passing flow stands for itself and adds its start-up.
_FLOW: int = 0
_PASSING: int = 1
_SWITCH: int = 2
_SET_UP: int = 3
_START_UP: int = 4


class WindowCuts:
    def __init__(self, windows: Windows, family: int) -> None:
        self._windows: Windows = windows
        self._tables: ChainTables = windows.tables
        self._cut: FormSum = windows.tables.sum
        self._family: int = family
        self._term: Ints = ints(windows.tables.flows)
        self._awaited: Ints = ints(windows.tables.flows)
        self._weight: Floats = floats(windows.tables.flows)
        # The period whose backlog and need a period's switches use.
        self._anchor: Ints = ints(windows.tables.periods)
        self._need: Floats = floats(windows.tables.periods)

    def submit(self, first: int, end: int) -> None:
        cut = self._cut
        cut.open()
        cut.add(self._tables.stock[first], 1.0)
        cut.add(self._tables.backlog[first], -1.0)
        self._windows.scan(first, end)
        stop = self._choose(first, end, first + 1)
        cut.add_side(self._write(first, stop, end, 1.0))
        self._sparsify(first, stop, stop == end)
        cut.submit(self._family)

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
        if stop < end:
            need = self._write_consumers(stop, end, scale)
        else:
            need = 0.0
            self._cut.add(tables.backlog[end], scale)
        for t in range(stop - 1, first - 1, -1):
            need += tables.counted[t]
            self._need[t] = need
            tables.add_supplies(t, scale)
        paid = -1
        for t in range(stop - 1, first - 1, -1):
            anchor = self._anchor[t]
            if self._write_flows(t, stop, max(self._need[anchor], 0.0), scale) and paid != anchor:
                paid = anchor
                self._cut.add(tables.backlog[anchor], scale)
        return need

    def _write_flows(self, t: int, stop: int, need: float, scale: float) -> bool:
        """Add the flows of a period; True if a switch or a start-up has replaced one of them."""
        tables = self._tables
        replaced = False
        for flow in range(tables.flow_start[t + 1] - 1, tables.flow_start[t] - 1, -1):
            term = self._term[flow]
            self._weight[flow] = need if term == _START_UP else 0.0
            if term == _PASSING and 0 <= tables.after[flow] < tables.flow_start[stop]:
                self._weight[flow] = self._weight[tables.after[flow]]
            if self._weight[flow] > 0.0:
                tables.starts.add_to(self._cut, flow, scale * self._weight[flow])
            replaced = replaced or term >= _SWITCH
            if term < _SWITCH:
                self._cut.add(tables.amount[flow], scale)
            elif term == _SWITCH:
                tables.add_ready(flow, scale * need)
            elif term == _SET_UP:
                tables.add_prepared(flow, scale * need)
            else:
                self._cut.rest_on(tables.set_up[flow], scale * need)
        return replaced

    def _write_consumers(self, t: int, end: int, scale: float) -> float:
        tables = self._tables
        need = tables.surplus[t]
        self._cut.rest_on(tables.surplus_form[t], scale)
        for step in range(tables.step_start[t], tables.step_start[t + 1]):
            weight = tables.step_weight.item[step]
            first = tables.step_period.item[step]
            last = tables.step_period.item[step - tables.step_start[t] + tables.step_start[end]]
            if weight > 0.0 and self._windows.continues(first, last):
                self._windows.scan(first, last)
                stop = self._choose(first, last, first)
                need += weight * self._write(first, stop, last, scale * weight)
            elif weight > 0.0:
                self._cut.add(tables.backlog[first], scale * weight)
        return need

    def _sparsify(self, first: int, stop: int, closed: bool) -> None:
        """Subtract the balances, for the production form, unless that has more terms."""
        tables = self._tables
        forms = tables.forms
        owed = forms.length(tables.backlog[stop])
        saved = forms.length(tables.stock[first]) - forms.length(tables.backlog[first])
        saved -= forms.length(tables.stock[stop]) + (-owed if closed else owed)
        for t in range(first, stop):
            saved += forms.length(tables.inflow[t]) - forms.length(tables.outflow[t])
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                saved += 1 if self._term[flow] < _SWITCH else -1
        for t in range(first, stop if saved >= 0 else first):
            self._cut.add(tables.balance[t], -1.0)
