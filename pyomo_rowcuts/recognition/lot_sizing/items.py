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

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from math import isclose

import numpy as np

from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Equations
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon
from pyomo_rowcuts.recognition.lot_sizing.periods import LostSale, Period
from pyomo_rowcuts.recognition.standard_form import Equation, marked

SWITCHED_STOCK = "switched stock"
SHORTEST = 3
_SHORT = 4


@dataclass
class Chain:
    """Consecutive balances, its `own`, from the sequence of rows with this number.

    A chain `is_second` if another has the same inflows with another stock. `first_period` is its
    place on the time axis that all chains share. Its `periods` are those of its `echelon` stock,
    and `starts` counts their flows that have a start after another.
    """

    own: Equations
    sequence: int
    is_second: bool = False
    first_period: int = 0
    echelon: Echelon = field(default_factory=lambda: Echelon([]))
    periods: list[Period] = field(default_factory=list)
    starts: int = 0

    @cached_property
    def gives_cuts(self) -> bool:
        flowing = sum([bool(period.flows) for period in self.periods])
        return flowing >= 2 and any(period.demand > 0 for period in self.periods)


@dataclass
class Item:
    """A product's periods, each with its own balance. The other attributes are a chain's."""

    periods: list[Period]
    balances: Equations
    sequence: int
    level: int
    starts: int
    features: list[str] = field(default_factory=list)


def find_items(chains: list[Chain], balances: Balances) -> list[Item]:
    """The chains must be in the order of their sequences."""
    rules = _Rules(balances)
    items: list[Item] = []
    for _, group in groupby([c for c in chains if not c.is_second], lambda chain: chain.sequence):
        pieces = list(group)
        if any(chain.gives_cuts for chain in pieces):
            items += filter(rules.admit, _joined(pieces))
    return items


def are_alike(lengths: Sequence[int] | np.ndarray) -> bool:
    """Tell whether at least half of some balances have the same number of terms."""
    inner = list(lengths[1:-1]) if len(lengths) > 2 * _SHORT else list(lengths)
    return 2 * max(Counter(inner).values()) >= len(inner)


def _joined(pieces: list[Chain]) -> list[Item]:
    """Put the pieces of one sequence together again where a stock runs from one into the next."""
    items: list[Item] = []
    for piece in pieces:
        place = 0
        if items and _are_linked(items[-1].balances[-1], piece.own[0]):
            place = len(items[-1].periods)
        elif not (items and _are_linked(piece.own[-1], items[-1].balances[0])):
            items.append(Item([], [], piece.sequence, piece.echelon.level, 0))
        items[-1].periods[place:place] = piece.periods
        items[-1].balances[place:place] = piece.own
        items[-1].starts += piece.starts
    return items


def _are_linked(one: Equation, two: Equation) -> bool:
    return not one.terms.keys().isdisjoint(two.terms)


class _Rules:
    def __init__(self, balances: Balances) -> None:
        self._rows = rows = balances.rows
        roles, form = balances.roles, rows.form
        self._equation, self._buses = rows.equation.tolist(), roles.buses
        self._flows, self._gated = marked(roles.flow), marked(roles.gated)
        self._binaries = marked(rows.binary)
        self._busy = marked(rows.count_in_columns(roles.candidate & rows.has(roles.flow)) > 2)
        floor = form.origin + form.unit * form.program.lower
        self._with_floor = marked((floor > 0) & (form.unit > 0))

    def admit(self, item: Item) -> bool:
        """Trim a chain, and if it is then an item, name its features."""
        periods, balances = item.periods, item.balances
        own = set().union(*[balance.terms for balance in balances])
        switched = {flow.column for period in periods for flow in period.flows}
        has_flow = [
            not switched.isdisjoint(terms) or any(terms[j] > 0 for j in self._flows & terms.keys())
            for terms in [balance.terms for balance in balances]
        ]
        self._trim(item, has_flow)
        middle = balances[len(balances) // 2]
        are_equations = all(self._equation[row] for row in middle.rows)
        stocks = [j for p in periods for j in p.carried if j in own and j < self._rows.width]
        is_item = (
            len(periods) >= SHORTEST + (not are_equations)
            and all(map(_are_linked, balances, balances[1:]))
            and not any(period.owed and not period.carried for period in periods[1:-2])
            and any(period.demand > 0 for period in periods)
            and self._buses.isdisjoint(middle.rows)
            and sum(has_flow) >= max(2, len(periods) / 5)
            and are_alike([len(balance.terms) for balance in balances])
            and (len(periods) > _SHORT or (all(has_flow) and _have_equal_inflows(balances[1:])))
            and (
                self._are_no_arcs(stocks, item) if are_equations else self._busy.isdisjoint(stocks)
            )
        )
        if is_item:
            item.features = sorted(self._features(item, own, stocks))
        return is_item

    def _trim(self, item: Item, has_flow: list[bool]) -> None:
        """Drop the end rows that add to the stock without a flow, or are of another kind."""
        periods, balances = item.periods, item.balances
        for end, inner in ((0, 1), (-1, -2)):
            while len(periods) > 1 and not has_flow[end]:
                kinds = [self._equation[balances[t].rows[0]] for t in (end, inner)]
                others = [len(periods[t].inflow) + len(periods[t].lost_sales) for t in (end, inner)]
                if not (kinds[0] < kinds[1] or (end and others[0] > others[1])):
                    break
                del periods[end], balances[end], has_flow[end]

    def _are_no_arcs(self, stocks: list[int], item: Item) -> bool:
        is_switched = 2 * len(self._gated.intersection(stocks)) > len(stocks)
        return not is_switched or not any(period.outflow for period in item.periods[1:-1])

    def _features(self, item: Item, own: set[int], stocks: list[int]) -> Iterator[str]:
        """Name what the item's `own` terms have. Its periods also hold those of its consumers."""
        periods, pairs = item.periods, list(zip(item.periods, item.balances, strict=True))
        flows = [flow for period in periods for flow in period.flows if flow.column in own]
        switches = [flow.switches[0] for flow in flows]
        links = set().union(*[p.carried for p in periods], *[p.owed for p in periods])
        demand = sum([period.demand for period in periods])
        most = max([flow.weight * flow.switches[0].capacity for flow in flows], default=demand)
        losing = [
            any(self._is_lost_sale(sale, balance) for sale in period.lost_sales)
            for period, balance in pairs
            if period.lost_sales
        ]
        # A feature of single periods counts if most of them have it.
        usual = len(periods) / 2
        has_parallel_flows = len(flows) >= len(periods) + usual
        is_one_line = item.starts >= len(flows) - 1
        tests = {
            "backlog": any(p.owed.keys() & balance.terms.keys() for p, balance in pairs if p.owed),
            "lost sales": sum(losing) >= usual,
            "several sources": has_parallel_flows and not is_one_line,
            "slots": has_parallel_flows and is_one_line,
            "capacities": 2 * most < demand,
            "batches": sum([not self._binaries.issuperset(s.controls) for s in switches]) >= usual,
            "minimum lots": sum([switch.lot > 0 for switch in switches]) >= usual,
            "start-ups": item.starts >= usual,
            SWITCHED_STOCK: len(links & self._gated) >= usual,
            "safety stock": len(self._with_floor.intersection(stocks)) >= usual,
        }
        return (name for name, present in tests.items() if present)

    def _is_lost_sale(self, sale: LostSale, balance: Equation) -> bool:
        """Tell a demand that may go unmet from a supply, whose limit is not the demand."""
        j, upper = sale.column, self._rows.form.program.upper
        is_demand = isclose(sale.weight * upper[j], balance.rhs, rel_tol=SAME_RATIO)
        return j in balance.terms and j not in self._gated and (sale.weight < 0 or is_demand)


def _have_equal_inflows(balances: Equations) -> bool:
    return len({sum([a > 0 for a in balance.terms.values()]) for balance in balances}) == 1
