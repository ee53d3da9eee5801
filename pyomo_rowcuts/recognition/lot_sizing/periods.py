"""The terms of a balance, sorted by what they do."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, pairwise
from math import ceil, inf, remainder
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, MOST_STEPS, RESIDUE, ROUNDING
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms, add_terms
from pyomo_rowcuts.recognition.switches import Switch, Switches, own_switch

# An integer inflow is a batch if a usual demand is at most this many of its units.
_MOST_BATCHES = 30
# A lot is at most this many of the units that all lots are multiples of.
_FINEST_UNIT = 12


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
    """Sorts the terms of balances into periods."""

    def __init__(self, rows: StandardForm, switches: Switches) -> None:
        self._width = rows.width
        self._switches = switches
        self._is_switched: list[bool] = (np.asarray(switches.first) >= 0).tolist()
        self._cost = rows.form.matrix.cost
        self._span: list[float] = (rows.upper - rows.lower).tolist()
        self._declared_upper = rows.form.program.upper.data
        self._integer = rows.form.matrix.integer
        self._lower = rows.form.matrix.lower

    def read_chain(self, equations: list[Equation]) -> list[Period]:
        """Read a chain's balances, and move to each period the demand that must be met by then."""
        periods = self.read(equations)
        _net_receipts(periods)
        self._round_demands(periods)
        return periods

    def read_sum(
        self, equations: list[Equation], parts: list[list[tuple[Period, float]]]
    ) -> list[Period]:
        """Read balances that are each a weighted sum of some periods, and keep what those netted.

        One item's opening stock does not serve the demand of another.
        """
        periods = self.read(equations)
        for (period, following), own in zip(pairwise(periods), parts, strict=False):
            rest = period.carried.copy()
            for part, weight in own:
                add_terms(rest, part.carried if part.netted else {}, -weight)
            if min(rest.values(), default=0.0) >= 0:
                netted = sum([weight * part.netted for part, weight in own])
                _net(period, following, netted, sum([weight * part.error for part, weight in own]))
        _net_receipts(periods)
        return periods

    def read(self, equations: list[Equation]) -> list[Period]:
        """Sort the terms of consecutive balances."""
        periods = [Period(balance) for balance in equations]
        demands = [abs(balance.rhs) for balance in equations if balance.rhs]
        total = sum(demands)
        is_batch = cache(partial(_is_batch, demands))
        for period, terms in zip(periods, _take_links(periods), strict=True):
            has_demand = period.demand > 0
            for position, weight in terms.items():
                if position >= self._width and weight:
                    (period.inflow if weight > 0 else period.outflow)[position] = abs(weight)
                elif weight < 0:
                    self._read_outflow(period, position, -weight, has_demand)
                elif weight > 0:
                    switches = self._switches_of(position, weight, is_batch)
                    self._read_inflow(period, Flow(position, weight, switches), total)
        return periods

    def _switches_of(
        self, column: int, weight: float, is_batch: Callable[[float], bool]
    ) -> list[Switch]:
        """List what shuts an inflow. A binary or a batch is its own switch, a plain integer not."""
        if self._is_switched[column]:
            return self._switches.of(column)
        lower = self._lower[column]
        if not self._integer[column] or lower < 0:
            return []
        if self._span[column] == 1 and lower == 0:
            return [*self._switches.of(column), own_switch(column, lower)]
        return [own_switch(column, lower)] if is_batch(weight) else []

    def _read_inflow(self, period: Period, flow: Flow, total_demand: float) -> None:
        column, weight, switches = flow
        if switches:
            period.flows.append(flow)
            period.add_demand(weight * switches[0].base, 0.0)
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

    def _round_demands(self, periods: list[Period]) -> None:
        """Round the demand so far up to whole lots, as long as only such lots change the stock.

        What that adds is always in stock. Set-ups and minimum lots then see the rounded demands.
        """
        unit = demand = 0.0
        errors = list(accumulate([p.error + RESIDUE * abs(p.demand) for p in periods]))
        for period, following, error in zip(periods, [*periods[1:], None], errors, strict=True):
            if period.inflow or period.lost_sales or period.owed or (period.outflow and following):
                return
            for flow in period.flows:
                unit = common_unit(unit, flow.weight) if self._integer[flow.column] else -1.0
            demand += period.demand
            if unit < 0 or not 0 <= demand <= MOST_STEPS * unit:
                return
            rest = unit and ceil((demand - error) / unit - INTEGRALITY) * unit - demand
            if rest > INTEGRALITY * unit:
                if not following:
                    period.carried, period.outflow = period.outflow, {}
                _net(period, following, rest, error)
                demand += rest


def common_unit(unit: float, lot: float) -> float:
    """Find the largest number of which both are multiples; -1 if it is too fine. 0 divides none."""
    if unit <= 0 or lot == unit:
        return unit or lot
    ratio = Fraction(lot / unit).limit_denominator(_FINEST_UNIT)
    is_exact = abs(ratio * unit - lot) <= RESIDUE * lot
    return unit / ratio.denominator if is_exact and ratio <= _FINEST_UNIT else -1.0


def _is_batch(demands: list[float], unit: float) -> bool:
    """Tell whether the unit of an integer is large beside the demands, and does not divide them."""
    is_large = _MOST_BATCHES * unit * len(demands) >= sum(demands)
    is_whole = all(abs(remainder(demand, unit)) <= RESIDUE * demand for demand in demands)
    return is_large and not is_whole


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
            _net(period, following, -period.demand, period.error)
        owed_before = bool(period.owed)


def _net(period: Period, following: Period | None, amount: float, error: float) -> None:
    """Count an amount that is always in stock after a period as its demand, not the next one's."""
    period.netted += amount
    period.add_demand(amount, error)
    if following:
        following.add_demand(-amount, error)
