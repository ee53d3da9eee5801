# rowcuts: compiled, untyped
"""Which way a chain is to be read: inflows positive, and stock moving forward in time."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import pairwise

from pyomo_rowcuts._structure.lot_sizing.balances import Chain

# For an atom: its places as (chain, period, coefficient).
Places = dict[int, list[tuple[int, int, float]]]


def shared_places(chains: Sequence[Chain]) -> Places:
    """The places of the atoms that stand in more than one chain, and only once in each."""
    seen: set[int] = set()
    shared: set[int] = set()
    for chain in chains:
        own = set().union(*[equation.terms for equation in chain])
        shared |= own & seen
        seen |= own
    places: Places = defaultdict(list)
    for number, chain in enumerate(chains if shared else ()):
        for period, equation in enumerate(chain):
            for atom in equation.terms.keys() & shared:
                places[atom].append((number, period, equation.terms[atom]))
    return {
        atom: found for atom, found in places.items() if len({p[0] for p in found}) == len(found)
    }


def orient(chains: list[Chain], flows: Container[int], cost: Sequence[float]) -> bool:
    """Turn the chains in place; False if no two of them share a flow."""
    places = shared_places(chains)
    for chain, sign in zip(chains, _signs(chains, places, flows), strict=True):
        if sign < 0:
            chain[:] = [equation.times(-1.0) for equation in chain]
    leanings = [_leaning(chain, cost) for chain in chains]
    trends = _trends(places)
    for number, (certain, forward) in enumerate(leanings):
        for other, trend in trends[number].items():
            if not certain and leanings[other][0]:
                forward = leanings[other][1] == (trend >= 0)
        if not forward:
            chains[number].reverse()
    return bool(places)


def _signs(chains: list[Chain], places: Places, flows: Container[int]) -> list[int]:
    """Demand shows the sign of a chain. What one chain makes, the chains of its parts use up."""
    signs = [0] * len(chains)
    votes = [_votes(chain, flows) for chain in chains]
    queue = [number for number, (demand, _) in enumerate(votes) if abs(demand) > 1]
    for number in queue:
        signs[number] = 1 if votes[number][0] > 0 else -1
    by_evidence = sorted(range(len(chains)), key=lambda k: -abs(votes[k][1]) - abs(votes[k][0]))
    for start in [*queue[:1], *by_evidence]:
        if signs[start] == 0:
            signs[start] = 1 if (votes[start][1] or votes[start][0]) >= 0 else -1
            queue.append(start)
        while queue and places:
            number = queue.pop()
            for equation in chains[number]:
                made = (a for a, value in equation.terms.items() if value * signs[number] > 0)
                for other, _, value in (place for atom in made for place in places.get(atom, ())):
                    if signs[other] == 0:
                        signs[other] = -1 if value > 0 else 1
                        queue.append(other)
    return signs


def _votes(chain: Chain, flows: Container[int]) -> tuple[int, int]:
    """By how many periods demand is positive, and by how many terms the switched flows are."""
    demand = sum([(equation.rhs > 0) - (equation.rhs < 0) for equation in chain])
    signs = [a > 0 for equation in chain for atom, a in equation.terms.items() if atom in flows]
    return demand, 2 * sum(signs) - len(signs)


def _leaning(chain: Chain, cost: Sequence[float]) -> tuple[bool, bool]:
    """Whether the direction is certain, and whether it is forward. Backlog is the dearer link."""
    counts, costs = [0, 0], [0.0, 0.0]
    for early, late in pairwise(chain):
        for atom in early.terms.keys() & late.terms.keys():
            backward = early.terms[atom] > 0
            counts[backward] += 1
            if atom < len(cost):
                costs[backward] += cost[atom] / abs(early.terms[atom])
    if 2 * min(counts) < max(counts):
        return True, counts[0] > counts[1]
    return False, costs[0] <= costs[1]


def _trends(places: Places) -> dict[int, dict[int, int]]:
    """For two chains with shared flows, a number that is positive if they run the same way."""
    matches = defaultdict(list)
    for found in places.values():
        for other in found[1:]:
            matches[found[0][0], other[0]].append((found[0][1], other[1]))
    trends: dict[int, dict[int, int]] = defaultdict(dict)
    for (one, two), pairs in matches.items():
        trends[one][two] = trends[two][one] = max(pairs)[1] - min(pairs)[1]
    return trends
