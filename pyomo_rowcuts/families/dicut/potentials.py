"""Prices on the nodes, under which no arc has a negative cost."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks

_MOST_PASSES = 500


def reduced_costs(graph: SupplyNetworks, cost: FloatArray) -> FloatArray:
    """Price the balances out of the cost of each position, by the cheapest way to each node."""
    price = _distances(graph, _per_unit(graph, cost), graph.ratio)
    node, position, value = graph.terms
    return np.asarray(cost - np.bincount(position, price[node] * value, len(cost)))


def unit_costs(graph: SupplyNetworks, reduced: FloatArray) -> FloatArray:
    """Compute the cost of one unit on each arc. To use a supply saves getting rid of it."""
    cost = np.maximum(_per_unit(graph, reduced), 0.0)
    if (is_supply := graph.position < 0).any():
        cost[is_supply] = -_disposal(graph, reduced, cost)[graph.head[is_supply]]
    return cost


def without_rewards(graph: SupplyNetworks, toll: FloatArray) -> FloatArray:
    """Shift the tolls so that none is negative. All paths to a node change by the same amount."""
    price = _distances(graph, toll, np.ones(len(toll)))
    return np.asarray(toll + price[graph.tail] - price[graph.head])


def _per_unit(graph: SupplyNetworks, cost: FloatArray) -> FloatArray:
    is_term = graph.position >= 0
    return np.where(is_term, cost[graph.position] / np.where(is_term, graph.weight, 1.0), 0.0)


def _distances(graph: SupplyNetworks, length: FloatArray, ratio: FloatArray) -> FloatArray:
    price = np.append(np.full(graph.size, np.inf), 0.0)
    bellman_ford(price, graph.head, graph.tail, length, ratio)
    return price


def _disposal(graph: SupplyNetworks, reduced: FloatArray, unit_cost: FloatArray) -> FloatArray:
    """Compute the least cost of getting one unit from each node to an exit, or to a dead end."""
    inner = np.flatnonzero(graph.is_inner)
    price = np.where(np.bincount(graph.tail[inner], minlength=graph.size) > 0, np.inf, 0.0)
    node, position, value = graph.terms
    price[node[graph.exits]] = np.inf
    np.minimum.at(price, node[graph.exits], (reduced[position] / -value)[graph.exits])
    share = 1 / graph.ratio[inner]
    bellman_ford(price, graph.tail[inner], graph.head[inner], share * unit_cost[inner], share)
    return price


def bellman_ford(
    price: FloatArray, near: np.ndarray, far: np.ndarray, cost: FloatArray, ratio: FloatArray
) -> None:
    """Run Bellman and Ford's algorithm in place. A node that it does not reach gets the price 0."""
    for _ in range(_MOST_PASSES):
        offer = cost + ratio * price[far]
        if not (offer < price[near]).any():
            break
        np.minimum.at(price, near, offer)
    price[~np.isfinite(price)] = 0.0
