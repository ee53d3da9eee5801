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
from pyomo_rowcuts.recognition.lot_sizing.balances import Reading
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Chain
from pyomo_rowcuts.recognition.lot_sizing.periods import PeriodReader
from pyomo_rowcuts.recognition.lot_sizing.splits import replaced
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm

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

    def __init__(self, chains: list[Chain], rows: StandardForm, reader: PeriodReader) -> None:
        self._chains, self._reader = chains, reader
        self._rows = rows
        # For each inflow: its smallest chain, its period, and what a unit of it brings.
        self._places = {
            column: (number, t, own.terms[column])
            for number, chain in sorted(enumerate(chains), key=lambda each: -each[1].echelon.size)
            if len(chain.periods) >= SHORTEST and not chain.reading.is_second
            for t, (period, own) in enumerate(zip(chain.periods, chain.echelon.own, strict=True))
            for column in [*[flow.column for flow in period.flows], *period.inflow]
            if column < rows.width and own.terms.get(column, 0.0) > 0
        }
        self._is_inflow = np.zeros(rows.width, dtype=bool)
        self._is_inflow[list(self._places)] = True

    def find(self) -> Iterator[Chain]:
        """Yield a chain for each set of items that several rows load with the same weights.

        An item that has no switch but these rows also gets such a chain of its own.
        """
        groups = defaultdict(list)
        limits: dict[int, Equation] = {}
        for limit in self._limits():
            shares = self._shares(limit)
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
                room -= chain.echelon.size
                if chain.gives_cuts and (members in alone or _needs_several_batches(chain)):
                    yield chain

    def _limits(self) -> Iterator[Equation]:
        """Yield the rows in the inflows that they limit, which are negative."""
        rows, is_inflow = self._rows, self._is_inflow
        holders = {high: row for _, high, row in self._pairs(is_inflow, ~is_inflow & ~rows.binary)}
        is_load = is_inflow.copy()
        is_load[list(holders)] = True
        is_room = rows.integer & ~is_load & (rows.lower >= 0)
        totals = {low: row for low, _, row in self._pairs(~is_load & ~rows.binary, is_room)}
        is_room[list(totals)] = True
        helpers = holders | totals
        is_usable = (rows.length <= _LONGEST_ROW) & (rows.count_in_rows(rows.free) == 0)
        for sign, is_allowed in self._senses(is_usable):
            gives = sign * rows.value > 0
            is_limit = is_allowed & (rows.sum_by_row(gives & is_room[rows.column]) > 0)
            is_limit &= rows.sum_by_row(gives & is_load[rows.column]) == 0
            is_limit &= rows.sum_by_row(~gives & is_load[rows.column]) > 1
            for row in np.flatnonzero(is_limit).tolist():
                limit = rows.equation_of(row).times(sign)
                own = {j: rows.equation_of(helpers[j]) for j in limit.terms if j in helpers}
                (limit,) = replaced([limit], own)
                places = {self._places[j][:2] for j in self._places.keys() & _loads(limit)}
                if places and len(places) == len(dict(places)):  # One period of each chain.
                    yield limit

    def _pairs(self, is_low: BoolArray, is_high: BoolArray) -> Iterator[list[int]]:
        """Yield the two columns and the row of each `low <= C * high`."""
        rows = self._rows
        for sign, is_pair in self._senses((rows.length == 2) & rows.homogeneous):
            gives = sign * rows.value > 0
            low, high = ~gives & is_low[rows.column], gives & is_high[rows.column]
            is_link = (is_pair & (rows.sum_by_row(low) * rows.sum_by_row(high) == 1))[rows.row]
            found = [
                rows.column[is_link & low],
                rows.column[is_link & high],
                rows.row[is_link & low],
            ]
            yield from np.array(found).T.tolist()

    def _senses(self, marked: BoolArray) -> list[tuple[float, BoolArray]]:
        return [(1.0, marked), (-1.0, marked & self._rows.equation)]

    def _shares(self, limit: Equation) -> list[_Share]:
        shares: dict[int, _Share] = {}
        for column in sorted(self._places.keys() & _loads(limit)):
            chain, period, gain = self._places[column]
            shares.setdefault(chain, _Share(chain, period, -limit.terms[column] / gain))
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
            for column in [j for j in balance.terms if j in self._places]:
                if balance.terms.get(column, 0.0) > 0 and (limit := limits.get(column)):
                    loads = _loads(limit)
                    balance.add(
                        limit, max(balance.terms.get(j, 0) / -limit.terms[j] for j in loads)
                    )
        leader = chains[shares[0].chain]
        return Chain(
            self._reader.read_sum(balances, parts),
            Echelon(leader.echelon.number, balances, balances),
            Reading(balances, leader.reading.sequence, is_second=True),
            leader.first_period + shares[0].period + first,
        )


def _loads(limit: Equation) -> list[int]:
    return [column for column, weight in limit.terms.items() if weight < 0]


def _needs_several_batches(chain: Chain) -> bool:
    """Tell whether a batch is less than all demand. Else it is a joint set-up, and adds nothing."""
    demand = sum([period.demand for period in chain.periods])
    flows = [flow for period in chain.periods for flow in period.flows]
    return 2 * sum([f.weight * f.switches[0].capacity < demand for f in flows]) > len(flows)
