# rowcuts: compiled
"""One commodity for each demand, with the part of the network that may serve it."""

from heapq import heappop, heappush

import numpy as np

from pyomo_rowcuts.families.dicut.premises import proven_nodes
from pyomo_rowcuts.numerics.buffers import Flags, Floats, Ints, flags_of, floats_of, ints, ints_of
from pyomo_rowcuts.numerics.vectors import IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks


class Commodities:
    """Each commodity has its own copies of the nodes upstream of its demand, and of their inflows.

    Commodity q has the node copies from `first_node[q]` on, nearest to the demand first, and the
    arc copies from `first_arc[q]` on, in the order of their heads. `node` and `arc` give their
    originals. It takes no further node once it has `most_arcs` arcs. An arc from a node that it has
    not taken comes from the outside, like a purchase, and has the tail -1.
    No cut rests on a node unless it `is_proven`.
    """

    def __init__(
        self, graph: SupplyNetworks, matrix: Matrix, length: Floats, most_arcs: int
    ) -> None:
        sinks = np.flatnonzero(graph.demand > 0)
        by_head = np.argsort(graph.head, kind="stable")
        self.graph: SupplyNetworks = graph
        self.is_proven: Flags = flags_of(proven_nodes(graph, matrix))
        self.count: int = len(sinks)
        self.demand: Floats = floats_of(graph.demand[sinks])
        self.first_node: Ints = ints(self.count + 1)
        self.first_arc: Ints = ints(self.count + 1)
        self.is_complete: bool = True
        self._outside: int = graph.size
        self._inflow: Ints = ints_of(by_head)
        self._start: Ints = ints_of(np.searchsorted(graph.head[by_head], np.arange(graph.size + 1)))
        self._arc_tail: Ints = ints_of(graph.tail)
        self._length: Floats = length
        self._copy_of: Ints = ints(graph.size + 1, -1)
        self._nodes: IntVector = IntVector()
        self._arcs: IntVector = IntVector()
        self._heads: IntVector = IntVector()
        self._tails: IntVector = IntVector()
        for commodity, sink in enumerate(sinks.tolist()):
            self._search(sink, most_arcs)
            self.first_node[commodity + 1] = self._nodes.size
            self.first_arc[commodity + 1] = self._arcs.size
        self.node: Ints = ints_of(self._nodes.array())
        self.arc: Ints = ints_of(self._arcs.array())
        self.head: Ints = ints_of(self._heads.array())
        self.tail: Ints = ints_of(self._tails.array())

    def of_arcs(self) -> "np.ndarray":
        """List the commodity of each arc copy."""
        return np.repeat(np.arange(self.count), np.diff(self.first_arc))

    def _search(self, sink: int, most_arcs: int) -> None:
        """Run Dijkstra's algorithm against the arcs, and copy what it reaches."""
        distance: float
        node: int
        first_node = self._nodes.size
        first_arc = self._arcs.size
        queue = [(0.0, 0, sink)]
        while queue and self._arcs.size < first_arc + most_arcs:
            distance, _, node = heappop(queue)
            if self._copy_of[node] < first_node:
                self._copy_of[node] = self._nodes.size
                self._nodes.append(node)
                for entry in range(self._start[node], self._start[node + 1]):
                    arc = self._inflow[entry]
                    tail = self._arc_tail[arc]
                    self._arcs.append(arc)
                    self._heads.append(self._copy_of[node])
                    if tail != self._outside:
                        heappush(queue, (distance + self._length[arc], self._arcs.size, tail))
        for copy in range(first_arc, self._arcs.size):
            tail = self._arc_tail[self._arcs.item[copy]]
            is_taken = self._copy_of[tail] >= first_node
            self._tails.append(self._copy_of[tail] if is_taken else -1)
            self.is_complete = self.is_complete and (is_taken or tail == self._outside)
