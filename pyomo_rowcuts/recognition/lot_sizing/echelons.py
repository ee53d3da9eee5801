"""The bill of materials, and balances over echelon stocks.

If an outflow of one chain is an inflow of another, the second consumes the first. Adding the
consumer's balances cancels that flow and brings in the final demand, lead times included.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

from pyomo_rowcuts.recognition.lot_sizing.balances import Equations
from pyomo_rowcuts.recognition.lot_sizing.orientation import shared_places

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
    """The chain with this `number`: its `own` balances, and those with its consumers' added."""

    number: int
    own: Equations
    balances: Equations
    level: int = 0
    is_cut_short: bool = False
    uses: list[Use] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.size = sum(len(equation.terms) for equation in self.own)


def echelons(chains: list[Equations], budget: int) -> list[Echelon]:
    """Order the chains, consumers first, and add at most about `budget` terms to them."""
    matches = _matches(chains)
    order = _consumers_first(matches, len(chains))
    new_number = {number: place for place, number in enumerate(order)}
    result: list[Echelon] = []
    for number in order:
        echelon = Echelon(number, chains[number], chains[number])
        places = [new_number[consumer] for consumer in matches[number]]
        for place in sorted([k for k in places if k < len(result)], key=lambda k: -result[k].level):
            above = result[place]
            use = _use(place, matches[number][above.number], len(above.balances))
            if not use or _is_included(above, echelon, use):
                continue
            if above.size <= _LONGEST_BALANCE * len(echelon.own) - echelon.size:
                if above.size <= budget:
                    budget -= above.size
                    _add_consumer(echelon, above, use)
                else:
                    echelon.is_cut_short = True
        result.append(echelon)
    return result


_Found = dict[int, tuple[float, int]]


def _matches(chains: list[Equations]) -> dict[int, dict[int, _Found]]:
    """Find, by part, consumer and its period, the usage per unit and the part's period."""
    matches: dict[int, dict[int, _Found]] = defaultdict(lambda: defaultdict(dict))
    for places in shared_places(chains).values():
        makers = [place for place in places if place.coefficient > 0]
        for consumer, late, made in makers[:1]:
            for part, early, used in places:
                if used < 0:
                    found = matches[part][consumer]
                    match = (-used / made, early)
                    found[late] = min(found.get(late, match), match)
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


def _is_included(consumer: Echelon, echelon: Echelon, use: Use) -> bool:
    """Tell whether another consumer has brought this one along, as among stores that all trade."""
    return bool(echelon.uses) and not any(
        balance.terms[j] > 0 > echelon.balances[period].terms[j]
        for balance, period in zip(consumer.own, use.periods, strict=True)
        for j in balance.terms.keys() & echelon.balances[period].terms.keys()
    )


def _add_consumer(echelon: Echelon, consumer: Echelon, use: Use) -> None:
    if not echelon.uses:
        echelon.balances = [equation.copy() for equation in echelon.own]
    for balance, period, weight in zip(consumer.balances, use.periods, use.weights, strict=True):
        echelon.balances[period].add(balance, weight)
    echelon.uses.append(use)
    echelon.size += consumer.size
    echelon.level = max(echelon.level, consumer.level + 1)
