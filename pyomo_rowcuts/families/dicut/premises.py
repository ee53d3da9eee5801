"""What the dicut inequality needs of a graph, checked against the graph's own balances.

The other families add up rows. This one splits a plan into paths, which is an argument about the
whole graph. So nothing that recognition says of the graph is taken on trust.
"""

import numpy as np

from pyomo_rowcuts.families.dicut.potentials import bellman_ford
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.numerics.tolerances import RESIDUE
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks


def proven_nodes(graph: SupplyNetworks, matrix: Matrix) -> BoolArray:
    """Mark the nodes whose balance proves `inflows - outflows >= demand`, with no negative flow.

    That inequality less the balance must have no negative coefficient and no negative constant.
    """
    lower = np.append(matrix.lower, np.zeros(matrix.height))
    span = np.append(matrix.upper, np.full(matrix.height, np.inf)) - lower
    least = graph.constant + graph.weight * np.where(graph.weight < 0, span[graph.position], 0.0)
    is_flow = (least >= -RESIDUE * graph.constant) & (graph.ratio > 0)

    inner, balances = np.flatnonzero(graph.tail < graph.size), graph.terms
    is_flow[inner] &= graph.network[graph.head[inner]] == graph.network[graph.tail[inner]]
    arc = np.append(np.arange(len(graph.head)), inner)
    end = np.append(graph.head, graph.tail[inner])
    factor = np.append(np.ones(len(graph.head)), -graph.ratio[inner])
    sides = np.array([balance.rhs for balance in graph.balances])
    own = np.arange(graph.size)
    # The constants stand at the position -1.
    parts = [
        (end, graph.position[arc], factor * graph.weight[arc]),
        (end, np.full(len(arc), -1), factor * graph.constant[arc]),
        (own, np.full(graph.size, -1), -graph.demand),
        (balances.node, balances.position, -balances.value),
        (own, np.full(graph.size, -1), sides),
    ]
    node, position, value = map(np.concatenate, zip(*parts, strict=True))
    group = np.unique(position * graph.size + node, return_inverse=True)[1]
    is_short = np.bincount(group, value) < -RESIDUE * np.bincount(group, np.abs(value))
    is_free = (position >= 0) & np.isinf(lower[position])
    doubts = np.append(node[is_short[group] | is_free], end[~is_flow[arc]])
    return np.asarray(np.bincount(doubts, minlength=graph.size) == 0)


def on_gaining_cycles(graph: SupplyNetworks) -> BoolArray:
    """Mark the arcs of each network in which a flow might grow by going round a cycle.

    A network is cleared by a positive worth of a unit at each node, such that no arc adds worth.
    """
    inner = np.flatnonzero(graph.tail < graph.size)
    head, tail, ratio = graph.head[inner], graph.tail[inner], graph.ratio[inner] * (1 + RESIDUE)
    worth = np.ones(graph.size)
    bellman_ford(worth, head, tail, np.zeros(len(inner)), ratio)
    gains = (worth[head] > ratio * worth[tail]) | (worth[head] < np.finfo(float).tiny)
    return np.isin(graph.network[graph.head], graph.network[head[gains]])
