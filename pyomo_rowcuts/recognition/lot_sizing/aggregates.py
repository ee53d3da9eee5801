"""Items that share whole trucks, pallets or shifts, added up to an item of their own.

With `sum(w[i] * x[i, t]) <= C * n[t]`, the items' balances times `w` add up to a balance whose
inflow is `C * n[t]`. That is a chain with batches, whose windows are rounded like any other's.
The row may go through helpers: the pallets or hours of each inflow, and the load of the truck.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Chain
from pyomo_rowcuts.recognition.lot_sizing.periods import PeriodReader
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, marked

# A row with more terms gives cuts that are too dense to help.
_LONGEST_ROW = 200
# All aggregates may have this many times the terms of the model.
_MOST_GROWTH = 5


class _Share(NamedTuple):
    """What a unit of a chain takes up of a row, in which the chain has this period."""

    chain: int
    period: int
    weight: float


class Aggregates:
    """Finds the rows in which whole units make room for the inflows of some chains."""

    def __init__(
        self, chains: list[Chain], home: np.ndarray, rows: StandardForm, reader: PeriodReader
    ) -> None:
        self._chains, self._home, self._rows, self._reader = chains, home, rows, reader
        is_long = np.array([len(chain.own) >= SHORTEST for chain in chains] + [False])
        self._is_inflow = is_long[home[0]]
        self._inflows = marked(self._is_inflow)

    def find(self) -> Iterator[Chain]:
        """Yield a chain for each set of items that several rows load with the same weights.

        An item that has no switch but these rows also gets such a chain of its own.
        """
        groups = defaultdict(list)
        limits: dict[int, Equation] = {}
        for limit in self._limits():
            if shares := self._shares(limit):
                key = tuple((s.chain, f"{s.weight / shares[0].weight:.6g}") for s in shares)
                groups[key].append(limit)
                limits |= dict.fromkeys(_loads(limit), limit)
        room = _MOST_GROWTH * len(self._rows.row)
        for group in [group for group in groups.values() if len(group) > 1]:
            shares = self._shares(group[0])
            own = {load: limit for limit in group for load in _loads(limit)}
            alone = [[share] for share in shares if not self._chains[share.chain].gives_cuts]
            for members in [shares, *alone] if len(shares) > 1 else [shares]:
                if room < 0:
                    return
                chain = self._aggregate(members, ChainMap(own, limits))
                room -= sum([len(balance.terms) for balance in chain.own])
                if chain.gives_cuts and (members in alone or _needs_several_batches(chain)):
                    yield chain

    def _limits(self) -> Iterator[Equation]:
        """Yield the rows in the inflows that they limit, which are negative."""
        rows, is_inflow = self._rows, self._is_inflow
        holders = {high: row for _, high, row in self._pairs(is_inflow, ~is_inflow & ~rows.binary)}
        is_load = is_inflow | rows.mask(holders)
        is_room = rows.integer & ~is_load & (rows.lower >= 0)
        totals = {low: row for low, _, row in self._pairs(~is_load & ~rows.binary, is_room)}
        is_room |= rows.mask(totals)
        helpers = holders | totals
        is_usable = (rows.length <= _LONGEST_ROW) & ~rows.has(rows.free)
        for sign, is_allowed in self._senses(is_usable):
            gives = sign * rows.value > 0
            is_limit = is_allowed & (rows.sum_by_row(gives & is_room[rows.column]) > 0)
            is_limit &= rows.sum_by_row(gives & is_load[rows.column]) == 0
            is_limit &= rows.sum_by_row(~gives & is_load[rows.column]) > 1
            for row in np.flatnonzero(is_limit).tolist():
                limit = rows.equation_of(row).times(sign)
                own = {j: rows.equation_of(helpers[j]) for j in limit.terms if j in helpers}
                yield limit.replaced(own)

    def _pairs(self, is_low: BoolArray, is_high: BoolArray) -> Iterator[list[int]]:
        """Yield the two columns and the row of each `low <= C * high`."""
        rows = self._rows
        for sign, is_pair in self._senses((rows.length == 2) & rows.homogeneous):
            gives = sign * rows.value > 0
            low, high = ~gives & is_low[rows.column], gives & is_high[rows.column]
            is_link = (is_pair & (rows.sum_by_row(low) * rows.sum_by_row(high) == 1))[rows.row]
            low, high = is_link & low, is_link & high
            yield from np.array([rows.column[low], rows.column[high], rows.row[low]]).T.tolist()

    def _senses(self, is_row: BoolArray) -> list[tuple[float, BoolArray]]:
        return [(1.0, is_row), (-1.0, is_row & self._rows.equation)]

    def _shares(self, limit: Equation) -> list[_Share]:
        """Find what each chain takes up of a row. There are none if one has two periods there."""
        shares: dict[int, _Share] = {}
        for column in sorted(self._inflows.intersection(_loads(limit))):
            chain, period = self._home[:, column].tolist()
            weight = -limit.terms[column] / self._chains[chain].own[period].terms[column]
            if shares.setdefault(chain, _Share(chain, period, weight)).period != period:
                return []
        return sorted(shares.values())

    def _aggregate(self, shares: list[_Share], limits: Mapping[int, Equation]) -> Chain:
        """Add up the periods that meet in a row, and replace the inflows by what limits them."""
        chains = self._chains
        first = -min([share.period for share in shares])
        end = min([len(chains[share.chain].periods) - share.period for share in shares])
        parts = [
            [(chains[chain].periods[period + shift], weight) for chain, period, weight in shares]
            for shift in range(first, end)
        ]
        balances = [Equation({}, 0.0, 0.0, []) for _ in parts]
        for balance, own in zip(balances, parts, strict=True):
            for period, weight in own:
                balance.add(period.balance, weight)
            for column in [j for j in balance.terms if j in self._inflows]:
                if balance.terms.get(column, 0.0) > 0 and (limit := limits.get(column)):
                    loads = _loads(limit)
                    balance.add(
                        limit, max(balance.terms.get(j, 0) / -limit.terms[j] for j in loads)
                    )
        leader = chains[shares[0].chain]
        first_period = leader.first_period + shares[0].period + first
        periods = self._reader.read_sum(balances, parts)
        return Chain(balances, leader.sequence, True, first_period, Echelon(balances), periods)


def _loads(limit: Equation) -> list[int]:
    return [column for column, weight in limit.terms.items() if weight < 0]


def _needs_several_batches(chain: Chain) -> bool:
    """Tell whether a batch is less than all demand. Else it is a joint set-up, and adds nothing."""
    demand = sum([period.demand for period in chain.periods])
    flows = [flow for period in chain.periods for flow in period.flows]
    return 2 * sum([f.weight * f.switches[0].capacity < demand for f in flows]) > len(flows)
