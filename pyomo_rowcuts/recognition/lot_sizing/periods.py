"""The terms of a balance, sorted by what they do."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.tolerances import RESIDUE, ROUNDING
from pyomo_rowcuts.recognition.lot_sizing.balances import Equations
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms
from pyomo_rowcuts.recognition.switches import Switch, Switches, own_switch

_MOST_SWITCHES = 3


class Flow(NamedTuple):
    """An inflow `weight * (column + base)` that any of its switches can shut."""

    column: int
    weight: float
    switches: list[Switch]


class LostSale(NamedTuple):
    """An inflow `weight * column + constant` of at most `amount`."""

    column: int
    weight: float
    constant: float
    amount: float


class Period:
    """With `net = carried - netted - owed` the stock at the end of a period, the balance is

        net of the period before + flows + lost sales + inflow == demand + outflow + net

    to within `error`, where `carried - netted` and every other term is nonnegative.
    """

    __slots__ = (
        "balance", "carried", "demand", "error", "flows", "inflow", "lost_sales", "netted",
        "outflow", "owed",
    )  # fmt: skip

    def __init__(self, balance: Equation) -> None:
        self.balance = balance
        self.demand = balance.rhs
        self.error = balance.error
        self.carried: Terms = {}
        self.netted = 0.0
        self.owed: Terms = {}
        self.flows: list[Flow] = []
        self.lost_sales: list[LostSale] = []
        self.inflow: Terms = {}
        self.outflow: Terms = {}

    def add_demand(self, amount: float, error: float) -> None:
        self.demand += amount
        self.error += error + ROUNDING * abs(amount)


class PeriodReader:
    def __init__(self, rows: StandardForm, switches: Switches) -> None:
        self._width = rows.width
        self._switches = switches
        self._is_switched: list[bool] = (np.asarray(switches.first) >= 0).tolist()
        self._cost = rows.form.matrix.cost
        self._span: list[float] = (rows.upper - rows.lower).tolist()
        self._declared_upper = rows.form.program.upper.data
        self._integer = rows.form.matrix.integer
        self._lower = rows.form.matrix.lower

    def read(self, equations: Equations) -> list[Period]:
        periods = [Period(balance) for balance in equations]
        total = sum([abs(balance.rhs) for balance in equations])
        for period, terms in zip(periods, _take_links(periods), strict=True):
            has_demand = period.demand > 0
            for position, weight in terms.items():
                if position >= self._width and weight:
                    (period.inflow if weight > 0 else period.outflow)[position] = abs(weight)
                elif weight > 0:
                    self._read_inflow(period, position, weight, total)
                elif weight < 0:
                    self._read_outflow(period, position, -weight, has_demand)
        _net_receipts(periods)
        return periods

    def _read_inflow(self, period: Period, column: int, weight: float, total_demand: float) -> None:
        if self._is_switched[column]:
            switches = self._switches.of(column)
            if len(switches) > 1:
                switches = _best_switches(switches)
            period.flows.append(Flow(column, weight, switches))
            if switches[0].base:
                period.add_demand(weight * switches[0].base, 0.0)
        elif self._integer[column] and self._lower[column] >= 0:
            switch = own_switch(column, self._lower[column])
            period.flows.append(Flow(column, weight, [switch]))
            period.add_demand(weight * switch.base, 0.0)
        elif weight * self._span[column] < total_demand:
            amount = weight * self._span[column]
            period.lost_sales.append(LostSale(column, weight, 0.0, amount))
            period.error += ROUNDING * amount
        else:
            period.inflow[column] = weight

    def _read_outflow(self, period: Period, column: int, weight: float, has_demand: bool) -> None:
        """Read an outflow. Sales up to a limit are a demand of that size, of which some is lost."""
        cost = self._cost[column]
        is_sale = (cost < 0 or (cost == 0 and not has_demand)) and not self._is_switched[column]
        if is_sale and max(self._span[column], self._declared_upper[column]) < inf:
            amount = weight * self._span[column]
            period.lost_sales.append(LostSale(column, -weight, amount, amount))
            period.add_demand(amount, 0.0)
        else:
            period.outflow[column] = weight


def _best_switches(switches: list[Switch]) -> list[Switch]:
    """Choose a few with different controls and one floor: the stated first, then the tightest."""
    switches.sort(key=lambda switch: (switch.row < 0, switch.capacity))
    distinct: dict[tuple[int, ...], Switch] = {}
    for switch in switches:
        if switch.base == switches[0].base:
            distinct.setdefault(tuple(switch.controls), switch)
    return list(distinct.values())[:_MOST_SWITCHES]


def _take_links(periods: list[Period]) -> list[Terms]:
    """Move what leaves one period and enters another to the stocks; return the other terms."""
    rest = [period.balance.terms.copy() for period in periods]
    last_seen: dict[int, int] = {}
    for late, terms in enumerate(rest):
        for position, entering in terms.items():
            early = last_seen.get(position, late)
            last_seen[position] = late
            leaving = rest[early][position]
            if leaving * entering >= 0 or (entering < 0 and late - early > 1):
                continue
            common = min(abs(leaving), abs(entering))
            for period in periods[early:late]:
                (period.carried if entering > 0 else period.owed)[position] = common
            rest[early][position] = _less(leaving, common)
            terms[position] = _less(entering, common)
    return rest


def _less(value: float, common: float) -> float:
    """Move a value towards zero, without leaving the residue of rounding."""
    if abs(value) <= common * (1 + RESIDUE):
        return 0.0
    return value - common if value > 0 else value + common


def _net_receipts(periods: list[Period]) -> None:
    """Set opening stock and receipts against later demand, where they can go nowhere else."""
    owed_before = False
    for period, following in pairwise(periods):
        if period.demand < 0 and not (period.outflow or owed_before):
            period.netted = -period.demand
            following.add_demand(period.demand, period.error)
            period.demand = 0.0
        owed_before = bool(period.owed)
