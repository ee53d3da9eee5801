"""Which chains are the stock of a product, and what features they have.

A chain is an item if, without the rows at its ends that are no periods:

1. it has three periods, or four unless its balances are equations;
2. stock is carried from each period to the next, and some period has a demand;
3. two of its periods, and a fifth of them, have a switched inflow of their own, and not
   through a bus, which makes the chain an energy store;
4. its periods are alike. Four rows may be so by chance, so then all must have the same inflows;
5. its stocks are only stocks. Between equations, a stock with a switch makes the chain a path
   through a network, unless nothing else leaves it. Between inequalities, a stock may not stand
   in a further row with a flow, as a position in a tour or a start time does.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import isclose

import numpy as np

from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Reading
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon
from pyomo_rowcuts.recognition.lot_sizing.periods import LostSale, Period
from pyomo_rowcuts.recognition.standard_form import Equation

SWITCHED_STOCK = "switched stock"
SHORTEST = 3
_SHORT = 4


@dataclass
class Chain:
    """Periods over an echelon stock, which `reading` has without the consumers.

    `before` has for each flow, counted through all periods, the one that it follows, or -1.
    `first_period` is the place of `periods[0]` on the time axis that all chains share.
    """

    periods: list[Period]
    echelon: Echelon
    reading: Reading
    first_period: int = 0
    before: list[int] = field(default_factory=list)

    @cached_property
    def gives_cuts(self) -> bool:
        flowing = sum([bool(period.flows) for period in self.periods])
        return flowing >= 2 and any(period.demand > 0 for period in self.periods)


@dataclass
class Item:
    """A product's periods, each with its own balance. Level 0 is an end item.

    `starts` counts the flows that have a start after another.
    """

    periods: list[Period]
    balances: list[Equation]
    level: int
    features: list[str]
    starts: int = 0


def find_items(chains: list[Chain], balances: Balances) -> list[Item]:
    pieces = defaultdict(list)
    for chain in sorted(chains, key=lambda chain: chain.echelon.number):
        if not chain.reading.is_second:
            pieces[chain.reading.sequence].append(chain)
    rules = _Rules(balances)
    items = []
    for own in pieces.values():
        for item in _joined(own) if any(chain.gives_cuts for chain in own) else ():
            rules.trim(item)
            if rules.hold_for(item):
                item.features += sorted(_features(item, balances))
                items.append(item)
    return items


def are_alike(lengths: Sequence[int] | np.ndarray) -> bool:
    """Tell whether at least half of some balances have the same number of terms."""
    inner = list(lengths[1:-1]) if len(lengths) > 2 * SHORTEST else list(lengths)
    return 2 * max(Counter(inner).values()) >= len(inner)


def _joined(pieces: list[Chain]) -> list[Item]:
    """Put the pieces of one sequence together again where a stock runs from one into the next."""
    items: list[Item] = []
    for piece in pieces:
        own, level = piece.echelon.own, piece.echelon.level
        if items and not items[-1].balances[-1].terms.keys().isdisjoint(own[0].terms):
            place = len(items[-1].periods)
        elif items and not items[-1].balances[0].terms.keys().isdisjoint(own[-1].terms):
            place = 0
        else:
            items.append(Item([], [], level, []))
            place = 0
        items[-1].periods[place:place] = piece.periods
        items[-1].balances[place:place] = own
        items[-1].starts += sum([flow >= 0 for flow in piece.before])
    return items


class _Rules:
    def __init__(self, balances: Balances) -> None:
        rows, roles = balances.rows, balances.roles
        self._width = rows.width
        self._equation = rows.equation.tolist()
        self._flows = set(np.flatnonzero(roles.flow).tolist())
        self._gated, self._buses = roles.gated, roles.buses
        with_flows = roles.candidate & (rows.count_in_rows(roles.flow) > 0)
        self._rows_with_flows = rows.count_in_columns(with_flows).tolist()

    def trim(self, item: Item) -> None:
        """Drop the end rows that add to the stock without a flow, or are of another kind."""
        for end, inner in ((0, 1), (-1, -2)):
            while len(item.periods) > 1:
                period, balance = item.periods[end], item.balances[end]
                is_odd = (
                    self._equation[item.balances[inner].rows[0]] > self._equation[balance.rows[0]]
                )
                has_flow = self._has_own_flow(period, balance)
                others = [len(p.inflow) + len(p.lost_sales) for p in (period, item.periods[inner])]
                if has_flow or not (is_odd or (end and others[0] > others[1])):
                    break
                del item.periods[end], item.balances[end]

    def hold_for(self, item: Item) -> bool:
        periods, balances = item.periods, item.balances
        middle = balances[len(balances) // 2]
        are_equations = all(self._equation[row] for row in middle.rows)
        flowing = sum(map(self._has_own_flow, periods, balances))
        inflows = {sum([a > 0 for a in balance.terms.values()]) for balance in balances[1:]}
        is_plain = flowing == len(periods) and len(inflows) == 1
        return (
            len(periods) >= SHORTEST + (not are_equations)
            and all(not a.terms.keys().isdisjoint(b.terms) for a, b in pairwise(balances))
            and not any(period.owed and not period.carried for period in periods[1:-2])
            and any(period.demand > 0 for period in periods)
            and self._buses.isdisjoint(middle.rows)
            and flowing >= max(2, len(periods) / 5)
            and are_alike([len(balance.terms) for balance in balances])
            and (is_plain or len(periods) > _SHORT)
            and self._has_plain_stocks(item, are_equations)
        )

    def _has_own_flow(self, period: Period, balance: Equation) -> bool:
        if any(flow.column in balance.terms for flow in period.flows):
            return True
        return any(balance.terms[j] > 0 for j in self._flows.intersection(balance.terms))

    def _has_plain_stocks(self, item: Item, are_equations: bool) -> bool:
        stocks = [
            j
            for period, balance in zip(item.periods, item.balances, strict=True)
            for j in period.carried
            if j < self._width and j in balance.terms
        ]
        if not are_equations:
            return all(self._rows_with_flows[j] <= 2 for j in stocks)
        is_switched = 2 * sum([self._gated[j] for j in stocks]) > len(stocks)
        return not is_switched or not any(period.outflow for period in item.periods[1:-1])


def _features(item: Item, balances: Balances) -> Iterator[str]:
    """Name what the item's own rows have. Its periods also hold the terms of its consumers."""
    rows, gated = balances.rows, balances.roles.gated
    form, declared = rows.form, rows.form.program
    pairs = list(zip(item.periods, item.balances, strict=True))

    def own(columns: Iterable[int], balance: Equation) -> list[int]:
        return [j for j in columns if j in balance.terms]

    def usual(marks: Iterable[object]) -> bool:
        return 2 * sum(map(bool, marks)) > len(pairs) - 1

    def has_floor(stock: int) -> bool:
        floor = form.origin[stock] + form.unit[stock] * declared.lower[stock]
        return bool(floor > 0 and form.unit[stock] > 0)

    def is_lost_sale(sale: LostSale, balance: Equation) -> bool:
        """Tell a demand that may go unmet from a supply, whose limit is not the demand."""
        j = sale.column
        is_demand = isclose(sale.weight * declared.upper[j], balance.rhs, rel_tol=SAME_RATIO)
        return j in balance.terms and not gated[j] and (sale.weight < 0 or is_demand)

    flows_of = [[f for f in period.flows if f.column in b.terms] for period, b in pairs]
    flows = [(flow, flow.switches[0]) for each in flows_of for flow in each]
    stocks_of = [[j for j in own(p.carried, b) if j < rows.width] for p, b in pairs]
    demand = sum([period.demand for period in item.periods])
    has_parallel_flows = usual(len(each) > 1 for each in flows_of)
    is_one_line = item.starts >= len(flows) - 1
    tests = {
        "backlog": any(own(period.owed, balance) for period, balance in pairs),
        "lost sales": usual(any(is_lost_sale(s, b) for s in p.lost_sales) for p, b in pairs),
        "several sources": has_parallel_flows and not is_one_line,
        "slots": has_parallel_flows and is_one_line,
        "capacities": 2 * max([f.weight * s.capacity for f, s in flows], default=demand) < demand,
        "batches": usual(not rows.binary[switch.controls].all() for _, switch in flows),
        "minimum lots": usual(switch.lot > 0 for _, switch in flows),
        "start-ups": usual([True] * item.starts),
        SWITCHED_STOCK: usual(
            any(j < rows.width and gated[j] for j in (*p.carried, *p.owed)) for p in item.periods
        ),
        "safety stock": usual(any(map(has_floor, stocks)) for stocks in stocks_of),
    }
    return (name for name, present in tests.items() if present)
