# rowcuts: compiled
"""The terms of a balance, sorted by what they do."""

from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, remainder

from pyomo_rowcuts.numerics.buffers import INF, Floats, floats_of
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, MOST_STEPS, RESIDUE, ROUNDING
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms, add_terms
from pyomo_rowcuts.recognition.switches import Switch, Switches, own_switch

# An integer inflow is a batch if a usual demand is at most this many of its units.
_MOST_BATCHES: int = 30
# A lot is at most this many of the units that all lots are multiples of.
_FINEST_UNIT = 12


class Flow:
    """An inflow `weight * (column + base)` that any of its switches can shut."""

    def __init__(self, column: int, weight: float, switches: list[Switch]) -> None:
        self.column: int = column
        self.weight: float = weight
        self.switches: list[Switch] = switches


class LostSale:
    """An inflow `weight * column + constant` of at most `amount`."""

    def __init__(self, column: int, weight: float, constant: float, amount: float) -> None:
        self.column: int = column
        self.weight: float = weight
        self.constant: float = constant
        self.amount: float = amount


class Period:
    """With `net = carried - netted - owed` the stock at the end of a period, the balance is

        net of the period before + flows + lost sales + inflow == demand + outflow + net

    to within `error`, where `carried - netted` and every other term is nonnegative.
    """

    def __init__(self, balance: Equation) -> None:
        self.balance: Equation = balance
        self.demand: float = balance.rhs
        self.error: float = balance.error
        self.carried: Terms = {}
        self.netted: float = 0.0
        self.owed: Terms = {}
        self.flows: list[Flow] = []
        self.lost_sales: list[LostSale] = []
        self.inflow: Terms = {}
        self.outflow: Terms = {}

    def add_demand(self, amount: float, error: float) -> None:
        self.demand += amount
        self.error += error + ROUNDING * abs(amount)

    def premise(self) -> Equation:
        """Give the balance the error of all the numbers that were read from it."""
        balance = self.balance
        return Equation(balance.terms, balance.rhs, self.error, list(set(balance.rows)))


class PeriodReader:
    """Sorts the terms of balances into periods."""

    def __init__(self, rows: StandardForm, switches: Switches) -> None:
        self._matrix: Matrix = rows.form.matrix
        self._switches: Switches = switches
        self._declared_upper: Floats = floats_of(rows.form.program.upper)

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
        period: Period
        position: int
        weight: float
        periods = [Period(balance) for balance in equations]
        demands = [abs(balance.rhs) for balance in equations if balance.rhs]
        total: float = sum(demands)
        is_batch: dict[float, bool] = {}
        for period, terms in zip(periods, _take_links(periods), strict=True):
            has_demand = period.demand > 0
            for position, weight in terms.items():
                if position >= self._matrix.width and weight != 0:
                    (period.inflow if weight > 0 else period.outflow)[position] = abs(weight)
                elif weight < 0:
                    self._read_outflow(period, position, -weight, has_demand)
                elif weight > 0:
                    if self._matrix.integer[position] and weight not in is_batch:
                        is_batch[weight] = _is_batch(demands, weight)
                    switches = self._switches_of(position, is_batch.get(weight, False))
                    self._read_inflow(period, Flow(position, weight, switches), total)
        return periods

    def _switches_of(self, column: int, is_batch: bool) -> list[Switch]:
        """List what shuts an inflow. A binary or a batch is its own switch, a plain integer not."""
        if self._switches.first[column] >= 0:
            return self._switches.of(column)
        lower = self._matrix.lower[column]
        if self._matrix.is_binary(column):
            return [*self._switches.of(column), own_switch(column, lower)]
        is_count = self._matrix.integer[column] and lower >= 0
        return [own_switch(column, lower)] if is_count and is_batch else []

    def _read_inflow(self, period: Period, flow: Flow, total_demand: float) -> None:
        amount = flow.weight * (self._matrix.upper[flow.column] - self._matrix.lower[flow.column])
        if flow.switches:
            period.flows.append(flow)
            period.add_demand(flow.weight * flow.switches[0].base, 0.0)
        elif amount < total_demand:
            period.lost_sales.append(LostSale(flow.column, flow.weight, 0.0, amount))
            period.error += ROUNDING * amount
        else:
            period.inflow[flow.column] = flow.weight

    def _read_outflow(self, period: Period, column: int, weight: float, has_demand: bool) -> None:
        """Read an outflow. Sales up to a limit are a demand of that size, of which some is lost."""
        cost = self._matrix.cost[column]
        amount = weight * (self._matrix.upper[column] - self._matrix.lower[column])
        is_sale = (cost < 0 or (cost == 0 and not has_demand)) and self._switches.first[column] < 0
        if is_sale and max(amount, self._declared_upper[column]) < INF:
            period.lost_sales.append(LostSale(column, -weight, amount, amount))
            period.add_demand(amount, 0.0)
        else:
            period.outflow[column] = weight

    def _round_demands(self, periods: list[Period]) -> None:
        """Round the demand so far up to whole lots, as long as only such lots change the stock.

        What that adds is always in stock. Set-ups and minimum lots then see the rounded demands.
        """
        period: Period
        unit = demand = 0.0
        errors = list(accumulate([p.error + RESIDUE * abs(p.demand) for p in periods]))
        for period, following, error in zip(periods, [*periods[1:], None], errors, strict=True):
            if period.inflow or period.lost_sales or period.owed or (period.outflow and following):
                return
            for flow in period.flows:
                unit = common_unit(unit, flow.weight) if self._matrix.integer[flow.column] else -1.0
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
    rests = [demand for demand in demands if abs(remainder(demand, unit)) > RESIDUE * demand]
    return is_large and len(rests) > 0


def _take_links(periods: list[Period]) -> list[Terms]:
    """Move what leaves one period and enters another to the stocks; return the other terms."""
    period: Period
    entering: float
    rest = [period.balance.terms.copy() for period in periods]
    last_seen: dict[int, int] = {}
    for late, terms in enumerate(rest):
        for position, entering in terms.items():
            early: int = last_seen.get(position, late)
            last_seen[position] = late
            leaving: float = rest[early][position]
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
    period: Period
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
