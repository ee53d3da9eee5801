"""Sites: the nodes of several commodities that stand at the same place of a network."""

from typing import Any

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, IntArray
from pyomo_rowcuts.numerics.hashing import scattered_keys


def find_sites(network: Any) -> tuple[IntArray, BoolArray]:
    """Find the site of each node, and the commodities that are to be reversed.

    Nodes with the same controls on their arcs share a site. Commodities are reversed so that their
    flows pass a shared control in the same direction.
    """
    nodes, width = network.nodes, network.matrix.width
    positions, ends = np.asarray(network.position), np.asarray(network.end).T.ravel().astype(int)
    controls = np.append(network.switches.control, -1)[np.minimum(positions, width)].repeat(2)
    wanted = (controls >= 0) & (ends < nodes)
    node, control, sign = ends[wanted], controls[wanted], 2 * (np.flatnonzero(wanted) % 2) - 1
    if network.components == 1 or len(node) == 0:
        return np.arange(nodes, dtype=np.int32), np.zeros(network.components, dtype=bool)

    keys = scattered_keys(width + nodes)
    pairs = np.sort(node * width + control)
    distinct = pairs[np.diff(pairs, prepend=-1) != 0]
    signature = np.zeros(nodes, dtype=np.uint64)
    np.add.at(signature, distinct // width, keys[distinct % width])
    signature = np.where(signature == 0, keys[width:], signature)
    site = np.unique(signature, return_inverse=True)[1].astype(np.int32)

    component = np.asarray(network.component)[node]
    order = np.argsort(component, kind="stable")
    place = (site[node].astype(np.int64) * width + control)[order]
    _, first, inverse = np.unique(place, return_index=True, return_inverse=True)
    agreement = sign[order] * sign[order][first][inverse]
    return site, np.bincount(component[order], agreement, network.components) < 0
