"""Sites: the nodes of several commodities that stand at the same place of a network."""

import numpy as np

from pyomo_rowcuts._native.buffers import IntArray, flags_of
from pyomo_rowcuts._native.hashing import scattered_keys
from pyomo_rowcuts._structure.network import Network


def find_sites(network: Network) -> IntArray:
    """The site of each node. Nodes with the same switches on their arcs share one.

    Commodities are turned so that their flows pass a shared switch in the same direction.
    """
    nodes = network.nodes
    positions, ends = np.asarray(network.position), np.asarray(network.end).astype(np.int64)
    width = network.matrix.width
    switches = np.append(network.capacities.switch, -1)[np.minimum(positions, width)].repeat(2)
    wanted = (switches >= 0) & (ends < nodes)
    node, switch, sign = ends[wanted], switches[wanted], 2 * (np.flatnonzero(wanted) % 2) - 1
    if network.components == 1 or len(node) == 0:
        return np.arange(nodes, dtype=np.int32)

    keys = scattered_keys(width + nodes)
    pairs = np.sort(node * width + switch)
    distinct = pairs[np.diff(pairs, prepend=-1) != 0]
    signature = np.zeros(nodes, dtype=np.uint64)
    np.add.at(signature, distinct // width, keys[distinct % width])
    signature = np.where(signature == 0, keys[width:], signature)
    site = np.unique(signature, return_inverse=True)[1].astype(np.int32)

    component = np.asarray(network.component)[node]
    order = np.argsort(component, kind="stable")
    place = (site[node].astype(np.int64) * width + switch)[order]
    _, first, inverse = np.unique(place, return_index=True, return_inverse=True)
    votes = np.bincount(component[order], sign[order] * sign[order][first][inverse])
    network.flip(flags_of(np.append(votes < 0, np.zeros(network.components, dtype=bool))))
    return site
