"""Which way a chain is to be read: inflows positive, and stock moving forward in time."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Equations
from pyomo_rowcuts.recognition.lot_sizing.time_axis import positions


class Place(NamedTuple):
    chain: int
    period: int
    coefficient: float


class _Leaning(NamedTuple):
    is_certain: bool
    is_forward: bool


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


def orient(chains: list[Equations], places: Places, balances: Balances) -> list[int]:
    """Turn the chains in place so that they run the same way, and find where in time each starts.

    Stock that then runs backwards shows a wrong sign. The exception is a store that only switched
    flows empty, as for returns: its cuts need those as inflows, and its stock as a backlog.
    """
    rows = balances.rows
    flows = set(np.flatnonzero((np.asarray(balances.switches.first) >= 0) | rows.binary).tolist())
    votes = [_votes(chain, flows) for chain in chains]
    for chain, sign in zip(chains, _signs(chains, places, votes), strict=True):
        if sign < 0:
            chain[:] = [equation.times(-1.0) for equation in chain]
    leanings = [_leaning(chain, rows.form.matrix.cost) for chain in chains]
    placed = positions(chains, balances)
    # For each root: the evidence that time runs its way, the surest kind first.
    evidence = np.zeros((len(chains), 4))
    for chain, (root, _, step), leaning, vote in zip(chains, placed, leanings, votes, strict=True):
        way = step if leaning.is_forward else -step
        # A first balance is the shorter, as its opening stock is a constant.
        growth = step * np.sign(len(chain[-1].terms) - len(chain[0].terms))
        is_sure = leaning.is_certain and _has_demand(chain, vote)
        evidence[root] += (is_sure * way, is_sure * growth, leaning.is_certain * way, way)
    starts = []
    for chain, (root, origin, step), leaning, vote in zip(
        chains, placed, leanings, votes, strict=True
    ):
        if evidence[root].tolist() < [0.0] * 4:
            origin, step = len(chains[root]) - 1 - origin, -step
        starts.append(origin if step > 0 else origin - len(chain) + 1)
        if step < 0:
            chain.reverse()
        if leaning.is_certain and leaning.is_forward != (step > 0):
            is_drained = not any(a < 0 and j in flows for e in chain for j, a in e.terms.items())
            if not (is_drained and _has_demand(chain, vote)):
                chain[:] = [equation.times(-1.0) for equation in chain]
    return starts


def _has_demand(chain: Equations, votes: tuple[int, int]) -> bool:
    """Tell whether the sides settle a chain's sign. A few of one sign may be receipts."""
    return abs(votes[0]) > max(1, len(chain) / 4)


def _signs(chains: list[Equations], places: Places, votes: list[tuple[int, int]]) -> list[int]:
    """Choose each chain's sign: demand is positive, and what one chain makes, its parts' use up."""
    signs = [0] * len(chains)
    queue = [k for k, chain in enumerate(chains) if _has_demand(chain, votes[k])]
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


def _leaning(chain: Equations, cost: Sequence[float]) -> _Leaning:
    """Find which way the stock runs. Where links run both ways, backlog is the dearer."""
    counts, costs = [0, 0], [0.0, 0.0]
    for early, late in pairwise(chain):
        for position in early.terms.keys() & late.terms.keys():
            backward = early.terms[position] > 0
            counts[backward] += 1
            if position < len(cost):
                costs[backward] += cost[position] / abs(early.terms[position])
    if 2 * min(counts) < max(counts):
        return _Leaning(True, counts[0] > counts[1])
    return _Leaning(False, costs[0] <= costs[1])
