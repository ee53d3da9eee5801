"""Potentials of the nodes, under which no arc has a negative cost."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks

_MOST_PASSES = 500


def reduced_costs(graph: SupplyNetworks, cost: FloatArray) -> FloatArray:
    """Price the balances out of the cost of each position, by the cheapest way to each node."""
    potential = _distances(graph, _per_unit(graph, cost), graph.ratio)
    node, position, value = graph.terms
    return np.asarray(cost - np.bincount(position, potential[node] * value, len(cost)))


def unit_costs(graph: SupplyNetworks, reduced: FloatArray) -> FloatArray:
    """Compute the cost of one unit on each arc. To use a supply saves getting rid of it."""
    cost = np.maximum(_per_unit(graph, reduced), 0.0)
    if (is_supply := graph.position < 0).any():
        cost[is_supply] = -_disposal(graph, reduced, cost)[graph.head[is_supply]]
    return cost


def without_rewards(graph: SupplyNetworks, dual: FloatArray) -> FloatArray:
    """Shift the duals so that none is negative. All paths to a node change by the same amount."""
    potential = _distances(graph, dual, np.ones(len(dual)))
    return np.asarray(dual + potential[graph.tail] - potential[graph.head])


def _per_unit(graph: SupplyNetworks, cost: FloatArray) -> FloatArray:
    is_term = graph.position >= 0
    return np.where(is_term, cost[graph.position] / np.where(is_term, graph.weight, 1.0), 0.0)


def _distances(graph: SupplyNetworks, length: FloatArray, ratio: FloatArray) -> FloatArray:
    potential = np.append(np.full(graph.size, np.inf), 0.0)
    bellman_ford(potential, graph.head, graph.tail, length, ratio)
    return potential


def _disposal(graph: SupplyNetworks, reduced: FloatArray, unit_cost: FloatArray) -> FloatArray:
    """Compute the least cost of getting one unit from each node to an exit, or to a dead end."""
    inner = np.flatnonzero(graph.is_inner)
    potential = np.where(np.bincount(graph.tail[inner], minlength=graph.size) > 0, np.inf, 0.0)
    node, position, value = graph.terms
    potential[node[graph.exits]] = np.inf
    np.minimum.at(potential, node[graph.exits], (reduced[position] / -value)[graph.exits])
    share = 1 / graph.ratio[inner]
    bellman_ford(potential, graph.tail[inner], graph.head[inner], share * unit_cost[inner], share)
    return potential


def bellman_ford(
    potential: FloatArray, near: np.ndarray, far: np.ndarray, cost: FloatArray, ratio: FloatArray
) -> None:
    """Run Bellman and Ford's algorithm in place. A node that it does not reach gets 0."""
    for _ in range(_MOST_PASSES):
        offer = cost + ratio * potential[far]
        if not (offer < potential[near]).any():
            break
        np.minimum.at(potential, near, offer)
    potential[~np.isfinite(potential)] = 0.0
