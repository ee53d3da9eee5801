# rowcuts: compiled
"""A set of nodes under construction, and the cuts on it."""

import numpy as np

from pyomo_rowcuts.cutting.bundles import Bundles
from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.inequality import CutSetInequality
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import Flags, Ints, flags, ints, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.recognition.network import Network


class NodeSet:
    """The members are `node[:size]`, and `found` counts the sets that gave a cut in this round.

    A search stops once the work that it was allowed `is_spent`.
    """

    def __init__(self, context: Context, graph: Graph, family: int) -> None:
        self.graph: Graph = graph
        self.network: Network = graph.network
        nodes = graph.network.nodes
        self.size: int = 0
        self.node: Ints = ints(nodes)
        self.inside: Flags = flags(nodes + 1)
        self.found: int = 0
        self._limit: int = 0
        self.meter: Meter = context.meter
        self._distances: Distances = context.distances
        self._bundles: Bundles = Bundles(graph.network, context.distances)
        self._inequality: CutSetInequality = CutSetInequality(self._bundles, context.gate, family)
        self._key: Ints = ints_of(scattered_keys(nodes) >> np.uint64(33))
        self._tried: set[int] = set()

    def begin_round(self) -> None:
        self.found = 0
        self._tried.clear()
        self._distances.refresh()

    def allow(self, work: int) -> None:
        self._limit = self.meter.work + work

    def is_spent(self) -> bool:
        return self.meter.expired_lately() or self.meter.work > self._limit

    def add(self, node: int) -> None:
        self.inside[node] = 1
        self.node[self.size] = node
        self.size += 1

    def truncate(self, size: int) -> None:
        while self.size > size:
            self.size -= 1
            self.inside[self.node[self.size]] = 0

    def separate(self, side: int) -> None:
        """Offer a cut on the arcs that enter the set (side 0) or leave it, once in a round."""
        key: int = side
        for place in range(self.size):
            share: int = self._key[self.node[place]]
            key += 2 * share
        if self.size == 0 or key in self._tried:
            return
        self._tried.add(key)
        self._bundles.clear()
        for place in range(self.size):
            self._bundles.add_balance(self.node[place], -1.0 if side else 1.0)
        self.found += 1 if self._inequality.generate() else 0
