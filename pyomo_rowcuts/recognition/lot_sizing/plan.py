"""The chains of a model: stock balances in the order of time, with the bill of materials."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Reading
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon, echelons
from pyomo_rowcuts.recognition.lot_sizing.items import Chain, Item, find_items
from pyomo_rowcuts.recognition.lot_sizing.lines import put_in_lines
from pyomo_rowcuts.recognition.lot_sizing.orientation import orient
from pyomo_rowcuts.recognition.lot_sizing.periods import Period, PeriodReader
from pyomo_rowcuts.recognition.lot_sizing.start_ups import StartFinder
from pyomo_rowcuts.recognition.standard_form import Equation, Terms, add_terms

# Echelon balances may be this many times as long as all rows, or their cuts get too dense.
_ECHELON_TERMS_PER_ENTRY = 15


@dataclass
class Plan:
    """`chains` has consumers before their parts. `left_out` counts what a limit has cost."""

    balances: Balances
    starts: StartFinder
    chains: list[Chain] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)

    @cached_property
    def items(self) -> list[Item]:
        """The chains that are the stock of a product. Others may still give cuts."""
        return find_items(self.chains, self.balances)

    def surplus(self, chain: Chain, period: int) -> Equation | None:
        """Find the least by which the net stock before a period exceeds that of the consumers.

        That amount is the side of an equation without terms. It is None if there is no such limit.
        """
        terms: Terms = {}
        involved = [(chain.periods[period - 1], 1.0)]
        for use in chain.echelon.uses:
            position = use.position(period)
            if 0 < position < len(use.periods):
                before = self.chains[use.consumer].periods[position - 1]
                involved.append((before, -use.weights[position]))
        constant = sum([_add_net_stock(terms, each, factor) for each, factor in involved])
        error = sum([abs(factor) * each.error for each, factor in involved])
        return Equation({}, constant, error, []) if min(terms.values(), default=0.0) >= 0 else None


def recognise(
    balances: Balances,
    starts: StartFinder,
    limits: Limits,
    expired: Callable[[], bool],
) -> Plan:
    """Turn balances into chains. The plan is empty if `expired` turns true on the way."""
    plan, rows, switches = Plan(balances, starts), balances.rows, balances.switches
    readings = _readings_within(limits.periods, plan, expired)
    if not readings or expired():
        return plan
    equations = [reading.equations for reading in readings]
    flows = np.flatnonzero((np.asarray(switches.first) >= 0) | rows.binary).tolist()
    if orient(equations, set(flows), rows.form.matrix.cost):
        wanted = _ECHELON_TERMS_PER_ENTRY * len(rows.row)
        levels = echelons(equations, min(wanted, limits.echelon_terms))
        if limits.echelon_terms < wanted and (short := sum(e.is_cut_short for e in levels)):
            plan.left_out["echelon stocks beyond memory_limit"] = short
    else:
        levels = [Echelon(number, own, own) for number, own in enumerate(equations)]
    reader = PeriodReader(rows, switches)
    for echelon in levels:
        if expired():
            return Plan(balances, starts)
        plan.chains.append(Chain(reader.read(echelon.balances), echelon, readings[echelon.number]))
    periods = [period for chain in plan.chains if chain.gives_cuts for period in chain.periods]
    starts.index_rows([flow for period in periods for flow in period.flows])
    for chain in plan.chains:
        chain.before = put_in_lines(chain.periods, starts)
    return plan


def _readings_within(room: int, plan: Plan, expired: Callable[[], bool]) -> list[Reading]:
    readings, balances = [], plan.balances
    for reading in balances.readings():
        if len(reading.equations) > room:
            later = (balances.nested + balances.linked)[reading.sequence + 1 :]
            lost = len(reading.equations) - room + sum(map(len, later))
            plan.left_out["periods beyond memory_limit"] = lost
            del reading.equations[room:]
        room -= len(reading.equations)
        readings += [reading] if reading.equations else []
        if plan.left_out or expired():
            break
    return readings


def _add_net_stock(terms: Terms, period: Period, factor: float) -> float:
    add_terms(terms, period.carried, factor)
    add_terms(terms, period.owed, -factor)
    return -factor * period.netted
