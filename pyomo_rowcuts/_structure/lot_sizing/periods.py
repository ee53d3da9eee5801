# rowcuts: compiled, untyped
"""The terms of a balance, sorted by what they do."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pyomo_rowcuts._structure.atoms import Atoms, Equation, Terms
from pyomo_rowcuts._structure.lot_sizing.balances import Chain
from pyomo_rowcuts._structure.lot_sizing.switches import Switch


class Flow(NamedTuple):
    """An inflow `weight * (atom + base)` that any of its switches can shut."""

    atom: int
    weight: float
    switches: list[Switch]


class Waiver(NamedTuple):
    """An inflow `weight * atom + constant` of at most `amount`, such as a lost sale."""

    atom: int
    weight: float
    constant: float
    amount: float


class Period:
    """With `net = carried - netted - owed` the stock at the end of a period, the balance is

        net of the period before + flows + waivers + inflow == demand + outflow + net

    where `carried - netted` and every other term is nonnegative.
    """

    __slots__ = (
        "balance", "carried", "demand", "flows", "inflow", "netted", "outflow", "owed", "waivers",
    )  # fmt: skip

    def __init__(self, balance: Equation) -> None:
        self.balance = balance
        self.demand = balance.rhs
        self.carried: Terms = {}
        self.netted = 0.0
        self.owed: Terms = {}
        self.flows: list[Flow] = []
        self.waivers: list[Waiver] = []
        self.inflow: Terms = {}
        self.outflow: Terms = {}


class PeriodReader:
    def __init__(
        self, atoms: Atoms, switches: Mapping[int, list[Switch]], cost: Sequence[float]
    ) -> None:
        self._width = atoms.width
        self._switches = switches
        self._cost = cost
        self._span: list[float] = (atoms.upper - atoms.lower).tolist()
        self._integer: list[bool] = atoms.integer.tolist()

    def read(self, chain: Chain) -> list[Period]:
        periods = [Period(balance) for balance in chain]
        total = sum(abs(balance.rhs) for balance in chain)
        for period, terms in zip(periods, _take_links(periods), strict=True):
            has_demand = period.demand > 0
            for atom, weight in terms.items():
                if weight > 0:
                    self._read_inflow(period, atom, weight, total)
                elif weight < 0:
                    self._read_outflow(period, atom, -weight, has_demand)
        _net_receipts(periods)
        return periods

    def _read_inflow(self, period: Period, atom: int, weight: float, total_demand: float) -> None:
        if atom in self._switches:
            switches = self._switches[atom]
            period.flows.append(Flow(atom, weight, switches))
            period.demand += weight * switches[0].base
        elif atom < self._width and self._integer[atom]:
            period.flows.append(Flow(atom, weight, [Switch({atom: 1.0}, 0.0, 1.0, 0.0, 0.0, -1)]))
        elif atom < self._width and weight * self._span[atom] < total_demand:
            period.waivers.append(Waiver(atom, weight, 0.0, weight * self._span[atom]))
        else:
            period.inflow[atom] = weight

    def _read_outflow(self, period: Period, atom: int, weight: float, has_demand: bool) -> None:
        """Sales up to a limit are a demand of that size, of which a part may be lost."""
        if atom < self._width and atom not in self._switches and self._span[atom] < 1e9:
            cost = self._cost[atom]
            if cost < 0 or (cost == 0 and not has_demand):
                amount = weight * self._span[atom]
                period.waivers.append(Waiver(atom, -weight, amount, amount))
                period.demand += amount
                return
        period.outflow[atom] = weight


def _take_links(periods: list[Period]) -> list[Terms]:
    """Move what leaves one period and enters another to the stocks; return the other terms."""
    rest = [period.balance.terms.copy() for period in periods]
    last_seen: dict[int, int] = {}
    for late, terms in enumerate(rest):
        for atom, entering in terms.items():
            early = last_seen.get(atom, late)
            last_seen[atom] = late
            leaving = rest[early][atom]
            if leaving * entering >= 0 or (entering < 0 and late - early > 1):
                continue
            common = min(abs(leaving), abs(entering))
            for period in periods[early:late]:
                (period.carried if entering > 0 else period.owed)[atom] = common
            rest[early][atom] = _less(leaving, common)
            terms[atom] = _less(entering, common)
    return rest


def _less(value: float, common: float) -> float:
    """A value moved towards zero, without the residue of rounding."""
    if abs(value) <= common * (1 + 1e-14):
        return 0.0
    return value - common if value > 0 else value + common


def _net_receipts(periods: list[Period]) -> None:
    """Opening stock and receipts that can go nowhere else must stay in stock."""
    owed_before = False
    for period, following in pairwise(periods):
        if period.demand < 0 and not (period.outflow or owed_before):
            period.netted = -period.demand
            following.demand += period.demand
            period.demand = 0.0
        owed_before = bool(period.owed)
