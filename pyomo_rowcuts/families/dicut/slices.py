"""Split the tolls of a network into those of many short cuts, where that loses nothing.

If the arcs between the nodes form a tree and have no switches, their tolls define a clock: each arc
takes as long as its toll. A purchase ends at the time of its head and begins earlier by its toll,
and before that comes the toll on its switch. Each span of time is then a cut of its own. On a chain
these are sums of a few (l,S) inequalities.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.formulation import Tolls
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks

_SLICES_PER_NODE = 4


def has_clock(graph: SupplyNetworks) -> np.ndarray:
    """Mark the networks that have a clock."""
    of_arc = graph.network[graph.head]
    inner, switched = (
        np.bincount(of_arc[each], minlength=graph.count)
        for each in (graph.is_inner, graph.is_inner & graph.is_switched)
    )
    return np.asarray((inner < np.bincount(graph.network)) & (switched == 0))


def slices(
    goods: Commodities, tolls: Tolls, commodities: np.ndarray
) -> Iterator[tuple[np.ndarray, Tolls]]:
    """Yield for each span those of a network's commodities that it concerns, and their tolls.

    The arrays of the tolls are used again for the next span.
    """
    first = np.asarray(goods.first_leg)[commodities]
    lengths = np.asarray(goods.first_leg)[commodities + 1] - first
    owner = np.repeat(np.arange(len(commodities)), lengths)
    legs = np.arange(len(owner)) + (first + lengths - np.cumsum(lengths))[owner]
    arcs, arc_of_leg = np.unique(np.asarray(goods.arc)[legs], return_inverse=True)
    clock = _clock(goods.graph, arcs, tolls.on_flow)
    arrives = np.array([clock[node] for node in goods.graph.head[arcs].tolist()])
    leaves = arrives - tolls.on_flow[arcs]
    opened = leaves[arc_of_leg]
    opens = opened - tolls.on_switch[legs]
    pays = opens < opened
    begins, ends = np.full(len(commodities), np.inf), np.full(len(commodities), -np.inf)
    np.minimum.at(begins, owner[pays], opens[pays])
    np.maximum.at(ends, owner, arrives[arc_of_leg])
    begins[np.isinf(begins)] = -np.inf

    moments = np.unique(np.append(arrives, opened[pays]))
    places = np.linspace(0, len(moments) - 1, _SLICES_PER_NODE * len(clock)).astype(int)
    part = Tolls(np.zeros(len(tolls.on_flow)), np.zeros(len(tolls.on_switch)))
    for early, late in pairwise([-np.inf, *np.unique(moments[places]).tolist()]):
        is_concerned = (begins < late) & (ends > early)
        own = np.flatnonzero(is_concerned[owner])
        part.on_flow[arcs] = _overlap(leaves, arrives, early, late)
        part.on_switch[legs[own]] = _overlap(opens[own], opened[own], early, late)
        yield commodities[is_concerned], part


def _overlap(begins: FloatArray, ends: FloatArray, early: float, late: float) -> FloatArray:
    return np.asarray(np.maximum(np.minimum(ends, late) - np.maximum(begins, early), 0.0))


def _clock(graph: SupplyNetworks, arcs: np.ndarray, toll: FloatArray) -> dict[int, float]:
    neighbours = defaultdict(list)
    for arc in arcs[graph.is_inner[arcs]].tolist():
        tail, head = int(graph.tail[arc]), int(graph.head[arc])
        neighbours[tail].append((head, toll[arc]))
        neighbours[head].append((tail, -toll[arc]))
    clock: dict[int, float] = {}
    for root in graph.head[arcs].tolist():
        queue = [] if root in clock else [root]
        clock.setdefault(root, 0.0)
        for node in queue:
            for other, time in neighbours[node]:
                if other not in clock:
                    clock[other] = clock[node] + time
                    queue.append(other)
    return clock
