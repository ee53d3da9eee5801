"""The bill of materials, and balances over echelon stocks.

If an outflow of one chain is an inflow of another, the second consumes the first. Adding the
consumer's balances cancels that flow and brings in the final demand, lead times included.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.balances import Equations
from pyomo_rowcuts.recognition.lot_sizing.orientation import Places

# An echelon balance with more terms gives cuts that are too dense to help.
_LONGEST_BALANCE = 400


@dataclass
class Use:
    """`weights[t]` times the consumer's period t is added to the period `periods[t]`."""

    consumer: int
    periods: list[int]
    weights: list[float]

    def position(self, period: int) -> int:
        """Find the consumer's first period that counts in the given one or later."""
        return bisect_left(self.periods, period)


@dataclass
class Echelon:
    """A chain's balances with those of its consumers added. Level 0 is an end item."""

    balances: Equations
    level: int = 0
    is_cut_short: bool = False
    uses: list[Use] = field(default_factory=list)


# By the consumer's period: the usage for each unit, and the part's period.
_Found = dict[int, tuple[float, int]]


def echelons(chains: list[Equations], places: Places, budget: int) -> dict[int, Echelon]:
    """Find each chain's echelon, consumers first, and add at most about `budget` terms to them."""
    matches = _matches(places)
    sizes = np.bincount(places.chain, minlength=len(chains)).tolist()
    order = _consumers_first(matches, len(chains))
    rank = {number: place for place, number in enumerate(order)}
    found: dict[int, Echelon] = {}
    for part in order:
        echelon = Echelon(chains[part])
        consumers = [number for number in matches[part] if number in found]
        for consumer in sorted(consumers, key=lambda number: -found[number].level):
            use = _use(rank[consumer], matches[part][consumer], len(chains[consumer]))
            is_too_dense = sizes[part] + sizes[consumer] > _LONGEST_BALANCE * len(chains[part])
            if not use or is_too_dense or _is_included(chains[consumer], echelon, use):
                continue
            if sizes[consumer] > budget:
                echelon.is_cut_short = True
            else:
                budget -= sizes[consumer]
                sizes[part] += sizes[consumer]
                _add_consumer(echelon, found[consumer], use)
        found[part] = echelon
    return found


def _matches(places: Places) -> dict[int, dict[int, _Found]]:
    """Find where an outflow of a part is an inflow of a consumer, by part and consumer."""
    makers = np.flatnonzero(places.is_flow & (places.value > 0))[::-1]
    maker = np.full(places.position.max(initial=0) + 1, -1)
    maker[places.position[makers]] = makers
    used = np.flatnonzero((places.value < 0) & (maker[places.position] >= 0))
    made = maker[places.position[used]]
    usage = -places.value[used] / places.value[made]
    lines = places.chain[used], places.period[used], places.chain[made], places.period[made], usage
    matches: dict[int, dict[int, _Found]] = defaultdict(lambda: defaultdict(dict))
    for part, early, consumer, late, amount in zip(*(each.tolist() for each in lines), strict=True):
        found = matches[part][consumer]
        found[late] = min(found.get(late, (amount, early)), (amount, early))
    return matches


def _consumers_first(matches: dict[int, dict[int, _Found]], count: int) -> list[int]:
    """Order the chains depth first. Where stores ship in a circle, one link points backwards."""
    order: list[int] = []
    seen = set()
    stack = [(-1, iter(range(count)))]
    while stack:
        part, consumers = stack[-1]
        consumer = next((number for number in consumers if number not in seen), None)
        if consumer is None:
            order.append(part)
            stack.pop()
        else:
            seen.add(consumer)
            stack.append((consumer, iter(matches[consumer])))
    return order[:-1]


def _use(consumer: int, found: _Found, length: int) -> Use | None:
    """Match each period of a consumer to one of the part.

    A period without a shared flow keeps the lead time of its neighbour, where it can. The result
    is None if the chains meet out of order, only once, or in at most a third of the periods.
    """
    matched = sorted(found)
    if 3 * len({early for _, early in found.values()}) <= max(length, 3):
        return None
    periods, weights = [], []
    for period in range(length):
        place = bisect_left(matched, period)
        after = matched[min(place, len(matched) - 1)]
        weight, early = found[after]
        least = found[matched[place - 1]][1] if place else 0
        periods.append(max(early - max(after - period, 0), least))
        weights.append(weight)
    in_order = all(found[period][1] == periods[period] for period in matched)
    return Use(consumer, periods, weights) if in_order and periods == sorted(periods) else None


def _is_included(consumer: Equations, echelon: Echelon, use: Use) -> bool:
    """Tell whether another consumer has brought this one along, as among stores that all trade."""
    return bool(echelon.uses) and not any(
        balance.terms[j] > 0 > echelon.balances[period].terms[j]
        for balance, period in zip(consumer, use.periods, strict=True)
        for j in balance.terms.keys() & echelon.balances[period].terms.keys()
    )


def _add_consumer(echelon: Echelon, consumer: Echelon, use: Use) -> None:
    if not echelon.uses:
        echelon.balances = [equation.copy() for equation in echelon.balances]
    for balance, period, weight in zip(consumer.balances, use.periods, use.weights, strict=True):
        echelon.balances[period].add(balance, weight)
    echelon.uses.append(use)
    echelon.level = max(echelon.level, consumer.level + 1)
