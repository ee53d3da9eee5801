"""Which way a chain is to be read: inflows positive, and stock moving forward in time."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

from pyomo_rowcuts.recognition.lot_sizing.balances import Equations


class Place(NamedTuple):
    chain: int
    period: int
    coefficient: float


Places = dict[int, list[Place]]


def shared_places(chains: Sequence[Equations]) -> Places:
    """Find the places of the terms that stand in more than one chain, and only once in each."""
    seen: set[int] = set()
    shared: set[int] = set()
    for chain in chains:
        own = set().union(*[equation.terms for equation in chain])
        shared |= own & seen
        seen |= own
    places: Places = defaultdict(list)
    for number, chain in enumerate(chains if shared else ()):
        for period, equation in enumerate(chain):
            for position in equation.terms.keys() & shared:
                places[position].append(Place(number, period, equation.terms[position]))
    return {
        position: found
        for position, found in places.items()
        if len({p.chain for p in found}) == len(found)
    }


def orient(chains: list[Equations], flows: Container[int], cost: Sequence[float]) -> bool:
    """Turn the chains in place; False if no two of them share a flow."""
    places = shared_places(chains)
    for chain, sign in zip(chains, _signs(chains, places, flows), strict=True):
        if sign < 0:
            chain[:] = [equation.times(-1.0) for equation in chain]
    leanings = [_leaning(chain, cost) for chain in chains]
    trends = _trends(places)
    for number, (certain, forward) in enumerate(leanings):
        neighbours = [(trend, *leanings[other]) for other, trend in trends[number].items()]
        vote = sum([trend if ahead else -trend for trend, is_sure, ahead in neighbours if is_sure])
        if vote and not certain:
            forward = vote > 0
        if not forward:
            chains[number].reverse()
    return bool(places)


def _signs(chains: list[Equations], places: Places, flows: Container[int]) -> list[int]:
    """Choose each chain's sign: demand is positive, and what one chain makes, its parts' use up."""
    signs = [0] * len(chains)
    votes = [_votes(chain, flows) for chain in chains]
    # A few sides of the wrong sign may be receipts, so only frequent demand settles a chain alone.
    queue = [k for k, (demand, _) in enumerate(votes) if abs(demand) > max(1, len(chains[k]) / 4)]
    for number in queue:
        signs[number] = 1 if votes[number][0] > 0 else -1
    by_evidence = sorted(range(len(chains)), key=lambda k: (-abs(votes[k][0]), -abs(votes[k][1])))
    for start in by_evidence:
        if signs[start] == 0:
            demand, inflows = votes[start]
            signs[start] = 1 if (demand if abs(demand) > 1 else inflows or demand) >= 0 else -1
            queue.append(start)
        while queue and places:
            number = queue.pop()
            for equation in chains[number]:
                made = (a for a, value in equation.terms.items() if value * signs[number] > 0)
                for other, _, value in (
                    place for position in made for place in places.get(position, ())
                ):
                    if signs[other] == 0:
                        signs[other] = -1 if value > 0 else 1
                        queue.append(other)
    return signs


def _votes(chain: Equations, flows: Container[int]) -> tuple[int, int]:
    """Count by how many periods demand is positive, and by how many terms switched flows are."""
    demand = sum([(equation.rhs > 0) - (equation.rhs < 0) for equation in chain])
    signs = [
        a > 0 for equation in chain for position, a in equation.terms.items() if position in flows
    ]
    return demand, 2 * sum(signs) - len(signs)


def _leaning(chain: Equations, cost: Sequence[float]) -> tuple[bool, bool]:
    """Tell whether the direction is certain, and whether it is forward. Backlog is the dearer."""
    counts, costs = [0, 0], [0.0, 0.0]
    for early, late in pairwise(chain):
        for position in early.terms.keys() & late.terms.keys():
            backward = early.terms[position] > 0
            counts[backward] += 1
            if position < len(cost):
                costs[backward] += cost[position] / abs(early.terms[position])
    if 2 * min(counts) < max(counts):
        return True, counts[0] > counts[1]
    return False, costs[0] <= costs[1]


def _trends(places: Places) -> dict[int, dict[int, int]]:
    """Compute, for two chains with shared flows, a number above 0 if they run the same way."""
    matches = defaultdict(list)
    for found in places.values():
        for other in found[1:]:
            matches[found[0].chain, other.chain].append((found[0].period, other.period))
    trends: dict[int, dict[int, int]] = defaultdict(dict)
    for (one, two), pairs in matches.items():
        trends[one][two] = trends[two][one] = max(pairs)[1] - min(pairs)[1]
    return trends
