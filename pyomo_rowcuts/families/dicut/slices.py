"""Split the duals of a network into those of many short cuts, where that loses nothing.

If the arcs between the nodes form a tree and have no switches, their duals define one potential for
all commodities, which rises along each arc by its dual. A purchase spans the potentials just below
its head's: first the dual of its flow, and below that the dual of its switch. Each slice between
two potentials is then a cut of its own. On a chain these are sums of a few (l,S) inequalities.
They give the bound of the one long cut, but a solver is ten times faster with them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.commodity_lp import Duals
from pyomo_rowcuts.numerics.buffers import FloatArray, distinct
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks

_SLICES_PER_NODE = 4


def is_plain_tree(graph: SupplyNetworks) -> np.ndarray:
    """Mark the networks whose inner arcs form a tree and have no switches."""
    of_arc = graph.network[graph.head]
    inner, switched = (
        np.bincount(of_arc[each], minlength=graph.count)
        for each in (graph.is_inner, graph.is_inner & graph.is_switched)
    )
    return np.asarray((inner < np.bincount(graph.network)) & (switched == 0))


def slices(
    commodities: Commodities, duals: Duals, chosen: np.ndarray
) -> Iterator[tuple[np.ndarray, Duals]]:
    """Yield for each slice the chosen commodities that it concerns, and their duals.

    The arrays of the duals are used again for the next slice.
    """
    first = np.asarray(commodities.first_arc)[chosen]
    lengths = np.asarray(commodities.first_arc)[chosen + 1] - first
    owner = np.repeat(np.arange(len(chosen)), lengths)
    copies = np.arange(len(owner)) + (first + lengths - np.cumsum(lengths))[owner]
    arcs, arc_of_copy = np.unique(np.asarray(commodities.arc)[copies], return_inverse=True)
    potential = _tree_potentials(commodities.graph, arcs, duals.on_flow)
    at_head = np.array([potential[node] for node in commodities.graph.head[arcs].tolist()])
    at_tail = at_head - duals.on_flow[arcs]
    switch_top = at_tail[arc_of_copy]
    switch_bottom = switch_top - duals.on_switch[copies]
    pays = switch_bottom < switch_top
    bottom, top = np.full(len(chosen), np.inf), np.full(len(chosen), -np.inf)
    np.minimum.at(bottom, owner[pays], switch_bottom[pays])
    np.maximum.at(top, owner, at_head[arc_of_copy])
    bottom[np.isinf(bottom)] = -np.inf

    levels = distinct(np.append(at_head, switch_top[pays]))
    places = np.linspace(0, len(levels) - 1, _SLICES_PER_NODE * len(potential)).astype(int)
    part = Duals(np.zeros(len(duals.on_flow)), np.zeros(len(duals.on_switch)))
    for low, high in pairwise([-np.inf, *distinct(levels[places]).tolist()]):
        is_concerned = (bottom < high) & (top > low)
        own = np.flatnonzero(is_concerned[owner])
        part.on_flow[arcs] = _overlap(at_tail, at_head, low, high)
        part.on_switch[copies[own]] = _overlap(switch_bottom[own], switch_top[own], low, high)
        yield chosen[is_concerned], part


def _overlap(bottom: FloatArray, top: FloatArray, low: float, high: float) -> FloatArray:
    return np.asarray(np.maximum(np.minimum(top, high) - np.maximum(bottom, low), 0.0))


def _tree_potentials(graph: SupplyNetworks, arcs: np.ndarray, dual: FloatArray) -> dict[int, float]:
    neighbours = defaultdict(list)
    for arc in arcs[graph.is_inner[arcs]].tolist():
        tail, head = int(graph.tail[arc]), int(graph.head[arc])
        neighbours[tail].append((head, dual[arc]))
        neighbours[head].append((tail, -dual[arc]))
    potential: dict[int, float] = {}
    for root in graph.head[arcs].tolist():
        queue = [] if root in potential else [root]
        potential.setdefault(root, 0.0)
        for node in queue:
            for other, rise in neighbours[node]:
                if other not in potential:
                    potential[other] = potential[node] + rise
                    queue.append(other)
    return potential
