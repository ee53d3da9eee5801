# rowcuts: compiled
"""The periods of chains or of scenario trees in flat buffers, with their values at the point."""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms, FormSum
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import (
    Flags,
    Floats,
    Ints,
    flags,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow, Period
from pyomo_rowcuts.recognition.standard_form import Equation

# Stands where a table needs a place for a stock alone, as after a chain's last period.
EMPTY_PERIOD = Period(Equation({}, 0.0, 0.0, []))


class PeriodTable:
    """Period t has the flows from `flow_start[t]` up to `flow_start[t + 1]`, and satisfies

        net stock before + flows + lost sales + inflow[t] == demand[t] + outflow[t] + net stock

    Inflows, outflows and the `amount` of a flow are numbers of forms, which are never negative.
    `balance[t]` is the whole equation as a form that is zero. Cuts are tried and written in `sum`.
    """

    def __init__(self, periods: list[Period], flows: list[Flow], context: Context) -> None:
        forms = Forms(context.point, context.meter)
        self.forms: Forms = forms
        self.sum: FormSum = FormSum(forms, context.gate)
        self.periods: int = len(periods)
        self.demand: Floats = floats_of([period.demand for period in periods])
        self.inflow: Ints = ints_of([forms.add(period.inflow, 0.0) for period in periods])
        self.outflow: Ints = ints_of([forms.add(period.outflow, 0.0) for period in periods])
        self.balance: Ints = ints_of([forms.add_equation(period.premise()) for period in periods])

        sales = [sale for period in periods for sale in period.lost_sales]
        self._lost_start: Ints = _starts([len(period.lost_sales) for period in periods])
        self._lost: Ints = ints_of([forms.add({s.column: s.weight}, s.constant) for s in sales])
        self._lost_limit: Floats = floats_of([sale.amount for sale in sales])
        self._is_left_out: Flags = flags(len(sales))
        # The demand that is not left out, and the level of the inflows that have no switch.
        self.counted: Floats = floats(self.periods)
        self.supplied: Floats = floats(self.periods)

        self.flows: int = len(flows)
        self.flow_start: Ints = _starts([len(period.flows) for period in periods])
        self.amount: Ints = ints_of(
            [forms.add({f.column: f.weight}, f.weight * f.switches[0].base) for f in flows]
        )
        self.made: Floats = floats(self.flows)
        self._switch_start: Ints = _starts([len(flow.switches) for flow in flows])
        self._counts: Ints = ints_of([forms.add_count(s) for f in flows for s in f.switches])
        self._capacities: Floats = floats_of(
            [flow.weight * switch.capacity for flow in flows for switch in flow.switches]
        )
        self._lots: Floats = floats_of([f.weight * s.lot for f in flows for s in f.switches])
        # Of each flow's least switch at the point: its form, its level, and the most and the least
        # that the flow is for each unit of it.
        self.count: Ints = ints(self.flows)
        self.opened: Floats = floats(self.flows)
        self.capacity: Floats = floats(self.flows)
        self.lot: Floats = floats(self.flows)

    def evaluate_flows(self) -> None:
        self.forms.evaluate()
        level = self.forms.level
        for flow in range(self.flows):
            best = self._switch_start[flow]
            for other in range(best + 1, self._switch_start[flow + 1]):
                if level[self._counts[other]] < level[self._counts[best]] - NEGLIGIBLE:
                    best = other
            self.made[flow] = level[self.amount[flow]]
            self.count[flow] = self._counts[best]
            self.opened[flow] = level[self._counts[best]]
            self.capacity[flow] = self._capacities[best]
            self.lot[flow] = self._lots[best]

    def leave_out_lost_sales(self, first: int, end: int, share: float) -> bool:
        """In some periods, leave out each demand of which a share is lost; True on any change."""
        level = self.forms.level
        changed = False
        for t in range(first, end):
            self.counted[t] = self.demand[t]
            self.supplied[t] = level[self.inflow[t]]
            for k in range(self._lost_start[t], self._lost_start[t + 1]):
                is_left_out = level[self._lost[k]] >= share * self._lost_limit[k]
                changed = changed or is_left_out != (self._is_left_out[k] != 0)
                self._is_left_out[k] = is_left_out
                if is_left_out:
                    self.counted[t] -= self._lost_limit[k]
                else:
                    self.supplied[t] += level[self._lost[k]]
        return changed

    def add_supplies(self, t: int, factor: float) -> None:
        """Add a period's `supplied` terms to the sum, which then rests on its balance."""
        self.sum.add(self.inflow[t], factor)
        for k in range(self._lost_start[t], self._lost_start[t + 1]):
            if not self._is_left_out[k]:
                self.sum.add(self._lost[k], factor)
        self.sum.rest_on(self.balance[t], factor)

    def add_cover(self, flow: int, need: float, owed: int, factor: float) -> float:
        """Make the (l,S) choice: add a flow, or else `need` times its switch and the form `owed`.

        Returns the coefficient of the switch. A tie goes to it, since the LP pays to raise it.
        """
        weight: float = min(max(need, 0.0), self.capacity[flow])
        if weight * self.opened[flow] + self.forms.level[owed] > self.made[flow] + NEGLIGIBLE:
            self.sum.add(self.amount[flow], factor)
            return 0.0
        self.sum.add(self.count[flow], factor * weight)
        self.sum.add(owed, factor)
        return weight


def _starts(lengths: list[int]) -> Ints:
    return ints_of(np.cumsum([0, *lengths]))
